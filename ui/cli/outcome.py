"""A run's verdict, for people and for scripts."""

from datetime import datetime

from console.evaluation.outcome import Evaluation, Row
from console.export.verdicts import qualifications, row_documents
from console.plan import Plan
from console.plan.outline import result_words
from console.records.answers import adverse_answers, answers_in
from console.records.entries import (
    Alarm,
    AnswerRetracted,
    Attached,
    Body,
    FindingsGiven,
    HazardRetracted,
    HazardSeen,
    Note,
    RunEnded,
    Verdict,
)
from console.records.record import Record
from console.review import signature_of
from console.review.findings import open_questions
from ui.cli.output import plain, print_json, print_table, say
from ui.cli.settings import settings

VERDICT_STYLES = {
    Verdict.PASS: "bold green",
    Verdict.RECORDED: "bold blue",
    Verdict.FAIL: "bold red",
    Verdict.INVALID: "bold yellow",
    Verdict.INCOMPLETE: "bold yellow",
}


def local_time(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M")


def print_outcome(record: Record, evaluation: Evaluation) -> None:
    if settings().as_json:
        print_json(outcome_document(record, evaluation))
        return
    header, plan = record.header, record.header.plan
    say(f"\n{plan.procedure}  {plan.title}", "bold")
    when = f"tested {header.tested}" if header.tested else local_time(header.started)
    say(f"Specimen {header.specimen.id} · {header.bench.name} · {when} · {header.operator}\n")
    rows = [(row.step, row.what, row.required, row.measured, plain(*_held(row))) for row in evaluation.rows]
    print_table(("Step", "What", "Required", "Measured", "Held"), rows)
    say()
    for entry in record.entries:
        if line := _entry_text(entry.body, plan):
            say(f"{line} (entry {entry.seq}, {entry.operator}, {local_time(entry.at)})")
    for row in evaluation.deviations:
        if not row.accepted:
            say(f"Deviation {row.id}{'' if row.acceptable else ', which cannot be accepted'}: {row.summary}", "yellow")
    for _, alarm in record.bodies(Alarm):
        say(f"Alarm: {alarm.text.rstrip('.')}. {alarm.advice}", "red")
    for name in evaluation.results:
        say(f"{result_words(name)[0]}: {evaluation.result_text(name)}")
    print_verdict(record, evaluation)


def print_verdict(record: Record, evaluation: Evaluation) -> None:
    header = record.header
    mark = f" ({header.bench.kind}: no battery was tested)" if header.simulated else ""
    mark += " (with attested steps)" * bool(evaluation.attested)
    say(f"Run {header.short_id}: {evaluation.verdict.upper()}{mark}", VERDICT_STYLES[evaluation.verdict])
    if evaluation.sentence:
        say(evaluation.sentence, "bold")
    say(evaluation.details)
    if evaluation.now:
        command = f"cellstand show {header.short_id} --afresh{database_option()}"
        say(f"By this version's rules it is {evaluation.now[0].upper()}. To see why: {command}", "bold yellow")
    if evaluation.voided:
        say(f"Voided: {evaluation.voided}", "bold red")
    if signature := signature_of(record):
        say(f"Signed off by {signature.name}, {local_time(signature.at)}.")
    questions = open_questions(record, evaluation) if any(record.bodies(FindingsGiven)) else []
    for question in questions:
        say(f"Not answered: {question.label}", "yellow")
    if evaluation.findings_missing or questions:
        answers = "".join(f" --answer {question.key}=yes|no" for question in questions)
        rest = f" --nothing-else{answers}" if questions else ""
        say(f"To enter the findings: cellstand findings {header.short_id}{rest}{database_option()}")


def database_option() -> str:
    """The `--db` option that a suggested command needs to use the same database."""
    return f' --db "{settings().database}"' if settings().database else ""


def outcome_document(record: Record, evaluation: Evaluation) -> dict[str, object]:
    header = record.header
    ends = [end for _, end in record.bodies(RunEnded)]
    return {
        "run": header.id,
        "verdict": evaluation.verdict,
        "simulated": header.simulated,
        "results": dict(evaluation.results),
        "deviations": [row.summary for row in evaluation.deviations],
        "reason": evaluation.reason,
        **qualifications(evaluation),
        "unanswered": [question.key for question in open_questions(record, evaluation)],
        "procedure": header.plan.procedure,
        "specimen": header.specimen.id,
        "bench": header.bench.name,
        "operator": header.operator,
        "started": header.started.isoformat(),
        "voided": bool(evaluation.voided),
        "signed_off": signature_of(record) is not None,
        "outcome": ends[-1].outcome if ends else None,
        "hazards": list(evaluation.hazards),
        "alarms": [alarm.text for _, alarm in record.bodies(Alarm)],
        "rows": row_documents(evaluation),
    }


def _entry_text(body: Body, plan: Plan) -> str | None:
    match body:
        case Note():
            return f"{'Maintenance' if body.maintenance else 'Note'}: {body.text}"
        case Attached():
            return f"Attached: {body.name}{body.caption and ', '}{body.caption}"
        case HazardSeen():
            return f"Reported: {body.hazard}"
        case HazardRetracted():
            return f"Retracted {body.hazard}: {body.reason}"
        case FindingsGiven():
            words = adverse_answers(plan)
            adverse = [f"{words.get(key, '')} [{key}]" for key, good in answers_in(body).items() if not good]
            return f"Answered: {'; '.join(adverse)}" if adverse else None
        case AnswerRetracted():
            return f"Retracted the answer to {body.key}: {body.reason}"
    return None


def _held(row: Row) -> tuple[str, str]:
    if row.held is None:
        return "no evidence", "yellow"
    if row.held:
        return "attested" if row.attested else "yes", "green"
    return (f"no, accepted: {row.accepted}", "yellow") if row.accepted else ("NO", "bold red")
