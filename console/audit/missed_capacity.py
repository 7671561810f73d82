"""Finds a capacity that a log misses although its test did not have to measure it."""

from console.audit.extra_cycles import MISSED_MARK
from console.audit.matching import Match, Matched, match
from console.audit.recording import unstored_record
from console.evaluation import RowKind, evaluate_afresh
from console.logs import Kind, Log
from console.plan import Charge, Check, Criterion, Plan
from console.specimens.specimen import Specimen

_CAPACITY = "capacity_Ah"


def capacity_mark(plan: Plan) -> Criterion | None:
    """The mark of the plan's confirmation of the capacity, if it has one."""
    marks = (step.criterion for _, step in plan.leaves() if isinstance(step, Check))
    return next((mark for mark in marks if mark.result == _CAPACITY), None)


def misses_capacity(log: Log, plan: Plan, usual: Plan, specimen: Specimen) -> bool:
    """The log shows the plan's charge and measurement, carried out as it asks, and the capacity is too low.

    `usual` is the plan without that measurement. What the specimen gives after its abuse does not count.
    """
    mark = capacity_mark(plan)
    if mark is None or not {Kind.CHARGE, Kind.DISCHARGE} <= {segment.kind for segment in log.segments}:
        return False
    found = match(log, plan, specimen)
    missed_s = [one.span_s[1] for one in found.departures if one.id == MISSED_MARK and one.span_s]
    if measured := _valid_miss(log, found, mark):
        missed_s.append(measured.stretch.end_s)
    if not missed_s:
        return False
    abuses = (one for one in match(log, usual, specimen).steps if one.found and one.position.step.abuse)
    return min(missed_s) <= next((one.stretch.start_s for one in abuses), log.end_s)


def _valid_miss(log: Log, found: Match, mark: Criterion) -> Matched | None:
    measured = next((one for one in found.steps if _CAPACITY in one.stretch.results), None)
    if measured is None or mark.is_met({_CAPACITY: [measured.stretch.results[_CAPACITY]]}) is not False:
        return None
    charges = [one for one in found.steps[: measured.number] if isinstance(one.position.step, Charge)]
    if not charges or not charges[-1].found:
        return None
    first = next(one for one in charges if one.found)
    from_s, to_s = first.stretch.start_s, measured.stretch.end_s
    for row in evaluate_afresh(unstored_record(log, found)).rows:
        if row.held is False and row.kind is RowKind.CONDITION:
            if row.visit is not None and first.number <= row.visit <= measured.number:
                return None
            if row.visit is None and row.span_s and row.span_s[0] < to_s and row.span_s[1] > from_s:
                return None
    return measured
