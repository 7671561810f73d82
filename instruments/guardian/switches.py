"""Applies the safe state to one output of a bench file at a time, so that no output needs another's instrument."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple, cast

from instruments.config import BenchConfig
from instruments.drivers.base import (
    ChamberDriver,
    Driver,
    InsulationDriver,
    PressDriver,
    Relays,
    Source,
    VacuumDriver,
)
from instruments.drivers.coil import Coil
from instruments.roles import Role
from instruments.safe_state import Cause, make_role_safe, roles_to_make_safe


class Switch(NamedTuple):
    is_on: Callable[[], Awaitable[bool]] | None
    make_safe: Callable[[], Awaitable[None]]


def outputs_of(config: BenchConfig, cause: Cause) -> list[tuple[Role, str]]:
    """Each role that the safe state acts on, with the name of its instrument."""
    roles = roles_to_make_safe(cause)
    outputs = [(role, each.instrument) for role, each in config.roles().items() if each.instrument and role in roles]
    if Role.POWER in roles and config.power and config.power.load:
        outputs.append((Role.POWER, config.power.load))
    return outputs


def switch_of(config: BenchConfig, role: Role, driver: Driver, cause: Cause, ambient_c: float) -> Switch:
    # `BenchConfig` has checked that each driver can do the job that it is cast to here.
    equipment: object = driver
    is_on: Callable[[], Awaitable[bool]] | None = None
    if role is Role.POWER and config.power:
        source = cast(Source, driver)
        source.leads = config.power.leads()
        is_on = source.is_on
    elif (port := {Role.SHORT: config.short, Role.ISOLATOR: config.isolator}.get(role)) and port.channel:
        equipment = coil = Coil(cast(Relays, driver), port.channel)
        is_on = coil.is_closed
    elif role is Role.CHAMBER and (chamber := config.chamber):
        cast(ChamberDriver, driver).controls = chamber.controls()
        ambient_c = min(max(ambient_c, chamber.min_temperature_c), chamber.max_temperature_c)
    elif role is Role.PRESS:
        is_on = cast(PressDriver, driver).is_pressing
    elif role is Role.VACUUM:
        is_on = cast(VacuumDriver, driver).is_pumping
    elif role is Role.INSULATION:
        is_on = cast(InsulationDriver, driver).is_on
    else:
        raise ValueError(f"{config.name} has no {role} to make safe.")
    return Switch(is_on, partial(make_role_safe, role, equipment, cause, ambient_c))
