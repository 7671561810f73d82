"""The report of a campaign: the clause table, what its runs share, and then each run."""

from collections.abc import Iterator, Mapping, Sequence

from console import campaigns
from console.campaigns import Grid, GridRow, GridRun, State
from console.errors import InputError
from console.records.entries import Verdict
from console.records.issues import ReportIssued
from console.records.logs import log_alterations
from console.records.store import Store
from console.reports.document import Banner, Cell, Contents, Document, Heading, Paragraph, Part, Table, listed, moment
from console.reports.equipment import instrument_parts, item_text, specimen_parts
from console.reports.front import TONES, FrontMatter, Letterhead, refuse_if_changed
from console.reports.observations import drawings, mounting_parts
from console.reports.reported_run import ReportedRun
from console.reports.results import KEY, method_text, verdict_banner
from console.reports.rules import rule_parts
from console.reports.run_report import CLAUSE_COLUMNS, findings_parts, run_facts
from console.system.offload import Progress

_MARKS = {
    State.FAILED: Cell("F", "bad"),
    State.NOT_APPLICABLE: Cell("N/A", "muted"),
    State.WAIVED: Cell("Waived", "doubt"),
    State.DECLARED: Cell("Declared", "strong", note="not tested"),
    State.TO_DO: Cell("Not tested", "doubt"),
    State.STARTED: Cell("Incomplete", "doubt"),
}


def campaign_report(
    store: Store, campaign_id: str, letterhead: Letterhead, operator: str, reason: str, progress: Progress
) -> tuple[Document, FrontMatter]:
    with store.database.reading() as connection:
        altered = next(log_alterations(connection, campaign_id), None)
    if altered:
        raise InputError(
            f"Campaign {campaign_id[:8]} was altered, so it cannot be reported. {altered} Restore a backup."
        )
    grid = campaigns.grid_of(store, campaign_id)
    tested: dict[str, ReportedRun] = {}
    chapters: list[Part] = []
    for done, shown in enumerate(grid.runs):
        progress(0.8 * done / len(grid.runs), f"Run {done + 1} of {len(grid.runs)}")
        run = tested[shown.summary.id] = ReportedRun.load(store, shown.summary.id)
        chapters += _chapter(shown, run)
    issue = campaigns.issue_report(store, campaign_id, operator, reason)
    refuse_if_changed(issue, grid.digest)

    campaign, runs = campaigns.load_campaign(store, campaign_id), list(tested.values())
    simulated = campaign.training or any(run.simulated for run in runs)
    front = FrontMatter(letterhead, issue, campaign.issues, campaign.details, runs, grid.verdict, simulated)
    standard = listed(run.plan.standard for run in runs) or grid.rows[0].procedure.standard.citation
    specimens = list(dict.fromkeys([*campaign.specimens, *(run.header.specimen for run in runs)]))
    count = campaign.specimens_per_test
    each = f"{count} specimen{'s' * (count > 1)} for each test"
    item = f"{item_text(campaign.product)}\nTest unit: {campaign.product.unit}; {each}"
    shown_drawings = drawings(runs)
    set_up: list[Part] = [Heading("Set-up drawings"), shown_drawings] if shown_drawings.pictures else []
    parts: list[Part] = [
        Banner(f"Verdict: {grid.verdict.upper()}", grid.reason, TONES[grid.verdict]),
        *front.notices(),
        front.facts(item, standard),
        *front.authorisation(),
        Heading("Summary of the clauses", new_page=True),
        Table(*CLAUSE_COLUMNS, [line for row in grid.rows for line in _clause_lines(row, tested)]),
        Paragraph(KEY, "muted"),
        *_deviations(runs),
        Contents(),
        *specimen_parts(campaign.product, specimens, runs),
        *instrument_parts(runs),
        *set_up,
        *chapters,
        *_history(grid, new_page=bool(runs)),
        *rule_parts(runs),
    ]
    return front.document("Type test report", campaign.title, parts), front


