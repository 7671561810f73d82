"""Checks a whole record against its plan: was the test carried out as required?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from console.ends.replay import samples_in
from console.ends.thermal import Rise
from console.evaluation.actions import judge
from console.evaluation.capacity import Uncorrected
from console.evaluation.evidence import Evidence
from console.evaluation.misses import first_misses, one_row_for_each_miss
from console.evaluation.outages import Outages
from console.evaluation.outcome import Row
from console.evaluation.room import Room
from console.evaluation.row_keys import RowKey
from console.evaluation.whole_record import WholeRecord
from console.files import format_quantity as q
from console.plan import (
    Check,
    Clerical,
    Criterion,
    Drop,
    End,
    Evacuate,
    Findings,
    Hold,
    Keep,
    Leaf,
    Move,
    Place,
    Rest,
    Shock,
    Short,
)
from console.plan.conditions import Results, latest
from console.plan.hazards import FIRE_OR_EXPLOSION
from console.plan.outline import figure_text, mark_text, result_words, title_of
from console.plan.walk import Position, Walk
from console.records.entries import Departed, Moved
from console.records.format_1 import row_key
from console.records.hazards import standing_hazards
from console.records.record import Header, Record
from console.records.visits import Visit, visits_of
from instruments.roles import Signal


class Conditions:
    """The rows of every required condition, and the results that the samples give."""

    def __init__(self, record: Record, *, whole: bool = True) -> None:
        """Without `whole` it gives the rows of release 1, which judged each step alone."""
        self._record = record
        self._plan = record.header.plan
        self._measured = Walk(self._plan)
        self._room = Room(record, self._plan.ambient_c) if self._plan.ambient_c else None
        self._whole = WholeRecord(record) if whole else None
        self._window: tuple[Position, Visit, float, float] | None = None
        self._idle_since_s: float | None = None
        self._moves = [(entry.t_s or 0.0, body.bench) for entry, body in record.bodies(Moved)]
        self._last: Evidence | None = None
        self._in_chamber = False
        self._uncorrected = Uncorrected()
        self.cycle_of: dict[str, list[float]] = {}
        self.peak_temperature_c: float | None = None
        outages = Outages(record)
        step_rows = _merged((position, outages.judged(row)) for position, row in self._step_rows())
        rows = [*self._departure_rows(), *outages.rows(), *step_rows, *(self._room.rows() if self._room else ())]
        rows[:0] = self._uncorrected.rows(self._measured.results)
        if self._whole and set(standing_hazards(record)).isdisjoint(FIRE_OR_EXPLOSION):
            rows += self._whole.runaway.rows()
        self.rows = one_row_for_each_miss(rows) if whole else first_misses(rows)
        self.series = self._measured.results

    def _departure_rows(self) -> Iterator[Row]:
        departures = [*self._plan.departures, *(body.departure for _, body in self._record.bodies(Departed))]
        for number, found in enumerate(departures, 1):
            row = Row(found.what, found.required, found.actual, False, acceptable=not found.milder, id=f"d{number}")
            yield replace(row, says=found.says, span_s=found.span_s)

    def _step_rows(self) -> Iterator[tuple[Position | None, Row]]:
        walk, visits = Walk(self._plan), iter(visits_of(self._record.entries))
        for position in walk:
            visit = next(visits, None)
            if visit is None or (visit.path, visit.cycles) != (position.path, position.cycles):
                yield None, _unfinished(position, "not reached")
                return
            walk.note(position.step, visit.results)
            yield from self._window_rows(position, visit)
            for row in self._rows_of(position, visit):
                yield position, _placed(row, position, visit)
            if visit.end in (None, End.STOPPED, End.CAP) and not isinstance(position.step, Findings):
                yield None, _unfinished(position, "stopped at its cap" if visit.end is End.CAP else "cut short")
                return
        for end, mark in product(self._plan.early_ends, self._plan.criteria):
            if _same_mark(end, mark) and end.is_met(walk.results) and not mark.is_met(self._measured.results):
                found = "ended on the console's own count, but the samples just miss the mark"
                yield None, Row("Cycles", "repeated until the mark is met", found, None, id="cycles")

    def _rows_of(self, position: Position, visit: Visit) -> list[Row]:
        step, evidence = position.step, self._evidence(position.step, visit)
        rows = [row for row in judge(evidence) if self._whole or row.key != RowKey.EQUAL_SHOCKS]
        self._follow(evidence)
        self._uncorrected.note(evidence)
        if isinstance(step, Check) and evidence.finished:
            rows += _check_rows(step, self._measured.results, evidence.header)
        temperatures_c = evidence.trace[Signal.TEMPERATURE]
        if np.isfinite(temperatures_c).any():
            self.peak_temperature_c = max(float(np.nanmax(temperatures_c)), self.peak_temperature_c or -np.inf)
        if self._room and not self._in_chamber:
            self._room.note(evidence)
        if self._whole:
            rows += self._whole.rows(evidence, in_chamber=self._in_chamber)
        return rows

    def _evidence(self, step: Leaf, visit: Visit) -> Evidence:
        header, last = self._record.header, self._last
        bench = next((bench for t_s, bench in reversed(self._moves) if t_s <= visit.start_s), header.bench)
        evidence = Evidence(
            header, bench, step, visit, self._record.samples_of(visit.number), change_began_s=visit.start_s
        )
        evidence.samples_of = self._record.samples_of
        if last:
            evidence.wired = last.step.wired if isinstance(last.step, Move) else last.wired
            evidence.after_abuse, evidence.rise, evidence.taken_ah = (
                last.after_abuse or last.step.abuse,
                last.rise,
                last.taken_ah,
            )
            if isinstance(last.step, Hold) and last.visit.spans and visit.number == last.visit.number + 1:
                evidence.change_began_s = last.visit.spans[-1][1]
                evidence.changed_from_c = last.step.temperature_c
        if step.abuse and evidence.rise is None and self._plan.follows_cooling:
            evidence.rise = Rise()
        return evidence

    def _follow(self, evidence: Evidence) -> None:
        """Keeps what is needed to judge later steps."""
        step, self._last = evidence.step, evidence
        if evidence.finished:
            self._measured.note(step, evidence.results)
        for name in evidence.results:
            cycles = self.cycle_of.setdefault(name, [])
            cycles += [latest(self._measured.results, "cycles") or 0.0] * (
                len(self._measured.results.get(name, ())) - len(cycles)
            )
        if isinstance(step, Hold | Move):
            self._in_chamber = isinstance(step, Hold) or step.to is Place.CHAMBER
        if evidence.rise and not (isinstance(step, Short | Rest) and step.until.cooled_fraction):
            for span in evidence.visit.spans:
                for sample in samples_in(evidence.trace, span):
                    evidence.rise.add(sample)

    def _window_rows(self, position: Position, visit: Visit) -> Iterator[tuple[Position, Row]]:
        """A rest with a maximum lasts from the step before it until the next action on the specimen begins."""
        step, since_s = position.step, self._idle_since_s
        if not isinstance(step, Check | Keep):
            self._idle_since_s = None if visit.end is End.NO_EVIDENCE else visit.end_s
        if isinstance(step, Clerical | Move):
            return
        window, self._window = self._window, None
        if isinstance(step, Rest) and step.at_most_s and visit.end is not End.NO_EVIDENCE:
            self._window = (position, visit, min(since_s or visit.start_s, visit.start_s), step.at_most_s)
        if window and visit.end is not End.NO_EVIDENCE:
            rest, rested, began_s, at_most_s = window
            lasted_s = _acted_s(step, visit) - began_s
            row = Row(
                "Time to the next step",
                f"at most {q(at_most_s, 's')}",
                q(lasted_s, "s"),
                lasted_s <= at_most_s,
                id=RowKey.WINDOW,
                span_s=(began_s, began_s + lasted_s),
            )
            yield rest, _placed(row, rest, rested)


def _same_mark(one: Criterion, other: Criterion) -> bool:
    """Whether they differ at most in how a value is rounded."""
    fields = {"result", "at_least", "at_most", "of"}
    return one.model_dump(include=fields) == other.model_dump(include=fields)


def _acted_s(step: Leaf, visit: Visit) -> float:
    """When something was first done to the specimen. A step may wait for the operator long after it has started."""
    if isinstance(step, Shock | Drop) or (isinstance(step, Hold) and step.by_moving):
        return next((t_s for t_s, _ in visit.answers if t_s), visit.start_s)
    return visit.spans[0][0] if visit.spans and not isinstance(step, Hold | Evacuate) else visit.start_s


def _check_rows(step: Check, results: Results, header: Header) -> Iterator[Row]:
    met, mark = step.criterion.is_met(results), step.criterion
    what = result_words(mark.result)[0]
    key = row_key(header, mark.result, what)
    if met is False:
        found = figure_text(mark.result, mark.value(results) or 0.0, [mark])
        yield Row(what, mark_text(mark), found, False, acceptable=False, id=key)
    elif met is None and not step.attestable:
        yield Row(what, mark_text(mark), "not measured, and it cannot be attested", None, id=key)


def _step_text(position: Position) -> str:
    cycles = f" (cycle {'.'.join(map(str, position.cycles))})" if position.cycles else ""
    return title_of(position.step) + cycles


def _placed(row: Row, position: Position, visit: Visit) -> Row:
    assert row.id, f"The row “{row.what}” needs a key from RowKey as its id."
    clause = row.clause or position.step.clause
    row = replace(row, span_s=row.span_s or (visit.start_s, visit.end_s or visit.start_s))
    return replace(row, id=f"{visit.number}/{row.id}", step=_step_text(position), clause=clause, visit=visit.number)


def _unfinished(position: Position, how: str) -> Row:
    return Row("Every step", "carried out", f"“{_step_text(position)}” {how}", None, id="steps")


def _merged(rows: Iterator[tuple[Position | None, Row]]) -> Sequence[Row]:
    """A condition that held in many cycles gets one row. Each miss has its own."""
    merged: dict[object, tuple[Row, int]] = {}
    for number, (position, row) in enumerate(rows):
        key = (position.path, row.key, row.attested) if position and row.held else number
        count = merged.get(key, (row, 0))[1] + 1
        if position and count > 1:
            row = replace(row, step=f"{title_of(position.step)} ({count} times; the last is shown)")
        merged[key] = (row, count)
    return [row for row, _ in merged.values()]
