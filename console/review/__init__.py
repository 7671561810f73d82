"""What is added to a run after it has ended: findings, a reviewer's decisions, notes and report issues.

Any new entry undoes an earlier sign-off.
"""

from console.records.typed_text import stated
from console.review.decisions import accept_deviation, retract_answer, retract_hazard, sign_off, signature_of, void_run
from console.review.findings import give_findings
from console.review.issues import issue_report, report_issues, report_status
from console.review.notes import add_attachment, add_note, correct_note

__all__ = [
    "accept_deviation",
    "add_attachment",
    "add_note",
    "correct_note",
    "give_findings",
    "issue_report",
    "report_issues",
    "report_status",
    "retract_answer",
    "retract_hazard",
    "sign_off",
    "signature_of",
    "stated",
    "void_run",
]