def _clause_lines(row: GridRow, tested: Mapping[str, ReportedRun]) -> Iterator[list[str | Cell]]:
    runs = [_run_line(shown, tested[shown.summary.id]) for shown in row.runs]
    remark = row.remark[:1].upper() + row.remark[1:]
    title = Cell(row.procedure.title, link=f"run-{row.runs[0].summary.id}" if row.runs else "")
    found = Cell("\n".join(runs), note=remark) if runs else Cell(remark or "—", "muted")
    yield [row.procedure.clause, title, found, _mark(row, tested)]


def _run_line(shown: GridRun, run: ReportedRun) -> str:
    evaluation = run.evaluation
    remarks = (
        "voided" if evaluation.voided else "",
        "with accepted deviations" if any(row.accepted for row in evaluation.rows) else "",
        f"observed: {listed(evaluation.hazards)}" if evaluation.hazards else "",
        "missed this pass mark" if shown.missed else "",
        "with attested steps" if evaluation.attested else "",
        "imported" if run.header.imported else "",
        "carried over" if shown.carried_over else "",
        f"does not count: {shown.remark}" if shown.remark and not evaluation.voided and not shown.fails else "",
    )
    return f"{shown.specimen.id}, run {shown.summary.short_id}: {listed((evaluation.verdict, *remarks), '; ')}"


def _mark(row: GridRow, tested: Mapping[str, ReportedRun]) -> Cell:
    verdicts = {tested[shown.summary.id].evaluation.verdict for shown in row.runs if shown.counts}
    if row.requirement.own_method and row.state in (State.DONE, State.CARRIED_OVER, State.FAILED):
        failed = row.state is State.FAILED
        return Cell("Own method", "bad" if failed else "strong", "failed" if failed else "no conformity claimed")
    if row.state in _MARKS:
        return _MARKS[row.state]
    note = "carried over" if row.state is State.CARRIED_OVER else ""
    if not verdicts <= {Verdict.PASS, Verdict.RECORDED}:
        return Cell("Changed", "doubt", "see the first page")
    return Cell("P", "good", note) if verdicts == {Verdict.PASS} else Cell("Recorded", "strong", note or "no pass mark")


def _deviations(runs: Sequence[ReportedRun]) -> Iterator[Part]:
    yield Heading("Summary of the deviations")
    rows: list[list[str | Cell]] = [
        [
            run.plan.clause,
            run.header.short_id,
            row.summary,
            Cell("Accepted", note=row.accepted) if row.accepted else Cell("Not accepted", "bad"),
        ]
        for run in runs
        for row in run.evaluation.deviations
    ]
    yield (
        Table(["Clause", "Run", "Deviation", "Review"], [1, 1.3, 7, 3.2], rows)
        if rows
        else Paragraph("None was found.")
    )


def _chapter(shown: GridRun, run: ReportedRun) -> Iterator[Part]:
    plan = run.plan
    yield Heading(
        f"{plan.clause} {plan.title}, specimen {shown.specimen.id}", anchor=f"run-{run.header.id}", new_page=True
    )
    yield Paragraph(method_text(plan), "muted")
    yield verdict_banner(run)
    if shown.carried_over:
        yield Paragraph(f"Carried over from {shown.specimen.manufacturer} {shown.specimen.model}.", "doubt")
    if shown.remark:
        yield Paragraph(f"This run is not one of the campaign's passes: {shown.remark}.", "doubt")
    yield run_facts(run)
    yield from mounting_parts(run, 2)
    yield from findings_parts(run, 2)


def _history(grid: Grid, *, new_page: bool) -> Iterator[Part]:
    """Lists the log up to the last change or sign-off, so that an issue is the same each time it is printed."""
    log = list(grid.campaign.log)
    while isinstance(log[-1].body, ReportIssued) and not grid.report_status.draft:
        log.pop()
    yield Heading("History of the campaign", new_page=new_page)
    yield Table(["When", "Who", "What"], [2.6, 1.8, 8.4], [[moment(e.at), e.operator, e.summary] for e in log])
