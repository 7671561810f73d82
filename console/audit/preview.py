"""What a match shows before anything is stored."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from console.audit.attestation import unproved_steps
from console.audit.matching import Corrections, Match, match
from console.audit.recording import unstored_record
from console.audit.stretch import Span
from console.evaluation import Evaluation, Row, RowKind, evaluate_afresh
from console.evaluation.places import MissedPlace, missed_places
from console.evaluation.room import ATTESTED_ROOM
from console.logs import Kind, Log
from console.plan import Plan
from console.records.entries import Entry, RunEnded
from console.records.record import Column, Header, Record
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_MOST_SLICES = 40_000
_FEW_ROWS = 2
"""So few rows between two steps are only the change from one to the next."""


class Unmatched(NamedTuple):
    """A part of the log that belongs to no step."""

    span_s: Span
    kinds: tuple[Kind, ...]
    """The kinds of segment in it that carry a current."""

    @property
    def words(self) -> str:
        return " and ".join(self.kinds) or "no current"


class Outline(NamedTuple):
    """The lowest and highest value of each signal in each slice of time. Each signal has a row."""

    t_s: Column
    low: Column
    high: Column


class Preview(NamedTuple):
    match: Match
    sentence: str
    """What is already known to be wrong with the test, in plain words. Empty if nothing is."""
    misses: Sequence[Row]
    """The one that matters most is first."""
    places: Sequence[MissedPlace]
    unmatched: Sequence[Unmatched]
    header: Header
    entries: Sequence[Entry]
    outline: Outline


def preview(
    log: Log, plan: Plan, specimen: Specimen, corrections: Corrections | None = None, tested: date | None = None
) -> Preview:
    """Matches the log, and judges the record that would be stored."""
    return preview_of(log, match(log, plan, specimen, corrections), tested)


def preview_of(log: Log, found: Match, tested: date | None = None) -> Preview:
    record = unstored_record(log, found, tested)
    evaluation = evaluate_afresh(record)
    misses = sorted((row for row in evaluation.rows if row.held is False), key=lambda row: row != evaluation.problem)
    return Preview(
        found,
        evaluation.sentence or _lacking(record, found, evaluation),
        misses,
        missed_places(record, evaluation),
        list(_unmatched(log, found)),
        record.header,
        record.entries,
        _outline(record, len(found.steps) + 2),
    )


def _lacking(record: Record, found: Match, evaluation: Evaluation) -> str:
    """What is missing that neither an attestation nor the findings can supply."""
    unproved = unproved_steps(record)
    if step := next((step for step in unproved if not step.attestable), None):
        return f"The log does not show “{step.title}”, which defines the test."
    if found.stopped:
        return next(f"{ended.reason}." for _, ended in record.bodies(RunEnded))
    attestable = {step.number for step in unproved}
    missing = (row for row in evaluation.rows if row.held is None and row.kind is RowKind.CONDITION)
    row = next((row for row in missing if row.visit not in attestable and row.key != ATTESTED_ROOM), None)
    return f"Evidence is missing. {row.summary}." if row else ""


def _unmatched(log: Log, found: Match) -> Iterator[Unmatched]:
    matched = sorted((one.stretch.start_s, one.stretch.end_s) for one in found.steps if one.found)
    flowing = [segment for segment in log.segments if segment.kind is not Kind.REST]
    middles_s = np.array([segment.start_s + segment.duration_s / 2 for segment in flowing])
    from_s = 0.0
    for start_s, end_s in [*matched, (log.end_s, log.end_s)]:
        rows = np.searchsorted(log.t_s, start_s) - np.searchsorted(log.t_s, from_s, "right")
        inside = flowing[slice(*np.searchsorted(middles_s, (from_s, start_s)))]
        if start_s > from_s and (inside or rows > _FEW_ROWS):
            yield Unmatched((from_s, start_s), tuple(dict.fromkeys(segment.kind for segment in inside)))
        from_s = max(from_s, end_s)


def _outline(record: Record, visits: int) -> Outline:
    traces = [record.samples_of(number) for number in range(visits)]
    t_s = np.concatenate([trace.t_s for trace in traces])
    order = np.argsort(t_s, kind="stable")
    t_s, firsts = t_s[order], np.arange(len(order))
    if len(t_s) > _MOST_SLICES:
        firsts = np.unique(np.searchsorted(t_s, np.linspace(t_s[0], t_s[-1], _MOST_SLICES)))
    low, high = [], []
    for signal in Signal:
        values = np.concatenate([trace[signal] for trace in traces])[order]
        low.append(np.fmin.reduceat(values, firsts))
        high.append(np.fmax.reduceat(values, firsts))
    return Outline(t_s[firsts], np.array(low), np.array(high))
