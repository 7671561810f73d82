"""Cuts a log where the plan's steps change, whatever step numbers the cycler gave.

A cycler may give one of the plan's steps several numbers, or several steps one number.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from console.evaluation.ends import shows_open
from console.evaluation.traces import integral_h
from console.logs import Kind, Log, Segment
from console.logs.log import Rating
from console.logs.segments import cut, filled
from console.plan import Clerical, Drive, Energised, Leaf, Plan, Profile
from console.plan.caps import HOUR_S
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_SAME_LEVEL = 0.05
_SAME_VOLTAGE = 0.005
_ABOUT = 0.25
_ON_TIME = 0.03
_COUNTING_ERROR = 0.005
_TOUCHING_S = 2.0
_EDGE_ROWS = 3
_LONGEST_CHAIN = 3

_Pair = tuple[Drive, Drive | Profile]
"""Two steps in one direction, of which the second can follow the first with no pause."""


def sign_of(segment: Segment) -> int:
    return {Kind.CHARGE: 1, Kind.DISCHARGE: -1, Kind.REST: 0}[segment.kind]


class Pieces:
    def __init__(self, log: Log, plan: Plan, specimen: Specimen) -> None:
        self._log, self._specimen = log, specimen
        self._current_a, self._voltage_v = (
            filled(log.signals.get(signal, np.zeros(log.rows))) for signal in (Signal.CURRENT, Signal.VOLTAGE)
        )
        steps = [step for _, step in plan.leaves() if not isinstance(step, Clerical)]
        pairs = {
            (first, second)
            for first, second in pairwise(steps)
            if isinstance(first, Drive) and isinstance(second, Drive | Profile) and first.sign == second.sign
            if first.current_a and not _leaves_nothing_to_do(first, second)
        }
        self._pairs: list[_Pair] = sorted(pairs, key=repr)
        self._seconds = {second for _, second in self._pairs} | {
            second
            for first, second in pairwise(steps)
            if isinstance(first, Profile) and isinstance(second, Drive) and first.sign == second.sign
        }
        self._guarded: list[Energised] = [
            step for step in steps if isinstance(step, Energised) and step.until.protection
        ]
        self.segments: list[Segment] = []
        self.refused: dict[int, list[Energised]] = {}
        """By index: pieces in which a source was on and the battery let no current flow, with the steps that fit."""
        rating = Rating(specimen.rated_capacity_ah, _least_a(steps))
        for group in self._unbroken(log.segments_for(rating) if log.segments_for else log.segments):
            if sign_of(group[0]):
                self.segments += self._by_plan(group)
            else:
                self._add_rest(group[0])

    def _unbroken(self, segments: Sequence[Segment]) -> Iterator[list[Segment]]:
        group: list[Segment] = []
        for segment in (part for whole in segments for part in self._by_level(whole)):
            if group and not self._goes_on(group[-1], segment):
                yield group
                group = []
            group.append(segment)
        yield group

    def _goes_on(self, before: Segment, after: Segment) -> bool:
        """Only the step number changed: the current is the same, or it falls at a held voltage."""
        if not sign_of(after) or after.kind is not before.kind or after.step == before.step:
            return False
        start_a = self._start_a(after)
        held = all(
            abs(volts - before.end_v) <= _SAME_VOLTAGE * abs(before.end_v) for volts in (after.start_v, after.end_v)
        )
        same = abs(start_a - before.end_a) <= _SAME_LEVEL * before.end_a or (held and start_a < before.end_a)
        return same and after.start_s - before.end_s <= _TOUCHING_S

    def _start_a(self, segment: Segment) -> float:
        return float(np.abs(self._current_a[segment.first : min(segment.first + _EDGE_ROWS, segment.stop)]).max())

    def _by_level(self, whole: Segment) -> Iterator[Segment]:
        """Cuts one cycler step where the current changes to that of a step which can follow at once."""
        seconds = [step for step in self._seconds if step.sign == sign_of(whole)]
        current_a = np.abs(self._current_a[whole.first : whole.stop])
        if seconds and whole.step:
            ones, first = np.ones(len(current_a), dtype=np.int64), whole.first
            for row in cut(ones, current_a, 0 * ones).tolist():
                flows = 0 < row < len(current_a) - 1 and current_a[row - 1] > 0.01 * current_a[row]
                if flows and any(_is_about(float(current_a[row]), step) for step in seconds):
                    before, whole = self._split(whole, first + row, self._changed_s(whole, first + row))
                    yield before
        yield whole

    def _changed_s(self, whole: Segment, row: int) -> float:
        """The current changed between two rows. If a step was due to end between them, it did."""
        before_s, after_s = self._log.t_s[row - 1 : row + 1].tolist()
        dues_s = (self._due_s(first, whole) for first, _ in self._pairs if self._carries_out(first, whole))
        return min((due_s for due_s in dues_s if before_s <= due_s <= after_s), default=before_s)

    def _carries_out(self, step: Drive, whole: Segment) -> bool:
        return step.sign == sign_of(whole) and _is_about(self._start_a(whole), step)

    def _by_plan(self, group: Sequence[Segment]) -> Iterator[Segment]:
        """One piece, unless a step reaches its end in it and the next goes on with the same current."""
        for row, at_s in sorted(dict(self._cuts(group, _LONGEST_CHAIN)).items()):
            before, group = self._divided(group, row, at_s)
            yield _joined(before)
        yield _joined(group)

    def _cuts(self, group: Sequence[Segment], depth: int) -> Iterator[tuple[int, float]]:
        """Every place at which a step could hand over. The alignment joins the pieces of those that it did not."""
        whole = _joined(group)
        for first, second in self._pairs if depth else ():
            if self._carries_out(first, whole) and (found := self._cut(first, second, group, whole)):
                yield found
                if isinstance(second, Drive):
                    yield from self._cuts(self._divided(group, *found)[1], depth - 1)

    def _divided(self, group: Sequence[Segment], row: int, at_s: float) -> tuple[list[Segment], list[Segment]]:
        index = next(index for index, part in enumerate(group) if part.stop > row)
        halves = self._split(group[index], row, at_s) if group[index].first < row else (group[index],)
        return [*group[:index], *halves[:-1]], [halves[-1], *group[index + 1 :]]

    def _cut(
        self, first: Drive, second: Drive | Profile, group: Sequence[Segment], whole: Segment
    ) -> tuple[int, float] | None:
        """The first row of the second step, and when it begins. The cycler's own mark is preferred."""
        at_s, end_v = self._due_s(first, whole), first.until.voltage_v
        # A cycler's meter may put the end voltage just before the row that reaches it.
        marks = [
            (abs(after.start_s - at_s), after.start_s, after.first)
            for before, after in pairwise(group)
            if abs(after.start_s - at_s) <= _ON_TIME * (after.start_s - whole.start_s)
            if first.until.given() != {"voltage_v"} or _is_beyond(first, before.end_v)
        ]
        row = int(np.searchsorted(self._log.t_s, at_s + 1e-6, "right"))
        if marks:
            _, at_s, row = min(marks)
        elif isinstance(second, Profile) and second.pulse:
            at_s = self._pulse_began_s(second, whole, at_s)
            row = int(np.searchsorted(self._log.t_s, at_s + 1e-6, "right"))
        if not whole.first < row < whole.stop or at_s >= whole.end_s:
            return None
        level_a = float(np.abs(self._current_a[row : min(row + _EDGE_ROWS, whole.stop)]).max())
        holds = isinstance(second, Drive) and second.voltage_v is not None and second.voltage_v == end_v
        return (row, at_s) if holds or _is_about(level_a, second) else None

    def _pulse_began_s(self, pulse: Profile, whole: Segment, due_s: float) -> float:
        """Its base current goes on from the discharge. The change of level times it better than counted charge."""
        changed_s = np.array([whole.end_s, self._log.t_s[min(whole.stop, self._log.rows - 1)]])
        began_s = float(np.clip(due_s, *(changed_s - pulse.segments[0].duration_s)))
        return began_s if abs(began_s - due_s) <= _COUNTING_ERROR * (whole.end_s - whole.start_s) else due_s

    def _due_s(self, step: Drive, whole: Segment) -> float:
        """When the step, begun with this piece, reaches the first of its ends. Infinite if it does not."""
        until, rows = step.until, slice(whole.first, whole.stop)
        t_s, current_a = self._log.t_s[rows], np.abs(self._current_a[rows])
        dues_s = [whole.start_s + (until.duration_s or np.inf)]
        if until.charge_ah:
            moved_ah = np.cumsum(current_a * np.diff(t_s, prepend=whole.start_s)) / HOUR_S
            dues_s.append(float(np.interp(until.charge_ah, moved_ah, t_s, right=np.inf)))
        reached = np.zeros(len(t_s), dtype=np.bool_)
        if until.voltage_v is not None:
            held_v = _SAME_VOLTAGE / 5 * abs(until.voltage_v) * (step.sign > 0)
            reached |= step.sign * (until.voltage_v - self._voltage_v[rows]) <= held_v
        if until.current_a:
            reached |= (current_a <= until.current_a) & (t_s > whole.start_s + _TOUCHING_S)
        return min([*dues_s, *t_s[reached][:1].tolist()])

    def _split(self, whole: Segment, row: int, at_s: float) -> tuple[Segment, Segment]:
        return self._part(whole, whole.first, row, whole.start_s, at_s), self._part(
            whole, row, whole.stop, at_s, whole.end_s
        )

    def _part(self, whole: Segment, first: int, stop: int, start_s: float, end_s: float) -> Segment:
        current_a = np.abs(self._current_a[first:stop])
        moved_ah = integral_h(self._log.t_s[first:stop], sign_of(whole) ** 2 * current_a, [(start_s, end_s)])
        last = stop == whole.stop
        return whole._replace(
            first=first,
            stop=stop,
            start_s=start_s,
            end_s=end_s,
            capacity_ah=moved_ah or 0.0,
            cycler_ah=None,
            unlogged_s=0.0,
            peak_a=float(current_a.max()),
            end_a=whole.end_a if last else float(current_a[-1]),
            start_v=whole.start_v if first == whole.first else float(self._voltage_v[first]),
            end_v=whole.end_v if last else float(self._voltage_v[stop - 1]),
        )

    def _add_rest(self, rest: Segment) -> None:
        """Takes out the first rows in which an open battery shows a source's voltage, and not its own."""
        low = max(rest.first - 1, 0)
        voltage_v, follows = self._voltage_v[low : rest.stop], sign_of(self.segments[-1]) if self.segments else 0
        opened = {
            step: shows_open(step, self._specimen, voltage_v[:-1], voltage_v[1:])
            for step in (self._guarded if Signal.VOLTAGE in self._log.signals else ())
        }
        for step, jumps in opened.items():
            # Straight after current in that direction, it is that step which the battery has cut off.
            jumps[:1] &= follows != step.sign
        if not (rows := [int(np.argmax(jumps)) for jumps in opened.values() if jumps.any()]):
            self.segments.append(rest)
            return
        at = min(rows)
        steps = [step for step, jumps in opened.items() if jumps[at]]
        still = shows_open(steps[0], self._specimen, voltage_v[at], voltage_v[at + 1 :])
        first, stop = low + at + 1, low + at + 1 + int(np.argmin(np.append(still, False)))
        t_s = self._log.t_s
        if first > rest.first:
            before, rest = self._split(rest, first, float(t_s[first - 1]))
            self.segments.append(before)
        self.refused[len(self.segments)] = steps
        self.segments += self._split(rest, stop, float(t_s[stop - 1])) if stop < rest.stop else [rest]


