"""The verdict: a pure function of the record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from console import VERSION
from console.evaluation.conditions import Conditions
from console.evaluation.outcome import Evaluation, Row, RowKind
from console.evaluation.room import ATTESTED_ROOM
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import sentence_for
from console.plan import Plan
from console.plan.conditions import Results
from console.plan.hazards import Hazard
from console.plan.outline import figure_text, mark_text, result_words
from console.records.answers import answer_states, question_key
from console.records.entries import (
    AlarmAcknowledged,
    Attached,
    DeviationAccepted,
    Note,
    Outcome,
    RunEnded,
    SignedOff,
    Verdict,
    VerdictStated,
    Voided,
)
from console.records.format_1 import RELEASE_1
from console.records.hazards import hazard_states
from console.records.people import OperatorRule, is_operator, ran_a_step
from console.records.record import Record
from console.standards.revisions import with_todays_marks

_GRAVEST = (RowKey.RUNAWAY, RowKey.CELLS, RowKey.STATE_OF_CHARGE, RowKey.FOLLOWS_AIR)
_MOST_NAMED = 6


def evaluate(record: Record) -> Evaluation:
    """A verdict that an earlier release stated is kept, until an entry is added that needs a new one."""
    stated = _stated_by_an_earlier_release(record)
    if stated is None:
        return evaluate_afresh(record)
    now = evaluate_afresh(record)
    then = _evaluate(record, Conditions(record, whole=False), ran_a_step) if stated.version == RELEASE_1 else now
    then = replace(then, verdict=stated.verdict, reason=stated.reason, results=stated.results, problem=None, afresh=now)
    if now.verdict is stated.verdict:
        return then
    note = f"Version {stated.version} stated this verdict. This version would judge the run {now.verdict}: {now.reason}"
    return replace(then, reason=f"{stated.reason} {note}", now=(now.verdict, now.reason))


def evaluate_afresh(record: Record) -> Evaluation:
    """Judges the record by this release's rules, whatever was stated before."""
    if record.header.version == RELEASE_1:
        record = replace(
            record, header=record.header.model_copy(update={"plan": with_todays_marks(record.header.plan)})
        )
    return _evaluate(record, Conditions(record))


def _stated_by_an_earlier_release(record: Record) -> VerdictStated | None:
    for entry in reversed(record.entries):
        if isinstance(entry.body, VerdictStated):
            return entry.body if entry.body.version != VERSION else None
        if not isinstance(entry.body, Note | Attached | SignedOff | AlarmAcknowledged):
            break
    return None


def _evaluate(record: Record, conditions: Conditions, operated: OperatorRule = is_operator) -> Evaluation:
    plan = record.header.plan
    hazards = hazard_states(record, operated)
    finding_rows = [*_hazard_rows(plan, hazards), *_question_rows(record)]
    rows = [*_reviewed(record, conditions.rows, operated), *_criterion_rows(plan, conditions.series), *finding_rows]
    rows = [replace(row, says=sentence_for(row)) if row.held is False else replace(row, span_s=None) for row in rows]
    problem = _problem(rows)
    findings_missing = any(row.held is None for row in (*finding_rows, *(r for r in rows if r.id == ATTESTED_ROOM)))
    voided = next((f"{body.reason} ({entry.operator})" for entry, body in record.bodies(Voided)), None)
    verdict, reason = _decide(record, rows, findings_missing, problem)
    if voided and verdict in (Verdict.PASS, Verdict.RECORDED):
        verdict, reason = Verdict.INVALID, "The run does not count."
    if voided:
        reason += f" It was voided: {voided}."
    results = {name: values[-1] for name, values in conditions.series.items()}
    results |= {mark.result: value for mark in plan.criteria if (value := mark.value(conditions.series)) is not None}
    if conditions.peak_temperature_c is not None:
        results["peak_temperature_degC"] = conditions.peak_temperature_c
    standing = [hazard for hazard, seen in hazards.items() if seen]
    return Evaluation(
        verdict,
        reason,
        rows,
        conditions.series,
        results,
        standing,
        findings_missing,
        voided,
        conditions.cycle_of,
        problem,
        marks=plan.marks,
    )


