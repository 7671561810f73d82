"""Places the steps that lie between two matched energised steps, and tells a silence from a step that was left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from console.audit.alignment import Aligner, only_empties
from console.audit.matched import Match, Matched
from console.audit.quiet import Quiet, QuietMatcher, Window
from console.audit.stretch import Span, Stretch
from console.audit.unplanned import missing_step, other_currents
from console.errors import InputError
from console.logs import Kind, Log, Segment
from console.plan import Departure, Drive, End, Energised, Evacuate, Findings, Hold, Leaf, Rest
from console.plan.caps import HOUR_S, typical_current_a
from console.specimens.wiring import plausible_voltage_v
from instruments.roles import Signal

_LEAST_BREAK_S = 600.0
_LEAST_COVER_S = 1800.0
"""A log that goes on for less than this after a step has simply ended."""
_MOST_LATER = 20
_MOST_DRAINED_CN = 0.05


@dataclass(frozen=True)
class Setting:
    """What stays the same while one log is matched. The segments of `log` are its pieces."""

    log: Log
    match: Match
    aligner: Aligner
    quiet: QuietMatcher


class Waiting:
    def __init__(
        self,
        setting: Setting,
        steps: Sequence[Matched],
        around: tuple[Matched | None, Matched | None],
        anchors: Mapping[int, int],
    ) -> None:
        """`anchors` gives, by a step's number, the piece in which the log shows that quiet step."""
        self._log, self._match, self._quiet = setting.log, setting.match, setting.quiet
        self._steps, (self._previous, self._following) = steps, around
        previous, following = around
        low = previous.segments.stop if previous and previous.segments else 0
        high = following.segments.start if following and following.segments else len(self._log.segments)
        self._anchor = next((one for one in steps if low <= anchors.get(one.number, -1) < high), None)
        at = anchors[self._anchor.number] if self._anchor else high if following or not previous else low
        flowing = [index for index in range(low, high) if not setting.aligner.idle[index]]
        # A short circuit goes on through the last traces of its current.
        flowing = [index for index in flowing if not previous or self._log.segments[index].stop > previous.stretch.stop]
        self._before = [self._log.segments[index] for index in flowing if index < at]
        """Other current before the quiet part."""
        self._after = [self._log.segments[index] for index in flowing if index >= at]
        self._from_s = previous.stretch.end_s if previous else 0.0
        self._to_s = following.stretch.start_s if following else self._log.end_s
        done = [leaf for path, leaf in self._match.plan.leaves() if previous and path <= previous.position.path]
        self._abused = any(step.abuse for step in done)
        self._begun = self._abused or any(step.defines_test for step in done)
        self._lacking = [
            one for one in steps if isinstance(one.position.step, Energised) and not self._is_at_its_end(one)
        ]
        self._unfinished = any(one.position.step.defines_test for one in self._lacking)
        """After the last match, a run that lacks its defining step needs no more said."""
        self._left_out = [one for one in self._lacking if self._is_covered(one)]
        self._unbroken = len(self._left_out) == len(self._lacking)

    def place(self) -> None:
        window, corrections = self._window(), self._match.corrections
        at_s, row = self._from_s, self._previous.stretch.stop if self._previous else 0
        quiet = [
            (one.number, step)
            for one in self._shown_part()
            if isinstance(step := one.position.step, Quiet) and self._quiet.shows(step)
            if corrections.get(one.number, ()) is not None
        ]
        places, ended = {number: place for place, (number, _) in enumerate(quiet)}, False
        placed: list[Matched] = []
        for one in self._steps:
            step, stretch = one.position.step, Stretch.absent(at_s, row, one.stretch.end)
            place = places.get(one.number)
            if place is not None and (not ended or one.number in corrections):
                later = [step for _, step in quiet[place + 1 : place + _MOST_LATER]]
                stretch = self._placed(one.number, quiet[place][1], later, window)
                if stretch.end is End.NO_EVIDENCE and not stretch.spans:
                    stretch = Stretch.absent(at_s, row)
                    if self._hold_was_left_out(step, later, window):
                        self._left_out.append(one)
                    else:
                        ended = window.open_end and not window.open_start
            elif isinstance(step, Findings) and self._following is None and row >= window.first > 0:
                # A specimen keeps warming after an abuse, and its peak temperature counts.
                stretch = Stretch(at_s, max(at_s, window.end_s), row, max(row, window.stop), End.DONE)
            elif corrections.get(one.number) is not None:
                raise InputError(f"The log lacks the channel or the steps around step {one.number} that would show it.")
            elif self._quiet.shows(step) and self._is_enclosed(one) and self._unbroken:
                self._left_out.append(one)
            at_s, row = stretch.end_s, stretch.stop
            placed.append(one._replace(stretch=stretch))
        self._match.steps += placed
        self._match.departures += [*self._missing(placed), *self._strays(), *self._drained(placed)]

    def _is_ahead(self, one: Matched) -> bool:
        """Whether the log shows a later step of the test."""
        return self._following is not None or (self._anchor is not None and one.number < self._anchor.number)

    def _is_enclosed(self, one: Matched) -> bool:
        return self._previous is not None and self._is_ahead(one)

    def _is_at_its_end(self, one: Matched) -> bool:
        """The current before it had reached its end voltage already, so there was nothing for it to do."""
        step, earlier = one.position.step, [*(self._previous.parts if self._previous else ()), *self._before]
        if not (isinstance(step, Energised) and step.until.voltage_v and earlier) or step.abuse:
            return False
        margin_v = self._match.plan.tolerances.voltage_fraction * abs(step.until.voltage_v)
        return step.sign * (earlier[-1].end_v - step.until.voltage_v) >= -margin_v

    def _break_for(self, step: Leaf) -> int | None:
        """The row after the last break in the log that is long enough for this step."""
        first = max(int(np.searchsorted(self._log.t_s, self._from_s, "right")) - 1, 0)
        end_s = self._after[0].start_s if self._after else self._to_s
        gaps_s = np.diff(self._log.t_s[first : int(np.searchsorted(self._log.t_s, end_s)) + 1])
        breaks = np.flatnonzero(gaps_s > max(_LEAST_BREAK_S, self._least_s(step) / 2))
        return first + int(breaks[-1]) + 1 if len(breaks) else None

    def _least_s(self, step: Leaf) -> float:
        if isinstance(step, Hold | Evacuate):
            return step.duration_s
        if isinstance(step, Drive) and not only_empties(step):
            specimen = self._match.specimen
            moved_ah = step.until.charge_ah or specimen.rated_capacity_ah
            return min(step.until.duration_s or np.inf, HOUR_S * moved_ah / typical_current_a(step, specimen))
        return (step.until.duration_s or 0.0) if isinstance(step, Rest) else 0.0

    def _is_covered(self, one: Matched) -> bool:
        """Whether the log covers, without a break, the time at which this energised step was due."""
        goes_on = bool(self._after) or self._to_s - self._from_s >= _LEAST_COVER_S
        due = self._is_ahead(one) or (goes_on and not self._unfinished and one is self._lacking[0])
        return self._previous is not None and due and self._break_for(one.position.step) is None

    def _hold_was_left_out(self, step: Leaf, later: Sequence[Quiet], window: Window) -> bool:
        if window.open_start or self._break_for(step) is not None:
            return False
        needed_s = max(_LEAST_COVER_S, 0.9 * sum(map(self._least_s, (step, *later))))
        covered = window.end_s - window.start_s >= needed_s and not self._quiet.is_on_its_way(step, window)
        return covered or not window.open_end

    def _window(self) -> Window:
        """The part without current that has the anchor, or touches the following match, or else the previous."""
        log, previous, following = self._log, self._previous, self._following
        first, stop = previous.stretch.stop if previous else 0, following.stretch.first if following else log.rows
        end_s, last = max(self._from_s, self._to_s), following is None
        window = Window(self._from_s, end_s, first, max(first, stop), previous is None, last, last)
        if self._after:
            after = self._after[0]
            window = replace(
                window, end_s=max(self._from_s, after.start_s), stop=max(first, after.first), open_end=False
            )
        if self._before:
            window = replace(window, start_s=self._before[-1].end_s, first=self._before[-1].stop, open_start=False)
        rows = [self._break_for(one.position.step) or 0 for one in self._lacking if self._is_ahead(one)]
        if max(window.first, 1) <= (row := max(rows, default=0)) <= min(window.stop, log.rows - 1):
            window = replace(window, start_s=min(float(log.t_s[row]), window.end_s), first=row, open_start=True)
        return window

    def _shown_part(self) -> Sequence[Matched]:
        """Energised steps that the log lacks cut these into parts, of which the quiet window can show only one."""
        parts: list[list[Matched]] = [[]]
        cuts = {one.number for one in self._lacking}
        cuts -= {one.number for one in self._left_out if not self._is_ahead(one)}
        for one in self._steps:
            if one.number in cuts:
                parts.append([])
            else:
                parts[-1].append(one)
        for part in parts:
            if any(one.position.step.defines_test and self._quiet.shows(one.position.step) for one in part):
                return part
        if self._following:
            return parts[-1]
        return parts[0] if self._previous or len(parts) == 1 else []

    def _placed(self, number: int, step: Quiet, later: Sequence[Quiet], window: Window) -> Stretch:
        if (span := self._match.corrections.get(number)) is None:
            return self._quiet.place(step, later, window, pinned=False)
        # A rest begins when the current stops, whatever the correction says: its length may have a maximum.
        start_s = window.start_s if isinstance(step, Rest) and not window.open_start else max(span[0], window.start_s)
        end_s = min(span[1], window.end_s)
        if end_s <= start_s:
            raise InputError(f"The correction of step {number} overlaps another step, or is out of order.")
        first = max(window.first, int(np.searchsorted(self._log.t_s, start_s)))
        stop = min(window.stop, int(np.searchsorted(self._log.t_s, end_s, "right")))
        own = Window(start_s, end_s, first, stop, False, False, held=window.held)
        stretch = self._quiet.place(step, [], own, pinned=True)
        window.start_s, window.first, window.open_start, window.held = stretch.end_s, stretch.stop, False, own.held
        return stretch

    def _missing(self, placed: Sequence[Matched]) -> Iterator[Departure]:
        numbers, abused = {one.number for one in self._left_out}, self._abused
        tripped = self._previous is not None and self._previous.stretch.end is End.PROTECTION
        for one in placed:
            step = one.position.step
            if one.number in numbers:
                uncharged = isinstance(step, Energised) and step.sign > 0 and self._match.plan.abuses
                # A protection that has acted may prevent the step after it, which a reviewer can decide.
                prevented = tripped and isinstance(step, Energised) and step.until.protection is not None
                milder = (step.abuse or abused or uncharged) and not prevented
                yield missing_step(one, self._span_of(one, placed), milder=milder)
            abused = abused or step.abuse

    def _span_of(self, one: Matched, placed: Sequence[Matched]) -> Span:
        ends_s = [other.stretch.end_s for other in placed if other.number > one.number and other.stretch.spans]
        return one.stretch.start_s, max(one.stretch.start_s, min([self._to_s, *ends_s]))

    def _strays(self) -> Iterator[Departure]:
        """Current before the first match belongs to another test, unless it is where a step of this test should be."""
        specimen, leading = self._match.specimen, self._anchor or self._following
        due = [one for one in self._lacking if self._is_ahead(one)]
        breaks = [self._break_for(one.position.step) or 0 for one in due if not self._previous]
        strays = [one for one in self._before if one.first >= min(breaks, default=0)]
        if leading and (self._previous or due) and not self._are_extra_cycles(strays):
            yield from other_currents(strays, leading, specimen, in_abuse=self._abused)
        if self._following:
            abused = self._abused or any(one.position.step.abuse for one in self._steps)
            yield from other_currents(self._after, self._following, specimen, in_abuse=abused)

    def _drained(self, placed: Sequence[Matched]) -> Iterator[Departure]:
        """What passes for a meter's offset may be a real leak, so it must not add up before an abuse."""
        abuse = next((one for one in placed if one.position.step.abuse and one.stretch.spans), None)
        if self._abused or abuse is None:
            return
        start_s, end_s, specimen = self._window().start_s, abuse.stretch.start_s, self._match.specimen
        t_s, current_a = self._log.series(Signal.CURRENT)
        inside = (t_s > start_s) & (t_s <= end_s)
        taken_ah = -float(current_a[inside][1:] @ np.diff(t_s[inside])) / HOUR_S
        if taken_ah > _MOST_DRAINED_CN * specimen.rated_capacity_ah:
            leak = self._log.segments[0]._replace(
                kind=Kind.DISCHARGE, start_s=start_s, end_s=end_s, capacity_ah=taken_ah
            )
            yield from other_currents([leak], abuse, specimen, in_abuse=False)

    def _are_extra_cycles(self, strays: Sequence[Segment]) -> bool:
        """Ordinary current is harmless if the test has not begun, and the specimen is empty before its charge."""
        energised: list[Leaf] = [one.position.step for one in self._steps if isinstance(one.position.step, Energised)]
        energised += [self._following.position.step] if self._following else []
        emptied = self._previous and only_empties(self._previous.position.step) and self._is_at_its_end(self._previous)
        if self._begun or self._lacking or not (energised and (emptied or only_empties(energised[0]))):
            return False
        specimen = self._match.specimen
        low_v, high_v = plausible_voltage_v(specimen)
        high_v = max(high_v, specimen.declared.max_voltage_v or 0.0)
        return all(low_v <= one.end_v <= high_v for one in strays)
