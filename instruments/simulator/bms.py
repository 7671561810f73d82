"""The specimen's own protection: one switch for each direction of current."""

from math import inf

from instruments.simulator.spec import BatterySpec

_OVER_VOLTAGE = 1.03
_UNDER_VOLTAGE = 0.85
_VOLTAGE_DELAY_S = 1.0
_SHORT_DELAY_S = 0.2
_COOLED_K = 5.0


class Bms:
    """A guard against a limit that the specimen does not declare never acts."""

    def __init__(self, spec: BatterySpec) -> None:
        guards = spec.protections
        self._high_v = _OVER_VOLTAGE * (spec.max_voltage_v or inf) if "overcharge" in guards else inf
        self._low_v = _UNDER_VOLTAGE * (spec.final_voltage_v or -inf) if "overdischarge" in guards else -inf
        self._hot_c = (spec.max_temperature_c or inf) if "overheating" in guards else inf
        self._guards_short = "short-circuit" in guards
        self.active = bool(guards)
        self.blocks_charge = self.blocks_discharge = False
        self.due = inf
        """When a delay runs out, and `watch` must be called."""
        self._high, self._low, self._short = _Trip(_VOLTAGE_DELAY_S), _Trip(_VOLTAGE_DELAY_S), _Trip(_SHORT_DELAY_S)
        self._hot = False

    def stick(self) -> None:
        """Keep both switches closed from now on."""
        self.active = self.blocks_charge = self.blocks_discharge = False
        self.due = inf

    def watch(self, time: float, voltage_v: float, current_a: float, surface_c: float, shorted: bool) -> None:
        high, low, short = self._high, self._low, self._short
        high.watch(time, cause=current_a > 0 and voltage_v > self._high_v, reset=current_a < 0)
        low.watch(time, cause=current_a < 0 and voltage_v < self._low_v, reset=current_a > 0)
        short.watch(time, cause=shorted and self._guards_short, reset=not shorted)
        self._hot = surface_c > (self._hot_c - _COOLED_K if self._hot else self._hot_c)
        self.blocks_charge = high.open or self._hot
        self.blocks_discharge = low.open or short.open
        self.due = min(high.due, low.due, short.due)


class _Trip:
    """Opens when its cause has lasted for its delay, and stays open until it is reset."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self.open = False
        self.due = inf

    def watch(self, time: float, *, cause: bool, reset: bool) -> None:
        if self.open:
            self.open = not reset
        elif not cause:
            self.due = inf
        elif time >= self.due:
            self.open, self.due = True, inf
        elif self.due == inf:
            self.due = time + self._delay_s
