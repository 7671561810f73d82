"""`cellstand restore`: replaces the database with a backup."""

from pathlib import Path

import click

from console.records.backup import restore
from ui.cli.database import database_path
from ui.cli.outcome import database_option
from ui.cli.output import print_json, say, working
from ui.cli.settings import settings


@click.command("restore")
@click.argument("backup", type=Path)
def command(backup: Path) -> None:
    """Replace the database with a backup.

    Close the console first. The database that it replaces is kept beside it.
    """
    with working(f"Checking and restoring {backup}"):
        runs, kept = restore(backup, database_path())
    if settings().as_json:
        print_json({"database": str(database_path()), "runs": runs, "kept": kept and str(kept)})
        return
    say(f"Restored {runs} run{'s' * (runs != 1)} to {database_path()}.")
    if kept:
        say(f"The database that was there is now {kept}.")
    say(f"To check the hash chains: cellstand verify{database_option()}")
