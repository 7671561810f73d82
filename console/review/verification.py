"""Checks a run against its hash chain, and its verdict against this release."""

from dataclasses import replace
from typing import NamedTuple

from console.evaluation import evaluate_afresh
from console.records.entries import VerdictStated
from console.records.issues import issues_in
from console.records.logs import log_alterations, log_rows
from console.records.replica import has_link
from console.records.store import Store
from console.records.verify import verify


class Alteration(NamedTuple):
    subject: str
    """`run`, `campaign` or `database`."""
    id: str
    what: str

    def __str__(self) -> str:
        return f"{self.subject.capitalize()} {self.id[:8]}: {self.what}" if self.id else self.what


class Reworked(NamedTuple):
    """A verdict that this release works out differently from the one that was stated. Nothing was altered."""

    subject: str
    id: str
    stated: str
    now: str
    reason: str

    def __str__(self) -> str:
        name = f"{self.subject.capitalize()} {self.id[:8]}"
        return f"{name} was stated as {self.stated}, and is now {self.now}. {self.reason}"


def run_alterations(store: Store, run_id: str) -> list[str]:
    found = verify(store, run_id)
    with store.database.reading() as connection:
        if in_log := list(log_alterations(connection, run_id)):
            return found + in_log
        return found + [
            f"The record no longer holds what report {issue.label} was issued on."
            for issue in issues_in(log_rows(connection, run_id))
            if not has_link(connection, run_id, bytes.fromhex(issue.digest))
        ]


def rework_run(store: Store, run_id: str) -> list[Reworked]:
    """Judges the record as it was when its last verdict was stated."""
    record = store.load(run_id)
    verdicts = list(record.bodies(VerdictStated))
    if not verdicts:
        return []
    entry, stated = verdicts[-1]
    now = evaluate_afresh(replace(record, entries=[each for each in record.entries if each.seq < entry.seq]))
    if now.verdict is stated.verdict:
        return []
    return [Reworked("run", run_id, f"{stated.verdict} by version {stated.version}", now.verdict, now.reason)]
