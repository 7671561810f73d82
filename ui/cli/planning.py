"""The arguments that choose a procedure, a specimen and options."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from console.errors import InputError
from console.standards import Procedure, find_procedure
from console.standards.lab import lab_folder
from ui.cli.settings import settings

F = TypeVar("F", bound=Callable[..., Any])


def planning_arguments(function: F) -> F:
    """Gives a command `procedure`, `specimen_file` and `assignments`."""
    for add in (
        click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="An option of the procedure."),
        click.option("--specimen", "specimen_file", required=True, type=Path, metavar="FILE", help="The specimen."),
        click.argument("procedure"),
    ):
        function = add(function)
    return function


def options_from(assignments: Sequence[str]) -> dict[str, Any]:
    """Builds a document from the `--set` options. A dotted key sets a value inside a table."""
    document: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f'--set {assignment} needs a key and a value, as in --set "resistance=4 mΩ".')
        *parents, last = key.replace("-", "_").split(".")
        table: Any = document
        for parent in parents:
            table = table.setdefault(parent, {}) if isinstance(table, dict) else None
        if not isinstance(table, dict) or last in table:
            raise InputError(f"--set gives `{key}` twice; remove one.")
        is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
        table[last] = value[1:-1] if is_quoted else value
    return document


def procedure_named(name: str) -> Procedure:
    return find_procedure(name, lab_folder(settings().database))
