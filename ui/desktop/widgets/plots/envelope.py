"""The lowest and highest value of each signal in each slice of time: all that a plot needs, however long the run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instruments.roles import Signal

ROW = {signal: row for row, signal in enumerate(Signal)}
Times = NDArray[np.float64]
Values = NDArray[np.float32]


class Envelope(NamedTuple):
    t_s: Times
    """The time of each slice's first sample."""
    low: Values
    """A row for each signal and a column for each slice. NaN where the slice has no value."""
    high: Values

    @classmethod
    def blank(cls, slices: int = 0) -> "Envelope":
        low = np.full((len(ROW), slices), np.nan, np.float32)
        return cls(np.zeros(slices), low, low.copy())

    @classmethod
    def joined(cls, parts: Sequence["Envelope"]) -> "Envelope":
        times, lows, highs = zip(*parts, strict=True)
        return cls(np.concatenate(times), np.concatenate(lows, axis=1), np.concatenate(highs, axis=1))

    def cut(self, first: int, last: int | None = None) -> "Envelope":
        return Envelope(self.t_s[first:last], self.low[:, first:last], self.high[:, first:last])

    def between(self, start_s: float, end_s: float) -> "Envelope":
        """Includes one more slice on each side, so that a line runs to the edge of the plot."""
        first, last = np.searchsorted(self.t_s, (start_s, end_s), "right")
        return self.cut(max(int(first) - 1, 0), int(last) + 1)

    def merged(self, width_s: float) -> "Envelope":
        """Merges into slices of this width. They are counted from zero, so a growing plot does not flicker."""
        if not width_s or not len(self.t_s):
            return self
        starts = np.flatnonzero(np.diff(self.t_s // width_s, prepend=-math.inf))
        low, high = np.fmin.reduceat(self.low, starts, axis=1), np.fmax.reduceat(self.high, starts, axis=1)
        return Envelope(self.t_s[starts], low, high)

    def signals(self) -> set[Signal]:
        """The signals that have any value."""
        return {signal for signal, row in ROW.items() if not np.isnan(self.low[row]).all()}

    def line(self, signal: Signal, gap_s: float) -> tuple[Times, Times]:
        """Points that visit both extremes of each slice. NaN breaks the line at missing values and at longer gaps."""
        low, high = self.low[ROW[signal]], self.high[ROW[signal]]
        falling = np.diff(low + high, prepend=np.nan) < 0
        x = np.repeat(self.t_s, 2)
        y = np.column_stack((np.where(falling, high, low), np.where(falling, low, high))).ravel().astype(np.float64)
        breaks = 2 * (np.flatnonzero(np.diff(self.t_s) > gap_s) + 1)
        return (np.insert(x, breaks, x[breaks]), np.insert(y, breaks, np.nan)) if len(breaks) else (x, y)

    def nearest(self, t_s: float) -> int | None:
        return int(np.abs(self.t_s - t_s).argmin()) if len(self.t_s) else None


def slice_width(span_s: float, slices: int) -> float:
    """The power of two that cuts a span into at least half this many slices, and no more than this many."""
    return float(2.0 ** math.ceil(math.log2(max(span_s, 1e-3) / slices)))
