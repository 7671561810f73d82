"""The safe state of a bench file, output by output, so that none depends on another's instrument."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple, cast

from instruments.config import BenchConfig
from instruments.drivers.base import (
    ChamberDriver,
    Controls,
    Driver,
    InsulationDriver,
    Leads,
    PressDriver,
    Relays,
    Source,
    VacuumDriver,
)
from instruments.drivers.coil import Coil
from instruments.roles import Role
from instruments.safe_state import Cause


class Switch(NamedTuple):
    is_on: Callable[[], Awaitable[bool]] | None
    make_safe: Callable[[], Awaitable[None]]


def outputs_of(config: BenchConfig, cause: Cause) -> list[tuple[Role, str]]:
    """Each role that has something to be done, with the name of its instrument."""
    left = {Role.INTERLOCK, Role.VACUUM} if cause is Cause.FIRE else {Role.INTERLOCK}
    outputs = [(role, each.instrument) for role, each in config.roles().items() if each.instrument and role not in left]
    if config.power and config.power.load:
        outputs.append((Role.POWER, config.power.load))
    return outputs


def switch_of(config: BenchConfig, role: Role, driver: Driver, cause: Cause, ambient_c: float) -> Switch:
    # `BenchConfig` has checked that each driver can do the job that it is cast to here.
    if role is Role.POWER and (power := config.power):
        source = cast(Source, driver)
        source.leads = Leads(power.terminals, power.remote_sense, power.output, power.min_sink_voltage_v)
        return Switch(source.is_on, source.off)
    if (port := {Role.SHORT: config.short, Role.ISOLATOR: config.isolator}.get(role)) and port.channel:
        coil = Coil(cast(Relays, driver), port.channel)
        return Switch(coil.is_closed, coil.open)
    if role is Role.CHAMBER and (stated := config.chamber):
        chamber = cast(ChamberDriver, driver)
        low_c, high_c = stated.min_temperature_c, stated.max_temperature_c
        chamber.controls = Controls(low_c, high_c, stated.control_loop, stated.cascade, stated.enable_output)
        nearest_c = min(max(ambient_c, low_c), high_c)
        return Switch(None, chamber.standby if cause is Cause.FIRE else partial(chamber.go_to, nearest_c))
    if role is Role.PRESS:
        press = cast(PressDriver, driver)
        return Switch(press.is_pressing, press.release)
    if role is Role.VACUUM:
        vacuum = cast(VacuumDriver, driver)
        return Switch(vacuum.is_pumping, vacuum.vent)
    if role is Role.INSULATION:
        tester = cast(InsulationDriver, driver)
        return Switch(tester.is_on, tester.off)
    raise ValueError(f"{config.name} has no {role} to make safe.")
