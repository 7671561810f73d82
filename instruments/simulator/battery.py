"""The specimen: identical cells, each a voltage behind a resistance and an RC term, with one thermal mass."""

from math import exp, log1p

from instruments.simulator.chemistry import chemistry_of
from instruments.simulator.faults import Sign
from instruments.simulator.spec import BatterySpec

_NEW_CAPACITY = 1.07
"""The capacity of a good specimen, as a multiple of its rating."""
_BUILT_FOR_POWER = ("hev", "car", "motorcycle")
_OHMIC_SHARE = 0.7
_POLARISATION_S = 20.0
_FALSE_PEAK_S = 70.0
_RECOVERY_S = 90.0
_SURFACE_LAG_S = 6.0
_EMPTY_SOC = 0.02
"""An exhausted cell recovers at rest to the voltage of this state of charge."""
_REVERSED_SOC = -0.05
_SWELLING_GAS = 0.35
_VENTING_GAS = 0.6
_DRY_OHM_AH = 2.2
"""What gas adds to a starved cell: enough for ±3 V at 1 It."""
_BURN_S = 25.0
_COLLAPSE_S = 3.0
_OVERFULL_SOC = 1.02
"""Beyond this a lithium cell stores nothing more, and the current decomposes its electrolyte."""
_SLOWEST_COOLING_S = 2400.0
_DIFFUSION_S = 600.0
_RATED_RATE = 1 / 3
_PIERCED_SHARE = 0.6
"""The resistance of an internal short, over the cell's own."""


