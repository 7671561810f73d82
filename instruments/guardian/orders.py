"""The messages from a console to its guardian, one line of JSON each, and the guardian's replies."""

from pathlib import Path

from instruments.config import BenchConfig
from instruments.guardian.alert import AlertCommand
from instruments.model import Model
from instruments.roles import Role
from instruments.safe_state import Cause

HEARD = "heard"
"""Begins the reply to every message, and is followed by its number."""
DONE = "done"
"""Followed by the key of an order that was handed over, once the guardian has stopped working on it."""


class Order(Model):
    """One bench to guard. A later order with the same key replaces it."""

    key: int
    run_id: str
    config: BenchConfig
    identities: dict[str, str]
    """Each instrument's identity, so that another unit at the same address is not taken for it."""
    report: Path
    ambient_c: float
    cause: Cause = Cause.ORDINARY
    origin_s: float | None = None
    """`time.monotonic()` at the zero of the run's own time. All processes share that clock."""
    handed_over: tuple[Role, ...] | None = None
    """Roles to make safe now, although the console is still running."""
    retry_for_s: float
    alert: AlertCommand | None = None


class Message(Model):
    """A message with only a number is a heartbeat."""

    number: int
    order: Order | None = None
    release: int | None = None
