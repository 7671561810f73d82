"""Holds a log's clocks against each other, and finds the pauses that one of them hides."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from console.files import format_quantity as q
from console.logs.figures import DAY_S
from console.logs.log import Kind, Pause, Segment
from console.logs.segments import Codes
from console.logs.wall_clock import HOUR_S, WallClock, is_summer_time_change, resolution_s
from console.records.record import Column

_JITTER_S = 5.0
"""Two clocks may differ by this much from one row to the next, beyond their resolution."""
_DRIFT = 0.001
_STEADY_ROWS = 20
"""A jump counts only if the rows around it keep to their side of it. Jitter and a stray row do not."""
_SET_S = 300.0
"""A clock that falls behind by this much at once was set back."""
_RATE_AGREEMENT = 0.02
_MOST_JUMPS = 10_000


class Compared(NamedTuple):
    paused_s: Column
    """For each row, how long the test stood still just before it."""
    running_s: Column
    """The time for which the test had run at each row, without the pauses."""
    conflict: str = ""
    """How the clocks disagree, if no pause explains it."""
    warnings: Sequence[str] = ()


def compare_clocks(t_s: Column, step_s: Column | None, steps: Codes, wall: WallClock | None) -> Compared:
    """`t_s` is the log's own time, which never falls."""
    hidden_s, counted_s = np.zeros(len(t_s)), np.zeros(len(t_s))
    conflict, warnings = "", []
    if step_s is not None and _keeps_pace(t_s, step_s):
        for row, jump_s in _jumps(t_s, step_s, steps):
            if step_s[row] >= step_s[row - 1]:
                hidden_s[row], counted_s[row] = max(jump_s, 0.0), min(max(-jump_s, 0.0), t_s[row] - t_s[row - 1])
    if wall and _runs(wall_s := wall.readings_s[0]):
        jumps = dict(_jumps(t_s, wall_s, np.zeros_like(steps)))
        conflict = _rate_conflict(t_s, wall_s, sum(jumps.values()))
        slack_s = resolution_s(wall_s) + _JITTER_S
        for row, jump_s in _not_undone(jumps, slack_s):
            if is_summer_time_change(wall, wall_s[row - 1], t_s[row] - t_s[row - 1], jump_s, slack_s):
                warnings.append("The wall clock jumps by exactly 1 h, which is taken as a change of summer time.")
            elif jump_s > 0:
                hidden_s[row] = max(hidden_s[row], jump_s)
            elif jump_s < -_SET_S:
                warnings.append(f"The wall clock falls {q(-jump_s, 's')} behind the log's time at once.")
    if conflict:
        warnings.append(f"The log's clocks disagree: {conflict}. Check the unit of its time.")
    return Compared(hidden_s + counted_s, t_s - np.cumsum(counted_s), conflict, list(dict.fromkeys(warnings))[:5])


def without_summer_time(wall: WallClock, t_s: Column) -> Column:
    """For a log whose only clock is the wall clock. The rhythm of its rows shows that no hour passed."""
    intervals_s, shifts_s = np.diff(t_s, prepend=t_s[0]), np.zeros(len(t_s))
    for row in np.flatnonzero(np.abs(np.abs(intervals_s) - HOUR_S) < HOUR_S / 4)[:_MOST_JUMPS].tolist():
        usual_s = float(np.median(intervals_s[max(row - 5, 1) : row + 6]))
        jump_s = float(intervals_s[row]) - usual_s
        if is_summer_time_change(wall, t_s[row - 1], usual_s, jump_s, _JITTER_S + usual_s / 10):
            shifts_s[row] = np.copysign(HOUR_S, jump_s)
    return np.asarray(t_s - np.cumsum(shifts_s))


def with_pauses(segments: Sequence[Segment], compared: Compared) -> tuple[Column, list[Segment], list[Pause]]:
    """Puts the pauses into the time of the rows and of `segments`, which were found in the running time."""
    paused_s, running_s = compared.paused_s, compared.running_s
    if not paused_s.any():
        return running_s, list(segments), []
    shifts_s = np.cumsum(paused_s)
    moved = [
        one._replace(start_s=one.start_s + float(shifts_s[one.first]), end_s=one.end_s + float(shifts_s[one.stop - 1]))
        for one in segments
    ]
    # A pause between two segments belongs to the rest among them.
    for at in range(1, len(moved)):
        if moved[at - 1].kind is Kind.REST:
            moved[at - 1] = moved[at - 1]._replace(end_s=moved[at].start_s)
        elif moved[at].kind is Kind.REST:
            moved[at] = moved[at]._replace(start_s=moved[at - 1].end_s)
    ends_s, pauses = {one.stop: one.end_s for one in segments}, []
    for row in np.flatnonzero(paused_s).tolist():
        start_s = float(ends_s.get(row, (running_s[row - 1] + running_s[row]) / 2) + shifts_s[row - 1])
        pauses.append(Pause(start_s, start_s + float(paused_s[row]), row))
    for at, one in enumerate(moved):
        inside_s = (one.end_s - one.start_s) - segments[at].duration_s
        moved[at] = one._replace(unlogged_s=one.unlogged_s + max(inside_s, 0.0))
    return running_s + shifts_s, moved, pauses


