"""How each kind of step is carried out."""

from collections.abc import Awaitable, Callable
from typing import Any

from console.engine.actions import electrical, waiting
from console.engine.stage import Done, Stage

ACTIONS: dict[str, Callable[[Stage, Any], Awaitable[Done]]] = {
    "charge": electrical.drive,
    "discharge": electrical.drive,
    "short": electrical.short,
    "rest": waiting.rest,
    "prompt": waiting.confirm,
    "check": waiting.check,
    "inspect": waiting.findings,
}
