"""`cellstand backup`: a copy of the whole database."""

from datetime import datetime
from pathlib import Path

import click

from console.errors import InputError
from console.records.backup import back_up
from ui.cli.database import existing_store
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings


@click.command("backup")
@click.option("-o", "--output", required=True, type=Path, metavar="FILE", help="In a folder, it gets a dated name.")
@click.option("--replace", is_flag=True, help="Overwrite the file if it exists.")
def command(output: Path, replace: bool) -> None:
    """Copy the database, even during a run."""
    if output.is_dir():
        output /= f"cellstand-{datetime.now():%Y%m%d-%H%M%S}.db"
    if output.exists() and not replace:
        raise InputError(f"{output} exists; choose another name, or add --replace.")
    with existing_store() as store, working(f"Writing {output}"):
        runs = back_up(store, output)
    if settings().as_json:
        print_json({"file": str(output), "runs": runs})
    else:
        say(f"Backed up {runs} run{'s' * (runs != 1)} to {output}.")
