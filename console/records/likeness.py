"""Tells whether two sets of samples are the same measurement, however each was saved.

They are the same if one shift in time lays them over each other, so that the rows they share differ by no more than
the rounding of the coarser one. Twin specimens differ by their noise, which is more than that.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from console.records.record import Column
from instruments.roles import Signal

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

_LEAST_ROWS = 3
_AIR = (Signal.AMBIENT, Signal.CHAMBER)
_OTHER_UNITS = ((1.0, 273.15), (1.8, 32.0))
"""A temperature may have been rounded in K or in °F."""
_CLOCK_SLACKS_S = (0.02, 0.2, 0.6, 2.0)
"""How far a row's time may have been rounded. The tightest that finds enough rows decides."""
_STRAY_SHARE = 0.002
_ENOUGH_ROWS = 2000
"""This many shared rows are enough, however small a part of the test they are."""
_NOISE_ROWS = 30
"""So many rows running with the same noise in the voltage settle it, whatever the other columns hold."""
_QUICK_ROWS = 500
_MOST_VOTES = 20_000
_MOST_SHIFTS = 6


class Series(NamedTuple):
    values: Column
    unit: Column
    """The size of each value's last digit."""
    ranking: Rows
    """The rows of the test that have a value, from the lowest value to the highest."""
    levels: int
    """How many different values they have."""


@dataclass(frozen=True, eq=False)
class Excerpt:
    t_s: Column
    """It rises from row to row."""
    series: Mapping[Signal, Series]
    of_test: Mask
    """The rows that make the test. The others lie around them, and only help to tell two tests apart."""
    room_s: Column
    """How far each row is from the next time in the log, before or after it."""
    interval_s: float
    reach_s: float
    """Of a long test, it holds only this much at each end."""


def excerpt_of(t_s: Column, signals: Mapping[Signal, Column], of_test: Mask, reach_s: float = np.inf) -> Excerpt | None:
    """None if too few rows of the test have a value."""
    known = [np.isfinite(values) for values in signals.values()]
    rows = np.flatnonzero(np.any(known, axis=0)) if known else np.empty(0, np.intp)
    rows = rows[np.argsort(t_s[rows], kind="stable")]
    gaps_s = np.diff(t_s[rows], prepend=-np.inf, append=np.inf)
    last = gaps_s[1:] > 0
    # A cycler writes two rows at a change of step, and a thinned copy may keep either.
    single = last & (gaps_s[:-1] > 0)
    apart_s = np.diff(t_s[rows][last], prepend=-np.inf, append=np.inf)
    keep = single if 2 * single.sum() > len(rows) else last
    rows, room_s = rows[keep], np.minimum(apart_s[:-1], apart_s[1:])[keep[last]]
    if of_test[rows].sum() < _LEAST_ROWS:
        return None
    columns = {signal: values[rows] for signal, values in signals.items() if np.isfinite(values[rows]).any()}
    series = {signal: _series(signal, values, of_test[rows]) for signal, values in columns.items()}
    return Excerpt(
        t_s[rows], series, of_test[rows], room_s, float(np.median(np.diff(t_s[rows][of_test[rows]]))), reach_s
    )


def same_samples(one: Excerpt, other: Excerpt) -> bool:
    """Whether most of either test lies within the other."""
    sparse, dense = (one, other) if one.interval_s >= other.interval_s else (other, one)
    if not (pairs := _common_signals(sparse, dense)):
        return False
    slacks_s = sorted({min(slack_s, 0.45 * dense.interval_s) for slack_s in _CLOCK_SLACKS_S})
    return any(
        _looks_alike(sparse, dense, pairs, shift_s, slacks_s) and _lies_over(sparse, dense, pairs, shift_s, slacks_s)
        for shift_s in _shifts(sparse, dense, pairs, min(slacks_s[-1], 0.6))
    )


def _series(signal: Signal, values: Column, of_test: Mask) -> Series:
    rows = np.flatnonzero(of_test & np.isfinite(values))
    ranking = rows[np.argsort(values[rows])]
    return Series(values, _last_digit(signal, values), ranking, len(np.unique(values[ranking])))


