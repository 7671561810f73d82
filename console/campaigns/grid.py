"""The state of each test of a campaign, worked out from the records."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from console.campaigns.campaign import Campaign, load_campaign
from console.campaigns.entries import CampaignSignedOff, CarriedOver, Waived
from console.campaigns.requirements import Requirement, differences, requirements
from console.evaluation import evaluate
from console.records.copies import RunCopy, runs_of_product
from console.records.entries import Verdict
from console.records.issues import ReportIssue, Signature, current_issue
from console.records.store import RunSummary, Store
from console.specimens.specimen import Specimen
from console.standards import Procedure, built_in_procedure


class State(StrEnum):
    TO_DO = "to-do"
    STARTED = "started"
    """It has runs, but too few specimens have passed."""
    DONE = "done"
    FAILED = "failed"
    NOT_APPLICABLE = "not-applicable"
    WAIVED = "waived"
    CARRIED_OVER = "carried-over"
    DECLARED = "declared"
    """The manufacturer's confirmation replaces the test."""

    @property
    def label(self) -> str:
        return self.value.replace("-", " ").capitalize()


@dataclass(frozen=True)
class GridRun:
    summary: RunSummary
    specimen: Specimen
    """The run's own copy of the specimen."""
    digest: str
    counts: bool
    """It is one of the passes that the test needs."""
    remark: str = ""
    """Why it does not count, unless its verdict already explains that."""
    carried_over: bool = False

    @property
    def fails(self) -> bool:
        return self.summary.verdict is Verdict.FAIL and not self.summary.voided


@dataclass(frozen=True)
class GridRow:
    requirement: Requirement
    state: State
    remark: str
    """The reason for the state, if it needs one."""
    runs: Sequence[GridRun]
    """The test's runs, the oldest first. Voided runs are included."""

    @property
    def procedure(self) -> Procedure:
        return self.requirement.procedure

    @property
    def needed(self) -> int:
        return self.requirement.specimens

    @property
    def passed(self) -> set[str]:
        """The ids of the specimens that count."""
        return {run.specimen.id for run in self.runs if run.counts and not run.carried_over}

    @property
    def satisfied(self) -> bool:
        if self.state is State.WAIVED:
            return self.requirement.may_be_waived
        return self.state not in (State.TO_DO, State.STARTED, State.FAILED)


@dataclass(frozen=True)
class Grid:
    campaign: Campaign
    rows: Sequence[GridRow]
    verdict: Verdict
    """Pass, fail or incomplete."""
    reason: str

    @property
    def digest(self) -> str:
        """The digest of the log, every run in the grid and the verdict."""
        return self.digest_with(self.verdict)

    def digest_with(self, verdict: str) -> str:
        hashed = [self.campaign.log_digest, *(run.digest for run in self.runs), verdict]
        return hashlib.sha256(" ".join(hashed).encode()).hexdigest()

    @property
    def runs(self) -> list[GridRun]:
        return [run for row in self.rows for run in row.runs]

    @property
    def signature(self) -> Signature | None:
        """The valid sign-off, if any: neither the campaign nor one of its runs has changed since."""
        for entry in reversed(self.campaign.log):
            if isinstance(entry.body, CampaignSignedOff) and entry.body.digest == self.digest:
                return Signature(name=entry.operator, at=entry.at, statement=entry.body.statement)
        return None

    @property
    def report_status(self) -> ReportIssue:
        """The issue that reports the campaign as it is now, or else a draft."""
        return current_issue(self.campaign.issues, f"C-{self.campaign.short_id.upper()}", self.digest)


def grid_of(store: Store, campaign_id: str) -> Grid:
    campaign = load_campaign(store, campaign_id)
    product = campaign.product
    runs = eligible_runs(store, campaign, product.manufacturer, product.model)
    copies = [product, *campaign.specimens]
    copies += [run.specimen for run in runs if not run.summary.voided and not _why_not_member(campaign, run)]
    rows = []
    for requirement in requirements(campaign.standard, copies, campaign.specimens_per_test):
        procedure = requirement.procedure.id
        own = [run for run in runs if run.summary.procedure == procedure]
        shown = [_own_run(campaign, run) for run in own]
        shown = [run for run in shown if run.summary.verdict is Verdict.FAIL or _is_member(campaign, run.specimen)]
        if isinstance(carried := campaign.excused.get(procedure), CarriedOver):
            shown = [run for run in shown if run.fails or run.summary.id not in carried.runs]
            known = {run.summary.id for run in shown}
            shown += [run for run in _carried_runs(store, campaign, carried) if run.summary.id not in known]
        rows.append(GridRow(requirement, *_state(campaign, requirement, shown), shown))
    return Grid(campaign, rows, *_decide(campaign, rows))


def eligible_runs(store: Store, campaign: Campaign, manufacturer: str, model: str) -> list[RunCopy]:
    """A product's runs under the campaign's standard. One with no verdict is evaluated if it may have failed."""
    found = []
    for run in runs_of_product(store, manufacturer, model, campaign.standard):
        if run.summary.simulated and not campaign.training:
            continue
        if run.may_have_failed:
            now = evaluate(store.load(run.summary.id))
            deviations = tuple(row.summary for row in now.deviations)
            summary = run.summary._replace(
                verdict=now.verdict, reason=now.reason, results=dict(now.results), deviations=deviations
            )
            run = run._replace(summary=summary)
        found.append(run)
    return found


