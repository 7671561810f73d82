"""The options that every command takes, before or after its name."""

import getpass
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import click

C = TypeVar("C", bound=click.Command)


@dataclass
class Settings:
    database: Path | None = None
    operator: str | None = None
    as_json: bool = False

    @property
    def operator_name(self) -> str:
        try:
            return self.operator or getpass.getuser()
        except (OSError, KeyError, ImportError):
            raise click.UsageError("Your login has no name; give one with --operator NAME.") from None


def settings() -> Settings:
    """The settings of the command that is running."""
    return click.get_current_context().find_root().ensure_object(Settings)


def _keep(context: click.Context, option: click.Parameter, value: object) -> None:
    if isinstance(value, str):
        value = value.strip()
        if not value:
            raise click.BadParameter("give a name.")
    if value and option.name:
        setattr(context.find_root().ensure_object(Settings), option.name, value)


_SHARED = (
    click.Option(
        ["--db", "database"],
        type=click.Path(dir_okay=False, path_type=Path),
        help="The database. By default, the one in your data folder.",
        callback=_keep,
        expose_value=False,
    ),
    click.Option(
        ["--operator"], metavar="NAME", help="By default, your login name.", callback=_keep, expose_value=False
    ),
    click.Option(
        ["--json", "as_json"], is_flag=True, help="Print one JSON document.", callback=_keep, expose_value=False
    ),
)


def add_shared_options(command: C) -> C:
    taken = {flag for parameter in command.params for flag in parameter.opts}
    command.params += [option for option in _SHARED if option.opts[0] not in taken]
    return command
