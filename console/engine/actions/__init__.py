"""How each kind of step is carried out."""

from collections.abc import Awaitable, Callable
from typing import Any

from console.engine.actions import clerical, electrical, environment, mechanical
from console.engine.context import Done, StepContext

ACTIONS: dict[str, Callable[[StepContext, Any], Awaitable[Done]]] = {
    "charge": electrical.drive,
    "discharge": electrical.drive,
    "profile": electrical.profile,
    "short": electrical.short,
    "insulation": electrical.insulation,
    "rest": environment.rest,
    "temperature": environment.hold,
    "low-pressure": environment.evacuate,
    "move": environment.move,
    "shock": mechanical.shock,
    "vibration": mechanical.vibrate,
    "drop": mechanical.drop,
    "crush": mechanical.crush,
    "prompt": clerical.confirm,
    "measure": clerical.measure,
    "checklist": clerical.checklist,
    "check": clerical.check,
    "keep": clerical.keep,
    "inspect": clerical.findings,
}
