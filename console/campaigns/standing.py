"""Where a campaign stands: its tests, their runs and its verdict."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from console.campaigns.campaign import Campaign
from console.campaigns.cautions import Reuse
from console.campaigns.entries import CampaignSignedOff
from console.campaigns.missed_marks import Miss
from console.campaigns.requirements import Requirement
from console.records.entries import Verdict
from console.records.issues import ReportIssue, Signature, current_issue
from console.records.store import RunSummary
from console.specimens.specimen import Specimen
from console.standards import Procedure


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
    repeat_of: RunSummary | None = None
    """The run that has the same samples, and that they count for."""
    missed: str = ""
    """How it missed this test's pass mark, where its own verdict does not say so."""
    attested: bool = False
    voided_by_operator: bool = False
    """That excuses no failure."""

    @property
    def failed(self) -> bool:
        """It failed this test, whether or not it was voided since."""
        return self.summary.verdict is Verdict.FAIL or bool(self.missed)

    @property
    def fails(self) -> bool:
        return self.failed and (not self.summary.voided or self.voided_by_operator)

    @property
    def reason(self) -> str:
        """What it shows about the test in whose row it stands."""
        return self.missed or self.summary.reason


@dataclass(frozen=True)
class GridRow:
    requirement: Requirement
    state: State
    remark: str
    """The reason for the state, if it needs one."""
    runs: Sequence[GridRun]
    """The test's runs, the oldest first. Voided runs are included. Runs of other tests that missed its mark follow."""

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
    lacking_findings: Sequence[RunSummary] = ()
    """Every such run of the product, also if its specimen is not in the campaign."""
    reused: Sequence[Reuse] = ()
    doubts: Sequence[Miss] = ()
    """Pass marks that were missed in a measurement which is not valid, or not yet shown to be."""
    now: tuple[Verdict, str] | None = None
    """If an earlier release signed the verdict and this one would judge differently: its verdict and reason."""
    signed_runs: Sequence[GridRun] | None = None
    """If an earlier release signed it: the runs that the signature covers."""

    @property
    def digest(self) -> str:
        """The digest of the log, every run in the grid and the verdict."""
        return self.digest_with(self.verdict)

    def digest_with(self, verdict: str) -> str:
        runs = self.runs if self.signed_runs is None else self.signed_runs
        hashed = [self.campaign.log_digest, *(run.digest for run in runs), verdict]
        return hashlib.sha256(" ".join(hashed).encode()).hexdigest()

    @property
    def runs(self) -> list[GridRun]:
        """Each run once, as its own test shows it if it does."""
        own = {
            run.summary.id: run for row in self.rows for run in row.runs if run.summary.procedure == row.procedure.id
        }
        others = {run.summary.id: run for row in self.rows for run in row.runs if run.summary.id not in own}
        return [*own.values(), *others.values()]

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
