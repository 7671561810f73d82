"""Matches a log to a plan, step by step, in the order in which the plan would have run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from console.audit.alignment import Aligner
from console.audit.attestation import step_name
from console.audit.energised import energised_stretch
from console.audit.header import header_for
from console.audit.quiet import Quiet, QuietMatcher, Window
from console.audit.stretch import Span, Stretch
from console.errors import InputError
from console.files import clock_text
from console.files import format_quantity as q
from console.logs import Log
from console.plan import Check, Departure, End, Energised, Findings, Keep, Leaf, Move, Plan, Rest
from console.plan.outline import band_text, figures_of
from console.plan.walk import Position, Walk
from console.specimens.specimen import Specimen
from console.specimens.wiring import plausible_voltage_v
from instruments.roles import Signal

MAX_STEPS = 50_000
_LOOK_AHEAD = 600

Corrections = Mapping[int, Span | None]
"""By a step's number: the time in the log that carries it out, or None if the log does not show it."""


class Matched(NamedTuple):
    number: int
    position: Position
    stretch: Stretch
    segments: range | None = None

    @property
    def name(self) -> str:
        return step_name(self.position.step, self.position.cycles)

    @property
    def found(self) -> bool:
        return self.stretch.end is not End.NO_EVIDENCE and self.correctable

    @property
    def correctable(self) -> bool:
        """A log can show a step of this kind."""
        return isinstance(self.position.step, Energised | Quiet)


@dataclass
class Match:
    plan: Plan
    specimen: Specimen
    corrections: Corrections
    steps: list[Matched] = field(default_factory=list)
    """The list ends with the first step that stopped early in the log."""
    departures: list[Departure] = field(default_factory=list)
    """Where the log shows something that the plan does not have."""

    @property
    def stopped(self) -> bool:
        return self.steps[-1].stretch.end in (End.STOPPED, End.CAP)


def match(log: Log, plan: Plan, specimen: Specimen, corrections: Corrections | None = None) -> Match:
    """Raises `InputError` for a correction that cannot be followed."""
    found = Match(plan, specimen, dict(corrections or {}))
    _Matcher(log, found).follow()
    found.departures[:0] = _other_specimen(log, plan, specimen)
    return found


def _other_specimen(log: Log, plan: Plan, specimen: Specimen) -> list[Departure]:
    """A log whose voltage is never near the specimen's is from another specimen, unless it shows only a short."""
    lowest_v, highest_v = log.extremes(Signal.VOLTAGE)
    band_v, shorts = plausible_voltage_v(specimen), any(step.kind == "short" for _, step in plan.leaves())
    if shorts or lowest_v is None or highest_v is None or (lowest_v <= band_v[1] and highest_v >= band_v[0]):
        return []
    actual = f"the log has {band_text((lowest_v, highest_v), 'v')}, so it may not be of {specimen.id}"
    return [Departure(what="Voltage", required=f"at some time {band_text(band_v, 'v')}", actual=actual)]


