"""Checks a database's runs and campaigns against their hash chains, and their verdicts against this release."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from console.campaigns import grid_of, load_campaign
from console.campaigns.entries import CampaignSignedOff, CarriedOver
from console.errors import InputError
from console.evaluation import evaluate
from console.records.entries import VerdictStated
from console.records.issues import issues_in
from console.records.logs import Subject, deleted_logs, log_alterations, log_ids, log_rows
from console.records.replica import chain_end, has_link
from console.records.store import Store
from console.records.verify import deleted_runs, run_ids, verify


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


@dataclass(frozen=True)
class Verification:
    runs: int
    campaigns: int
    altered: Sequence[Alteration]
    reworked: Sequence[Reworked]


def verify_database(store: Store) -> Verification:
    """It may be called while runs go on."""
    found = verify_records(store, run_ids(store), log_ids(store, Subject.CAMPAIGN))
    gaps = {"Runs": deleted_runs(store), "Campaigns or logs of reports": deleted_logs(store)}
    deleted = [Alteration("database", "", f"{what} were deleted: {count}.") for what, count in gaps.items() if count]
    return Verification(found.runs, found.campaigns, [*found.altered, *deleted], found.reworked)


def verify_records(store: Store, runs: Sequence[str], campaigns: Sequence[str] = ()) -> Verification:
    """Takes whole ids."""
    altered = list(_alterations(store, runs, campaigns))
    reworked: list[Reworked] = []
    suspect = {found.id for found in altered}
    for subject, names, rework in (("run", runs, _rework_run), ("campaign", campaigns, _rework_campaign)):
        for name in names:
            try:
                reworked += () if name in suspect else rework(store, name)
            except InputError as error:
                reworked.append(Reworked(subject, name, "readable", "unreadable", str(error)))
    return Verification(len(runs), len(campaigns), altered, reworked)


def refuse_if_altered(store: Store, runs: Sequence[str], campaigns: Sequence[str] = ()) -> None:
    if found := next(_alterations(store, runs, campaigns), None):
        raise InputError(f"The records were altered. {found} Restore a backup.")


def _alterations(store: Store, runs: Sequence[str], campaigns: Sequence[str]) -> Iterator[Alteration]:
    for subject, names, check in (("run", runs, _in_run), ("campaign", campaigns, _in_campaign)):
        for name in names:
            try:
                found = check(store, name)
            except InputError as error:
                found = [str(error)]
            yield from (Alteration(subject, name, text) for text in found)


def _in_run(store: Store, run_id: str) -> list[str]:
    found = verify(store, run_id)
    with store.database.reading() as connection:
        if in_log := list(log_alterations(connection, run_id)):
            return found + in_log
        return found + [
            f"The record no longer holds what report {issue.label} was issued on."
            for issue in issues_in(log_rows(connection, run_id))
            if not has_link(connection, run_id, bytes.fromhex(issue.digest))
        ]


def _in_campaign(store: Store, campaign_id: str) -> list[str]:
    with store.database.reading() as connection:
        if found := list(log_alterations(connection, campaign_id)):
            return found
        bodies = [entry.body for entry in load_campaign(store, campaign_id).log]
        named = {run for body in bodies if isinstance(body, CampaignSignedOff | CarriedOver) for run in body.runs}
        return [f"Its run {run[:8]} is missing." for run in sorted(named) if not chain_end(connection, run)[0]]


def _rework_run(store: Store, run_id: str) -> list[Reworked]:
    """Judges the record as it was when its last verdict was stated."""
    record = store.load(run_id)
    verdicts = list(record.bodies(VerdictStated))
    if not verdicts:
        return []
    entry, stated = verdicts[-1]
    now = evaluate(replace(record, entries=[each for each in record.entries if each.seq < entry.seq]))
    if now.verdict is stated.verdict:
        return []
    return [Reworked("run", run_id, f"{stated.verdict} by version {stated.version}", now.verdict, now.reason)]


def _rework_campaign(store: Store, campaign_id: str) -> list[Reworked]:
    grid = grid_of(store, campaign_id)
    return [
        Reworked("campaign", campaign_id, entry.body.verdict, grid.verdict, grid.reason)
        for entry in grid.campaign.log
        if isinstance(entry.body, CampaignSignedOff)
        and entry.body.verdict != grid.verdict
        and entry.body.digest == grid.digest_with(entry.body.verdict)
    ]