def _keeps_pace(t_s: Column, step_s: Column) -> bool:
    """A step time that is dead, or in another unit, shows no pause."""
    intervals_s = np.diff(t_s)
    agrees = np.abs(np.diff(step_s) - intervals_s) <= 0.1 * intervals_s
    return bool(2 * agrees[intervals_s > 0].sum() > (intervals_s > 0).sum())


def _runs(wall_s: Column) -> bool:
    """Some logs repeat one date in every row."""
    return bool(np.isfinite(wall_s).any() and np.nanmax(wall_s) > np.nanmin(wall_s))


def _jumps(t_s: Column, other_s: Column, groups: Codes) -> Iterator[tuple[int, float]]:
    """The rows at which another clock gains on the log's time, or loses, for good. It restarts in each group."""
    rows = np.flatnonzero(np.isfinite(other_s))
    if len(rows) < 2:
        return
    ahead_s, groups, unit_s = (other_s - t_s)[rows], groups[rows], resolution_s(other_s)
    changes_s = np.diff(ahead_s)
    least_s = _JITTER_S + unit_s + _DRIFT * np.diff(t_s[rows])
    found = np.flatnonzero((np.abs(changes_s) > least_s) & (np.diff(groups) == 0)) + 1
    if len(found) > max(_STEADY_ROWS, len(rows) / 2):
        # The clocks differ in every row: only what stands out from that can be a pause.
        found = found[np.abs(changes_s[found - 1]) > 10 * np.median(np.abs(changes_s))]
    found = np.sort(found[np.argsort(-np.abs(changes_s[found - 1]))[:_MOST_JUMPS]])
    set_back = found[changes_s[found - 1] < -_SET_S]
    for at in found.tolist():
        change_s = float(changes_s[at - 1])
        first = max(at - _STEADY_ROWS, int(np.searchsorted(groups, groups[at])))
        stop = min(at + _STEADY_ROWS, int(np.searchsorted(groups, groups[at], "right")))
        for other in set_back[(set_back > first) & (set_back < stop) & (set_back != at)].tolist():
            # A clock that is set back nearby must not hide this jump, unless the two cancel.
            if abs(changes_s[other - 1] + change_s) > least_s[at - 1]:
                first, stop = (max(first, other), stop) if other < at else (first, min(stop, other))
        before_s, after_s = np.sign(change_s) * ahead_s[first:at], np.sign(change_s) * ahead_s[at:stop]
        if after_s.min() - before_s.max() > _JITTER_S:
            # Of a column of days, only the whole days are certain.
            yield int(rows[at]), change_s if unit_s < DAY_S else float(np.sign(change_s) * (abs(change_s) - DAY_S))


def _not_undone(jumps: dict[int, float], slack_s: float) -> Iterator[tuple[int, float]]:
    """Leaves out the pairs of jumps that a 12-hour clock makes at one o'clock and at midnight."""
    half_days = {np.sign(jump_s) for jump_s in jumps.values() if abs(abs(jump_s) - DAY_S / 2) <= slack_s}
    for row, jump_s in jumps.items():
        if len(half_days) < 2 or abs(abs(jump_s) - DAY_S / 2) > slack_s:
            yield row, jump_s


def _rate_conflict(t_s: Column, wall_s: Column, jumped_s: float) -> str:
    rows = np.flatnonzero(np.isfinite(wall_s))
    edge = min(5, len(rows) // 2)
    ahead_s = (wall_s - t_s)[rows]
    gained_s = float(np.median(ahead_s[-edge:]) - np.median(ahead_s[:edge]))
    lasted_s = float(t_s[rows[-1]] - t_s[rows[0]])
    unexplained_s = min(abs(gained_s - jumped_s), abs(float(ahead_s[-1] - ahead_s[0]) - jumped_s))
    if unexplained_s <= _RATE_AGREEMENT * lasted_s + 2 * resolution_s(wall_s) + 60:
        return ""
    shown_s = abs(float(wall_s[rows[-1]] - wall_s[rows[0]]))
    return f"its time counts {q(lasted_s, 's')}, and its wall clock {q(shown_s, 's')}"
