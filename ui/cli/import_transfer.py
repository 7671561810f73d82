"""`cellstand import`: a run or a campaign from another workstation."""

from dataclasses import asdict
from pathlib import Path

import click

from console.export.transfer import import_transfer
from console.records.store import Store
from ui.cli.database import database_path
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Import a .cellstand file from another workstation.

    Importing it again changes nothing. For a cycler's log, use `cellstand audit`.
    """
    with Store(database_path()) as store, working(f"Checking and importing {file}"):
        imported = import_transfer(store, file)
    if settings().as_json:
        print_json(asdict(imported))
    else:
        say(imported.summary)
