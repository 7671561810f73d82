"""The numbered issues of a report on a run or a campaign."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from console.records.errors import RecordError
from console.records.logs import LogRow
from instruments.model import Model

ISSUED = "report-issued"


class Signature(Model):
    name: str
    at: datetime
    statement: str = ""


class ReportIssued(Model):
    kind: Literal["report-issued"] = "report-issued"
    number: str
    issue: int
    digest: str
    signature: Signature
    entries: int
    """How many entries the run or the campaign's log had."""
    reason: str = ""


@dataclass(frozen=True)
class ReportIssue:
    """What a report prints about itself."""

    number: str
    issue: int | None
    """It counts from 1, and is None for a draft."""
    digest: str
    """The hash of the record that it reports."""
    signature: Signature | None = None
    issued: datetime | None = None
    issued_by: str = ""
    replaces: str | None = None
    """The label of the issue before it."""
    reason: str = ""
    """Why it replaces that one."""

    @property
    def draft(self) -> bool:
        return self.issue is None

    @property
    def label(self) -> str:
        return f"{self.number}, {'draft' if self.draft else f'issue {self.issue}'}"


def issued_in(rows: Sequence[LogRow]) -> list[tuple[LogRow, ReportIssued]]:
    try:
        return [(row, ReportIssued.model_validate_json(row.body)) for row in rows if row.kind == ISSUED]
    except ValueError as error:
        raise RecordError("The log of issued reports cannot be read; run `cellstand verify`.") from error


def issues_in(rows: Sequence[LogRow]) -> list[ReportIssue]:
    """The issues in a log, the oldest first."""
    issues: list[ReportIssue] = []
    for row, body in issued_in(rows):
        replaces, at = issues[-1].label if issues else None, datetime.fromisoformat(row.at)
        issues.append(
            ReportIssue(body.number, body.issue, body.digest, body.signature, at, row.operator, replaces, body.reason)
        )
    return issues


def current_issue(issues: Sequence[ReportIssue], number: str, digest: str) -> ReportIssue:
    """The latest issue if the record is still as it was then, and otherwise a draft."""
    if issues and issues[-1].digest == digest:
        return issues[-1]
    return ReportIssue(number, None, digest)
