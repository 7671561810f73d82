"""The safe state: what is done to each role for each cause. The engine and the guardian both follow this table."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from enum import Enum, StrEnum, auto
from functools import partial
from typing import assert_never, cast

from instruments.bench import Bench
from instruments.model import Model
from instruments.roles import Chamber, Contactor, InsulationTester, Power, Press, Role, Vacuum

ROOM_TEMPERATURE_C = 23.0
"""Inside the ambient band of every standard that sets one."""

_ATTEMPTS = 2


class Cause(StrEnum):
    ORDINARY = "ordinary"
    """A stop, the end of the plan, or an equipment fault."""
    FIRE = "fire"
    """Fire, explosion or runaway: no air may be brought to the specimen."""


class Action(Enum):
    NOTHING = auto()
    SWITCH_OFF = auto()
    OPEN = auto()
    RELEASE = auto()
    GO_TO_AMBIENT = auto()
    STANDBY = auto()
    VENT = auto()


SAFE_STATE: Mapping[Role, Mapping[Cause, Action]] = {
    Role.POWER: {Cause.ORDINARY: Action.SWITCH_OFF, Cause.FIRE: Action.SWITCH_OFF},
    Role.SHORT: {Cause.ORDINARY: Action.OPEN, Cause.FIRE: Action.OPEN},
    Role.ISOLATOR: {Cause.ORDINARY: Action.OPEN, Cause.FIRE: Action.OPEN},
    Role.INSULATION: {Cause.ORDINARY: Action.SWITCH_OFF, Cause.FIRE: Action.SWITCH_OFF},
    Role.PRESS: {Cause.ORDINARY: Action.RELEASE, Cause.FIRE: Action.RELEASE},
    Role.CHAMBER: {Cause.ORDINARY: Action.GO_TO_AMBIENT, Cause.FIRE: Action.STANDBY},
    Role.VACUUM: {Cause.ORDINARY: Action.VENT, Cause.FIRE: Action.NOTHING},
    Role.INTERLOCK: {Cause.ORDINARY: Action.NOTHING, Cause.FIRE: Action.NOTHING},
}


def roles_to_make_safe(cause: Cause) -> list[Role]:
    return [role for role, actions in SAFE_STATE.items() if actions[cause] is not Action.NOTHING]


async def make_role_safe(role: Role, equipment: object, cause: Cause, ambient_c: float) -> None:
    """Carry out one cell of the table. `equipment` is what fills the role. Raises unless it confirms the state."""
    match action := SAFE_STATE[role][cause]:
        case Action.NOTHING:
            pass
        case Action.SWITCH_OFF:
            await cast(Power | InsulationTester, equipment).off()
        case Action.OPEN:
            await cast(Contactor, equipment).open()
        case Action.RELEASE:
            await cast(Press, equipment).release()
        case Action.GO_TO_AMBIENT:
            await cast(Chamber, equipment).go_to(ambient_c)
        case Action.STANDBY:
            await cast(Chamber, equipment).standby()
        case Action.VENT:
            await cast(Vacuum, equipment).vent()
        case _:
            assert_never(action)


class SafeReport(Model):
    confirmed: tuple[Role, ...] = ()
    unconfirmed: dict[Role, str]
    """Roles whose state is unknown, each with the reason."""


async def make_safe(bench: Bench, cause: Cause, ambient_c: float = ROOM_TEMPERATURE_C) -> SafeReport:
    """Act on all instruments at once, so that one that fails or hangs does not keep the others on.

    Roles filled by hand are left to the caller, who can reach the operator.
    """
    actions = {
        role: partial(make_role_safe, role, equipment, cause, ambient_c)
        for role in roles_to_make_safe(cause)
        if (equipment := getattr(bench, role.value)) and role not in bench.info.by_hand
    }
    failures = dict(zip(actions, await asyncio.gather(*map(_attempt, actions.values())), strict=True))
    return SafeReport(
        confirmed=tuple(role for role, failure in failures.items() if failure is None),
        unconfirmed={role: failure for role, failure in failures.items() if failure is not None},
    )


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
