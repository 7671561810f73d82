"""`cellstand runs`: the list of runs."""

import click

from console.evaluation import evaluate
from console.records.store import RunSummary, Store
from ui.cli.database import database_path
from ui.cli.outcome import VERDICT_STYLES, local_time
from ui.cli.output import plain, print_json, print_table, say
from ui.cli.settings import settings


@click.command("runs")
@click.option("--search", default="", metavar="WORDS", help="Only runs whose id or names contain each of these words.")
@click.option("--limit", type=click.IntRange(1, 10**9), metavar="N", help="Only the newest N.")
@click.option("--specimen", metavar="ID", help="Only this specimen's runs: its history.")
@click.option("--procedure", metavar="ID", help="Only runs of this procedure.")
def command(search: str, limit: int | None, specimen: str | None, procedure: str | None) -> None:
    """List the runs, newest first."""
    runs = []
    if database_path().exists():
        with Store(database_path()) as store:
            found = store.runs(search=search, limit=limit, specimen_id=specimen, procedure=procedure)
            runs = [_judged(store, run) for run in found]
    if settings().as_json:
        print_json([_document(run) for run in runs])
    elif runs:
        print_table(("Run", "Started", "Procedure", "Specimen", "Verdict", "Notes"), map(_row, runs), whole=["Run"])
    else:
        say(f"There are no {'such ' if search or specimen or procedure else ''}runs in {database_path()}.")


def _judged(store: Store, run: RunSummary) -> RunSummary:
    """A run that is still going, or was interrupted, has no stored verdict, so it is worked out here."""
    if run.verdict:
        return run
    found = evaluate(store.load(run.id))
    deviations = tuple(row.summary for row in found.deviations)
    return run._replace(verdict=found.verdict, reason=found.reason, results=dict(found.results), deviations=deviations)


def _row(run: RunSummary) -> tuple[object, ...]:
    count = len(run.deviations)
    notes = {
        run.bench_kind: run.simulated,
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
        "procedure": run.procedure,
        "specimen": run.specimen_id,
        "bench": run.bench_name,
        "operator": run.operator,
        "started": run.started.isoformat(),
        "voided": run.voided,
        "signed_off": run.signed_off,
    }
