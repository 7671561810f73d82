"""Turns a bench file into a connected bench."""

import asyncio
from collections.abc import Mapping
from functools import partial
from typing import cast

from instruments.bench import Bench, BenchInfo, BenchKind, Channel, InstrumentInfo
from instruments.channels import ShuntInput, TemperatureInput, VoltageInput
from instruments.config import BenchConfig, InstrumentConfig, Port, PowerConfig
from instruments.drivers import DRIVERS
from instruments.drivers.base import EMULATOR_SERIAL, Driver, Leads, Relays, Scanner, Source
from instruments.meter import BenchMeter, Tap
from instruments.roles import Contactor, InstrumentError, Role, Signal
from instruments.wire import Address

_SHUNT_HEADROOM = 2.0
"""A current beyond what the contactor can break is the one that most needs to be seen."""

# `BenchConfig` has checked that each driver can do the job that it is cast to here.
_Drivers = Mapping[str, Driver]


async def connect(config: BenchConfig) -> Bench:
    """Open and identify every instrument. Outputs and relays stay as they are found.

    Raises `InstrumentError`, naming each instrument that failed, with every connection closed.
    """
    drivers = {
        name: DRIVERS[each.driver](Address(name, each.resource, each.timeout_s, each.baud_rate))
        for name, each in config.instruments.items()
    }
    source = _source(config.power, drivers)
    meter = BenchMeter(_taps(config, drivers), source)
    short, isolator = _coil(config.short, drivers), _coil(config.isolator, drivers)
    try:
        failures = await asyncio.gather(*(_open(drivers[name], each) for name, each in config.instruments.items()))
        if any(failures):
            raise InstrumentError("\n".join(filter(None, failures)))
        info = _describe(config, drivers, source)
    except BaseException:
        await _close(drivers)
        raise
    return Bench(info, meter, power=source, short=short, isolator=isolator, disconnect=partial(_close, drivers))


async def _open(driver: Driver, config: InstrumentConfig) -> str | None:
    try:
        await driver.link.open()
    except InstrumentError as error:
        return str(error)
    if config.serial_number and driver.serial_number not in ("", config.serial_number):
        return (
            f"{driver.address} has serial number {driver.serial_number}, not {config.serial_number}. "
            "Connect the right unit, or correct `serial_number` and its calibration in the bench file."
        )
    return None


async def _close(drivers: _Drivers) -> None:
    await asyncio.gather(*(driver.link.close() for driver in drivers.values()))


def _source(power: PowerConfig | None, drivers: _Drivers) -> Source | None:
    if power is None:
        return None
    source = cast(Source, drivers[power.instrument])
    source.leads = Leads(power.terminals, power.remote_sense)
    return source


def _coil(port: Port | None, drivers: _Drivers) -> Contactor | None:
    return cast(Relays, drivers[port.instrument]).add_coil(port.channel) if port else None


def _inputs(config: BenchConfig) -> dict[Signal, VoltageInput | TemperatureInput | ShuntInput]:
    channels = config.channels
    ports: dict[Signal, VoltageInput | TemperatureInput | ShuntInput | None] = {
        Signal.VOLTAGE: channels.voltage,
        Signal.CURRENT: channels.shunt,
        Signal.TEMPERATURE: channels.temperature,
        Signal.AMBIENT: channels.ambient,
    }
    return {signal: port for signal, port in ports.items() if port}


def _taps(config: BenchConfig, drivers: _Drivers) -> list[Tap]:
    limits = config.limits
    taps = []
    for signal, port in _inputs(config).items():
        scanner = cast(Scanner, drivers[port.instrument])
        tap = Tap(signal, signal.name.lower(), scanner, port.channel)
        match port:
            case VoltageInput():
                scanner.add_voltage(port.channel, max(limits.max_voltage_v, abs(limits.min_voltage_v or 0.0)))
            case TemperatureInput():
                scanner.add_thermocouple(port.channel, port.thermocouple)
            case ShuntInput():
                most_a = max(limits.max_current_a, config.short.loop.breaking_current_a if config.short else 0.0)
                scanner.add_voltage(port.channel, _SHUNT_HEADROOM * most_a * port.resistance_ohm)
                tap = tap._replace(label="shunt", scale=-1 / port.resistance_ohm)
        taps.append(tap)
    return taps


def _describe(config: BenchConfig, drivers: _Drivers, source: Source | None) -> BenchInfo:
    measured: dict[Signal, VoltageInput | TemperatureInput | ShuntInput | PowerConfig] = {**_inputs(config)}
    if config.power:
        measured[Signal.CURRENT] = config.power
    roles = {Role.POWER: config.power, Role.SHORT: config.short, Role.ISOLATOR: config.isolator}
    emulated = any(driver.serial_number.startswith(EMULATOR_SERIAL) for driver in drivers.values())
    return BenchInfo(
        name=config.name,
        kind=BenchKind.EMULATED if emulated else BenchKind.REAL,
        limits=config.limits,
        instruments=tuple(
            InstrumentInfo(
                name=name,
                driver=each.driver,
                resource=each.resource,
                identity=drivers[name].link.identity,
                serial_number=drivers[name].serial_number or each.serial_number or "",
                certificate=each.certificate or "",
                calibration_due=each.calibration_due,
            )
            for name, each in config.instruments.items()
        ),
        channels={
            signal: Channel(instrument=by.instrument, accuracy=by.accuracy.stated() if by.accuracy else None)
            for signal, by in measured.items()
        },
        roles=tuple(role for role, wiring in roles.items() if wiring),
        envelope=source.envelope if source else (),
        short_loop=config.short.loop if config.short else None,
        fastest_interval_s=config.fastest_interval_s,
        hardware_cut_off=config.hardware_cut_off,
        watchdog=bool(source and source.watchdog),
        configuration=config.model_dump(mode="json"),
    )
