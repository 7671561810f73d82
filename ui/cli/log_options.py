"""The options that say how to read a log."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click
from rich.progress import BarColumn, Progress, TextColumn

from console.errors import InputError
from console.logs import ColumnMapping, Log, Quantity, Sign, read_log
from console.logs.mapping import load_mapping, save_mapping
from ui.cli.database import database_path
from ui.cli.output import messages_console

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="QUANTITY=COLUMN",
        help=f"A heading, a number or none, for one of: {', '.join(Quantity)}.",
    ),
    click.option("--unit", "units", multiple=True, metavar="QUANTITY=UNIT", help="Such as current=mA."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--decimal", type=click.Choice(["point", "comma"], case_sensitive=False), help="The decimal mark."),
    click.option("--sign", type=click.Choice([sign.value for sign in Sign]), help="The sign of the current."),
    click.option("--mapping", "saved", metavar="NAME", help="A saved mapping, or a mapping's file."),
    click.option("--save-mapping", "save_as", metavar="NAME", help="Save these choices for other logs."),
)


def log_options(function: F) -> F:
    """Gives a command keywords to pass on to `read_with`."""
    for add in reversed(_OPTIONS):
        function = add(function)
    return function


def read_with(
    path: Path,
    columns: Sequence[str],
    units: Sequence[str],
    saved: str | None,
    save_as: str | None,
    **others: str | None,
) -> Log:
    folder = database_path().parent
    base = load_mapping(saved, folder) if saved else ColumnMapping()
    given = {"columns": base.columns | _pairs("--column", columns), "units": base.units | _pairs("--unit", units)}
    chosen = {key: value for key, value in others.items() if value is not None}
    mapping = ColumnMapping.model_validate(base.model_dump() | given | chosen)
    with progress_bar() as progress:
        log = read_log(path, mapping, progress)
    if save_as is not None:
        save_mapping(mapping, save_as, folder)
    return log


def _pairs(option: str, assignments: Sequence[str]) -> dict[Quantity, str]:
    pairs = {}
    for assignment in assignments:
        name, _, value = (part.strip() for part in assignment.partition("="))
        if not value or (name := name.lower().replace("_", "-")) not in tuple(Quantity):
            raise InputError(f"{option} {assignment} needs a quantity, = and a value. They are: {', '.join(Quantity)}.")
        pairs[Quantity(name)] = value
    return pairs


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None] | None]:
    console = messages_console()
    if not console.is_terminal:
        yield None
        return
    with Progress(TextColumn("{task.description}"), BarColumn(), console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, words: bar.update(task, completed=done, description=words)
