"""How far a step has come: its own clock, what it has moved, and which of its ends is met first."""

import math
from collections.abc import Mapping

from console.ends.smoothing import EPSILON_S, Detector
from console.plan import End, Until
from console.plan.caps import HOUR_S
from console.records.record import Sample
from console.specimens.specimen import Cap


class _Tally:
    """Integrates over hours. Between samples, and at both ends of a stretch, the nearest value is taken to hold."""

    def __init__(self, goal: float | None, cap: float | None = None) -> None:
        self.most = min(goal or math.inf, cap or math.inf)
        self.is_goal = goal == self.most
        self._total = self._to_s = 0.0
        self._rate: float | None = None

    def total(self, t_s: float) -> float:
        return self._total + (self._rate or 0.0) * (t_s - self._to_s) / HOUR_S

    def restart(self, t_s: float) -> None:
        self._total, self._to_s, self._rate = self.total(t_s), t_s, None

    def add(self, t_s: float, rate: float) -> None:
        self._total += (t_s - self._to_s) * (rate if self._rate is None else (rate + self._rate) / 2) / HOUR_S
        self._to_s, self._rate = t_s, rate

    def deadline_s(self) -> float:
        if self._total >= self.most:
            return self._to_s
        if not self._rate or self._rate < 0:
            return math.inf
        return self._to_s + HOUR_S * (self.most - self._total) / self._rate


class Course:
    def __init__(self, until: Until, cap: Cap, detectors: Mapping[End, Detector], sign: int = 0) -> None:
        """A detector for `End.DURATION` takes the place of the timer. `sign` is that of the current to count."""
        self.until = until
        self.opened_s: float | None = None
        """When the present stretch began, or None while the step's clock stands still."""
        self.met_earlier: End | None = None
        """The end that was met before the run was interrupted."""
        self.start_c: float | None = None
        self._detectors = tuple(detectors.items())
        self._hasty = tuple(detector for detector in detectors.values() if hasattr(detector, "look_by_s"))
        self._sign = sign
        self._earlier_s = 0.0
        self._duration_s = math.inf if End.DURATION in detectors else until.duration_s or math.inf
        self._timer_s = min(self._duration_s, cap.duration_s or math.inf)
        self._charge, self._energy = _Tally(until.charge_ah, cap.charge_ah), _Tally(until.energy_wh)

    def watch_as(self, other: "Course", met: End | None = None) -> None:
        """Takes over another course's detectors. Its own clock and amounts go on."""
        self._detectors, self._hasty, self.met_earlier = other._detectors, other._hasty, met

    def open(self, t_s: float) -> None:
        self.opened_s = t_s
        self.level_changed(t_s)

    def level_changed(self, t_s: float) -> None:
        """Values measured before this moment are not used for the time after it."""
        self._charge.restart(t_s)
        self._energy.restart(t_s)

    def close(self, t_s: float) -> None:
        self.level_changed(t_s)
        self._earlier_s, self.opened_s = self.elapsed_s(t_s), None

    def elapsed_s(self, t_s: float) -> float:
        return self._earlier_s + (0.0 if self.opened_s is None else t_s - self.opened_s)

    def charge_ah(self, t_s: float) -> float:
        return self._charge.total(t_s)

    def energy_wh(self, t_s: float) -> float:
        return self._energy.total(t_s)

    @property
    def look_by_s(self) -> float:
        soonest_s = math.inf
        for detector in self._hasty:
            soonest_s = min(soonest_s, detector.look_by_s)
        return soonest_s

    def feed(self, sample: Sample) -> End | None:
        if self.start_c is None:
            self.start_c = sample.temperature_c
        if self._sign and sample.current_a is not None:
            current_a = self._sign * sample.current_a
            self._charge.add(sample.t_s, current_a)
            if sample.voltage_v is not None:
                self._energy.add(sample.t_s, current_a * sample.voltage_v)
        met = None
        for end, detect in self._detectors:
            if detect(sample) and met is None:
                met = end
        return met

    def deadline_s(self) -> float:
        """When time, charge or energy will end the step, at the present rate."""
        if self.opened_s is None:
            timer_s = -math.inf if self._earlier_s >= self._timer_s - EPSILON_S else math.inf
        else:
            timer_s = self.opened_s + self._timer_s - self._earlier_s
        return min(timer_s, self._charge.deadline_s(), self._energy.deadline_s()) if self._sign else timer_s

    def ran_out(self, t_s: float) -> End | None:
        if t_s < self.deadline_s() - EPSILON_S:
            return None
        if self.elapsed_s(t_s) >= self._duration_s - 2 * EPSILON_S:
            return End.DURATION
        for end, tally in ((End.CHARGE, self._charge), (End.ENERGY, self._energy)):
            if tally.is_goal and t_s >= tally.deadline_s() - EPSILON_S:
                return end
        return End.CAP
