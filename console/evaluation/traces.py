"""Arithmetic on sampled signals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from console.records.gaps import logged_gap_s
from console.records.record import Column

Span = tuple[float, float]
Mask = NDArray[np.bool_]


class Excursion(NamedTuple):
    start_s: float
    duration_s: float
    worst: float
    """The value furthest from the band."""
    beyond: float
    """How far outside that was. Negative below the band."""

    @property
    def span_s(self) -> Span:
        return self.start_s, self.start_s + self.duration_s


def within(t_s: Column, spans: Sequence[Span], settle_s: float = 0.0) -> Mask:
    inside = np.zeros(len(t_s), dtype=np.bool_)
    for start_s, end_s in spans:
        inside[np.searchsorted(t_s, start_s + settle_s - 1e-6) : np.searchsorted(t_s, end_s + 1e-6)] = True
    return inside


def excursions(t_s: Column, beyond: Column, values: Column, end_s: float, over_s: float = -1.0) -> list[Excursion]:
    """Those that last longer than `over_s`, in order. `beyond` is zero in band.

    An excursion lasts until the next sample that is back inside.
    """
    first, after, durations_s = _outside(t_s, beyond, end_s)
    return [
        _excursion(t_s, beyond, values, first[at], after[at], durations_s[at])
        for at in np.flatnonzero(durations_s > over_s)
    ]


def longest_excursion(t_s: Column, beyond: Column, values: Column, end_s: float) -> Excursion | None:
    first, after, durations_s = _outside(t_s, beyond, end_s)
    if not len(first):
        return None
    longest = int(np.argmax(durations_s))
    return _excursion(t_s, beyond, values, first[longest], after[longest], durations_s[longest])


def _outside(t_s: Column, beyond: Column, end_s: float) -> tuple[NDArray[np.intp], NDArray[np.intp], Column]:
    outside = np.concatenate(([False], beyond != 0, [False]))
    edges = np.flatnonzero(outside[1:] != outside[:-1])
    first, after = edges[::2], edges[1::2]
    return first, after, np.append(t_s, max([end_s, *t_s[-1:]]))[after] - t_s[first]


def _excursion(t_s: Column, beyond: Column, values: Column, first: int, after: int, duration_s: float) -> Excursion:
    worst = first + int(np.argmax(np.abs(beyond[first:after])))
    return Excursion(float(t_s[first]), float(duration_s), float(values[worst]), float(beyond[worst]))


def outside_by(values: Column, band: tuple[float, float]) -> Column:
    return np.where(values < band[0], values - band[0], np.maximum(values - band[1], 0.0))


def intervals_of(t_s: Column, spans: Sequence[Span]) -> tuple[Column, Column]:
    """The start and the length of each time without a sample."""
    marks = [np.concatenate(([span[0]], t_s[within(t_s, [span])], [span[1]])) for span in spans] or [np.zeros(1)]
    return np.concatenate([marks_s[:-1] for marks_s in marks]), np.concatenate([np.diff(marks_s) for marks_s in marks])


def longest_gap(t_s: Column, span: Span) -> Span:
    """The start and the length of the longest time without a sample."""
    starts_s, lengths_s = intervals_of(t_s, [span])
    return float(starts_s[np.argmax(lengths_s)]), float(lengths_s.max())


def integral_h(t_s: Column, values: Column, spans: Sequence[Span], gap_s: float | None = None) -> float | None:
    """Integrates over hours by trapezoids, holding the first and last value to each span's ends. None if no values.

    A time of over `gap_s` without a value adds nothing. By default that is what counts as a gap in a log.
    """
    total, known = None, np.isfinite(values)
    gap_s = logged_gap_s(intervals_of(t_s[known], spans)[1]) if gap_s is None else gap_s
    for span in spans:
        keep = within(t_s, [span]) & known
        # A reading taken at the very instant of switching on was taken just before it.
        if (later := keep & (t_s > span[0] + 1e-6)).any():
            keep = later
        if keep.any():
            inner = values[keep]
            lengths_s = np.diff(np.concatenate(([span[0]], t_s[keep], [span[1]])))
            means = np.concatenate((inner[:1], (inner[1:] + inner[:-1]) / 2, inner[-1:]))
            total = (total or 0.0) + float((means * lengths_s)[lengths_s <= gap_s].sum()) / 3600
    return total


def crossing_s(t_s: Column, values: Column, level: float, sign: int) -> float | None:
    """When the values first reach a level, rising for a positive sign, between the two samples around it."""
    known = np.isfinite(values)
    t_s, left = t_s[known], sign * (level - values[known])
    reached = np.flatnonzero(left <= 0)
    if not len(reached):
        return None
    at = int(reached[0])
    if at == 0:
        return float(t_s[0])
    return float(t_s[at - 1] + (t_s[at] - t_s[at - 1]) * left[at - 1] / (left[at - 1] - left[at]))
