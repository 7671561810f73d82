"""Pass marks that were missed although no run's own verdict says so: inside another test, or over several runs."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from console.campaigns.reader import Reader
from console.evaluation import Row, RowKind, evaluate_afresh
from console.evaluation.room import ATTESTED_ROOM
from console.evaluation.row_keys import RowKey
from console.plan import Check, Criterion, End, Energised
from console.plan.outline import mark_text, result_text, result_words
from console.records.copies import RunCopy
from console.records.cycles import cycles_of
from console.records.entries import Verdict
from console.records.record import Record
from console.records.visits import Visit, visits_of
from console.standards import Procedure


class Weight(Enum):
    """What a miss means for the campaign."""

    FAILS = auto()
    UNPROVED = auto()
    """Evidence for the measurement is missing, so the campaign cannot pass yet."""
    NOT_VALID = auto()
    LATE = auto()
    """The mark was reached, but after the specimen's last cycle."""


class Miss(NamedTuple):
    run: RunCopy
    weight: Weight
    text: str


def missed_marks(reader: Reader, procedure: Procedure, runs: Sequence[RunCopy]) -> list[Miss]:
    """`runs` are all of one product's under the standard, the oldest first."""
    if limit := procedure.campaign.most_cycles:
        standing = [run for run in runs if not run.void_stands]
        names = dict.fromkeys(run.specimen.id for run in standing)
        batteries = ([run for run in standing if run.specimen.id == name] for name in names)
        return [miss for own in batteries for miss in _beyond_the_cycles(reader, procedure, limit, own)]
    # A failure that was voided stays in view.
    misses = (miss for run in runs if (miss := _missed_in(reader, procedure, run)))
    return [miss for miss in misses if miss.weight is Weight.FAILS or not miss.run.void_stands]


def _missed_in(reader: Reader, procedure: Procedure, run: RunCopy) -> Miss | None:
    summary, result = run.summary, procedure.campaign.marked_result
    own = summary.procedure == procedure.id
    if result not in summary.results or summary.verdict in (Verdict.PASS, Verdict.RECORDED):
        return None
    if own and summary.verdict in (Verdict.FAIL, Verdict.INVALID):
        return None
    if (mark := _missed_mark(reader, procedure, run)) is None:
        return None
    found = result_text(result, mark.value({result: [summary.results[result]]}) or 0.0, mark.significant_figures or 4)
    where = "" if own else f", measured in {summary.procedure} {summary.title}"
    text = f"{result_words(result)[0]}: {found} (required: {mark_text(mark)}){where}."
    return Miss(run, _weight(reader, procedure, run, result), text)


def _beyond_the_cycles(reader: Reader, procedure: Procedure, limit: int, runs: Sequence[RunCopy]) -> Iterator[Miss]:
    marked = {run.summary.id: run for run in runs if run.summary.procedure == procedure.id and run.has_pass_mark}
    if not marked or (list(marked) == [runs[0].summary.id] and runs[0].summary.verdict is Verdict.PASS):
        return
    cycled = reader.once("cycles", runs, partial(cycles_of, reader.store, [run.summary for run in runs]))
    if sum(each.added for each in cycled) < limit:
        return
    reached, last = False, None
    for each in (each for each in cycled if each.run.id in marked):
        run, cycle = marked[each.run.id], each.before + each.cycles
        met = procedure.campaign.marked_result in run.summary.results and not _missed_mark(reader, procedure, run)
        reached |= met and cycle <= limit
        last = run if each.before < limit else last
        if met and cycle > limit:
            yield Miss(run, Weight.LATE, f"it reached the mark in the battery's cycle {cycle}, and {limit} are allowed")
    if last and not reached and last.summary.verdict is not Verdict.FAIL:
        text = f"The battery did not reach its pass mark in {limit} cycles, counted over all its runs."
        yield Miss(last, _weight(reader, procedure, last, procedure.campaign.marked_result), text)


def _missed_mark(reader: Reader, procedure: Procedure, run: RunCopy) -> Criterion | None:
    """The procedure's mark in the run's own plan, if the run's result misses it."""

    def find() -> Criterion | None:
        plan = reader.store.load(run.summary.id).header.plan
        marks = [*plan.criteria, *(leaf.criterion for _, leaf in plan.leaves() if isinstance(leaf, Check))]
        results = {name: [value] for name, value in run.summary.results.items()}
        ours = (m for m in marks if (m.result, m.clause) == (procedure.campaign.marked_result, procedure.clause))
        return next((mark for mark in ours if mark.is_met(results) is False), None)

    return reader.once(("mark", procedure.id), [run], find)


def _weight(reader: Reader, procedure: Procedure, run: RunCopy, result: str) -> Weight:
    """Judges the run up to its last measurement of the result. What went wrong after that excuses nothing."""

    def judge() -> Weight:
        record = reader.store.load(run.summary.id)
        if (visit := _last_measurement(record, result)) is None:
            return Weight.NOT_VALID
        rows = [row for row in evaluate_afresh(record).rows if row.kind is RowKind.CONDITION and not row.accepted]
        whole = procedure.age_limited or procedure.id == run.summary.procedure
        states = {row.held for row in rows if _bears_on(row, visit) or (whole and _is_of_the_whole_run(row))}
        return Weight.NOT_VALID if False in states else Weight.UNPROVED if None in states else Weight.FAILS

    return reader.once(("weight", procedure.id), [run], judge)


def _last_measurement(record: Record, result: str) -> Visit | None:
    for visit in reversed(visits_of(record.entries)):
        step = record.header.plan.leaf_at(visit.path)
        finished = visit.end not in (None, End.STOPPED, End.CAP, End.NO_EVIDENCE)
        if finished and isinstance(step, Energised) and step.charge_result == result:
            return visit
    return None


def _bears_on(row: Row, measurement: Visit) -> bool:
    if row.key in (RowKey.CELLS, ATTESTED_ROOM):
        return True
    if row.visit is not None:
        return row.visit <= measurement.number
    return row.span_s is not None and row.span_s[0] < (measurement.end_s or 0.0)


def _is_of_the_whole_run(row: Row) -> bool:
    """A deviation with no time of its own, such as the specimen's age. A milder abuse does not bear on a capacity."""
    return row.is_deviation and row.visit is None and row.span_s is None and row.acceptable
