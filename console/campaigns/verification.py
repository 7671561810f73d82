"""Checks a whole database, or a campaign with its runs, against the hash chains and against this release."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from console.campaigns.campaign import load_campaign
from console.campaigns.entries import CampaignSignedOff, CarriedOver
from console.campaigns.grid import grid_of
from console.errors import InputError
from console.records.entries import Verdict
from console.records.logs import Subject, deleted_logs, log_alterations, log_ids
from console.records.replica import chain_end
from console.records.store import Store
from console.records.verify import deleted_runs, run_ids
from console.review.verification import Alteration, Reworked, rework_run, run_alterations


@dataclass(frozen=True)
class Verification:
    runs: int
    campaigns: int
    altered: Sequence[Alteration]
    reworked: Sequence[Reworked]


def verify_database(store: Store) -> Verification:
    """Checks every run and campaign. It may be called while runs are in progress."""
    found = verify_records(store, run_ids(store), log_ids(store, Subject.CAMPAIGN))
    gaps = {"Runs": deleted_runs(store), "Campaigns or logs of reports": deleted_logs(store)}
    deleted = [Alteration("database", "", f"{what} were deleted: {count}.") for what, count in gaps.items() if count]
    return Verification(found.runs, found.campaigns, [*found.altered, *deleted], found.reworked)


def verify_records(store: Store, runs: Sequence[str], campaigns: Sequence[str] = ()) -> Verification:
    """Checks these runs and campaigns. The ids must be full ids."""
    altered = list(_alterations(store, runs, campaigns))
    reworked: list[Reworked] = []
    suspect = {found.id for found in altered}
    rework_campaign = partial(_rework_campaign, reworked=reworked)
    for subject, names, rework in (("run", runs, rework_run), ("campaign", campaigns, rework_campaign)):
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
    for subject, names, check in (("run", runs, run_alterations), ("campaign", campaigns, _in_campaign)):
        for name in names:
            try:
                found = check(store, name)
            except InputError as error:
                found = [str(error)]
            yield from (Alteration(subject, name, text) for text in found)


def _in_campaign(store: Store, campaign_id: str) -> list[str]:
    with store.database.reading() as connection:
        if found := list(log_alterations(connection, campaign_id)):
            return found
        bodies = [entry.body for entry in load_campaign(store, campaign_id).log]
        named = {run for body in bodies if isinstance(body, CampaignSignedOff | CarriedOver) for run in body.runs}
        return [f"Its run {run[:8]} is missing." for run in sorted(named) if not chain_end(connection, run)[0]]


def _rework_campaign(store: Store, campaign_id: str, reworked: Sequence[Reworked]) -> list[Reworked]:
    """Judges a signed campaign by this release's rules, and by this release's verdicts on its runs."""
    grid = grid_of(store, campaign_id)
    verdicts = {each.id: Verdict(each.now) for each in reworked if each.subject == "run" and each.now in tuple(Verdict)}
    afresh = grid_of(store, campaign_id, verdicts) if any(run.summary.id in verdicts for run in grid.runs) else grid
    verdict, reason = afresh.now or (afresh.verdict, afresh.reason)
    stated = {
        entry.body.verdict
        for entry in grid.campaign.log
        if isinstance(entry.body, CampaignSignedOff) and entry.body.digest == grid.digest_with(entry.body.verdict)
    }
    return [Reworked("campaign", campaign_id, was, verdict, reason) for was in sorted(stated - {verdict})]
