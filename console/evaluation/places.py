"""Where in a run its open misses are, for the plots of the window and the report."""

from typing import NamedTuple

from console.evaluation.outcome import Evaluation, Row, RowKind
from console.evaluation.traces import Span
from console.records.entries import HazardSeen
from console.records.record import Record
from console.records.visits import visits_of

_SHORT_FRACTION = 0.05
_LEAST_MARGIN_S = 30.0


class MissedPlace(NamedTuple):
    row_id: str
    span_s: Span
    words: str
    is_problem: bool
    """It is the miss that the evaluation's sentence is about."""
    accepted: bool


def missed_places(record: Record, evaluation: Evaluation) -> list[MissedPlace]:
    """The problem comes first. A miss that belongs to no time, such as the specimen's age, has no place."""
    problem_id = evaluation.problem.id if evaluation.problem else None
    places = [
        MissedPlace(row.id, (min(span_s), max(span_s)), row.says, row.id == problem_id, bool(row.accepted))
        for row in evaluation.rows
        if row.held is False and (span_s := row.span_s or _span_of(record, row))
    ]
    return sorted(places, key=lambda place: (not place.is_problem, place.accepted))


def close_up(span_s: Span, whole_s: Span) -> Span | None:
    """The time to show around a place that is too short to read in a plot of the whole. Otherwise None."""
    length_s, run_s = span_s[1] - span_s[0], whole_s[1] - whole_s[0]
    margin_s = max(1.5 * length_s, _LEAST_MARGIN_S if length_s else 0.01 * run_s)
    if length_s >= _SHORT_FRACTION * run_s or 4 * margin_s >= run_s:
        return None
    return max(span_s[0] - margin_s, min(whole_s[0], span_s[0])), span_s[1] + margin_s


def _span_of(record: Record, row: Row) -> Span | None:
    """When a hazard was reported, or the last step that measured a criterion's result."""
    if row.kind is RowKind.HAZARD:
        times_s = (entry.t_s for entry, seen in record.bodies(HazardSeen) if seen.hazard == row.key)
        return next(((t_s, t_s) for t_s in times_s if t_s is not None), None)
    results = {f"c{number}": mark.result for number, mark in enumerate(record.header.plan.criteria, 1)}
    if row.kind is not RowKind.CRITERION or row.id not in results:
        return None
    visits = (visit for visit in reversed(visits_of(record.entries)) if results[row.id] in visit.results)
    return next(((visit.start_s, visit.end_s or visit.start_s) for visit in visits), None)
