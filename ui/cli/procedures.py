"""`cellstand procedures`: the catalogue."""

import click

from console.files import split_unit
from console.standards import catalogue
from ui.cli.output import print_json, print_table
from ui.cli.settings import settings


@click.command("procedures")
def command() -> None:
    """List the procedures."""
    listed = [
        (procedure, [split_unit(name)[0] for name in procedure.options.model_fields]) for procedure in catalogue()
    ]
    if settings().as_json:
        print_json(
            [
                {"id": procedure.id, "title": procedure.title, "standard": procedure.standard.citation, "options": keys}
                for procedure, keys in listed
            ]
        )
    else:
        rows = [(procedure.id, procedure.title, ", ".join(keys)) for procedure, keys in listed]
        print_table(("Procedure", "Title", "Options for --set"), rows, whole=["Procedure"])
