"""How much of a step may lie between two rows of a slow logger."""

from typing import NamedTuple

import numpy as np

from console.evaluation.traces import outside_by
from console.records.gaps import GAP_S, slow_interval_s
from console.records.record import Column

SLOW_S = 600.0
"""In a step without current, rows may be this far apart."""
SLOW_IN_ABUSE_S = 300.0
_STEADY = 0.1
"""Two slopes that agree this well make a steady ramp."""


class Unseen(NamedTuple):
    """Time that a signal spent in its band before the first row that shows it there, or after the last."""

    shown_s: float = 0.0
    """A steady ramp shows this much."""
    possible_s: float = 0.0
    """The rows show nothing against this much more."""
    interval_s: float = 0.0


def before_arrival(t_s: Column, values: Column, band: tuple[float, float], arrived_s: float) -> Unseen:
    """A signal slows as it nears its target, so it cannot have arrived sooner than its last slope would bring it."""
    keep = t_s <= arrived_s + 1e-6
    unseen, soonest_s = _between_rows(t_s[keep], values[keep], band, np.diff(t_s))
    return unseen._replace(possible_s=min(unseen.possible_s, unseen.interval_s - soonest_s))


def after_leaving(t_s: Column, values: Column, band: tuple[float, float], left_s: float) -> Unseen:
    """`left_s` is the end of the step. Only what follows it is counted."""
    first = max(int(np.searchsorted(t_s, left_s + 1e-6)) - 1, 0)
    if first + 1 >= len(t_s):
        return Unseen()
    unseen, _ = _between_rows(-t_s[first:][::-1], values[first:][::-1], band, np.diff(t_s))
    counted_s = max(left_s - float(t_s[first]), 0.0)
    return Unseen(max(unseen.shown_s - counted_s, 0.0), max(unseen.possible_s - counted_s, 0.0), unseen.interval_s)


def _between_rows(t_s: Column, values: Column, band: tuple[float, float], intervals_s: Column) -> tuple[Unseen, float]:
    """For rows of which the last is in band. Also how long after the row before it its slope reaches the band."""
    t_s, left = t_s[-4:], np.abs(outside_by(values[-4:], band))
    if len(t_s) < 2 or left[-1] or not left[-2]:
        return Unseen(), 0.0
    interval_s = float(t_s[-1] - t_s[-2])
    if not GAP_S < interval_s <= slow_interval_s(intervals_s, SLOW_S):
        return Unseen(), 0.0
    slopes = -np.diff(left[:-1]) / np.maximum(np.diff(t_s[:-1]), 1.0)
    needed_s = float(left[-2] / slopes[-1]) if len(slopes) and slopes[-1] > 0 else np.inf
    if len(slopes) == 2 and needed_s < np.inf and abs(slopes[0] / slopes[1] - 1) <= _STEADY:
        return Unseen(max(interval_s - needed_s, 0.0), 0.0, interval_s), 0.0
    # A signal that was slower than this before has only now begun to move.
    return Unseen(0.0, interval_s, interval_s), needed_s if needed_s < interval_s else 0.0
