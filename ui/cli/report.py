"""`cellstand report`: the PDF of a run or a campaign."""

from pathlib import Path

import click

from console.reports import write_report
from ui.cli.database import existing_store
from ui.cli.output import messages_console, plain, print_json, say, working
from ui.cli.settings import settings


@click.command("report")
@click.argument("name", metavar="RUN_OR_CAMPAIGN")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="The file to write: NAME.pdf.")
@click.option("--reason", default="", metavar="TEXT", help="Why this issue replaces an earlier one.")
def command(name: str, output: Path, reason: str) -> None:
    """Write the report of a run or a campaign. It is a draft until that has been signed off."""
    with existing_store() as store, working(f"Writing {output}"):
        written = write_report(store.path, name, output, settings().operator_name, reason)
    issue = written.issue
    for warning in written.warnings:
        messages_console().print(plain(warning, "yellow"), soft_wrap=True)
    if settings().as_json:
        print_json(
            {
                written.subject: written.id,
                "file": str(output),
                "report": issue.number,
                "issue": issue.issue,
                "draft": issue.draft,
                "replaces": issue.replaces,
                "hash": issue.digest,
                "verdict": written.verdict,
                "simulated": written.simulated,
                "warnings": written.warnings,
            }
        )
    else:
        subject = f"{'simulated ' if written.simulated else ''}{written.subject} {written.id[:8]}"
        replaces = f" It replaces {issue.replaces}." if issue.replaces else ""
        say(f"Wrote the report of {subject} ({issue.label}) to {output}.{replaces}")
