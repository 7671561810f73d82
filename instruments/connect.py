"""Turns a bench file into a connected bench."""

import asyncio
import warnings
from collections.abc import Awaitable, Callable, Mapping
from typing import cast

from instruments.bench import Bench
from instruments.channels import AnyInput, ShuntInput, TemperatureInput, Transducer
from instruments.config import BenchConfig, InstrumentConfig, Port, RoleConfig
from instruments.description import describe
from instruments.drivers.base import (
    ChamberDriver,
    Driver,
    InsulationDriver,
    PressDriver,
    Relays,
    Scanner,
    Source,
    VacuumDriver,
)
from instruments.drivers.coil import Coil
from instruments.drivers.pair import Pair
from instruments.drivers.regulated import Regulated
from instruments.lease import Lease, new_driver, users_of
from instruments.link import Link
from instruments.meter import BenchMeter, Door, Tap
from instruments.roles import InstrumentError, Role, Signal
from instruments.wire import library

_SHUNT_HEADROOM = 2.0
"""The shunt's range must also cover a current above what the contactor can break."""
_INTERLOCK_RANGE_V = 100.0
_CONTACTOR_S = 0.5
"""The time for the contacts to close and the supply's meter to settle."""

# `BenchConfig` has checked that each driver can do the job that it is cast to here.
_Drivers = Mapping[str, Driver]


async def connect(config: BenchConfig) -> Bench:
    """Open and identify every instrument. Outputs and relays stay as they are found.

    Raises `InstrumentError`, naming each instrument that failed, with every connection closed.
    """
    lease = Lease(config)
    drivers = lease.drivers
    taps = _taps(config, drivers)

    async def disconnect() -> None:
        leaving, taps[:] = taps[:], []
        try:
            for scanner in {tap.scanner for tap in leaving if lease.is_shared(tap.scanner)}:
                await scanner.detach([tap.channel for tap in leaving if tap.scanner is scanner])
        finally:
            await lease.release()

    try:
        bench = await _assemble(config, drivers, tuple(taps))
    except BaseException:
        await disconnect()
        raise
    bench.disconnect = disconnect
    return bench


async def identify(config: InstrumentConfig) -> str:
    """Read an instrument's identity, and set nothing. Raises `InstrumentError` if the driver does not match it."""
    for lease, name in users_of(config):
        driver = lease.drivers[name]
        if lease.config.instruments[name].driver != config.driver:
            raise InstrumentError(f'Bench "{lease.config.name}" is using {config.resource} with another driver.')
        return await driver.link.run(driver.identify)
    driver = new_driver(config.driver, config)
    link = Link(driver.address, driver.identify, lambda wire: None, driver.dialect)
    try:
        await link.open()
    finally:
        await link.close()
    return link.identity


def search() -> list[str]:
    """The addresses that VISA can find. It blocks for seconds and broadcasts, so call it only when the user asks."""
    try:
        with warnings.catch_warnings(action="ignore"):  # pyvisa-py warns of each optional package that is missing.
            return sorted(library().list_resources("?*"))
    except Exception as error:  # Each backend fails in its own way.
        raise InstrumentError(f"The search for instruments failed ({error}). Enter the address instead.") from error


async def _assemble(config: BenchConfig, drivers: _Drivers, taps: tuple[Tap, ...]) -> Bench:
    def driver_of(role: RoleConfig | None) -> Driver | None:
        return drivers[role.instrument] if role and role.instrument else None

    def coil_of(port: Port | None) -> Coil | None:
        return Coil(cast(Relays, driver_of(port)), port.channel) if port and port.channel else None

    source, chamber = _source(config, drivers), _chamber(config, drivers)
    short, isolator = coil_of(config.short), coil_of(config.isolator)
    press = cast(PressDriver | None, driver_of(config.press))
    vacuum = cast(VacuumDriver | None, driver_of(config.vacuum))
    insulation = cast(InsulationDriver | None, driver_of(config.insulation))
    failures = await asyncio.gather(*(_open(drivers[name], each, taps) for name, each in config.instruments.items()))
    if any(failures):
        raise InstrumentError("\n".join(filter(None, failures)))
    for coil in filter(None, (short, isolator)):
        await coil.attach()
    outputs: dict[Role, Callable[[], Awaitable[bool]] | None] = {
        Role.POWER: source.is_on if source else None,
        Role.SHORT: short.is_closed if short else None,
        Role.ISOLATOR: isolator.is_closed if isolator else None,
        Role.PRESS: press.is_pressing if press else None,
        Role.VACUUM: vacuum.is_pumping if vacuum else None,
        Role.INSULATION: insulation.is_on if insulation else None,
    }
    found_on = tuple([role for role, is_on in outputs.items() if is_on and await is_on()])
    entered_air = config.channels.chamber and config.channels.chamber.by_hand
    meter = BenchMeter(taps, source, None if entered_air else chamber)
    reversible = config.power and config.power.reversible
    return Bench(
        describe(config, drivers, source, found_on),
        meter,
        power=source,
        reversible=_ReversibleSupply(cast(Regulated, driver_of(config.power)), isolator) if reversible else None,
        short=short,
        isolator=isolator,
        chamber=chamber,
        press=press,
        vacuum=vacuum,
        insulation=insulation,
        interlock=next(
            (Door(meter, tap, config.interlock.closed_above_v) for tap in taps if config.interlock and not tap.signal),
            None,
        ),
    )


