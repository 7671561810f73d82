"""Detectors for end conditions. Each is fed a step's samples in order, and says when its condition is met."""

import math
from collections import deque
from collections.abc import Callable

from console.plan import Drive, End
from console.plan.plan import Tolerances
from console.records.record import Sample

Detector = Callable[[Sample], bool]

SETTLE_S = 2.0
"""After a change of current, nothing is concluded for this long."""


class MovingMean:
    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._points: deque[tuple[float, float]] = deque()
        self._sum = 0.0

    def add(self, t_s: float, value: float) -> float:
        points = self._points
        points.append((t_s, value))
        self._sum += value
        while points[0][0] <= t_s - self._window_s:
            self._sum -= points.popleft()[1]
        return self._sum / len(points)


class Lasting:
    """True once a condition has held without a break for some time."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self.since_s: float | None = None

    def __call__(self, t_s: float, holds: bool) -> bool:
        if not holds:
            self.since_s = None
            return False
        if self.since_s is None:
            self.since_s = t_s
        return t_s - self.since_s >= self._duration_s - 1e-6


class VoltageReached:
    def __init__(self, voltage_v: float, sign: int) -> None:
        self._voltage_v = voltage_v
        self._sign = sign
        self._last: tuple[float, float] | None = None
        self.look_by_s = math.inf
        """Where sampling is coarse, when to look again so as not to run far past the voltage."""

    def __call__(self, sample: Sample) -> bool:
        if sample.voltage_v is None:
            return False
        left_v = self._sign * (self._voltage_v - sample.voltage_v)
        last, self._last = self._last, (sample.t_s, left_v)
        self.look_by_s = math.inf
        if last and last[1] > left_v:
            # A cell's voltage turns ever faster near its end, hence only a small part of the straight-line time.
            self.look_by_s = sample.t_s + max(1.0, 0.1 * left_v * (sample.t_s - last[0]) / (last[1] - left_v))
        return left_v <= 0


def tapered(current_a: float, hold_v: float, tolerance_fraction: float) -> Detector:
    """Only at the held voltage: a current that falls anywhere else is a broken circuit, not a full battery."""
    lasting = Lasting(SETTLE_S)

    def detect(sample: Sample) -> bool:
        if sample.current_a is None or sample.voltage_v is None:
            return False
        held = abs(sample.voltage_v - hold_v) <= tolerance_fraction * abs(hold_v)
        return lasting(sample.t_s, held and abs(sample.current_a) <= current_a)

    return detect


def fallen_from_peak_voltage(drop_v: float, from_s: float) -> Detector:
    mean, lasting, peak_v = MovingMean(10.0), Lasting(5.0), -math.inf

    def detect(sample: Sample) -> bool:
        nonlocal peak_v
        if sample.voltage_v is None:
            return False
        voltage_v = mean.add(sample.t_s, sample.voltage_v)
        if sample.t_s < from_s:
            return False
        peak_v = max(peak_v, voltage_v)
        return lasting(sample.t_s, peak_v - voltage_v >= drop_v)

    return detect


def warming_at(rate_k_per_s: float, from_s: float) -> Detector:
    """The rise of the smoothed temperature over the last minute."""
    mean, history = MovingMean(20.0), deque[tuple[float, float]]()

    def detect(sample: Sample) -> bool:
        if sample.temperature_c is None:
            return False
        now_c = mean.add(sample.t_s, sample.temperature_c)
        history.append((sample.t_s, now_c))
        while len(history) > 1 and history[1][0] <= sample.t_s - 60.0:
            history.popleft()
        span_s, rise_k = sample.t_s - history[0][0], now_c - history[0][1]
        return sample.t_s >= from_s and span_s >= 60.0 and rise_k >= rate_k_per_s * span_s

    return detect


def end_voltage_v(step: Drive, tolerances: Tolerances) -> float | None:
    """A source only approaches the voltage that it holds, so an end at that voltage is taken just inside it."""
    voltage_v = step.until.voltage_v
    if voltage_v is None or step.voltage_v is None:
        return voltage_v
    inside_v = step.voltage_v - step.sign * abs(step.voltage_v) * tolerances.voltage_fraction / 4
    return inside_v if 0 < step.sign * (voltage_v - inside_v) <= 2 * abs(step.voltage_v - inside_v) else voltage_v


def drive_detectors(step: Drive, tolerances: Tolerances, start_s: float) -> dict[End, Detector]:
    until, detectors = step.until, dict[End, Detector]()
    if (voltage_v := end_voltage_v(step, tolerances)) is not None:
        detectors[End.VOLTAGE] = VoltageReached(voltage_v, step.sign)
    if until.current_a is not None and step.voltage_v is not None:
        detectors[End.CURRENT] = tapered(until.current_a, step.voltage_v, tolerances.voltage_fraction)
    if until.voltage_drop_v:
        detectors[End.VOLTAGE_DROP] = fallen_from_peak_voltage(until.voltage_drop_v, start_s + step.ignore_first_s)
    if until.temperature_rate_k_per_s:
        detectors[End.TEMPERATURE_RATE] = warming_at(until.temperature_rate_k_per_s, start_s + step.ignore_first_s)
    return detectors