def _last_digit(signal: Signal, values: Column) -> Column:
    """Covers a fixed number of decimals, in any usual unit, and a fixed number of significant digits."""
    known = values[np.isfinite(values)]
    known = known[:: len(known) // 1000 + 1]
    units = ((1.0, 0.0), *(_OTHER_UNITS if signal in (Signal.TEMPERATURE, *_AIR) else ()))
    fixed = max(_decimal_step(known * scale + offset) / scale for scale, offset in units)
    significant = _decimal_step(known / _decade(known)) * _decade(values) * (values != 0)
    unit: Column = np.fmax(fixed, significant)
    return unit


def _decade(values: Column) -> Column:
    decade: Column = 10.0 ** np.floor(np.log10(np.where(np.abs(values) > 0, np.abs(values), 1.0)))
    return decade


def _decimal_step(values: Column) -> float:
    for decimals in range(7):
        scaled = values * 10.0**decimals
        if np.abs(scaled - np.round(scaled)).max() < 1e-3 and np.abs(values).max() < 10.0 ** (9 - decimals):
            return 10.0**-decimals
    return 0.0


def _common_signals(one: Excerpt, other: Excerpt) -> list[tuple[Signal, Signal]]:
    """A log's one column of air is the room's in one procedure, and the chamber's in another."""
    own = [(signal, signal) for signal in one.series if signal in other.series and signal not in _AIR]
    return own + [(ours, theirs) for ours in _AIR for theirs in _AIR if ours in one.series and theirs in other.series]


def _allowed(values: Column, unit: Column, other_unit: Column) -> Column:
    """The largest difference that rounding explains. Decimal steps lie within each other; those of °F do not."""
    coarse, fine = np.maximum(unit, other_unit), np.minimum(unit, other_unit)
    ratio = coarse / np.where(fine > 0, fine, np.inf)
    apart = np.abs(ratio - np.round(ratio)) > 1e-6
    allowed: Column = (coarse + fine * apart) / 2 + 3e-7 * np.abs(values) + 1e-6
    return allowed


def _shifts(sparse: Excerpt, dense: Excerpt, pairs: list[tuple[Signal, Signal]], slack_s: float) -> Iterator[float]:
    """The likeliest shifts from the times of `sparse` to those of `dense`."""
    richest = max(pairs, key=lambda pair: min(sparse.series[pair[0]].levels, dense.series[pair[1]].levels))
    for ours, theirs in dict.fromkeys(pair for pair in pairs if pair == richest or pair[0] is Signal.VOLTAGE):
        votes_s = _votes(sparse, dense, sparse.series[ours], dense.series[theirs])
        low, high = np.searchsorted(votes_s, votes_s - slack_s), np.searchsorted(votes_s, votes_s + slack_s, "right")
        counts = high - low
        least = max(_LEAST_ROWS, 0.7 * counts.max(initial=0))
        for _ in range(_MOST_SHIFTS):
            if counts.max(initial=0) < least:
                break
            best = int(np.argmax(counts))
            yield float(votes_s[(low[best] + high[best]) // 2])
            counts[low[best] : high[best]] = 0
    for end in (0, -1):
        yield float(dense.t_s[dense.of_test][end] - sparse.t_s[sparse.of_test][end])


def _votes(sparse: Excerpt, dense: Excerpt, ours: Series, theirs: Series) -> Column:
    """The rarest values from all along `sparse` each vote for every shift that lays them on an equal value."""
    rows = np.flatnonzero(sparse.of_test & np.isfinite(ours.values))
    targets = theirs.ranking
    if not len(rows) or not len(targets):
        return np.empty(0)
    t_s = sparse.t_s[rows]
    rows = rows[np.minimum(t_s - t_s[0], t_s[-1] - t_s) <= dense.reach_s]
    ranked, values = theirs.values[targets], ours.values[rows]
    near = targets[np.minimum(np.searchsorted(ranked, values), len(targets) - 1)]
    allowed = _allowed(values, ours.unit[rows], theirs.unit[near])
    low, high = np.searchsorted(ranked, values - allowed), np.searchsorted(ranked, values + allowed, "right")
    counts = high - low
    parts = np.array_split(np.flatnonzero(counts), 16)
    chosen = np.concatenate([part[np.argsort(counts[part], kind="stable")[:12]] for part in parts])
    chosen = chosen[np.argsort(counts[chosen], kind="stable")]
    chosen = chosen[np.cumsum(counts[chosen]) <= _MOST_VOTES]
    votes_s = [dense.t_s[targets[low[at] : high[at]]] - sparse.t_s[rows[at]] for at in chosen]
    return np.sort(np.concatenate([np.empty(0), *votes_s]))


def _nearest(dense: Excerpt, t_s: Column) -> tuple[Rows, Column]:
    """For each time, the nearest row and how far away it is."""
    after = np.clip(np.searchsorted(dense.t_s, t_s), 1, len(dense.t_s) - 1)
    nearest = after - (t_s - dense.t_s[after - 1] < dense.t_s[after] - t_s)
    return nearest, np.abs(dense.t_s[nearest] - t_s)


def _looks_alike(
    sparse: Excerpt, dense: Excerpt, pairs: list[tuple[Signal, Signal]], shift_s: float, slacks_s: list[float]
) -> bool:
    """A quick look at a few rows of the first common signal, which spares most shifts the whole comparison."""
    rows = np.flatnonzero(sparse.of_test)
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _QUICK_ROWS)).astype(np.intp)]
    nearest, apart_s = _nearest(dense, sparse.t_s[rows] + shift_s)
    ours, theirs = sparse.series[pairs[0][0]], dense.series[pairs[0][1]]
    known = np.isfinite(ours.values[rows] + theirs.values[nearest])
    if pairs[0][0] in _AIR or (known & (apart_s <= slacks_s[-1])).sum() < _NOISE_ROWS:
        return True
    values = ours.values[rows]
    equal = np.abs(values - theirs.values[nearest]) <= _allowed(values, ours.unit[rows], theirs.unit[nearest])
    shares = (equal[known & (apart_s <= slack_s)] for slack_s in slacks_s)
    return any(share.mean() >= 0.4 for share in shares if len(share))


