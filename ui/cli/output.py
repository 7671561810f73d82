"""Writing to the terminal. Users' text is never read as markup, and cannot move the cursor."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_PIPE_WIDTH = 160


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A closed pipe, as after `head`, changes neither the run nor the exit code."""
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def _console(*, stderr: bool) -> Console:
    console = _Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal and "COLUMNS" not in os.environ:
        console.width = _PIPE_WIDTH
    return console


def results_console() -> Console:
    return _console(stderr=False)


def messages_console() -> Console:
    """Standard error, for progress, prompts and errors, so that they stay out of a pipe."""
    return _console(stderr=True)


def plain(text: object, style: str = "") -> Text:
    return Text(_CONTROL.sub("�", str(text)), style=style)


def say(text: object = "", style: str = "") -> None:
    results_console().print(plain(text, style), soft_wrap=True)


def complain(message: str) -> None:
    with suppress(OSError):
        messages_console().print(plain(message, "red"), soft_wrap=True)


def print_json(document: object) -> None:
    results_console().out(json.dumps(document, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, whole: Sequence[str] = ()) -> None:
    """The columns named in `whole` hold what people copy, so they are never folded."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, overflow="fold", no_wrap=heading in whole)
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else plain(cell) for cell in row))
    results_console().print(table)


@contextmanager
def working(what: str) -> Iterator[None]:
    """Shows a spinner on a terminal while the block runs."""
    console = messages_console()
    with console.status(plain(what)) if console.is_terminal else nullcontext():
        yield
