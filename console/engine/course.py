"""How far a step has come: its own clock, the charge it has moved, and which of its ends is met first."""

import math
from collections.abc import Mapping

from console.engine.ends import Detector, VoltageReached
from console.engine.sampler import EPSILON_S
from console.plan import End, Until
from console.plan.caps import HOUR_S
from console.records.record import Sample
from console.specimen import Cap


class Course:
    """Between samples, and at both ends of a stretch, the nearest measured current is taken to flow."""

    def __init__(self, until: Until, cap: Cap, detectors: Mapping[End, Detector], sign: int = 0) -> None:
        self.until = until
        self.opened_s: float | None = None
        """When the present stretch began, or None while the step's clock stands still."""
        self._cap = cap
        self._detectors = tuple(detectors.items())
        self._voltage = next((found for found in detectors.values() if isinstance(found, VoltageReached)), None)
        self._sign = sign
        self._earlier_s = 0.0
        self._timer_s = min(until.duration_s or math.inf, cap.duration_s or math.inf)
        self._most_ah = min(until.charge_ah or math.inf, cap.charge_ah or math.inf)
        self._charge_ah = self._energy_wh = 0.0
        self._counted_to_s = 0.0
        self._current_a: float | None = None
        self._power_w = 0.0

    def open(self, t_s: float) -> None:
        self.opened_s = self._counted_to_s = t_s
        self._current_a = None

    def close(self, t_s: float) -> None:
        self._charge_ah, self._energy_wh = self.charge_ah(t_s), self.energy_wh(t_s)
        self._earlier_s = self.elapsed_s(t_s)
        self.opened_s = self._current_a = None

    def elapsed_s(self, t_s: float) -> float:
        return self._earlier_s + (0.0 if self.opened_s is None else t_s - self.opened_s)

    def charge_ah(self, t_s: float) -> float:
        return self._charge_ah + (self._current_a or 0.0) * (t_s - self._counted_to_s) / HOUR_S

    def energy_wh(self, t_s: float) -> float:
        power_w = 0.0 if self._current_a is None else self._power_w
        return self._energy_wh + power_w * (t_s - self._counted_to_s) / HOUR_S

    @property
    def look_by_s(self) -> float:
        return self._voltage.look_by_s if self._voltage else math.inf

    def feed(self, sample: Sample) -> End | None:
        if self._sign and sample.current_a is not None:
            current_a = self._sign * sample.current_a
            power_w = self._power_w if sample.voltage_v is None else current_a * sample.voltage_v
            first, hours = self._current_a is None, (sample.t_s - self._counted_to_s) / HOUR_S
            self._charge_ah += hours * (current_a if first else (current_a + (self._current_a or 0.0)) / 2)
            self._energy_wh += hours * (power_w if first else (power_w + self._power_w) / 2)
            self._counted_to_s, self._current_a, self._power_w = sample.t_s, current_a, power_w
        met = None
        for end, detect in self._detectors:
            if detect(sample) and met is None:
                met = end
        return met

    def deadline_s(self) -> float:
        """When time or charge will end the step, as things stand."""
        assert self.opened_s is not None
        return min(self.opened_s + self._timer_s - self._earlier_s, self._charge_deadline_s())

    def ran_out(self, t_s: float) -> End | None:
        if t_s < self.deadline_s() - EPSILON_S:
            return None
        if self.until.duration_s and self.elapsed_s(t_s) >= self.until.duration_s - 2 * EPSILON_S:
            return End.DURATION
        if self.until.charge_ah == self._most_ah and t_s >= self._charge_deadline_s() - EPSILON_S:
            return End.CHARGE
        return End.CAP

    def _charge_deadline_s(self) -> float:
        if self._charge_ah >= self._most_ah:
            return self._counted_to_s
        if not self._current_a or self._current_a < 0:
            return math.inf
        return self._counted_to_s + HOUR_S * (self._most_ah - self._charge_ah) / self._current_a
