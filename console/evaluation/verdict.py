"""The verdict: a pure function of the record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from console.evaluation.conditions import Conditions
from console.evaluation.outcome import Evaluation, Row, RowKind
from console.plan import Plan
from console.plan.conditions import Results
from console.plan.hazards import Hazard
from console.plan.outline import mark_text, result_text, result_words
from console.records.entries import (
    DeviationAccepted,
    FindingsGiven,
    Outcome,
    RunEnded,
    Verdict,
    Voided,
)
from console.records.hazards import hazard_states
from console.records.people import is_operator
from console.records.record import Record


def evaluate(record: Record) -> Evaluation:
    plan, conditions = record.header.plan, Conditions(record)
    hazards = hazard_states(record)
    finding_rows = [*_hazard_rows(plan, hazards), *_question_rows(record)]
    rows = [*_reviewed(record, conditions.rows), *_criterion_rows(plan, conditions.series), *finding_rows]
    findings_missing = any(row.held is None for row in finding_rows)
    voided = next((f"{body.reason} ({entry.operator})" for entry, body in record.bodies(Voided)), None)
    verdict, reason = _decide(record, rows, findings_missing)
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
        verdict, reason, rows, conditions.series, results, standing, findings_missing, voided, conditions.cycle_of
    )


def _decide(record: Record, rows: Sequence[Row], findings_missing: bool) -> tuple[Verdict, str]:
    """The first case that applies wins."""
    ended = next((body for _, body in record.bodies(RunEnded)), None)
    completed = ended is not None and ended.outcome is Outcome.COMPLETED
    unproved = [row for row in rows if row.kind is RowKind.CONDITION and row.held is None]
    deviations = [row for row in rows if row.is_deviation and not row.accepted]
    accepted = "; ".join(row.summary for row in rows if row.accepted)
    accepted = f" Accepted deviations: {accepted}." if accepted else ""
    if seen := [row.what.lower() for row in rows if row.kind is RowKind.HAZARD and row.held is False]:
        return Verdict.FAIL, f"Observed: {', '.join(seen)}."
    missed = [row for row in rows if row.kind is RowKind.CRITERION and row.held is False]
    if missed and completed and not unproved and not deviations:
        return Verdict.FAIL, f"{_first(missed)}.{accepted}"
    if not completed:
        return Verdict.INCOMPLETE, f"Stopped early. {ended.reason}." if ended else "The run has not ended."
    if findings_missing:
        return Verdict.INCOMPLETE, "The operator's findings are missing."
    if unproved := [row for row in rows if row.held is None]:
        return Verdict.INCOMPLETE, f"Evidence is missing. {_first(unproved)}."
    if deviations:
        return Verdict.INVALID, f"The test left the required conditions. {_first(deviations)}."
    if not record.header.plan.has_pass_mark:
        return Verdict.RECORDED, f"The run is valid, and its procedure has no pass mark.{accepted}"
    return Verdict.PASS, f"Every criterion is met.{accepted or ' The required conditions held.'}"


def _first(rows: Sequence[Row]) -> str:
    return rows[0].summary + (f" (and {len(rows) - 1} more)" if len(rows) > 1 else "")


def _reviewed(record: Record, rows: Sequence[Row]) -> list[Row]:
    """An acceptance counts only from someone other than the operator, and only where one is possible."""
    accepted = {
        body.row: f"{entry.operator}: {body.reason}"
        for entry, body in record.bodies(DeviationAccepted)
        if not is_operator(record, entry.operator)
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
    plan = record.header.plan
    for question in plan.questions:
        answers = [
            body.answers[question.key] for _, body in record.bodies(FindingsGiven) if question.key in body.answers
        ]
        held = not any(answers) if answers else None
        found = {True: "no", False: "yes", None: "not stated"}[held]
        yield Row(question.text, "no", found, held, RowKind.CRITERION, id=question.key, clause=plan.clause)


def _criterion_rows(plan: Plan, series: Results) -> Iterator[Row]:
    for number, criterion in enumerate(plan.criteria, 1):
        value = criterion.value(series)
        digits = criterion.significant_figures or 4
        yield Row(
            criterion.title or result_words(criterion.result)[0],
            mark_text(criterion),
            "not measured" if value is None else result_text(criterion.result, value, digits),
            criterion.is_met(series),
            RowKind.CRITERION,
            id=f"c{number}",
            clause=criterion.clause or plan.clause,
        )
