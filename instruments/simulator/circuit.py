"""The wiring around the specimen: a source behind an isolator, and a short-circuit loop across the terminals."""

from math import sqrt
from typing import NamedTuple

from instruments.roles import Setpoint
from instruments.simulator.battery import Battery
from instruments.simulator.bms import Bms


class OperatingPoint(NamedTuple):
    voltage_v: float
    source_a: float
    loop_a: float
    at_clamp: bool


class Circuit:
    def __init__(self, battery: Battery, bms: Bms, loop_ohm: float, max_current_a: float) -> None:
        self._battery = battery
        self._bms = bms
        self._loop_ohm = loop_ohm
        self._max_current_a = max_current_a
        self.setpoint: Setpoint | None = None
        self.short_closed = False
        self.isolator_closed = True
        self.gain = 1.0
        """What the source delivers, over what it was set to."""

    def solve(self, ahead_s: float = 0.0) -> OperatingPoint:
        """The voltage and currents now, or at the end of a step of this length."""
        setpoint = self.setpoint
        if self.short_closed:
            return self._solve_shorted(ahead_s)
        if setpoint is None or not (setpoint.current_a or setpoint.power_w):
            return OperatingPoint(self._battery.rest_voltage_v(ahead_s), 0.0, 0.0, False)
        if not self.isolator_closed:
            return OperatingPoint(self._battery.rest_voltage_v(ahead_s), 0.0, 0.0, True)
        charges = setpoint.charges
        if not (self._bms.blocks_charge if charges else self._bms.blocks_discharge):
            volts, ohms = self._battery.equivalent(charges, ahead_s)
            current_a, at_clamp = self._regulate(setpoint, charges, volts, ohms)
            if current_a:
                return OperatingPoint(volts + current_a * ohms, current_a, 0.0, at_clamp)
        # Against an open BMS, or within the cell's hysteresis, the source holds its voltage with no current.
        rest_v = self._battery.rest_voltage_v(ahead_s)
        held_v = max(rest_v, setpoint.voltage_v) if charges else min(rest_v, setpoint.voltage_v)
        return OperatingPoint(held_v, 0.0, 0.0, True)

    def _solve_shorted(self, ahead_s: float) -> OperatingPoint:
        if self._bms.blocks_discharge:
            volts, ohms = 0.0, self._loop_ohm
        else:
            volts, ohms = self._battery.equivalent(False, ahead_s)
            divider = self._loop_ohm / (self._loop_ohm + ohms)
            volts, ohms = max(volts, 0.0) * divider, ohms * divider
        source_a, at_clamp = 0.0, self.setpoint is not None
        if self.setpoint is not None and self.isolator_closed:
            source_a, at_clamp = self._regulate(self.setpoint, self.setpoint.charges, volts, ohms)
        voltage_v = volts + source_a * ohms
        return OperatingPoint(voltage_v, source_a, -voltage_v / self._loop_ohm, at_clamp)

    def _regulate(self, setpoint: Setpoint, charges: bool, volts: float, ohms: float) -> tuple[float, bool]:
        """The source's current into this load, and whether its voltage limit is what sets it."""
        if setpoint.power_w:
            square = volts * volts + 4 * ohms * setpoint.power_w * self.gain
            # Asked for more power than there is, a load draws all that it can, down to its floor.
            can_deliver = charges or (square >= 0 and volts > 0)
            wanted_a = (sqrt(square) - volts) / (2 * ohms) if can_deliver else -self._max_current_a
        else:
            wanted_a = (setpoint.current_a or 0.0) * self.gain
        clamp_a = (setpoint.voltage_v - volts) / ohms
        if charges:
            return (max(clamp_a, 0.0), True) if clamp_a < wanted_a else (wanted_a, False)
        return (min(clamp_a, 0.0), True) if clamp_a > wanted_a else (wanted_a, False)