def _lies_over(
    sparse: Excerpt, dense: Excerpt, pairs: list[tuple[Signal, Signal]], shift_s: float, slacks_s: list[float]
) -> bool:
    nearest, apart_s = _nearest(dense, sparse.t_s + shift_s)
    within = sparse.of_test & dense.of_test[nearest] & (apart_s <= dense.interval_s)
    covered = int(within.sum())
    shorter = min(sparse.of_test.sum(), dense.of_test.sum() * dense.interval_s / sparse.interval_s)
    # Of a long test, only the ends can be laid over each other.
    whole = np.isinf(min(sparse.reach_s, dense.reach_s))
    if covered < max(_LEAST_ROWS, min(shorter / 2, _ENOUGH_ROWS) if whole else min(shorter / 16, _ENOUGH_ROWS)):
        return False
    room_s, tried = dense.room_s[nearest], np.empty(0, np.intp)
    for slack_s in slacks_s:
        # Where rows crowd, as at a change of step, a rounded time cannot tell which of them is meant.
        clear = room_s > 2 * slack_s
        rows = np.flatnonzero((apart_s <= slack_s) & clear)
        shared = int(within[rows].sum())
        if np.array_equal(rows, tried) or shared < _LEAST_ROWS:
            continue
        tried = rows
        if _same_noise(sparse, dense, rows[within[rows]], nearest):
            return True
        if shared >= min(0.6 * covered, max(60, covered / 20)) and _agree(sparse, dense, pairs, rows, nearest):
            return True
    return False


def _compared(ours: Series, theirs: Series, rows: Rows, nearest: Rows) -> tuple[Column, Column, Mask]:
    """For the rows at which both have a value: that value, the allowed difference, and whether they agree."""
    rows = rows[np.isfinite(ours.values[rows] + theirs.values[nearest[rows]])]
    values = ours.values[rows]
    allowed = _allowed(values, ours.unit[rows], theirs.unit[nearest[rows]])
    return values, allowed, np.abs(values - theirs.values[nearest[rows]]) <= allowed


def _agree(sparse: Excerpt, dense: Excerpt, pairs: list[tuple[Signal, Signal]], rows: Rows, nearest: Rows) -> bool:
    own, air = [], []
    for ours, theirs in pairs:
        _, _, equal = _compared(sparse.series[ours], dense.series[theirs], rows, nearest)
        if len(equal) < _LEAST_ROWS:
            continue
        held = bool((~equal).mean() <= _STRAY_SHARE)
        if ours in _AIR:
            air.append(held)
        elif held:
            own.append(held)
        else:
            return False
    return any(air) if air else bool(own)


def _same_noise(sparse: Excerpt, dense: Excerpt, rows: Rows, nearest: Rows) -> bool:
    """Only the voltage is surely the specimen's own: twins may share a current, a chamber and a probe."""
    if len(rows) < _NOISE_ROWS or Signal.VOLTAGE not in sparse.series.keys() & dense.series.keys():
        return False
    values, allowed, equal = _compared(sparse.series[Signal.VOLTAGE], dense.series[Signal.VOLTAGE], rows, nearest)
    breaks = np.flatnonzero(np.concatenate(([True], ~equal, [True])))
    longest = int(np.argmax(np.diff(breaks)))
    run = slice(breaks[longest], breaks[longest + 1] - 1)
    if len(values[run]) < _NOISE_ROWS:
        return False
    return bool(np.median(np.abs(np.diff(values[run], 2))) > 6 * np.median(allowed[run]))