def _least_a(steps: Sequence[Leaf]) -> float:
    levels_a = [level for step in steps if isinstance(step, Drive) for level in (step.current_a, step.until.current_a)]
    levels_a += [part.current_a for step in steps if isinstance(step, Profile) for part in step.segments]
    return min((abs(level_a) for level_a in levels_a if level_a), default=np.inf)


def _joined(group: Sequence[Segment]) -> Segment:
    first, last = group[0], group[-1]
    if len(group) == 1:
        return first
    counted = [part.cycler_ah for part in group if part.cycler_ah is not None]
    return last._replace(
        first=first.first,
        start_s=first.start_s,
        start_v=first.start_v,
        capacity_ah=sum(part.capacity_ah for part in group),
        cycler_ah=sum(counted) if len(counted) == len(group) else None,
        peak_a=max(part.peak_a for part in group),
        unlogged_s=sum(part.unlogged_s for part in group),
    )


def _is_beyond(step: Drive, voltage_v: float) -> bool:
    end_v = step.until.voltage_v or 0.0
    return step.sign * (end_v - voltage_v) <= _SAME_VOLTAGE * abs(end_v)


def _leaves_nothing_to_do(first: Drive, second: Drive | Profile) -> bool:
    first_v, second_v = first.until.voltage_v, second.until.voltage_v
    only_voltage = first.until.given() == {"voltage_v"}
    return only_voltage and first_v is not None and second_v is not None and first.sign * (first_v - second_v) >= 0


def _levels_a(step: Drive | Profile) -> list[float]:
    if isinstance(step, Profile):
        return [abs(part.current_a) for part in step.segments if part.current_a and step.pulse]
    return [level_a for level_a in (step.current_a, step.up_to_current_a) if level_a]


def _is_about(current_a: float, step: Drive | Profile) -> bool:
    levels_a = _levels_a(step)
    return bool(levels_a) and (1 - _ABOUT) * min(levels_a) <= current_a <= (1 + _ABOUT) * max(levels_a)
