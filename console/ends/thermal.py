"""End conditions on the specimen's temperature."""

import math

from console.ends.smoothing import Detector, Lag, Lasting, MovingMean, Spread
from console.plan import Steady
from console.records.record import Sample

_SMOOTH_S = 20.0
_LEAST_RISE_K = 2.0
_NOT_RISING_K = 0.1
"""The rise over five minutes."""


class Rise:
    """INT-2. The smoothed temperature above the first one that it is given, and the peak of that."""

    def __init__(self) -> None:
        self.now_k = self.peak_k = 0.0
        self._start_c: float | None = None
        self._mean = MovingMean(_SMOOTH_S)
        self._last_s = -math.inf

    def add(self, sample: Sample) -> None:
        if sample.temperature_c is None or sample.t_s <= self._last_s:
            return
        if self._start_c is None:
            self._start_c = sample.temperature_c
        self._last_s = sample.t_s
        self.now_k = self._mean.add(sample.t_s, sample.temperature_c) - self._start_c
        self.peak_k = max(self.peak_k, self.now_k)


def cooled_by(fraction: float, rise: Rise) -> Detector:
    lasting = Lasting(60.0)

    def detect(sample: Sample) -> bool:
        rise.add(sample)
        if sample.temperature_c is None:
            return False
        return lasting(sample.t_s, rise.peak_k > _LEAST_RISE_K and rise.now_k <= (1 - fraction) * rise.peak_k)

    return detect


def warming_at(rate_k_per_s: float, ignore_s: float) -> Detector:
    """The rise of the smoothed temperature over the last minute."""
    mean, lag, heeded = MovingMean(_SMOOTH_S), Lag(60.0), Lasting(ignore_s)

    def detect(sample: Sample) -> bool:
        if sample.temperature_c is None:
            return False
        now_c = mean.add(sample.t_s, sample.temperature_c)
        then = lag.add(sample.t_s, now_c)
        return heeded(sample.t_s, True) and then is not None and now_c - then[0] >= rate_k_per_s * then[1]

    return detect


def steady(condition: Steady) -> Detector:
    """INT-9."""
    mean, spread = MovingMean(_SMOOTH_S), Spread(condition.window_s)

    def detect(sample: Sample) -> bool:
        if sample.temperature_c is None:
            return False
        change_k = spread.add(sample.t_s, mean.add(sample.t_s, sample.temperature_c))
        return change_k is not None and change_k < condition.change_k

    return detect


def back_at_ambient(within_k: float) -> Detector:
    """INT-9."""
    mean, lag = MovingMean(_SMOOTH_S), Lag(300.0)

    def detect(sample: Sample) -> bool:
        if sample.temperature_c is None:
            return False
        now_c = mean.add(sample.t_s, sample.temperature_c)
        then = lag.add(sample.t_s, now_c)
        if then is None or sample.ambient_c is None:
            return False
        return abs(now_c - sample.ambient_c) <= within_k and now_c - then[0] <= _NOT_RISING_K

    return detect