async def _open(driver: Driver, config: InstrumentConfig, taps: tuple[Tap, ...]) -> str | None:
    try:
        await driver.open()
        if config.serial_number and driver.serial_number not in ("", config.serial_number):
            return (
                f"{driver.address} has serial number {driver.serial_number}, not {config.serial_number}. "
                "Connect the right unit, or correct `serial_number` and its calibration in the bench file."
            )
        if sensors := {tap.channel: tap.sensor for tap in taps if tap.scanner is driver}:
            await cast(Scanner, driver).attach(sensors)
    except InstrumentError as error:
        return str(error)
    return None


def _source(config: BenchConfig, drivers: _Drivers) -> Source | Pair | None:
    power = config.power
    if not (power and power.instrument):
        return None
    source = cast(Source, drivers[power.instrument])
    source.leads = power.leads()
    if not power.load:
        return source
    load = cast(Regulated, drivers[power.load])
    load.leads = source.leads
    return Pair(cast(Regulated, source), load)


def _chamber(config: BenchConfig, drivers: _Drivers) -> ChamberDriver | None:
    stated = config.chamber
    if not (stated and stated.instrument):
        return None
    chamber = cast(ChamberDriver, drivers[stated.instrument])
    chamber.controls = stated.controls()
    return chamber


def _taps(config: BenchConfig, drivers: _Drivers) -> list[Tap]:
    taps = [
        _tap(config, signal, port, cast(Scanner, drivers[port.instrument]), port.channel)
        for signal, port in config.channels.by_signal().items()
        if port.instrument and port.channel
    ]
    if (door := config.interlock) and door.instrument and door.channel:
        taps.append(Tap(None, "interlock", cast(Scanner, drivers[door.instrument]), door.channel, _INTERLOCK_RANGE_V))
    return taps


def _tap(config: BenchConfig, signal: Signal, port: AnyInput, scanner: Scanner, channel: int) -> Tap:
    limits = config.limits
    tap = Tap(signal, signal.name.lower(), scanner, channel, max(limits.max_voltage_v, abs(limits.min_voltage_v or 0)))
    match port:
        case TemperatureInput():
            return tap._replace(sensor=port.thermocouple)
        case ShuntInput():
            most_a = max(limits.max_current_a, config.short.loop.breaking_current_a if config.short else 0.0)
            most_v = _SHUNT_HEADROOM * most_a * port.resistance_ohm
            return tap._replace(label="shunt", sensor=most_v, scale=-1 / port.resistance_ohm, in_short_loop=True)
        case Transducer() if port.full_scale and port.full_signal_v is not None:
            zero_v, full_v = port.zero_signal_v, port.full_signal_v
            return tap._replace(
                sensor=max(abs(zero_v), abs(full_v)), scale=port.full_scale / (full_v - zero_v), zero=zero_v
            )
    return tap


class _ReversibleSupply:
    def __init__(self, supply: Regulated, isolator: Coil | None) -> None:
        self._supply = supply
        self._isolator = isolator

    @property
    def reversed_leads(self) -> bool:
        return self._supply.reversed_leads

    @reversed_leads.setter
    def reversed_leads(self, reversed_leads: bool) -> None:
        self._supply.reversed_leads = reversed_leads

    async def terminal_voltage(self) -> float:
        """The supply reads nothing through an open isolator, so the isolator is closed for this reading."""
        if await self._supply.is_on():
            raise InstrumentError(f"{self._supply.address} is on, so its leads cannot be checked. Switch it off.")
        if not self._isolator or await self._isolator.is_closed():
            return await self._settled_voltage()
        try:
            await self._isolator.close()
            return await self._settled_voltage()
        finally:
            await self._isolator.open()

    async def _settled_voltage(self) -> float:
        await asyncio.sleep(_CONTACTOR_S)
        return await self._supply.terminal_voltage()