def why_no_pass(run: RunCopy) -> str | None:
    """Why the run cannot be one of the passes that a test needs."""
    if run.summary.voided:
        return "it was voided"
    if run.summary.verdict not in (Verdict.PASS, Verdict.RECORDED):
        return f"its verdict is {run.summary.verdict}" if run.summary.verdict else "it has not ended"
    if not run.has_pass_mark and (procedure := built_in_procedure(run.summary.procedure)):
        return procedure.campaign.without_pass_mark or None
    return None


def _is_member(campaign: Campaign, specimen: Specimen) -> bool:
    return any(specimen.id == member.id for member in campaign.specimens)


def _why_not_member(campaign: Campaign, run: RunCopy) -> str | None:
    member = next((member for member in campaign.specimens if member.id == run.specimen.id), None)
    if member is None:
        return "its specimen is not in the campaign"
    if differing := {*differences(run.specimen, campaign.product), *differences(run.specimen, member)}:
        return f"its copy of the specimen differs from the campaign's in {', '.join(sorted(differing))}"
    return None


def _own_run(campaign: Campaign, run: RunCopy) -> GridRun:
    foreign, no_pass = _why_not_member(campaign, run), why_no_pass(run)
    plain = not run.summary.voided and run.summary.verdict not in (Verdict.PASS, Verdict.RECORDED)
    remark = (foreign if plain else no_pass or foreign) or ""
    return GridRun(run.summary, run.specimen, run.digest, not (foreign or no_pass), remark)


def _carried_runs(store: Store, campaign: Campaign, carried: CarriedOver) -> list[GridRun]:
    """The runs that were carried over, and all of the other product's failures in this test."""
    return [
        GridRun(run.summary, run.specimen, run.digest, not why_no_pass(run), why_no_pass(run) or "", carried_over=True)
        for run in eligible_runs(store, campaign, carried.manufacturer, carried.model)
        if run.summary.procedure == carried.procedure
        and (run.summary.id in carried.runs or run.summary.verdict is Verdict.FAIL)
    ]


def _state(campaign: Campaign, requirement: Requirement, runs: Sequence[GridRun]) -> tuple[State, str]:
    """The first case that applies wins."""
    procedure, needed = requirement.procedure, requirement.specimens
    excuse = campaign.excused.get(procedure.id)
    if failed := next((run for run in runs if run.fails), None):
        return State.FAILED, f"{failed.specimen.id}, run {failed.summary.short_id}: {failed.summary.reason}"
    own = len({run.specimen.id for run in runs if run.counts and not run.carried_over})
    if own >= max(needed, 1):
        return State.DONE, "Cellstand's own method; no conformity is claimed." if requirement.own_method else ""
    confirmations = [procedure.campaign.confirmation(specimen) for specimen in campaign.specimens or [campaign.product]]
    if all(confirmations):
        return State.DECLARED, f"Confirmed by the manufacturer: {'; '.join(dict.fromkeys(map(str, confirmations)))}"
    if requirement.why_not:
        return State.NOT_APPLICABLE, requirement.why_not
    if isinstance(excuse, Waived):
        not_allowed = "" if requirement.may_be_waived else " (the standard does not allow this waiver)"
        return State.WAIVED, excuse.reason + not_allowed
    together = len({(run.specimen.model.lower(), run.specimen.id) for run in runs if run.counts})
    if isinstance(excuse, CarriedOver) and together >= needed:
        return State.CARRIED_OVER, f"From {excuse.manufacturer} {excuse.model}: {excuse.reason}"
    if runs:
        return State.STARTED, f"{together} of {needed} specimen{'s' * (needed > 1)} passed."
    return State.TO_DO, ""


def _decide(campaign: Campaign, rows: Sequence[GridRow]) -> tuple[Verdict, str]:
    def clauses(chosen: Sequence[GridRow]) -> str:
        return ", ".join(row.procedure.clause for row in chosen)

    def having(*states: State) -> list[GridRow]:
        return [row for row in rows if row.state in states]

    voided = [row for row in rows if any(run.summary.verdict is Verdict.FAIL and not run.fails for run in row.runs)]
    remarks = {
        "Waived": [row for row in having(State.WAIVED) if row.satisfied],
        "Carried over": having(State.CARRIED_OVER),
        "Confirmed by the manufacturer": having(State.DECLARED),
        "With accepted deviations": [row for row in rows if any(r.counts and r.summary.deviations for r in row.runs)],
        "A failed run was voided in": voided,
        "By Cellstand's own method, with no claim of conformity": [
            row for row in having(State.DONE, State.CARRIED_OVER) if row.requirement.own_method
        ],
    }
    more = "".join(f" {what}: {clauses(chosen)}." for what, chosen in remarks.items() if chosen)
    more += " This is a training campaign." if campaign.training else ""
    if failed := having(State.FAILED):
        return Verdict.FAIL, f"Failed: {clauses(failed)}.{more}"
    lacking = {
        "Still to do": having(State.TO_DO, State.STARTED),
        "Waived, although the standard requires it": [row for row in having(State.WAIVED) if not row.satisfied],
    }
    if any(lacking.values()):
        return Verdict.INCOMPLETE, " ".join(f"{what}: {clauses(r)}." for what, r in lacking.items() if r) + more
    if not having(State.DONE, State.CARRIED_OVER):
        return Verdict.INCOMPLETE, f"No test has been done.{more}"
    return Verdict.PASS, f"Every required test is met.{more}"
