"""`cellstand procedures`: the catalogue."""

import click

from console.files.annotations import keys_of
from console.plan import Origin
from console.standards import catalogue
from console.standards.lab import lab_catalogue, lab_folder
from ui.cli.output import complain, print_json, print_table
from ui.cli.settings import settings

_MARKS = {Origin.LAB: " (the lab's own)", Origin.OWN_METHOD: " (Cellstand's own method)"}


@click.command("procedures")
def command() -> None:
    """List the procedures, the lab's own among them."""
    own, problems = lab_catalogue(lab_folder(settings().database))
    for problem in problems:
        complain(problem)
    listed = [(procedure, list(keys_of(procedure.options))) for procedure in (*catalogue(), *own)]
    if settings().as_json:
        print_json(
            [
                {
                    "id": procedure.id,
                    "title": procedure.title,
                    "standard": procedure.standard.citation,
                    "origin": procedure.origin,
                    "options": keys,
                }
                for procedure, keys in listed
            ]
        )
    else:
        rows = [
            (procedure.id, procedure.title + _MARKS.get(procedure.origin, ""), ", ".join(keys))
            for procedure, keys in listed
        ]
        print_table(("Procedure", "Title", "Options for --set"), rows, whole=["Procedure"])
