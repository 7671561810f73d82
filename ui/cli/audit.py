"""`cellstand audit`: stores a log as a run, and judges it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from console.audit.attestation import unproved_steps
from console.audit.corrections import FORMS, parse_correction
from console.audit.dates import overruled_text
from console.audit.matching import Corrections, Match, match
from console.audit.planning import plan_for_log
from console.audit.preview import Preview, preview
from console.audit.recording import record_audit
from console.audit.wording import evidence_text, is_listed
from console.errors import InputError
from console.evaluation import evaluate
from console.files import clock_text
from console.logs import Log
from console.records.store import Store
from console.session.session import history_of
from console.specimens.files import load_specimen
from console.standards import History
from ui.cli.database import database_path
from ui.cli.log_options import log_options, progress_bar, read_with
from ui.cli.outcome import database_option, outcome_document, print_outcome
from ui.cli.output import print_json, print_table, say
from ui.cli.planning import options_from, planning_arguments, procedure_named
from ui.cli.settings import settings


@click.command("audit")
@planning_arguments
@click.argument("path", metavar="LOG", type=Path)
@click.option("--match", "corrections", multiple=True, metavar="STEP=PART", help=f"Match a step to {FORMS}.")
@click.option("--tested", type=click.DateTime(["%Y-%m-%d"]), help="The day of the test, if the log has no dates.")
@click.option("--dry-run", is_flag=True, help="Show the match and its problems, and store nothing.")
@log_options
def command(
    procedure: str,
    path: Path,
    specimen_file: Path,
    assignments: tuple[str, ...],
    corrections: tuple[str, ...],
    tested: datetime | None,
    dry_run: bool,
    **reading: Any,
) -> int:
    """Judge a cycler's log against a procedure, and store it as a run."""
    chosen, specimen, options = procedure_named(procedure), load_specimen(specimen_file), options_from(assignments)
    log, history = read_with(path, **reading), History()
    if database_path().exists():
        with Store(database_path()) as store:
            history = history_of(store, specimen, simulated=log.simulated, log=log)
    day = tested.date() if tested else None
    plan = plan_for_log(chosen, log, specimen, options, history, day)
    warnings = [*log.remarks.warnings, *filter(None, [overruled_text(log, specimen, day)])]
    seen = preview(log, plan, specimen, _corrections(corrections, log), day) if dry_run else None
    found = seen.match if seen else match(log, plan, specimen, _corrections(corrections, log))
    described = {"match": _match_document(found), "warnings": warnings}
    if not settings().as_json:
        rows = [(one.number, one.name, evidence_text(one, log)) for one in found.steps if is_listed(one)]
        print_table(("Step", "Title", "In the log"), rows)
        for warning in warnings:
            say(f"Warning: {warning}", "yellow")
    if seen:
        if settings().as_json:
            print_json(described | _preview_document(seen))
        else:
            _print_preview(seen)
        return 0
    with progress_bar() as progress:
        run_id = record_audit(database_path(), log, found, settings().operator_name, progress, day)
    with Store(database_path()) as store:
        record = store.load(run_id)
        evaluation = evaluate(record)
    if settings().as_json:
        print_json(outcome_document(record, evaluation) | described)
    else:
        print_outcome(record, evaluation)
        if any(step.is_open for step in unproved_steps(record)):
            say(f"To attest the steps that the log lacks: cellstand attest {record.header.short_id}{database_option()}")
    return evaluation.verdict.exit_code


def _corrections(assignments: Sequence[str], log: Log) -> Corrections:
    corrections = {}
    for assignment in assignments:
        number, equals, part = (text.strip() for text in assignment.partition("="))
        if not (equals and number.isdecimal() and len(number) < 8):
            raise InputError(f"--match {assignment} needs a step's number, = and {FORMS}. --dry-run lists the steps.")
        corrections[int(number)] = parse_correction(part, log)
    return corrections


def _print_preview(seen: Preview) -> None:
    for part in seen.unmatched:
        say(f"Matched to no step: {' to '.join(map(clock_text, part.span_s))}, {part.words}")
    for row in seen.misses:
        say(f"Missed: {row.summary}", "yellow")
    say(seen.sentence or "No problem shows in the log so far.", "bold")
    say("Nothing was stored.")


def _preview_document(seen: Preview) -> dict[str, object]:
    return {
        "sentence": seen.sentence,
        "misses": [
            {"id": row.id, "says": row.says, "summary": row.summary, "span_s": row.span_s} for row in seen.misses
        ],
        "unmatched": [
            {"start_s": part.span_s[0], "end_s": part.span_s[1], "kinds": part.kinds} for part in seen.unmatched
        ],
    }


def _match_document(found: Match) -> list[dict[str, object]]:
    return [
        {
            "step": one.number,
            "title": one.name,
            "in_log": one.found,
            "segments": [index + 1 for index in one.segments or ()],
            "start_s": one.stretch.start_s if one.found else None,
            "end_s": one.stretch.end_s if one.found else None,
        }
        for one in found.steps
        if is_listed(one)
    ]
