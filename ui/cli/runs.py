"""`cellstand runs`: the list of runs."""

import click

from console.export.verdicts import now_document
from console.records.store import RunSummary, Store
from console.review.listed import judged_summary
from ui.cli.database import database_path
from ui.cli.outcome import VERDICT_STYLES, local_time
from ui.cli.output import messages_console, plain, print_json, print_table, say, working
from ui.cli.settings import settings

_MOST_REJUDGED = 100
"""Judging a run of an earlier release again reads all of its samples."""


@click.command("runs")
@click.option("--search", default="", metavar="WORDS", help="Only runs whose id or names contain each of these words.")
@click.option("--limit", type=click.IntRange(1, 10**9), metavar="N", help="Only the newest N.")
@click.option("--specimen", metavar="ID", help="Only this specimen's runs: its history.")
@click.option("--procedure", metavar="ID", help="Only runs of this procedure.")
def command(search: str, limit: int | None, specimen: str | None, procedure: str | None) -> None:
    """List the runs, newest first."""
    runs, earlier = [], []
    if database_path().exists():
        with Store(database_path()) as store, working("Reading the records"):
            found = store.runs(search=search, limit=limit, specimen_id=specimen, procedure=procedure)
            earlier = [run.id for run in found if run.stated_by_an_earlier_release]
            # A run that is still going, or was interrupted, has no stored verdict.
            again = {*earlier[:_MOST_REJUDGED], *(run.id for run in found if not run.verdict)}
            runs = [judged_summary(store, run.id, run) if run.id in again else run for run in found]
    if settings().as_json:
        print_json([_document(run) for run in runs])
    elif runs:
        print_table(("Run", "Started", "Procedure", "Specimen", "Verdict", "Notes"), map(_row, runs), whole=["Run"])
    else:
        say(f"There are no {'such ' if search or specimen or procedure else ''}runs in {database_path()}.")
    if unchecked := len(earlier[_MOST_REJUDGED:]):
        note = (
            f"Not judged by this version's rules: the oldest {unchecked} of an earlier version. Run cellstand verify."
        )
        messages_console().print(plain(note, "yellow"), soft_wrap=True)


def _row(run: RunSummary) -> tuple[object, ...]:
    count = len(run.deviations)
    notes = {
        run.bench_kind: run.simulated,
        f"{run.now and run.now[0]} by this version's rules": run.now,
        "with attested steps": run.attested,
        "not ended": not run.ended,
        "voided": run.voided,
        "signed off": run.signed_off,
        f"{count} deviation{'s' * (count > 1)}": count,
    }
    verdict = plain(run.verdict, VERDICT_STYLES[run.verdict] if run.verdict else "")
    remarks = ", ".join(note for note, applies in notes.items() if applies)
    return run.short_id, local_time(run.started), run.procedure, run.specimen_id, verdict, remarks


def _document(run: RunSummary) -> dict[str, object]:
    return {
        "run": run.id,
        "verdict": run.verdict,
        "simulated": run.simulated,
        "results": run.results,
        "deviations": run.deviations,
        "reason": run.reason,
        "sentence": run.sentence,
        "attested": run.attested,
        "now": now_document(run.now),
        "procedure": run.procedure,
        "specimen": run.specimen_id,
        "bench": run.bench_name,
        "operator": run.operator,
        "started": run.started.isoformat(),
        "voided": run.voided,
        "signed_off": run.signed_off,
    }