def _decide(record: Record, rows: Sequence[Row], findings_missing: bool, problem: Row | None) -> tuple[Verdict, str]:
    """The first case that applies wins."""
    ended = next((body for _, body in record.bodies(RunEnded)), None)
    completed = ended is not None and ended.outcome is Outcome.COMPLETED
    unproved = [row for row in rows if row.kind is RowKind.CONDITION and row.held is None]
    deviations = [row for row in rows if row.is_deviation and not row.accepted]
    accepted = "; ".join(row.summary for row in rows if row.accepted)
    accepted = f" Accepted deviations: {accepted}." if accepted else ""
    attested = _attested_text(rows)
    says = f"{problem.says} " if problem and problem.is_deviation else ""
    # Completing the record cannot help then, so this is said before what is missing.
    spoiled = says if problem and (not problem.acceptable or problem.key in _GRAVEST) else ""

    if seen := [row.what.lower() for row in rows if row.kind is RowKind.HAZARD and row.held is False]:
        return Verdict.FAIL, f"Observed: {', '.join(seen)}."
    missed = [row for row in rows if row.kind is RowKind.CRITERION and row.held is False]
    if missed and completed and not unproved and not deviations:
        return Verdict.FAIL, f"{_first(missed)}.{accepted}{attested}"
    if not completed:
        return Verdict.INCOMPLETE, spoiled + (f"Stopped early. {ended.reason}." if ended else "The run has not ended.")
    if findings_missing:
        return Verdict.INCOMPLETE, f"{spoiled}The operator's findings are missing."
    if unproved := [row for row in rows if row.held is None]:
        return Verdict.INCOMPLETE, f"{spoiled}Evidence is missing. {_first(unproved)}."
    if deviations:
        return Verdict.INVALID, f"{says}{_first(sorted(deviations, key=lambda row: row is not problem))}."
    if not record.header.plan.has_pass_mark:
        return Verdict.RECORDED, f"The run is valid, and its procedure has no pass mark.{accepted}{attested}"
    return Verdict.PASS, f"Every criterion is met.{accepted or ' The required conditions held.'}{attested}"


def _problem(rows: Sequence[Row]) -> Row | None:
    """A hazard comes first, then what no reviewer can accept, then what the whole record shows, then a criterion."""

    def rank(row: Row) -> tuple[bool, ...]:
        return (
            row.kind is not RowKind.HAZARD,
            not row.is_deviation,
            row.acceptable,
            *(row.key != key for key in _GRAVEST),
        )

    return min((row for row in rows if row.held is False and not row.accepted), key=rank, default=None)


def _attested_text(rows: Sequence[Row]) -> str:
    names = list(dict.fromkeys(row.step or row.what for row in rows if row.attested and row.held))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f" Attested by the operator, not measured: {', '.join(names[:_MOST_NAMED])}{more}." if names else ""


def _first(rows: Sequence[Row]) -> str:
    return rows[0].summary + (f" (and {len(rows) - 1} more)" if len(rows) > 1 else "")


def _reviewed(record: Record, rows: Sequence[Row], operated: OperatorRule) -> list[Row]:
    """An acceptance counts only from someone other than the operator, and only where one is possible."""
    accepted = {
        body.row: f"{entry.operator}: {body.reason}"
        for entry, body in record.bodies(DeviationAccepted)
        if not operated(record, entry.operator)
    }
    return [replace(row, accepted=accepted.get(row.id)) if row.is_deviation and row.acceptable else row for row in rows]


def _hazard_rows(plan: Plan, hazards: dict[Hazard, bool | None]) -> Iterator[Row]:
    for hazard, seen in hazards.items():
        fails = hazard in plan.fails_on
        if fails or seen:
            found = {True: "observed", False: "none, as the operator states", None: "not stated"}[seen]
            held = None if seen is None else not (seen and fails)
            required = "none" if fails else "reported; does not fail this test"
            yield Row(
                hazard.capitalize(),
                required,
                found,
                held,
                RowKind.HAZARD,
                id=hazard,
                clause=plan.clause,
                reported=not fails,
            )


def _question_rows(record: Record) -> Iterator[Row]:
    plan, states = record.header.plan, answer_states(record)
    for question in plan.questions:
        held = states[question_key(question.key)]
        found = {True: "no", False: "yes", None: "not stated"}[held]
        yield Row(question.text, "no", found, held, RowKind.CRITERION, id=question.key, clause=plan.clause)


def _criterion_rows(plan: Plan, series: Results) -> Iterator[Row]:
    for number, criterion in enumerate(plan.criteria, 1):
        value = criterion.value(series)
        digits = criterion.significant_figures or 4
        yield Row(
            criterion.title or result_words(criterion.result)[0],
            mark_text(criterion),
            "not measured" if value is None else figure_text(criterion.result, value, [criterion], digits),
            criterion.is_met(series),
            RowKind.CRITERION,
            id=f"c{number}",
            clause=criterion.clause or plan.clause,
        )
