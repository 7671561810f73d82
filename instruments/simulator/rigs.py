"""The press, the vacuum chamber and the insulation tester. Each works out its state from its last command."""

from collections.abc import Callable
from math import exp, inf

from instruments.clock import Clock
from instruments.roles import InstrumentError, InsulationResult
from instruments.simulator.body import Body

_RETRACT_M_PER_S = 0.05
_ATMOSPHERE_PA = 101_325.0
_ULTIMATE_PA = 1000.0
_PUMPING_S = 90.0
_VENTING_PA_PER_S = 400.0


class CrushPress:
    """Its tool starts in contact with the specimen, and returns there."""

    def __init__(self, clock: Clock, body: Body, before_change: Callable[[], object]) -> None:
        self._clock = clock
        self._body = body
        self._before_change = before_change
        self._start = self.moves_until = -inf
        self._start_m = self._end_m = 0.0

    def advance(self, speed_m_per_s: float, force_n: float) -> None:
        if not (0 < speed_m_per_s < inf and 0 < force_n < inf):
            raise InstrumentError("The simulated press needs a speed and a force above zero.")
        self._move(self._body.displacement_m(force_n), speed_m_per_s)

    def release(self) -> None:
        self._move(0.0, _RETRACT_M_PER_S)

    @property
    def displacement_m(self) -> float:
        """The present travel, without noise."""
        return self.displacement_at(self._clock.now())

    @property
    def force_n(self) -> float:
        """The present force, without noise."""
        return self._body.force_n(self.displacement_m)

    def displacement_at(self, time: float) -> float:
        """The travel at a time after the last command."""
        if time >= self.moves_until:
            return self._end_m
        done = max(time - self._start, 0.0) / (self.moves_until - self._start)
        return self._start_m + (self._end_m - self._start_m) * done

    def _move(self, end_m: float, speed_m_per_s: float) -> None:
        self._before_change()
        now = self._clock.now()
        self._start_m = self.displacement_at(now)
        self._start, self._end_m = now, end_m
        self.moves_until = now + abs(end_m - self._start_m) / speed_m_per_s


class VacuumChamber:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._start = clock.now()
        self._start_pa = self._target_pa = _ATMOSPHERE_PA

    def evacuate(self, pressure_pa: float) -> None:
        if not _ULTIMATE_PA < pressure_pa <= _ATMOSPHERE_PA:
            raise InstrumentError(
                f"The simulated vacuum chamber cannot be set to {pressure_pa:g} Pa; "
                f"stay between {_ULTIMATE_PA:g} and {_ATMOSPHERE_PA:g} Pa."
            )
        self._start_pa, self._start, self._target_pa = self.pressure_pa, self._clock.now(), pressure_pa

    def vent(self) -> None:
        self.evacuate(_ATMOSPHERE_PA)

    @property
    def pressure_pa(self) -> float:
        """The present absolute pressure, without noise."""
        age_s = self._clock.now() - self._start
        if self._target_pa >= self._start_pa:
            return min(self._start_pa + _VENTING_PA_PER_S * age_s, self._target_pa)
        return max(_ULTIMATE_PA + (self._start_pa - _ULTIMATE_PA) * exp(-age_s / _PUMPING_S), self._target_pa)


class Megohmmeter:
    def __init__(self, clock: Clock, resistance_ohm: float) -> None:
        self.resistance_ohm = resistance_ohm
        """The specimen's resistance, from its terminals to its case."""
        self._clock = clock
        self._end: float | None = None
        self._voltage_v = self._duration_s = 0.0

    def start(self, voltage_v: float, duration_s: float) -> None:
        if not (0 < voltage_v < inf and 0 < duration_s < inf):
            raise InstrumentError("The simulated insulation tester needs a voltage and a duration above zero.")
        self._voltage_v, self._duration_s, self._end = voltage_v, duration_s, self._clock.now() + duration_s

    @property
    def on(self) -> bool:
        return self._end is not None and self._clock.now() < self._end

    def result(self) -> InsulationResult | None:
        """None while the test is running."""
        if self._end is None:
            raise InstrumentError("The simulated insulation tester has no reading; start a test and let it end.")
        return None if self.on else InsulationResult(self.resistance_ohm, self._voltage_v, self._duration_s)

    def off(self) -> None:
        if self.on:
            self._end = None
