"""Brings a bench to its safe state. The engine and the guardian both end here."""

import asyncio
from collections.abc import Awaitable, Callable
from enum import StrEnum
from functools import partial

from instruments.bench import Bench
from instruments.model import Model
from instruments.roles import Role

ROOM_TEMPERATURE_C = 23.0
"""Inside the ambient band of every standard that sets one."""

_ATTEMPTS = 2


class Cause(StrEnum):
    ORDINARY = "ordinary"
    """A stop, the end of the plan, or an equipment fault."""
    FIRE = "fire"
    """Fire, explosion or runaway: nothing may bring it air."""


class SafeReport(Model):
    confirmed: tuple[Role, ...] = ()
    unconfirmed: dict[Role, str]
    """Roles whose state is unknown, each with the reason."""


async def make_safe(bench: Bench, cause: Cause, ambient_c: float = ROOM_TEMPERATURE_C) -> SafeReport:
    """Act on all instruments at once, so that one that fails or hangs keeps no other on.

    Roles filled by hand are left to the caller, who can reach the operator.
    """
    actions = {role: act for role, act in _actions(bench, cause, ambient_c).items() if role not in bench.info.by_hand}
    failures = dict(zip(actions, await asyncio.gather(*map(_attempt, actions.values())), strict=True))
    return SafeReport(
        confirmed=tuple(role for role, failure in failures.items() if failure is None),
        unconfirmed={role: failure for role, failure in failures.items() if failure is not None},
    )


def _actions(bench: Bench, cause: Cause, ambient_c: float) -> dict[Role, Callable[[], Awaitable[None]]]:
    actions: dict[Role, Callable[[], Awaitable[None]]] = {}
    if bench.power:
        actions[Role.POWER] = bench.power.off
    if bench.short:
        actions[Role.SHORT] = bench.short.open
    if bench.isolator:
        actions[Role.ISOLATOR] = bench.isolator.open
    if bench.insulation:
        actions[Role.INSULATION] = bench.insulation.off
    if bench.press:
        actions[Role.PRESS] = bench.press.release
    if bench.chamber:
        on_fire = cause is Cause.FIRE
        actions[Role.CHAMBER] = bench.chamber.standby if on_fire else partial(bench.chamber.go_to, ambient_c)
    if bench.vacuum and cause is Cause.ORDINARY:
        actions[Role.VACUUM] = bench.vacuum.vent
    return actions


async def _attempt(action: Callable[[], Awaitable[None]]) -> str | None:
    failure = None
    for _ in range(_ATTEMPTS):
        try:
            await action()
        except Exception as error:  # A driver's bug must not keep the other outputs on either.
            failure = str(error) or type(error).__name__
        else:
            return None
    return failure
