"""The `cellstand` command: its table of commands, and its exit codes."""

import io
import logging
import os
import sys
import tempfile
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from console import VERSION
from console.errors import InputError, Problem
from console.system.log_file import start_logging
from instruments.roles import InstrumentError
from ui.cli.output import complain, print_json
from ui.cli.settings import add_shared_options, settings

BAD_INPUT = 2
STOPPED = 3
INTERNAL_ERROR = 4

COMMANDS = {
    "demo": "ui.cli.demo",
    "procedures": "ui.cli.procedures",
    "plan": "ui.cli.plan",
    "run": "ui.cli.run",
    "findings": "ui.cli.findings",
    "runs": "ui.cli.runs",
    "show": "ui.cli.show",
    "resume": "ui.cli.resume",
    "export": "ui.cli.export",
    "report": "ui.cli.report",
    "review": "ui.cli.review",
    "campaign": "ui.cli.campaign",
    "verify": "ui.cli.verify",
    "backup": "ui.cli.backup",
    "restore": "ui.cli.restore",
    "import": "ui.cli.import_transfer",
    "inspect": "ui.cli.inspect_log",
    "audit": "ui.cli.audit",
    "attest": "ui.cli.attest",
    "emulate": "ui.cli.emulate",
}
"""Each module has a `command`, and is imported only when it is used. What a command returns is the exit code."""


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return add_shared_options(import_module(COMMANDS[cmd_name]).command) if cmd_name in COMMANDS else None


@add_shared_options
@click.group(cls=_Commands, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="Cellstand")
@click.pass_context
def cellstand(context: click.Context) -> int:
    """A console for IEC battery safety tests. With no command, it opens the desktop console."""
    if context.invoked_subcommand:
        return 0
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("There is no display for the desktop console. Try `cellstand demo` or `cellstand --help`.")
    # Imported here, so that the other commands start without Qt.
    from ui.desktop.shell.app import main as open_desktop

    return open_desktop(settings().database, settings().operator)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    start_logging()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write redirected text in its ANSI code page, which has no Ω.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    sys.exit(execute(sys.argv[1:] if arguments is None else arguments))


def execute(arguments: Sequence[str]) -> int:
    """Runs a command line and returns its exit code."""
    problems: Sequence[Problem] = ()
    try:
        return cellstand.main(list(arguments), prog_name="cellstand", standalone_mode=False) or 0
    except InputError as error:
        code, message, problems = BAD_INPUT, str(error), error.problems
    except InstrumentError as error:
        code, message = BAD_INPUT, str(error)
    except click.ClickException as error:
        context = error.ctx if isinstance(error, click.UsageError) else None
        code, message = (
            BAD_INPUT,
            f"{error.format_message()} See `{context.command_path if context else 'cellstand'} --help`.",
        )
    except (click.Abort, KeyboardInterrupt):
        code, message = STOPPED, "Stopped."
    except Exception as error:
        code, message = INTERNAL_ERROR, _internal(error)
    complain(message)
    if "--json" in arguments:
        print_json({"error": message, "problems": [problem._asdict() for problem in problems]})
    return code


def _internal(error: Exception) -> str:
    logging.getLogger(__name__).critical("Internal error in Cellstand %s", VERSION, exc_info=error)
    details = "".join(traceback.format_exception(error))
    message = f"Internal error in Cellstand {VERSION}: {type(error).__name__}: {error}"
    try:
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="cellstand-", suffix=".log", delete=False
        ) as log:
            log.write(details)
    except OSError:
        return f"{message}\n{details}"
    return f"{message}\nThe details for a bug report are in {log.name}."
