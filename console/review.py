"""What is added to a run afterwards: a reviewer's decisions, notes and files, and the issues of its report.

Each function raises `InputError` and writes nothing if a rule forbids it. Any entry undoes an earlier sign-off.
"""

from pathlib import Path

from console.conclusion import conclude
from console.errors import InputError
from console.evaluation import Evaluation, evaluate
from console.hazards import Hazard
from console.records.attachments import read_attachment
from console.records.entries import (
    DeviationAccepted,
    Entry,
    HazardRetracted,
    Note,
    RunEnded,
    SignedOff,
    StepStarted,
    VerdictStated,
    Voided,
)
from console.records.issues import ReportIssue, ReportIssued, Signature, current_issue, issued_in, issues_in
from console.records.logs import Subject, append_to_log, read_log
from console.records.record import Record
from console.records.store import Store
from console.records.verify import verify

__all__ = [
    "ReportIssue",
    "Signature",
    "accept_deviation",
    "add_attachment",
    "add_note",
    "correct_note",
    "issue_report",
    "report_issues",
    "report_status",
    "retract_hazard",
    "same_person",
    "sign_off",
    "signature_of",
    "stated",
    "void_run",
]

MAX_TEXT = 10_000


def accept_deviation(store: Store, run_id: str, row_id: str, reason: str, reviewer: str) -> Evaluation:
    """`row_id` is the `id` of one of the evaluation's deviations."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for accepting the deviation")
    deviations = evaluate(record).deviations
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
    if hazard not in evaluate(record).hazards:
        raise InputError(f"Run {record.header.short_id} has no standing report of {hazard}, so none can be retracted.")
    store.append(record.header.id, HazardRetracted(hazard=hazard, reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def void_run(store: Store, run_id: str, reason: str, reviewer: str) -> Evaluation:
    """The run then counts for nothing, for good, and stays visible."""
    record = _for_review(store, run_id, reviewer)
    reason = stated(reason, "the reason for voiding the run")
    if any(record.bodies(Voided)):
        raise InputError(f"Run {record.header.short_id} has already been voided.")
    store.append(record.header.id, Voided(reason=reason), reviewer.strip())
    return conclude(store, record.header.id, reviewer.strip())


def sign_off(store: Store, run_id: str, reviewer: str, statement: str = "") -> Evaluation:
    """Authorises the report, whatever the verdict."""
    record = _for_review(store, run_id, reviewer)
    header, statement = record.header, statement.strip() and stated(statement, "the statement")
    if signature := signature_of(record):
        raise InputError(f"Run {header.short_id} has already been signed off by {signature.name}.")
    if altered := verify(store, header.id):
        raise InputError(
            f"Run {header.short_id} was altered, so it cannot be signed off. {altered[0]} Restore a backup."
        )
    evaluation = evaluate(record)
    if evaluation.findings_missing and not evaluation.voided and not evaluation.hazards:
        raise InputError(f"Run {header.short_id} lacks the operator's findings; have them entered, then sign it off.")
    evaluation = conclude(store, header.id, reviewer.strip())
    store.append(header.id, SignedOff(statement=statement), reviewer.strip())
    return evaluation


def signature_of(record: Record) -> Signature | None:
    """The sign-off that stands: nothing has been added since."""
    last = record.entries[-1] if record.entries else None
    if last is None or not isinstance(last.body, SignedOff):
        return None
    return Signature(name=last.operator, at=last.at, statement=last.body.statement)


def add_note(store: Store, run_id: str, text: str, operator: str, *, maintenance: bool = False) -> Entry:
    note = Note(text=stated(text, "the note's text"), maintenance=maintenance)
    return store.append(run_id, note, stated(operator, "your name"))


def correct_note(store: Store, run_id: str, seq: int, text: str, reason: str, operator: str) -> Entry:
    """Adds a note that names entry `seq`, the reason and the right text. The old note stays as it was."""
    record = store.load(run_id)
    notes = {entry.seq: note for entry, note in record.bodies(Note)}
    if seq not in notes:
        others = f"its notes are entries {', '.join(map(str, notes))}" if notes else "it has no notes"
        raise InputError(f"Entry {seq} of run {record.header.short_id} is not a note; {others}.")
    text, reason = stated(text, "the corrected text"), stated(reason, "the reason for the correction", 2000)
    old = notes[seq].text
    quoted = old if len(old) <= 200 else f"{old[:200]}…"
    correction = f"{text}\nThis corrects entry {seq}, which read “{quoted}”. Reason: {reason}"
    note = Note(text=correction, maintenance=notes[seq].maintenance)
    return store.append(record.header.id, note, stated(operator, "your name"))


def add_attachment(store: Store, run_id: str, path: Path | str, operator: str, caption: str = "") -> Entry:
    """A photo or any other file."""
    run_id, operator = store.resolve(run_id), stated(operator, "your name")
    attached, data = read_attachment(path, caption.strip() and stated(caption, "the caption"))
    return store.attach(run_id, attached, data, operator)


def report_issues(store: Store, run_id: str) -> list[ReportIssue]:
    """The oldest first."""
    return issues_in(read_log(store, store.resolve(run_id)))


def report_status(store: Store, run_id: str) -> ReportIssue:
    """The issue that reports the run as it is now, or else a draft. It writes nothing."""
    run_id = store.resolve(run_id)
    return current_issue(report_issues(store, run_id), f"R-{run_id[:8].upper()}", store.digest(run_id))


def issue_report(store: Store, run_id: str, operator: str, reason: str = "") -> ReportIssue:
    """What a report written now prints about itself.

    It is a draft until the run is signed off. A signed record gets the next issue number once, however often it is
    printed. Without a `reason`, a reissue lists what was added since the issue that it replaces.
    """
    status, record = report_status(store, run_id), store.load(run_id)
    run_id, signature = record.header.id, signature_of(record)
    if not status.draft or signature is None or store.digest(run_id) != status.digest:
        return status
    if altered := verify(store, run_id):
        raise InputError(f"Run {run_id[:8]} was altered, so no report can be issued. {altered[0]} Restore a backup.")
    rows = read_log(store, run_id)
    earlier = issued_in(rows)
    why = (reason.strip() or _added_since(record, earlier[-1][1].entries)) if earlier else ""
    body = ReportIssued(
        number=status.number,
        issue=len(earlier) + 1,
        digest=status.digest,
        signature=signature,
        entries=len(record.entries),
        reason=why,
    )
    append_to_log(store, Subject.RUN, run_id, body, operator, after=len(rows))
    return report_issues(store, run_id)[-1]


def same_person(one: str, other: str) -> bool:
    return one.casefold().split() == other.casefold().split()


def stated(text: str, what: str, limit: int = MAX_TEXT) -> str:
    """Text that may be neither blank nor endless, without the space around it."""
    text = text.strip()
    if not text:
        raise InputError(f"Give {what}.")
    if len(text) > limit:
        raise InputError(f"Shorten {what} to {limit:,} characters; it has {len(text):,}.")
    return text


def _for_review(store: Store, run_id: str, reviewer: str) -> Record:
    record = store.load(run_id)
    header = record.header
    stated(reviewer, "the reviewer's name", 200)
    operators = {header.operator, *(entry.operator for entry, _ in record.bodies(StepStarted))}
    if any(same_person(reviewer, operator) for operator in operators):
        raise InputError(f"{reviewer.strip()} operated run {header.short_id}, so someone else must review it.")
    course = [entry.body for entry in record.entries if isinstance(entry.body, StepStarted | RunEnded)]
    if not course or not isinstance(course[-1], RunEnded):
        raise InputError(f"Run {header.short_id} has not ended. Review it once it has.")
    return record


def _added_since(record: Record, count: int) -> str:
    bodies = [entry.body for entry in record.entries[count:] if not isinstance(entry.body, VerdictStated | SignedOff)]
    changes = [
        body.kind.replace("-", " ") + (f" ({body.reason})" if hasattr(body, "reason") else "") for body in bodies
    ]
    return f"Added to the record: {'; '.join(dict.fromkeys(changes)) or 'a new sign-off'}."
