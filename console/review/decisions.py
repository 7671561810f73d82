"""A reviewer's decisions on a run. Each raises `InputError` and writes nothing if a rule forbids it."""

from console.errors import InputError
from console.evaluation import Evaluation, evaluate_afresh
from console.evaluation.conclusion import conclude
from console.evaluation.room import ATTESTED_ROOM
from console.plan.hazards import Hazard
from console.records.answers import ROOM, question_key, standing_answers
from console.records.entries import (
    AnswerRetracted,
    DeviationAccepted,
    HazardRetracted,
    RunEnded,
    SignedOff,
    StepStarted,
    VerdictStated,
    Voided,
)
from console.records.format_1 import RELEASE_1
from console.records.hazards import standing_hazards
from console.records.issues import Signature
from console.records.people import is_operator, refuse_operator, voided_by_a_reviewer
from console.records.record import Record
from console.records.store import Store
from console.records.typed_text import stated
from console.records.verify import verify


def accept_deviation(store: Store, run_id: str, row_id: str, reason: str, reviewer: str) -> Evaluation:
    """`row_id` is the `id` of one of the evaluation's deviations."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for accepting the deviation")
    deviations = evaluate_afresh(record).deviations
    row = next((row for row in deviations if row.id == row_id), None)
    if row is None:
        others = f"its deviations are {', '.join(row.id for row in deviations)}" if deviations else "it has none"
        raise InputError(f"Run {record.header.short_id} has no deviation '{row_id}'; {others}.")
    if not row.acceptable:
        raise InputError(
            f"An abuse that was milder or shorter than required cannot be accepted; repeat the test. {row.summary}."
        )
    if row.accepted:
        raise InputError(f"That deviation has already been accepted ({row.accepted}).")
    store.append(record.header.id, DeviationAccepted(row=row.id, reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def retract_hazard(store: Store, run_id: str, hazard: Hazard, reason: str, reviewer: str) -> Evaluation:
    """The operator may then have to give the findings again, to state its absence."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for retracting the hazard")
    if hazard not in standing_hazards(record):
        raise InputError(f"Run {record.header.short_id} has no report of {hazard} that can be retracted.")
    store.append(record.header.id, HazardRetracted(hazard=hazard, reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def retract_answer(store: Store, run_id: str, key: str, reason: str, reviewer: str) -> Evaluation:
    """Withdraws a mistaken answer in the findings, named by its key or by its row. The operator must answer again."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for retracting the answer")
    standing = standing_answers(record)
    chosen = next((name for name in (key, question_key(key), ROOM * (key == ATTESTED_ROOM)) if name in standing), None)
    if chosen is None:
        others = ", ".join([*standing_hazards(record), *standing]) or "nothing"
        raise InputError(f"Run {record.header.short_id} has no '{key}' to retract. It has: {others}.")
    store.append(record.header.id, AnswerRetracted(key=chosen, reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def void_run(store: Store, run_id: str, reason: str, reviewer: str) -> Evaluation:
    """The run stays visible but no longer counts. This cannot be undone."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for voiding the run")
    if voided_by_a_reviewer(record):
        raise InputError(f"Run {record.header.short_id} has already been voided.")
    store.append(record.header.id, Voided(reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def sign_off(store: Store, run_id: str, reviewer: str, statement: str = "") -> Evaluation:
    """Authorises the report, whatever the verdict."""
    record = _for_review(store, run_id, reviewer)
    header, statement = record.header, statement.strip() and stated(statement, "the statement")
    if (signature := signature_of(record)) and not is_operator(record, signature.name):
        raise InputError(f"Run {header.short_id} has already been signed off by {signature.name}.")
    if altered := verify(store, header.id):
        raise InputError(
            f"Run {header.short_id} was altered, so it cannot be signed off. {altered[0]} Restore a backup."
        )
    evaluation = evaluate_afresh(record)
    if evaluation.findings_missing and not evaluation.voided and not evaluation.hazards:
        raise InputError(f"Run {header.short_id} lacks the operator's findings; have them entered, then sign it off.")
    evaluation = conclude(store, header.id, reviewer.strip())
    store.append(header.id, SignedOff(statement=statement), reviewer.strip())
    return evaluation


def signature_of(record: Record) -> Signature | None:
    """The sign-off, if nothing has been added to the record since. An operator's counts only if release 1 took it."""
    last = record.entries[-1] if record.entries else None
    if last is None or not isinstance(last.body, SignedOff):
        return None
    versions = [body.version for _, body in record.bodies(VerdictStated)]
    if is_operator(record, last.operator) and versions[-1:] != [RELEASE_1]:
        return None
    return Signature(name=last.operator, at=last.at, statement=last.body.statement)


def _for_review(store: Store, run_id: str, reviewer: str) -> Record:
    record = store.load(run_id)
    header = record.header
    stated(reviewer, "the reviewer's name", 200)
    refuse_operator(record, reviewer)
    course = [entry.body for entry in record.entries if isinstance(entry.body, StepStarted | RunEnded)]
    if not course or not isinstance(course[-1], RunEnded):
        raise InputError(f"Run {header.short_id} has not ended. Review it once it has.")
    return record
