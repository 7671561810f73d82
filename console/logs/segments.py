"""Cuts a log into charges, discharges and rests, and counts the charge of each."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from console.logs.log import Kind, Rating, Segment
from console.logs.quantities import Q, Quantity
from console.records.gaps import GAP_S, logged_gap_s
from console.records.record import Column

Codes = NDArray[np.int64]

_KINDS = {1: Kind.CHARGE, -1: Kind.DISCHARGE, 0: Kind.REST}
_LEVEL_CHANGE = 0.15
_EDGE_ROWS = 2
_OFFSET_IT, _FLOWING_IT = 0.002, 0.01
"""Less than the first may be a meter's offset. More than the second is none, however high the log's peak."""
_OFFSET_CN, _LAST_OFFSET_CN = 0.01, 0.1
"""The most charge that an offset may seem to move between two currents, and after the last."""
_LATE = 1.5
"""A multiple of the usual interval. A longer wait for a row is a gap, in which no current is assumed."""


def filled(values: Column) -> Column:
    """Replaces each missing value by the one before it. Use it only to find segments, never for storing."""
    known = np.isfinite(values)
    if known.all() or not known.any():
        return np.nan_to_num(values)
    return values[np.maximum.accumulate(np.where(known, np.arange(len(values)), int(np.argmax(known))))]


def directions(current_a: Column, stated: Codes, most_offset_a: float = np.inf) -> Codes:
    """1, −1 or 0 for each row. A current too small to tell from an offset or from noise is a rest."""
    current_a = filled(current_a)
    size, senses = np.abs(current_a), np.sign(current_a).astype(np.int64)
    peak_a = float(size.max())
    if peak_a == 0:
        return senses
    floor_a = min(0.002 * peak_a, 0.02 * float(np.median(size[size > 0.002 * peak_a])), most_offset_a)
    flickers = (senses[1:-1] * senses[:-2] < 0) & (senses[1:-1] * senses[2:] < 0)
    if flickers.sum() >= 10:
        noise_a = 8 * float(np.median(size[1:-1][flickers]))
        if noise_a < 0.1 * peak_a or (len(np.unique(size[1:-1][flickers])) > 3 and flickers.mean() > 0.15):
            floor_a = max(floor_a, noise_a)
    return np.where((size > floor_a) | ((stated == senses) & (stated != 0)), senses, 0)


def _rated_directions(t_s: Column, current_a: Column, stated: Codes, rating: Rating) -> Codes:
    """A slight current is a meter's offset, unless it lasts long enough to change the state of charge."""
    it_a, half_a = rating.capacity_ah, rating.least_a / 2
    flow = directions(current_a, stated, min(_FLOWING_IT * it_a, max(half_a, _OFFSET_IT * it_a)))
    slight = (flow == 0) | ((np.abs(current_a) <= min(_OFFSET_IT * it_a, half_a)) & (stated != flow))
    stretches = np.cumsum(~slight)
    moved_ah = np.abs(np.bincount(stretches, slight * current_a * np.diff(t_s, prepend=t_s[0]))) / 3600
    most_cn = np.append(np.full(len(moved_ah) - 1, _OFFSET_CN), _LAST_OFFSET_CN)
    return np.where(slight & (moved_ah <= most_cn * rating.capacity_ah)[stretches], 0, flow)


def cut(flow: Codes, current_a: Column, steps: Codes) -> Codes:
    """The first row of each segment."""
    new_step, turns = np.diff(steps, prepend=-1) != 0, np.diff(flow, prepend=flow[0]) != 0
    if not steps.any():
        current_a = filled(current_a)
        change = np.abs(np.diff(current_a, prepend=current_a[0]))
        beside = np.maximum(np.roll(change, 1), np.roll(change, -1))
        level = np.maximum(np.abs(current_a), np.abs(np.roll(current_a, 1)))
        return np.flatnonzero(
            new_step | turns | ((flow != 0) & (change > _LEVEL_CHANGE * level) & (change > 5 * beside))
        )
    firsts = np.flatnonzero(new_step | turns)
    stops = np.append(firsts[1:], len(flow))
    # A row or two without current, as a step is switched on or off, belong to that step.
    brief = (flow[firsts] == 0) & (stops - firsts <= _EDGE_ROWS)
    opens, closes = new_step[firsts], np.append(new_step[firsts[1:]], True)
    joined = (brief & closes & ~opens & (stops - firsts == 1)) | np.roll(brief & opens & ~closes, 1)
    return np.asarray(firsts[~joined])


