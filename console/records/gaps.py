"""Tells a gap in another instrument's log from a logger that is only slow."""

import numpy as np

from console.records.record import Column

GAP_S = 60.0
_GAP_FRACTION = 0.02
_LATE = 1.25
"""A row may come this much later than the logger's pace."""
_SLOWEST_S = 900.0
_SLOWEST_FRACTION = 0.1
_SAME_MOMENT_S = 1.0
"""A cycler writes one step's last row and the next one's first at almost the same time."""


def allowed_gap_s(step_s: float) -> float:
    """The time without a row that a log may have in any step of this length."""
    return max(GAP_S, _GAP_FRACTION * step_s)


def pace_s(intervals_s: Column) -> float:
    """The longest interval that the logger keeps to: three times running, or throughout a step of few rows."""
    if len(intervals_s) <= 5:
        intervals_s = intervals_s[intervals_s > _SAME_MOMENT_S]
    if len(intervals_s) <= 4:
        return float(np.sort(intervals_s)[len(intervals_s) // 2]) if len(intervals_s) else 0.0
    kept_s = np.minimum(np.minimum(intervals_s[:-2], intervals_s[1:-1]), intervals_s[2:])
    return max(float(kept_s.max()), float(np.median(intervals_s)))


def slow_interval_s(intervals_s: Column, slowest_s: float) -> float:
    """The longest interval that a slow pace explains. A pace over `slowest_s` counts only in a long step."""
    slowest_s = max(slowest_s, min(_SLOWEST_S, _SLOWEST_FRACTION * float(intervals_s.sum())))
    return _LATE * min(pace_s(intervals_s), slowest_s)


def logged_gap_s(intervals_s: Column) -> float:
    """Any longer interval among these, which make up one step, is a gap. Nothing is integrated across it."""
    return max(allowed_gap_s(float(intervals_s.sum())), slow_interval_s(intervals_s, _SLOWEST_S)) + 1e-6
