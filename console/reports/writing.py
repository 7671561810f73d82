"""Writes the report of a run or a campaign to a file."""

from pathlib import Path
from typing import NamedTuple

from console import campaigns, review
from console.errors import InputError
from console.files.atomic import replacing
from console.records.issues import ReportIssue
from console.records.store import Store
from console.reports.lab_details import load_lab_details
from console.system.offload import Progress


class Upcoming(NamedTuple):
    number: str
    replaces: str | None
    """The issue that a report written now would replace, for which a reason may be given."""


class Written(NamedTuple):
    subject: str
    """`run` or `campaign`."""
    id: str
    issue: ReportIssue
    verdict: str
    simulated: bool
    warnings: tuple[str, ...]


def upcoming_report(store: Store, name: str) -> Upcoming:
    """`name` is the id of a run or a campaign, or its short form."""
    subject, whole = _find(store, name)
    if subject == "campaign":
        grid = campaigns.grid_of(store, whole)
        status, signature, earlier = grid.report_status, grid.signature, grid.campaign.issues
    else:
        status, signature = review.report_status(store, whole), review.signature_of(store.load(whole))
        earlier = review.report_issues(store, whole)
    return Upcoming(status.number, earlier[-1].label if earlier and signature and status.draft else None)


def write_report(
    database: Path, name: str, path: Path, operator: str, reason: str = "", *, progress: Progress = lambda *_: None
) -> Written:
    """Writes a draft, or a numbered issue after a sign-off. `reason` says why it replaces an earlier issue."""
    if path.suffix.lower() != ".pdf":
        raise InputError(f"Cannot write {path}: the report is a PDF file; end its name with .pdf.")
    with Store(database) as store, replacing(path, store.path) as draft:
        subject, whole = _find(store, name)
        draft.touch()  # No issue is registered for a file that cannot be written.
        progress(0.0, "Reading the record")
        # These load typst and matplotlib, which would slow the start of every command.
        from console.reports.campaign_report import campaign_report
        from console.reports.front import Letterhead
        from console.reports.run_report import run_report
        from console.reports.typeset import typeset

        letterhead = Letterhead.of(load_lab_details(store.path.parent), store.path.parent)
        compose = campaign_report if subject == "campaign" else run_report
        document, front = compose(store, whole, letterhead, operator, reason, progress)
        progress(0.85, "Laying out the pages")
        pdf, warning = typeset(document)
        draft.write_bytes(pdf)
        warnings = tuple(filter(None, (*front.warnings(), warning)))
    return Written(subject, whole, front.issue, front.verdict.value, front.simulated, warnings)


def _find(store: Store, name: str) -> tuple[str, str]:
    campaign = campaigns.find_campaign(store, name)
    try:
        run = store.resolve(name)
    except InputError as error:
        if campaign:
            return "campaign", campaign
        raise InputError(f"{error} For a campaign, take its id from `cellstand campaign list`.") from None
    if campaign:
        raise InputError(f"Both a run and a campaign begin with '{name.strip()}'; give more of the id.")
    return "run", run
