"""The numbered issues of a run's report."""

from console.errors import InputError
from console.records.entries import SignedOff, VerdictStated
from console.records.issues import ReportIssue, ReportIssued, current_issue, issued_in, issues_in
from console.records.logs import Subject, append_to_log, read_log
from console.records.record import Record
from console.records.store import Store
from console.records.verify import verify
from console.review.decisions import signature_of


def report_issues(store: Store, run_id: str) -> list[ReportIssue]:
    """The issues of the run's report, oldest first."""
    return issues_in(read_log(store, store.resolve(run_id)))


def report_status(store: Store, run_id: str) -> ReportIssue:
    """The issue that reports the run as it is now, or else a draft. It writes nothing."""
    run_id = store.resolve(run_id)
    return current_issue(report_issues(store, run_id), f"R-{run_id[:8].upper()}", store.digest(run_id))


def issue_report(store: Store, run_id: str, operator: str, reason: str = "") -> ReportIssue:
    """The number and issue for a report that is written now.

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


def _added_since(record: Record, count: int) -> str:
    bodies = [entry.body for entry in record.entries[count:] if not isinstance(entry.body, VerdictStated | SignedOff)]
    changes = [
        body.kind.replace("-", " ") + (f" ({body.reason})" if hasattr(body, "reason") else "") for body in bodies
    ]
    return f"Added to the record: {'; '.join(dict.fromkeys(changes)) or 'a new sign-off'}."
