"""A climate chamber, which several specimens on one clock can share."""

from collections.abc import Callable
from math import copysign, exp, inf

from instruments.clock import Clock
from instruments.roles import InstrumentError

RANGE_C = (-70.0, 180.0)
_HEATING_K_PER_S = 8.0 / 60
_COOLING_K_PER_S = 6.0 / 60
_WEAK_K_PER_S = 1.5 / 60
_LAG_S = 40.0
_STANDBY_S = 3600.0


class ClimateChamber:
    """The air lags behind a setpoint that moves no faster than the machine can. What is inside does not warm it."""

    def __init__(self, clock: Clock, room_c: float, *, holding_c: float | None = None) -> None:
        if holding_c is not None:
            _check_range(holding_c)
        self.before_change: list[Callable[[], object]] = []
        """Called before the setpoint changes, so that each specimen is first brought up to date."""
        self.target_c = holding_c
        """None in standby."""
        self._clock = clock
        self._room_c = room_c
        self._ramp_k_per_s: float | None = None
        self._most_k_per_s = inf
        self._start = clock.now()
        self._start_c = room_c if holding_c is None else holding_c
        self._slope_k_per_s = self._ramp_s = 0.0

    def go_to(self, temperature_c: float, ramp_k_per_s: float | None = None) -> None:
        _check_range(temperature_c)
        if ramp_k_per_s is not None and not ramp_k_per_s > 0:
            raise InstrumentError("The simulated chamber needs a ramp above zero; give none for its fastest.")
        if (temperature_c, ramp_k_per_s) != (self.target_c, self._ramp_k_per_s):
            self._change_course(temperature_c, ramp_k_per_s)

    def standby(self) -> None:
        self._change_course(None, None)

    def weaken(self) -> None:
        self._most_k_per_s = _WEAK_K_PER_S
        self._change_course(self.target_c, self._ramp_k_per_s)

    @property
    def air_c(self) -> float:
        """The present air temperature, without noise."""
        return self.air_at(self._clock.now())

    def air_at(self, time: float) -> float:
        """The air temperature at a time after the last command."""
        age_s = max(time - self._start, 0.0)
        if self.target_c is None:
            excess_k = self._start_c - self._room_c
            return self._room_c + excess_k * exp(-age_s / _STANDBY_S) if excess_k else self._room_c
        ramped_s = min(age_s, self._ramp_s)
        trailing_s = _LAG_S * (exp((ramped_s - age_s) / _LAG_S) - exp(-age_s / _LAG_S))
        return self._start_c + self._slope_k_per_s * (ramped_s - trailing_s)

    def _change_course(self, target_c: float | None, ramp_k_per_s: float | None) -> None:
        for catch_up in self.before_change:
            catch_up()
        now = self._clock.now()
        self._start_c, self._start = self.air_at(now), now
        self.target_c, self._ramp_k_per_s = target_c, ramp_k_per_s
        if target_c is not None:
            span_k = target_c - self._start_c
            rate = min(_HEATING_K_PER_S if span_k > 0 else _COOLING_K_PER_S, self._most_k_per_s, ramp_k_per_s or inf)
            self._slope_k_per_s, self._ramp_s = copysign(rate, span_k), abs(span_k) / rate


def _check_range(temperature_c: float) -> None:
    low_c, high_c = RANGE_C
    if not low_c <= temperature_c <= high_c:
        raise InstrumentError(
            f"The simulated chamber cannot be set to {temperature_c:g} °C; stay within {low_c:g} to {high_c:g} °C."
        )