class Battery:
    """Its methods use the whole specimen's voltage and current. Inside, values are for one cell, with rates in It."""

    def __init__(self, spec: BatterySpec, temperature_c: float) -> None:
        self._chemistry = chemistry = chemistry_of(spec)
        self._cells = spec.cells_in_series
        self._it_a = spec.rated_capacity_ah
        self._fade = spec.fade_per_cycle_fraction
        self._ohm_ah = chemistry.power_ohm_ah if spec.application in _BUILT_FOR_POWER else chemistry.energy_ohm_ah
        kg_per_ah = spec.mass_kg / (self._cells * self._it_a) if spec.mass_kg else chemistry.kg_per_ah
        # In moving air. A large cell has less surface for each Ah, though flat shapes make up for most of that.
        k_ah_per_w: float = 50.0 * (self._it_a / spec.strings_in_parallel / 6.5) ** 0.1
        j_per_k_ah = kg_per_ah * chemistry.specific_heat_j_per_kg_k
        # A specimen that is heavy for its capacity is large too, and has the surface to match.
        self._cooling_s = min(j_per_k_ah * k_ah_per_w, _SLOWEST_COOLING_S)
        self._k_ah_per_w = self._cooling_s / j_per_k_ah

        self.signs: set[Sign] = set()
        self.surface_c = self._core_c = temperature_c
        self._soc = spec.soc_fraction
        self._capacity = _NEW_CAPACITY
        self._rate = 0.0
        self._lasting_rate = 0.0
        """The mean of the last minutes' discharge."""
        self._stranded = 0.0
        """The share of the capacity that cold or a high current puts out of reach."""
        self._pierced_ohm_ah = 0.0
        self._polarisation_v = 0.0
        self._exhaustion_v = 0.0
        self._false_peak_v = chemistry.false_peak_v if self._soc < _EMPTY_SOC else 0.0
        self._gas = 0.0
        """The gas that has not recombined, as the share of the rated capacity that made it."""
        self._starved = False
        self._burning = False
        self._unburnt_k = chemistry.runaway_rise_k
        self._intact = 1.0
        self._update_resistance()

    def lose_capacity(self, fraction: float) -> None:
        self._capacity *= 1 - fraction

    def starve(self) -> None:
        """Leave so little electrolyte that gas, from overcharge or reversal, pushes it out of the separator."""
        self._starved = True
        self._ohm_ah *= 1.3
        self._update_resistance()

    def pierce(self) -> None:
        """Tear the separator, so that the cell discharges through itself."""
        self._pierced_ohm_ah = _PIERCED_SHARE * self._ohm_ah

    def flatten(self) -> None:
        """Press the electrodes together over their whole area, which a charged lithium cell does not survive."""
        self.signs.add(Sign.RUPTURE)
        if self._chemistry.lithium and self._soc > 0.3:
            self.ignite()

    def ignite(self) -> None:
        self._burning = True
        self.signs |= {Sign.SMOKE, Sign.FIRE}

    def longest_step_s(self, current_a: float) -> float:
        if self._burning and self._unburnt_k > 1.0:
            return 0.5
        if self._pierced_ohm_ah:
            current_a = abs(current_a) + self.rest_voltage_v() / self._cells / self._pierced_ohm_ah * self._it_a
        return min(20.0, 7.0 * self._it_a / abs(current_a)) if current_a else 120.0

    def rest_voltage_v(self, ahead_s: float = 0.0) -> float:
        if self._pierced_ohm_ah:
            return self.equivalent(False, ahead_s)[0]
        volts = self._chemistry.discharge_v.at(max(self._soc, _EMPTY_SOC))[0]
        return (volts + self._polarisation_v - self._exhaustion_v) * self._intact * self._cells

    def equivalent(self, charging: bool, ahead_s: float) -> tuple[float, float]:
        """Volts and ohms that give the terminal voltage after a steady current has flowed for `ahead_s`.

        Solving a circuit against the end of a step keeps held voltages and shorts stable at any step length.
        """
        chemistry = self._chemistry
        if charging and not self._pierced_ohm_ah:
            volts, slope = chemistry.charge_v.at(self._soc)
            gassing = chemistry.gassing_fraction.at(self._soc)[0]
            volts += self._false_peak_v + gassing * chemistry.gassing_v_per_k * min(self._core_c - 25.0, 45.0)
        else:
            within_reach = 1 - self._stranded
            volts, slope = chemistry.discharge_v.at((self._soc - self._stranded) / within_reach)
            slope /= within_reach
        ohm_ah = self._series_ohm_ah
        if ahead_s:
            kept = exp(-ahead_s / _POLARISATION_S)
            volts += self._polarisation_v * kept
            ohm_ah += self._polarising_ohm_ah * (1 - kept) + max(slope, 0.0) * ahead_s / (3600 * self._capacity)
        else:
            volts += self._polarisation_v
        if self._pierced_ohm_ah:
            divider = self._pierced_ohm_ah / (self._pierced_ohm_ah + ohm_ah)
            volts, ohm_ah = max(volts, 0.0) * divider, ohm_ah * divider
        return volts * self._intact * self._cells, ohm_ah * self._cells / self._it_a

    def step(self, seconds: float, current_a: float, voltage_v: float, air_c: float) -> None:
        """With no current the voltage is ignored: an open BMS disconnects the terminals from the cells."""
        rate, inner_heat = current_a / self._it_a, 0.0
        if self._pierced_ohm_ah:
            voltage_v = voltage_v if current_a else self.rest_voltage_v(seconds)
            inner_rate = voltage_v / self._cells / self._pierced_ohm_ah
            rate, inner_heat = rate - inner_rate, inner_rate * voltage_v / self._cells
        self._rate = rate
        if self._chemistry.rate_loss:
            self._lasting_rate = (self._lasting_rate + rate) * exp(-seconds / _DIFFUSION_S) - rate
        target_v = rate * self._polarising_ohm_ah
        self._polarisation_v = target_v + (self._polarisation_v - target_v) * exp(-seconds / _POLARISATION_S)
        if self._exhaustion_v:
            self._exhaustion_v *= exp(-seconds / _RECOVERY_S)
        if rate > 0:
            heat, gassing_rate = self._charge(seconds, rate, voltage_v / self._cells)
        elif rate < 0:
            heat, gassing_rate = self._discharge(seconds, rate, voltage_v / self._cells)
        else:
            heat = gassing_rate = 0.0
        if gassing_rate or self._gas:
            self._hold_gas(seconds, gassing_rate)
        self._warm(seconds, heat + inner_heat, air_c)
        self._update_resistance()

    def _charge(self, seconds: float, rate: float, cell_v: float) -> tuple[float, float]:
        """Returns the heat in W/Ah and the rate of gassing."""
        soc = max(self._soc, 0.0)
        gassing, slope = self._chemistry.gassing_fraction.at(soc)
        offered = rate * seconds / (3600 * self._capacity)
        stored = (1 - gassing) / (1 + slope * offered)
        self._soc = soc + offered * stored
        self._false_peak_v *= exp(-seconds / _FALSE_PEAK_S)
        stored_v = self._chemistry.discharge_v.at(soc)[0] * self._intact
        if soc > _OVERFULL_SOC:
            # Half of the excess goes into the reactions, not into heat.
            return 0.5 * rate * max(cell_v - stored_v, 0.0), rate
        return rate * max(cell_v - stored * stored_v, 0.0), rate * (1 - stored)

    def _discharge(self, seconds: float, rate: float, cell_v: float) -> tuple[float, float]:
        """Returns the heat in W/Ah and the rate of gassing."""
        chemistry = self._chemistry
        taken = -rate * seconds / (3600 * self._capacity)
        self._soc = min(self._soc, _OVERFULL_SOC) - taken
        soc = (self._soc - self._stranded) / (1 - self._stranded)
        if soc > 0:
            self._capacity *= 1 - self._fade * taken
        source_v = chemistry.discharge_v.at(soc)[0]
        if soc < _EMPTY_SOC:
            self._false_peak_v = chemistry.false_peak_v
            self._exhaustion_v = 0.4 * (chemistry.discharge_v.at(_EMPTY_SOC)[0] - max(source_v, 0.0))
        # In reversal the work of electrolysis leaves with the gas, and only the overpotential stays as heat.
        heat = -rate * (max(source_v, 0.4 * source_v) * self._intact - cell_v)
        return max(heat, 0.0), -rate if soc < _REVERSED_SOC else 0.0

    def _hold_gas(self, seconds: float, gassing_rate: float) -> None:
        gas = self._gas + (gassing_rate - self._chemistry.recombination_rate) * seconds / 3600
        if gas > _SWELLING_GAS:
            self.signs.add(Sign.SWELLING)
            if gas > _VENTING_GAS:
                self.signs.add(Sign.VENTING)
                gas = _VENTING_GAS
        self._gas = max(gas, 0.0)

    def _warm(self, seconds: float, heat_w_per_ah: float, air_c: float) -> None:
        before_c = self._core_c
        if (above_k := before_c - self._chemistry.vent_c) > 0:
            self.signs.add(Sign.VENTING)
            # Steam and gas carry off more of the heat, the hotter the cell.
            heat_w_per_ah *= max(0.1, 1 - above_k / 40)
            if before_c > self._chemistry.runaway_c and not self._burning:
                self.ignite()
        settled_c = air_c + heat_w_per_ah * self._k_ah_per_w
        core_c = settled_c + (before_c - settled_c) * exp(-seconds / self._cooling_s)
        if self._burning:
            released_k = self._unburnt_k * (1 - exp(-seconds / _BURN_S))
            self._unburnt_k -= released_k
            core_c += released_k
            self._intact *= exp(-seconds / _COLLAPSE_S)
        self._core_c = core_c
        # The exact response of a lag to a ramp, so that the step's length does not show.
        trail_k = (core_c - before_c) * _SURFACE_LAG_S / seconds
        self.surface_c = core_c - trail_k + (self.surface_c - before_c + trail_k) * exp(-seconds / _SURFACE_LAG_S)

    def _update_resistance(self) -> None:
        chemistry = self._chemistry
        ohm_ah = self._ohm_ah
        stranded = 0.0
        if self._core_c < 25.0:
            ohm_ah *= exp((25.0 - self._core_c) / 45.0)
            if self._core_c < 20.0:
                stranded = min(chemistry.cold_loss * ((20.0 - self._core_c) / 40.0) ** 1.5, 0.8)
        if (excess := self._lasting_rate - _RATED_RATE) > 0:
            stranded += (1 - stranded) * chemistry.rate_loss * excess / (excess + 1.5)
        self._stranded = stranded
        if self._soc < 0.3:
            ohm_ah *= 1.4 - max(self._soc, 0.0) * (0.4 / 0.3)
        self._series_ohm_ah = ohm_ah * _OHMIC_SHARE
        self._polarising_ohm_ah = ohm_ah - self._series_ohm_ah
        if self._core_c > chemistry.shutdown_c:
            self._series_ohm_ah *= exp(min((self._core_c - chemistry.shutdown_c) / 5.0, 12.0))
        if self._rate > 0 and (gassing := chemistry.gassing_fraction.at(self._soc)[0]):
            # Tafel's law, as a resistance at the present current.
            tafel_v = chemistry.gassing_v * log1p(self._rate / chemistry.gassing_rate)
            self._polarising_ohm_ah += gassing * tafel_v / self._rate
        if self._starved and self._gas > 0.1:
            self._series_ohm_ah += _DRY_OHM_AH * min((self._gas - 0.1) / 0.15, 1.0)
