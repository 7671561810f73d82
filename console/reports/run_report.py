"""The report of one run."""

from collections.abc import Iterator

from console import campaigns, review
from console.records.store import Store
from console.reports.document import Cell, Document, Facts, Heading, Paragraph, Part, Table, listed, moment
from console.reports.equipment import instrument_parts, item_text, specimen_parts
from console.reports.figures import figure_parts
from console.reports.front import FrontMatter, Letterhead, refuse_if_changed
from console.reports.observations import drawings, mounting_parts, observation_parts
from console.reports.reported_run import ReportedRun
from console.reports.results import (
    KEY,
    clause_mark,
    deviation_parts,
    method_parts,
    method_text,
    result_facts,
    result_parts,
    verdict_banner,
)
from console.reports.rules import rule_parts
from console.system.offload import Progress

CLAUSE_COLUMNS = (["Clause", "Test", "Specimens and results", "Verdict"], [1, 3.4, 6.4, 1.7])


def run_report(
    store: Store, run_id: str, letterhead: Letterhead, operator: str, reason: str, progress: Progress
) -> tuple[Document, FrontMatter]:
    run = ReportedRun.load(store, run_id)
    issue = review.issue_report(store, run_id, operator, reason)
    refuse_if_changed(issue, run.digest)
    plan, specimen = run.plan, run.header.specimen
    earlier = review.report_issues(store, run_id)
    front = FrontMatter(letterhead, issue, earlier, _order(store, run), [run], run.evaluation.verdict, run.simulated)
    progress(0.4, "Drawing the plots")
    results = listed((f"{label}: {value}" for label, value in result_facts(run)[:4]), "; ")
    seen = f"; observed: {listed(run.evaluation.hazards)}" if run.evaluation.hazards else ""
    clause: list[str | Cell] = [
        plan.clause or "—",
        plan.title,
        Cell(specimen.id + seen, note=results),
        clause_mark(run),
    ]
    parts = [
        verdict_banner(run),
        *front.notices(),
        front.facts(f"{item_text(specimen)}\nSpecimen {specimen.id}", method_text(plan)),
        Table(*CLAUSE_COLUMNS, [clause]),
        Paragraph(KEY, "muted"),
        *front.authorisation(),
        Heading("The run", new_page=True),
        run_facts(run),
        *specimen_parts(specimen, [specimen], [run]),
        *instrument_parts([run]),
        *mounting_parts(run, 1),
        drawings([run]),
        *findings_parts(run, 1),
        *rule_parts([run]),
    ]
    return front.document("Test report", listed((plan.standard, plan.clause, plan.title), " · "), parts), front


def run_facts(run: ReportedRun) -> Facts:
    header = run.header
    source = "Simulated" if run.simulated else "Imported from a cycler's log" if header.imported else "Recorded live"
    return Facts(
        [
            ("Run", header.short_id),
            ("Specimen", header.specimen.id),
            ("Tested", str(header.tested)) if header.tested else ("Started", moment(header.started)),
            ("Imported" if header.tested else "Ended", moment(run.ended) if run.ended else Cell("Not ended", "doubt")),
            ("Operator", listed(run.operators)),
            ("Test unit (declared)", header.specimen.unit.value),
            ("Bench", listed((bench.name for bench in run.benches), ", then ")),
            ("Data", source + (", imported from a log" if run.simulated and header.imported else "")),
        ],
        columns=2,
    )


def findings_parts(run: ReportedRun, level: int) -> Iterator[Part]:
    for section in (method_parts, result_parts, figure_parts, deviation_parts, observation_parts):
        yield from section(run, level)


def _order(store: Store, run: ReportedRun) -> campaigns.Details:
    """The details of the campaign that the specimen is in, unless several campaigns with different details have it."""
    specimen = run.header.specimen
    orders = {
        campaign.details
        for campaign in campaigns.list_campaigns(store)
        if campaign.training == run.simulated
        and run.plan.procedure.startswith(f"{campaign.standard}/")
        and any(
            (each.manufacturer, each.model, each.id) == (specimen.manufacturer, specimen.model, specimen.id)
            for each in campaign.specimens
        )
    }
    return orders.pop() if len(orders) == 1 else campaigns.Details()