def segments_of(
    t_s: Column,
    values: Mapping[Quantity, Column],
    stated: Codes,
    steps: Codes,
    restarts: Codes,
    rating: Rating | None = None,
) -> list[Segment]:
    """`values` are in SI units. `restarts` are the rows before which the log was interrupted."""
    current_a = filled(values.get(Q.CURRENT, np.zeros(len(t_s))))
    voltage_v = filled(values[Q.VOLTAGE]) if Q.VOLTAGE in values else np.full(len(t_s), np.nan)
    flow = _rated_directions(t_s, current_a, stated, rating) if rating else directions(current_a, stated)
    firsts = np.union1d(cut(flow, current_a, steps), restarts)
    stops = np.append(firsts[1:], len(t_s))
    senses, rows = np.sign(np.add.reduceat(flow, firsts)), np.arange(len(t_s))
    # The first and the last row in which current flows.
    on = np.where(senses != 0, np.minimum.reduceat(np.where(flow != 0, rows, len(rows)), firsts), firsts)
    off = np.where(senses != 0, np.maximum.reduceat(np.where(flow != 0, rows, 0), firsts), stops - 1)
    starts_s, ends_s = _bounds(t_s, values.get(Q.STEP_TIME), firsts, stops, on, off, senses)
    logged_s = _logged_s(t_s, firsts, stops)
    area = np.concatenate(([0.0], np.cumsum(logged_s * (current_a[1:] + current_a[:-1]) / 2)))
    unlogged_s = np.concatenate(([0.0], np.cumsum(np.diff(t_s) - logged_s)))
    moved = area[off] - area[on] + current_a[on] * (t_s[on] - starts_s) + current_a[off] * (ends_s - t_s[off])
    counted: list[float | None] = [None] * len(firsts)
    for sense, own in ((1, Q.CHARGE_COUNTER), (-1, Q.DISCHARGE_COUNTER)):
        if (counter := values.get(own, values.get(Q.COUNTER))) is not None and np.isfinite(counter).any():
            gains = _gains(filled(counter), firsts, stops, bool(starts_s[0] < t_s[0]))
            for piece in np.flatnonzero(senses == sense):
                counted[piece] = float(gains[piece])
    fields = (
        [_KINDS[sense] for sense in senses.tolist()],
        *(column.tolist() for column in (firsts, stops, starts_s, ends_s, np.abs(moved * senses) / 3600)),
        counted,
        np.maximum.reduceat(np.abs(current_a), firsts).tolist(),
        *(column.tolist() for column in (np.abs(current_a[off]), voltage_v[on], voltage_v[off], steps[firsts])),
        (unlogged_s[off] - unlogged_s[on]).tolist(),
    )
    return [Segment(*one) for one in zip(*fields, strict=True)]


def _logged_s(t_s: Column, firsts: Codes, stops: Codes) -> Column:
    """The time from each row to the next, or zero where that is a gap."""
    intervals_s = np.diff(t_s)
    for piece in np.unique(np.searchsorted(firsts, np.flatnonzero(intervals_s > GAP_S), "right") - 1).tolist():
        own_s = intervals_s[firsts[piece] : stops[piece] - 1]
        # A stray row has been given its neighbour's time, so the next interval is that of two rows.
        rows = 1 + (np.roll(own_s, 1) == 0)
        own_s[own_s > rows * logged_gap_s(own_s)] = 0.0
    return intervals_s


def _bounds(
    t_s: Column, step_s: Column | None, firsts: Codes, stops: Codes, on: Codes, off: Codes, senses: Codes
) -> tuple[Column, Column]:
    """A cycler writes a step's last row as it ends, and its first either as it begins or one interval later."""
    gaps_s = np.diff(t_s, prepend=t_s[0])
    interval_s = np.maximum(gaps_s[np.minimum(on + 1, off)], gaps_s[np.minimum(on + 2, off)])
    lead_s = np.where(gaps_s[on] <= _LATE * interval_s, gaps_s[on], interval_s)
    ends_s = t_s[off].copy()
    if step_s is not None:
        own_s = np.nan_to_num(step_s[on], nan=np.inf)
        fits = (own_s >= 0) & (own_s <= np.where(on == 0, _LATE * interval_s, 1.01 * gaps_s[on] + 0.1))
        lead_s = np.where(fits, np.where(on == 0, own_s, np.minimum(own_s, gaps_s[on])), lead_s)
        # A step that ends between two rows ends when the next step begins.
        begun_s = t_s[firsts[1:]] - np.nan_to_num(step_s[firsts[1:]], nan=np.inf)
        usual_s = np.maximum(gaps_s[off], gaps_s[np.maximum(off - 1, on)])[:-1]
        soon = (off + 1 == stops)[:-1] & (begun_s > ends_s[:-1]) & (begun_s - ends_s[:-1] <= usual_s)
        ends_s[:-1] = np.where(soon, np.minimum(begun_s, t_s[firsts[1:]]), ends_s[:-1])
    starts_s = t_s[on] - lead_s
    starts_s[1:] = np.maximum(starts_s[1:], ends_s[:-1])
    # A rest lasts from one current to the next.
    resting = senses == 0
    ends_s[:-1] = np.where(resting[:-1], starts_s[1:], ends_s[:-1])
    starts_s[1:] = np.where(resting[1:], ends_s[:-1], starts_s[1:])
    return starts_s, ends_s


def _gains(counter: Column, firsts: Codes, stops: Codes, from_zero: bool) -> Column:
    """What the counter gained in each segment. It may be signed, run through the test, or be reset at any time."""
    before = np.concatenate(([0.0 if from_zero else counter[0]], counter[:-1]))
    change = counter - before
    opening = np.minimum(np.abs(change), np.abs(counter))[firsts]
    change[firsts] = 0.0
    gain = change * np.repeat(np.where(np.add.reduceat(np.sign(change), firsts) < 0, -1, 1), stops - firsts)
    reset = (gain < 0) & (np.abs(counter) < np.abs(before) / 2)
    inside = np.add.reduceat(np.where(reset, np.abs(counter), gain), firsts)
    # A log that is cut from a longer one starts with all that was counted before it.
    if opening[0] > 2 * np.abs(change[: stops[0]]).max():
        opening[0] = 0.0
    return np.asarray(inside + opening)
