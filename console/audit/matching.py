"""Matches a log to a plan, step by step, in the order in which the plan would have run."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from console.audit.alignment import Aligner, Wanted
from console.audit.energised import energised_stretch
from console.audit.extra_cycles import counting_repeat, missed_marks, with_earlier_cycles, with_later_holds
from console.audit.header import header_for
from console.audit.mapped_away import column_departures
from console.audit.matched import Corrections, Match, Matched
from console.audit.other_specimen import other_specimen
from console.audit.pieces import Pieces
from console.audit.quiet import Quiet, QuietMatcher
from console.audit.set_aside import hidden_misses
from console.audit.stretch import Stretch
from console.audit.waiting import Setting, Waiting
from console.errors import InputError
from console.evaluation.misses import MOST_MISSES
from console.files import clock_text
from console.logs import Log
from console.plan import Check, Clerical, Departure, End, Energised, Findings, Keep, Leaf, Move, Plan, Rest
from console.plan.walk import Position, Walk
from console.specimens.specimen import Specimen

__all__ = ["MAX_STEPS", "Corrections", "Match", "Matched", "match"]

MAX_STEPS = 50_000
_LOOK_AHEAD = 600


def match(log: Log, plan: Plan, specimen: Specimen, corrections: Corrections | None = None) -> Match:
    """Raises `InputError` for a correction that cannot be followed."""
    found = _corrected(log, plan, specimen, dict(corrections or {}))
    if log.overruled:
        recognised = _corrected(log.as_recognised, plan, specimen, {}) if log.as_recognised else None
        found.departures[:0] = list(column_departures(log, found, recognised))
    return found


def _corrected(log: Log, plan: Plan, specimen: Specimen, corrections: Corrections) -> Match:
    if other := other_specimen(log, plan, specimen):
        return _nothing_matched(Match(plan, specimen, corrections, departures=[other]))
    pieces = Pieces(log, plan, specimen)
    automatic = _matched(log, pieces, plan, specimen, {})
    if not corrections:
        return automatic
    energised = {one.number for one in automatic.steps if isinstance(one.position.step, Energised)}
    energised |= {number for number, step in _steps(plan, max(corrections)) if isinstance(step, Energised)} - {
        one.number for one in automatic.steps
    }
    pins = {number: span for number, span in corrections.items() if span and number in energised}
    pinned = _matched(log, pieces, plan, specimen, pins) if pins else automatic
    found = pinned if pins == corrections else _matched(log, pieces, plan, specimen, corrections, pinned.extended)
    for number in corrections:
        if number < 1 or not ((number > len(found.steps) and found.stopped) or _is_correctable(found, number)):
            raise InputError(f"Step {number} cannot be shown by this log; correct another step.")
    found.departures += list(hidden_misses(log, found, automatic, pinned))
    return found


def _is_correctable(found: Match, number: int) -> bool:
    return number <= len(found.steps) and found.steps[number - 1].correctable


def _steps(plan: Plan, count: int) -> Iterator[tuple[int, Leaf]]:
    return enumerate((one.step for one in islice(Walk(plan), max(min(count, MAX_STEPS), 0))), 1)


def _nothing_matched(found: Match) -> Match:
    """The list stops at the defining step, since nothing in the log can show it."""
    for number, position in enumerate(islice(Walk(found.plan), MAX_STEPS), 1):
        found.steps.append(Matched(number, position, Stretch.absent(0.0, 0)))
        if position.step.defines_test:
            break
    return found


def _matched(
    log: Log, pieces: Pieces, plan: Plan, specimen: Specimen, corrections: Corrections, extended: Plan | None = None
) -> Match:
    """Matches a second time if the log has extra cycles. A correction of a hold cannot change their number."""
    cut = replace(log, segments=pieces.segments)
    plan_as_run = extended if extended and not extended.counted_before else plan
    matcher = _Matcher(cut, pieces, Match(plan_as_run, specimen, corrections))
    setting, departures = matcher.follow(), list[Departure]()
    longer = None if corrections and plan_as_run is not plan else with_later_holds(setting)
    if earlier := with_earlier_cycles(setting):
        longer, departures = earlier
    if longer:
        setting = _Matcher(cut, pieces, Match(longer, specimen, corrections), matcher.floor).follow()
    found, firsts = setting.match, [segment.first for segment in log.segments]
    for index, one in enumerate(found.steps):
        if one.parts:
            inside = range(bisect_right(firsts, one.parts[0].first) - 1, bisect_right(firsts, one.parts[-1].stop - 1))
            found.steps[index] = one._replace(segments=inside)
    found.departures += departures
    return replace(found, plan=plan, extended=None if found.plan is plan else found.plan)


class _Matcher:
    """Here the segments of the log, and of each matched step, are its pieces."""

    def __init__(self, log: Log, pieces: Pieces, found: Match, floor: int | None = None) -> None:
        self._log, self._match, self._plan = log, found, found.plan
        self._header = header_for(log, found.plan, found.specimen, log.measured, "")
        self._aligner = Aligner(log, found.plan, found.specimen, pieces.refused)
        self._quiet = QuietMatcher(log, self._header)
        self._setting = Setting(log, found, self._aligner, self._quiet)
        self.floor = floor
        """The pieces before this one are extra cycles."""
        self._noted: list[dict[str, float]] = []
        self._ahead: list[tuple[Position, range | None]] = []
        """The expected steps, with the next one last."""
        self._wanted: dict[int, Wanted] = {}
        self._waiting: list[Matched] = []
        """Steps since the last energised one that the log shows."""
        self._anchors: dict[int, int] = {}
        self._previous: Matched | None = None
        self._unknown: set[str | None] = set()
        """Results that a step without evidence would have given."""

    def follow(self) -> Setting:
        walk, found = Walk(self._plan), self._match
        for number, position in enumerate(walk, 1):
            if number > MAX_STEPS:
                raise InputError(f"The plan has over {MAX_STEPS:,} steps, which is the limit for an audit.")
            step, segments = position.step, self._segments_for(position)
            if isinstance(step, Energised) and segments:
                stretch = energised_stretch(self._log, self._header, step, segments)
                parts = self._log.segments[segments.start : segments.stop]
                matched = Matched(number, position, stretch, segments, parts)
                self._place_waiting(matched)
                found.steps.append(matched)
                self._previous = matched
                self._unknown -= set() if step.adds_to_results else set(stretch.results)
            else:
                stretch = Stretch.absent(0.0, 0, self._end_without_samples(step, walk))
                self._waiting.append(Matched(number, position, stretch))
                self._anchors |= {number: segments.start} if segments is not None and isinstance(step, Quiet) else {}
            self._noted.append(stretch.results)
            walk.note(step, stretch.results)
            if stretch.end in (End.STOPPED, End.CAP):
                break
        self._place_waiting(None)
        ends = [matched.stretch.end for matched in found.steps]
        del found.steps[ends.index(End.STOPPED) + 1 if End.STOPPED in ends else len(ends) :]
        found.departures += [*missed_marks(self._setting, self._header, self._wanted), *self._reversals()]
        return self._setting

    def _end_without_samples(self, step: Leaf, walk: Walk) -> End:
        if isinstance(step, Energised):
            self._unknown |= {step.charge_result, step.energy_result, step.time_result, step.protection_result} - {None}
        if isinstance(step, Keep) and step.source in self._unknown:
            self._unknown.add(step.result)
        if isinstance(step, Check):
            known = not {step.criterion.result, step.criterion.of} & self._unknown
            return End.DONE if known and step.criterion.is_met(walk.results) is not None else End.NO_EVIDENCE
        return End.DONE if isinstance(step, Keep | Findings | Move) else End.NO_EVIDENCE

    def _segments_for(self, position: Position) -> range | None:
        """A result can end a repeat or change a figure, so what lies ahead is aligned again when that happens."""
        if not self._ahead or self._ahead[-1][0] != position:
            self._look_ahead()
        return self._ahead.pop()[1]

    def _look_ahead(self) -> None:
        done, corrections = len(self._noted), self._match.corrections
        positions = dict(enumerate(islice(self._expected(), done, done + _LOOK_AHEAD), done + 1))
        wanted = dict(self._wanted_in(positions, opening=not done))
        self._wanted |= wanted
        pins = {
            index: self._pin(number, one.step)
            for index, (number, one) in enumerate(wanted.items())
            if number in corrections and isinstance(one.step, Energised)
        }
        start = self._previous.segments.stop if self._previous and self._previous.segments else 0
        aligned = self._aligner.align(list(wanted.values()), pins, start, self.floor or 0)
        if self.floor is None:
            self.floor = 0 if any(pins.values()) else self._after_extra_cycles(positions, wanted, aligned)
            aligned = self._aligner.align(list(wanted.values()), pins, start, self.floor) if self.floor else aligned
        for index, number in enumerate(wanted):
            if pins.get(index, aligned[index]) != aligned[index]:
                raise InputError(f"The correction of step {number} overlaps another step, or is out of order.")
        by_number = dict(zip(wanted, aligned, strict=True))
        kept = islice(positions.items(), _LOOK_AHEAD // 2 if len(positions) == _LOOK_AHEAD else None)
        self._ahead = [(one, by_number.get(number)) for number, one in kept][::-1]

    def _wanted_in(self, positions: Mapping[int, Position], *, opening: bool) -> Iterator[tuple[int, Wanted]]:
        """Each energised step, and between two of them the first quiet step that defines the test."""
        rest_s, anchored = None, False
        for number, (_, _, step) in positions.items():
            if isinstance(step, Energised):
                yield number, Wanted(step, rest_s, opening)
                opening = anchored = False
            elif isinstance(step, Quiet) and step.defines_test and not anchored:
                yield number, Wanted(self._pieces_showing(number, step))
                anchored = True
            if isinstance(step, Rest) and step.until.duration_s:
                rest_s = (step.until.duration_s, step.at_most_s or np.inf)
            elif not isinstance(step, Clerical | Move):
                rest_s = None

    def _pieces_showing(self, number: int, step: Quiet) -> tuple[int, ...]:
        t_s = self._quiet.shown_at_s(step)
        if span := self._match.corrections.get(number):
            t_s = t_s[(t_s >= span[0]) & (t_s <= span[1])]
        starts_s = [segment.start_s for segment in self._log.segments]
        places = np.unique(np.maximum(np.searchsorted(starts_s, t_s, "right") - 1, 0)).tolist()
        return tuple(place for place in places if self._aligner.idle[place])

    def _after_extra_cycles(
        self, positions: Mapping[int, Position], wanted: Mapping[int, Wanted], aligned: Sequence[range | None]
    ) -> int:
        """Where the plan allows several cycles, the test begins with the first that was carried out as it asks."""
        if (found := counting_repeat(self._plan)) is None:
            return 0
        inside = [(one, wanted[one], part) for one, part in zip(wanted, aligned, strict=True)]
        inside = [entry for entry in inside if positions[entry[0]].path[0] == found[0]]
        floor = 0
        for _, entries in groupby(inside, key=lambda entry: positions[entry[0]].cycles[0]):
            cycle = list(entries)
            if cycle[-1][2] and all(not part or part in self._aligner.faithful(step) for _, step, part in cycle):
                return floor
            floor = max([floor, *(part.stop for _, _, part in cycle if part)])
        return 0

    def _expected(self) -> Iterator[Position]:
        walk, noted = Walk(self._plan), iter(self._noted)
        for position in walk:
            yield position
            walk.note(position.step, next(noted, {}))

    def _pin(self, number: int, step: Energised) -> range | None:
        """Whole pieces, so a correction cannot cut the bad part out of one unbroken current."""
        if (span := self._match.corrections[number]) is None:
            return None
        shared_s = {
            index: (min(span[1], one.end_s) - max(span[0], one.start_s), one.duration_s)
            for index, one in enumerate(self._log.segments)
            if not self._aligner.idle[index] or (step.until.protection and index in self._aligner.refused)
        }
        inside = [index for index, (both_s, own_s) in shared_s.items() if both_s >= min(own_s, span[1] - span[0]) / 2]
        if not inside:
            raise InputError(f"No current flows in the part of the log given for step {number}; choose another.")
        return range(inside[0], inside[-1] + 1)

    def _place_waiting(self, following: Matched | None) -> None:
        waiting, self._waiting = self._waiting, []
        Waiting(self._setting, waiting, (self._previous, following), self._anchors).place()

    def _reversals(self) -> Iterator[Departure]:
        rows = np.array(self._log.reversals, dtype=np.int64)
        for one in self._match.steps:
            inside = rows[np.searchsorted(rows, one.stretch.first) : np.searchsorted(rows, one.stretch.stop)]
            for row in inside[:MOST_MISSES].tolist():
                at_s = float(self._log.t_s[row])
                yield Departure(
                    what=f"The log's time in “{one.name}”",
                    required="runs forwards",
                    actual=f"runs backwards at {clock_text(at_s)}",
                    says=f"The log's time runs backwards during “{one.name}”.",
                    span_s=(float(self._log.t_s[max(row - 1, 0)]), at_s),
                )
