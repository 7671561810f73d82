"""End conditions on voltage and current."""

import math
from collections import deque
from collections.abc import Callable

from console.ends.smoothing import EPSILON_S, SETTLE_S, Detector, Lasting, MovingMean
from console.records.record import Sample

CUT_FRACTION = 0.05
"""Below this share of what flowed or was set, a current has been interrupted."""
LIMITED_FRACTION = 0.9
BRIEF_BREAK_S = 300.0
"""The console switches off to ask why a current fell. After a longer break, an abuse counts as milder."""
_NONE_FRACTION = 0.001
_SUDDEN_S = 5.0


class VoltageReached:
    """With `least_a`, it counts only while that current flows, since an open battery shows the source's voltage."""

    def __init__(self, voltage_v: float, sign: int, least_a: float | None = None) -> None:
        self._voltage_v = voltage_v
        self._sign = sign
        self._least_a = least_a
        self._last: tuple[float, float] | None = None
        self.look_by_s = math.inf

    def __call__(self, sample: Sample) -> bool:
        if sample.voltage_v is None:
            return False
        left_v = self._sign * (self._voltage_v - sample.voltage_v)
        last, self._last = self._last, (sample.t_s, left_v)
        # Noise between two close samples must not cancel a look that is still to come.
        self.look_by_s = self.look_by_s if self.look_by_s > sample.t_s + EPSILON_S else math.inf
        if last and last[1] > left_v:
            # A cell's voltage turns ever faster near its end, hence only a small part of the straight-line time.
            self.look_by_s = sample.t_s + max(1.0, 0.1 * left_v * (sample.t_s - last[0]) / (last[1] - left_v))
        return left_v <= 0 and (self._least_a is None or self._sign * (sample.current_a or 0.0) >= self._least_a)


def is_at(voltage_v: float | None, hold_v: float | None, tolerance_fraction: float) -> bool:
    return voltage_v is not None and hold_v is not None and abs(voltage_v - hold_v) <= tolerance_fraction * abs(hold_v)


def tapered(current_a: float, hold_v: float, tolerance_fraction: float) -> Detector:
    """It counts only at the held voltage. A current that falls at another voltage shows a broken circuit."""
    lasting = Lasting(SETTLE_S)

    def detect(sample: Sample) -> bool:
        if sample.current_a is None or sample.voltage_v is None:
            return False
        held = is_at(sample.voltage_v, hold_v, tolerance_fraction)
        return lasting(sample.t_s, held and abs(sample.current_a) <= current_a)

    return detect


def fallen_from_peak_voltage(drop_v: float, ignore_s: float) -> Detector:
    mean, lasting, heeded, peak_v = MovingMean(10.0), Lasting(5.0), Lasting(ignore_s), -math.inf

    def detect(sample: Sample) -> bool:
        nonlocal peak_v
        if sample.voltage_v is None:
            return False
        voltage_v = mean.add(sample.t_s, sample.voltage_v)
        if not heeded(sample.t_s, True):
            return False
        peak_v = max(peak_v, voltage_v)
        return lasting(sample.t_s, peak_v - voltage_v >= drop_v)

    return detect


class Lapse:
    """Met once a test of each sample has failed for some seconds. It asks for samples meanwhile."""

    def __init__(self, fails: Callable[[Sample], bool]) -> None:
        self._fails = fails
        self._lasting = Lasting(SETTLE_S)
        self.look_by_s = math.inf

    def __call__(self, sample: Sample) -> bool:
        if sample.current_a is None:
            return False
        met = self._lasting(sample.t_s, self._fails(sample))
        self.look_by_s = math.inf if self._lasting.since_s is None else sample.t_s + 1.0
        return met


def source_current_cut(
    set_a: float, hold_v: float | None, tolerance_fraction: float, up_to_a: float | None = None
) -> Detector:
    """INT-10. `set_a` is signed. At a held voltage the source tapers by itself, so only a sudden cut counts there.

    Where the source may be set higher, up to `up_to_a`, the fall is measured from the level that it has kept.
    """
    before, last_s, kept = 1.0, math.inf, 1.0
    most = abs((up_to_a or set_a) / set_a)

    def fails(sample: Sample) -> bool:
        nonlocal before, last_s, kept
        share, apart_s, last_s = (sample.current_a or 0.0) / set_a, sample.t_s - last_s, sample.t_s
        kept = max(kept, min(share, before, most))
        if not is_at(sample.voltage_v, hold_v, tolerance_fraction):
            cut = share < LIMITED_FRACTION * kept
        else:
            # Between samples that are far apart, a taper can look sudden too.
            cut = share < CUT_FRACTION * before and (apart_s <= _SUDDEN_S or share < _NONE_FRACTION)
        before = before if cut else max(share, CUT_FRACTION)
        return cut

    return Lapse(fails)


def short_current_cut(nominal_v: float, it_a: float) -> Detector:
    """INT-10. The current halves within seconds, or never flows, and the terminals stay shorted.

    If the loop broke, the voltage would come back. A battery that runs flat loses its current far more slowly.
    """
    recent: deque[tuple[float, float, float]] = deque()
    before: tuple[float, float] | None = None

    def fails(sample: Sample) -> bool:
        nonlocal before
        current_a, voltage_v = -(sample.current_a or 0.0), sample.voltage_v
        if voltage_v is None:
            return False
        if not recent and current_a < CUT_FRACTION * it_a:
            before = (it_a, nominal_v / 2)
        recent.append((sample.t_s, current_a, voltage_v))
        while len(recent) > 2 and recent[0][0] < sample.t_s - 1.0:
            recent.popleft()
        then_s, then_a, then_v = recent[0]
        # Between samples that are far apart, only a full cut differs clearly from an empty battery.
        share = 0.5 if sample.t_s - then_s <= 1.0 + 1e-6 else CUT_FRACTION
        if before is None and then_a >= it_a and current_a < share * then_a:
            before = (then_a, then_v)
        if before and (current_a >= before[0] / 2 or voltage_v > before[1]):
            before = None
        return before is not None

    return Lapse(fails)


def power_not_held(set_w: Callable[[float], float | None], tolerance_fraction: float) -> Detector:
    """`set_w` gives the power that should flow at a time, or None where it is not judged."""

    def fails(sample: Sample) -> bool:
        wanted_w = set_w(sample.t_s)
        if not wanted_w or sample.voltage_v is None:
            return False
        return (sample.current_a or 0.0) * sample.voltage_v / wanted_w < 1 - tolerance_fraction

    return Lapse(fails)


def voltage_collapsed(start_v: float, fraction: float) -> Detector:
    """Two samples in a row, so that one glitch does not end a crush early."""
    count = 0

    def detect(sample: Sample) -> bool:
        nonlocal count
        if sample.voltage_v is not None:
            count = count + 1 if sample.voltage_v <= (1 - fraction) * start_v else 0
        return count >= 2

    return detect