class _Matcher:
    def __init__(self, log: Log, found: Match) -> None:
        self._log, self._match, self._plan = log, found, found.plan
        self._header = header_for(log, found.plan, found.specimen, log.measured, "")
        self._aligner, self._quiet = Aligner(log, found.plan, found.specimen), QuietMatcher(log, self._header)
        self._noted: list[dict[str, float]] = []
        self._ahead: list[tuple[Position, range | None]] = []
        """The expected steps, with the next one last."""
        self._waiting: list[Matched] = []
        """Steps since the last energised one that the log shows."""
        self._previous: Matched | None = None
        self._unknown: set[str | None] = set()
        """Results that a step without evidence would have given."""

    def follow(self) -> None:
        walk, found, number = Walk(self._plan), self._match, 0
        for number, position in enumerate(walk, 1):
            if number > MAX_STEPS:
                raise InputError(f"The plan has over {MAX_STEPS:,} steps, which is the limit for an audit.")
            step, segments = position.step, self._segments_for(position)
            if isinstance(step, Energised) and segments:
                stretch = energised_stretch(self._log, self._header, step, segments)
                matched = Matched(number, position, stretch, segments)
                self._place_waiting(matched)
                found.steps.append(matched)
                self._previous = matched
                self._unknown -= set() if step.adds_to_results else set(stretch.results)
            else:
                stretch = Stretch.absent(0.0, 0, self._end_without_samples(step, walk))
                self._waiting.append(Matched(number, position, stretch))
            self._noted.append(stretch.results)
            walk.note(step, stretch.results)
            if stretch.end in (End.STOPPED, End.CAP):
                break
        self._place_waiting(None)
        for wanted in found.corrections:
            if not (1 <= wanted <= number and found.steps[wanted - 1].correctable):
                raise InputError(f"Step {wanted} cannot be shown by this log; correct another step.")
        ends = [matched.stretch.end for matched in found.steps]
        del found.steps[ends.index(End.STOPPED) + 1 if End.STOPPED in ends else len(ends) :]
        found.departures += self._reversals()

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
        positions = list(islice(self._expected(), done, done + _LOOK_AHEAD))
        steps = {done + index + 1: one.step for index, one in enumerate(positions) if isinstance(one.step, Energised)}
        pins = {index: self._pin(number) for index, number in enumerate(steps) if number in corrections}
        start = self._previous.segments.stop if self._previous and self._previous.segments else 0
        aligned = self._aligner.align(list(steps.values()), pins, start)
        if refused := [
            number for index, number in enumerate(steps) if pins.get(index, aligned[index]) != aligned[index]
        ]:
            raise InputError(f"The correction of step {refused[0]} overlaps another step, or is out of order.")
        by_number = dict(zip(steps, aligned, strict=True))
        kept = positions[: _LOOK_AHEAD // 2] if len(positions) == _LOOK_AHEAD else positions
        self._ahead = [(one, by_number.get(done + index + 1)) for index, one in enumerate(kept)][::-1]

    def _expected(self) -> Iterator[Position]:
        walk, noted = Walk(self._plan), iter(self._noted)
        for position in walk:
            yield position
            walk.note(position.step, next(noted, {}))

    def _pin(self, number: int) -> range | None:
        if (span := self._match.corrections[number]) is None:
            return None
        inside = [
            index
            for index, one in enumerate(self._log.segments)
            if span[0] <= (one.start_s + one.end_s) / 2 <= span[1] and not self._aligner.idle[index]
        ]
        if not inside:
            raise InputError(f"No current flows in the part of the log given for step {number}; choose another.")
        return range(inside[0], inside[-1] + 1)

    def _place_waiting(self, following: Matched | None) -> None:
        waiting, self._waiting = self._waiting, []
        window, foreign = self._window(following)
        enclosed = self._previous is not None and following is not None
        at_s, row = (self._previous.stretch.end_s, self._previous.stretch.stop) if self._previous else (0.0, 0)
        corrections = self._match.corrections
        quiet = [
            (one.number, step)
            for one in self._shown_part(waiting, following)
            if isinstance(step := one.position.step, Quiet) and self._quiet.shows(step)
            if corrections.get(one.number, ()) is not None
        ]
        places = {number: place for place, (number, _) in enumerate(quiet)}
        for one in waiting:
            stretch = Stretch.absent(at_s, row, one.stretch.end)
            if (place := places.get(one.number)) is not None:
                stretch = self._placed(
                    one.number, quiet[place][1], [step for _, step in quiet[place + 1 : place + 20]], window
                )
            elif isinstance(one.position.step, Findings) and following is None and row >= window.first > 0:
                # A specimen keeps warming after an abuse, and its peak temperature counts.
                stretch = Stretch(at_s, max(at_s, window.end_s), row, max(row, window.stop), End.DONE)
            elif corrections.get(one.number) is not None:
                raise InputError(f"The log lacks the channel or the steps around step {one.number} that would show it.")
            if stretch.end is End.NO_EVIDENCE:
                stretch = Stretch.absent(at_s, row)
            at_s, row = stretch.end_s, stretch.stop
            self._match.steps.append(one._replace(stretch=stretch))
            step = one.position.step
            could_show = isinstance(step, Energised) or self._quiet.shows(step)
            if enclosed and could_show and stretch.end is End.NO_EVIDENCE and not self._is_at_its_end(step):
                self._depart(one.name, figures_of(step), "not in the log, though the log covers that time", step.abuse)
        # Current before the first match belongs to another test, unless it is where a step of this test should be.
        in_its_place = following is not None and any(isinstance(one.position.step, Energised) for one in waiting)
        if foreign and following and (enclosed or in_its_place):
            first = self._log.segments[foreign[0]]
            found = f"a {first.kind} of {q(first.capacity_ah, 'ah')} from {clock_text(first.start_s)}"
            more = f" and {len(foreign) - 1} more" * (len(foreign) > 1)
            self._depart(f"Other current before “{following.name}”", "none", found + more, False)

    def _is_at_its_end(self, step: Leaf) -> bool:
        """The step before it had reached its end voltage already, so there was nothing for it to do."""
        if not (isinstance(step, Energised) and step.until.voltage_v and self._previous and self._previous.segments):
            return False
        last_v = self._log.segments[self._previous.segments.stop - 1].end_v
        return step.sign * (last_v - step.until.voltage_v) >= 0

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
        stretch = self._quiet.place(step, [], Window(start_s, end_s, first, stop, False, False), pinned=True)
        window.start_s, window.first, window.open_start = stretch.end_s, stretch.stop, False
        return stretch

    def _window(self, following: Matched | None) -> tuple[Window, list[int]]:
        """The quiet part that touches the following match, or else the previous; and any segments with current."""
        log, previous = self._log, self._previous
        low = previous.segments.stop if previous and previous.segments else 0
        high = following.segments.start if following and following.segments else len(log.segments)
        foreign = [index for index in range(low, high) if not self._aligner.idle[index]]
        start_s, first = (previous.stretch.end_s, previous.stretch.stop) if previous else (0.0, 0)
        end_s, stop = (following.stretch.start_s, following.stretch.first) if following else (log.end_s, log.rows)
        window = Window(start_s, max(start_s, end_s), first, max(first, stop), previous is None, following is None)
        if foreign and previous and not following:
            after = log.segments[foreign[0]]
            window = replace(window, end_s=after.start_s, stop=after.first, open_end=False)
        elif foreign:
            before = log.segments[foreign[-1]]
            window = replace(window, start_s=before.end_s, first=before.stop, open_start=False)
        return window, foreign

    def _shown_part(self, waiting: Sequence[Matched], following: Matched | None) -> Sequence[Matched]:
        """Energised steps that the log lacks cut these into parts, of which the quiet window can show only one."""
        parts: list[list[Matched]] = [[]]
        for one in waiting:
            if isinstance(step := one.position.step, Energised) and not self._is_at_its_end(step):
                parts.append([])
            else:
                parts[-1].append(one)
        for part in parts:
            if any(one.position.step.defines_test and self._quiet.shows(one.position.step) for one in part):
                return part
        if following:
            return parts[-1]
        return parts[0] if self._previous or len(parts) == 1 else []

    def _reversals(self) -> Iterator[Departure]:
        rows = np.array(self._log.reversals, dtype=np.int64)
        for one in self._match.steps:
            inside = rows[np.searchsorted(rows, one.stretch.first) : np.searchsorted(rows, one.stretch.stop)]
            if len(inside):
                found = f"runs backwards at {clock_text(float(self._log.t_s[inside[0]]))}"
                yield Departure(what=f"The log's time in “{one.name}”", required="runs forwards", actual=found)

    def _depart(self, what: str, required: str, actual: str, milder: bool) -> None:
        self._match.departures.append(Departure(what=what, required=required, actual=actual, milder=milder))
