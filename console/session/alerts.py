"""The lab's own command that runs on each alarm, to reach someone who is away."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from console.errors import InputError
from console.files import load_file, save_file
from instruments.guardian.alert import AlertCommand
from instruments.model import Model

_log = logging.getLogger(__name__)


class AlertSettings(Model):
    format: Literal[1] = 1
    command: tuple[str, ...] = Field(
        default=(), max_length=100, description="The program to run on each alarm, then each of its arguments"
    )
    timeout_s: float = Field(default=30.0, gt=0, le=600, description="The longest that it may take")

    @field_validator("command")
    @classmethod
    def _names_a_program(cls, command: tuple[str, ...]) -> tuple[str, ...]:
        if command and not command[0].strip():
            raise ValueError('must begin with a program, as in ["notify-lab", "--urgent"]')
        return command


def alerts_file(database: Path) -> Path:
    return database.absolute().with_name("alerts.toml")


def load_alerts(database: Path) -> AlertSettings:
    """Raises `InputError` for a bad file. With no file, there is no command."""
    path = alerts_file(database)
    return load_file(AlertSettings, path) if path.exists() else AlertSettings()


def save_alerts(settings: AlertSettings, database: Path) -> None:
    save_file(settings, alerts_file(database))


def alert_command(database: Path) -> AlertCommand | None:
    settings = load_alerts(database)
    if not settings.command:
        return None
    return AlertCommand(arguments=settings.command, folder=alerts_file(database).parent, timeout_s=settings.timeout_s)


def send_alert(
    database: Path, text: str, *, run_id: str = "", bench: str = "", on_failure: Callable[[str], None] | None = None
) -> asyncio.Future[str | None]:
    """Starts the lab's command, if it has one, and returns at once. The console waits for it before it exits.

    The result need not be awaited. It is why the alert failed, which is also logged and given to `on_failure`, or None.
    """
    loop = asyncio.get_running_loop()
    result: asyncio.Future[str | None] = loop.create_future()

    def settle(failure: str | None) -> None:
        if not result.done():
            result.set_result(failure)
        if failure and on_failure:
            on_failure(failure)

    def work() -> None:
        try:
            command = alert_command(database)
            failure = command.run(text, run_id, bench) if command else None
        except (InputError, OSError) as error:
            failure = f"No alert was sent. {error}"
        if failure:
            _log.error(failure)
        with suppress(RuntimeError):  # The event loop has closed.
            loop.call_soon_threadsafe(settle, failure)

    # A thread of its own: a slow command must not block a thread that the record needs.
    threading.Thread(target=work, name="alert", daemon=False).start()
    return result
