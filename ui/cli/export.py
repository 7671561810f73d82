"""`cellstand export`: a run's samples as a file."""

from pathlib import Path

import click

from console.errors import InputError
from console.export.bdf import write_bdf
from ui.cli.database import existing_store
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings


@click.command("export")
@click.argument("run")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="The file to write: NAME.bdf.csv.")
def command(run: str, output: Path) -> None:
    """Write a run's samples in Battery Data Format."""
    if output.suffix.lower() != ".csv":
        raise InputError(f"Cannot write {output}: the export is a CSV file; end its name with .bdf.csv.")
    with existing_store() as store, working(f"Writing {output}"):
        header = store.load(run).header
        count = write_bdf(store, header.id, output)
    if settings().as_json:
        print_json({"run": header.id, "file": str(output), "samples": count, "simulated": header.simulated})
    else:
        say(f"Wrote {count} {'simulated ' if header.simulated else ''}samples of run {header.short_id} to {output}.")
