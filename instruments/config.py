"""A bench file: the instruments, what each is wired to, and the lab's limits."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, PositiveFloat, StringConstraints, field_validator, model_validator

from instruments.bench import BenchLimits, ShortLoop
from instruments.channels import Channels, CurrentAccuracy, Input, TemperatureAccuracy, Transducer
from instruments.commands import Commands, SourceRange
from instruments.drivers import DRIVERS
from instruments.drivers.base import (
    OPTIONAL_KEYS,
    ChamberDriver,
    Controls,
    InsulationDriver,
    Leads,
    Load,
    PressDriver,
    Relays,
    Scanner,
    Source,
    Supply,
    Terminals,
    VacuumDriver,
)
from instruments.model import Model
from instruments.roles import Role

GENERIC = "generic-scpi"
"""The driver whose commands are in the bench file."""

UNUSED = "has no role or channel; give it one"
"""Part of the error for an instrument with no job. The window replaces it with advice for its form."""

_Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
_JOBS: dict[str, type] = {
    "channels": Scanner,
    "power": Source,
    "power.load": Load,
    "short": Relays,
    "isolator": Relays,
    "chamber": ChamberDriver,
    "press": PressDriver,
    "vacuum": VacuumDriver,
    "insulation": InsulationDriver,
    "interlock": Scanner,
}


def _job(key: str) -> type:
    return _JOBS.get(key) or _JOBS[key.partition(".")[0]]


def drivers_for(key: str) -> list[str]:
    """The drivers that can serve a key of the file, such as `power`, `power.load` or `channels.voltage`."""
    return [name for name, driver in DRIVERS.items() if issubclass(driver, _job(key))]


def _drivers_taking(key: str) -> list[str]:
    return [name for name, driver in DRIVERS.items() if key in driver.own_keys]


class InstrumentConfig(Model):
    driver: str
    resource: _Text = Field(description="Its VISA address, such as TCPIP::192.0.2.10::5025::SOCKET")
    calibration_due: date | None = None
    certificate: _Text | None = None
    serial_number: _Text | None = Field(default=None, description="If given, no other unit is accepted")
    timeout_s: float = Field(default=2.0, ge=0.05, le=30, description="The longest wait for one reply")
    baud_rate: int | None = Field(default=None, gt=0)
    bus_address: int | None = Field(default=None, ge=1, le=99, description="Its number on an addressed serial line")
    scpi: Commands | None = Field(default=None, description=f"The commands of a {GENERIC} instrument")

    @property
    def place(self) -> str:
        """Its resource in one standard spelling, for comparing instruments."""
        return re.sub(r"^(TCPIP|USB|GPIB)0::", r"\1::", self.resource.upper()).removesuffix("::INSTR")

    @field_validator("driver")
    @classmethod
    def _is_known(cls, driver: str) -> str:
        if driver not in DRIVERS:
            raise ValueError(f"is not a known driver; use one of {', '.join(DRIVERS)}")
        return driver

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        if self.baud_rate and self.resource.upper().startswith(("TCPIP", "USB", "GPIB")):
            raise ValueError("has a baud_rate but is not on a serial port; remove baud_rate")
        if self.bus_address and self.driver not in (able := _drivers_taking("bus_address")):
            raise ValueError(f"has a bus_address, which only the {' or '.join(able)} driver takes; remove it")
        if self.driver == GENERIC and not self.scpi:
            raise ValueError(f"is a {GENERIC} instrument with no commands; add its scpi table")
        if self.driver != GENERIC and self.scpi:
            raise ValueError(f'has scpi commands that its driver would ignore; remove them, or use "{GENERIC}"')
        return self


class RoleConfig(Model):
    """A role that an instrument fills, or the operator."""

    instrument: str | None = None
    by_hand: bool = Field(default=False, description="The operator does it, in place of an instrument")

    @model_validator(mode="after")
    def _is_filled_once(self) -> Self:
        if self.by_hand and self.instrument:
            raise ValueError("has an instrument and is also by hand; remove one of them")
        if not self.by_hand and not self.instrument:
            raise ValueError("needs an instrument, or by_hand = true")
        return self


class Port(RoleConfig):
    """A role on one numbered relay or input of an instrument."""

    channel: int | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _has_a_channel(self) -> Self:
        if self.by_hand == bool(self.channel):
            raise ValueError("is by hand; remove its channel" if self.by_hand else "needs a channel; add one")
        return self


class PowerConfig(RoleConfig):
    load: str | None = Field(default=None, description="The load that discharges, where the instrument is a supply")
    output: int = Field(default=1, ge=1, le=3, description="Which output of a supply that has several")
    terminals: Terminals = "front"
    remote_sense: bool = Field(default=True, description="Whether its sense leads are on the specimen")
    reversible: bool = Field(default=False, description="Whether it may be wired in reverse to force a discharge")
    min_sink_voltage_v: float | None = Field(
        default=None, ge=0, description="The lowest voltage at which it can discharge"
    )
    range: SourceRange | None = Field(
        default=None, description="The range of a source worked by hand; unlimited if left out"
    )
    accuracy: CurrentAccuracy | None = None

    def leads(self) -> Leads:
        return Leads(self.terminals, self.remote_sense, self.output, self.min_sink_voltage_v)

    @model_validator(mode="after")
    def _has_only_its_own_keys(self) -> Self:
        if self.by_hand and (self.load or self.reversible or self.min_sink_voltage_v is not None):
            raise ValueError("is by hand; remove load, reversible and min_sink_voltage, and give its range instead")
        if self.range and not self.by_hand:
            raise ValueError("has a range, which its driver already knows; remove it")
        return self


class ShortConfig(Port):
    """The relay that drives the shorting contactor's coil."""

    loop: ShortLoop


class ChamberConfig(RoleConfig):
    min_temperature_c: float
    max_temperature_c: float
    control_loop: int = Field(default=1, ge=1, le=4, description="The controller's loop for temperature")
    cascade: bool = Field(default=False, description="Whether that is a cascade loop")
    enable_output: int | None = Field(default=None, ge=1, description="The controller's output that runs the chamber")
    accuracy: TemperatureAccuracy | None = None

    def controls(self) -> Controls:
        return Controls(
            self.min_temperature_c, self.max_temperature_c, self.control_loop, self.cascade, self.enable_output
        )

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_temperature_c >= self.max_temperature_c:
            raise ValueError("min_temperature must be below max_temperature; correct one of them")
        return self


class InterlockConfig(Port):
    """A door switch that passes a voltage while closed, so that a broken wire reads as open."""

    closed_above_v: float = Field(default=2.5, gt=0, le=50)


class Claims(NamedTuple):
    """What a bench uses. Two benches clash if one uses anything that the other needs exclusively."""

    exclusive: frozenset[str]
    """Instruments, and single channels of shared ones."""
    shared: frozenset[str]
    """Instruments that benches in one process can use together."""

    def clashes(self, other: "Claims") -> frozenset[str]:
        return self.exclusive & (other.exclusive | other.shared) | self.shared & other.exclusive


class Use(NamedTuple):
    key: str
    instrument: str
    channel: int | None = None


class BenchConfig(Model):
    format: Literal[1] = 1
    name: _Text = "Bench"
    hardware_cut_off: bool = Field(default=False, description="Whether hardware ends a test without the console")
    fastest_interval_s: PositiveFloat = Field(default=0.5, description="The time that the instruments need to sample")
    limits: BenchLimits
    instruments: dict[str, InstrumentConfig] = Field(default_factory=dict, max_length=32)
    channels: Channels = Field(default_factory=Channels)
    power: PowerConfig | None = None
    short: ShortConfig | None = None
    isolator: Port | None = None
    chamber: ChamberConfig | None = None
    press: RoleConfig | None = None
    vacuum: RoleConfig | None = None
    insulation: RoleConfig | None = None
    interlock: InterlockConfig | None = None

    def roles(self) -> dict[Role, RoleConfig]:
        return {role: filled for role in Role if (filled := getattr(self, role.value))}

    def uses(self) -> Iterator[Use]:
        """Each job that an instrument has on this bench."""
        for name, each in self.channels:
            if each and each.instrument:
                yield Use(f"channels.{name}", each.instrument, each.channel)
        for role, filled in self.roles().items():
            if filled.instrument:
                yield Use(role.value, filled.instrument, filled.channel if isinstance(filled, Port) else None)
        if self.power and self.power.load:
            yield Use("power.load", self.power.load)

    def claims(self) -> Claims:
        exclusive, shared = set(), set()
        for name, instrument in self.instruments.items():
            uses = [use for use in self.uses() if use.instrument == name]
            if DRIVERS[instrument.driver].shareable or [use.key for use in uses] == ["chamber"]:
                shared.add(instrument.place)
                exclusive |= {f"{instrument.place} channel {use.channel}" for use in uses if use.channel}
            else:
                exclusive.add(instrument.place)
        return Claims(frozenset(exclusive), frozenset(shared))

    @model_validator(mode="after")
    def _has_suitable_instruments(self) -> Self:
        ports: dict[tuple[str, int], str] = {}
        for use in self.uses():
            key, name, channel = use
            if (instrument := self.instruments.get(name)) is None:
                known = ", ".join(self.instruments) or "those under [instruments]"
                where = key if key == "power.load" else f"{key}.instrument"
                raise ValueError(f'{where} names "{name}", which is not listed; use {known}')
            if instrument.driver not in (able := drivers_for(key)):
                raise ValueError(f"a {instrument.driver} cannot serve as {key}; use one of {', '.join(able)}")
            if instrument.scpi:
                _require_commands(use, instrument.scpi)
            if channel and (other := ports.setdefault((name, channel), key)) != key:
                raise ValueError(f"{other} and {key} are both on channel {channel}; give each its own")
        for key, each in self.channels:
            unscaled = isinstance(each, Transducer) and each.full_scale is None
            if unscaled and each.instrument and not self.instruments[each.instrument].scpi:
                raise ValueError(f"channels.{key} is read as a voltage; add its full_scale and full_signal")
        return self

    @model_validator(mode="after")
    def _is_wired_correctly(self) -> Self:
        channels = self.channels
        if self.short and not (channels.shunt or channels.current):
            raise ValueError("a short circuit is proved by its current; add [channels.shunt]")
        if (self.power or self.short) and not channels.voltage:
            raise ValueError("a bench with power or a short must watch the voltage; add [channels.voltage]")
        if self.limits.min_voltage_v is not None and self.limits.min_voltage_v >= self.limits.max_voltage_v:
            raise ValueError("limits.min_voltage must be below limits.max_voltage; correct one of them")
        if self.power:
            self._check_power(self.power)
        if self.chamber and self.chamber.instrument:
            _check_controls(self.chamber, self.instruments[self.chamber.instrument].driver)
        return self

    def _check_power(self, power: PowerConfig) -> None:
        if not power.instrument:
            if self.channels.shunt:
                raise ValueError("the shunt does not see a source worked by hand; use [channels.current] in its place")
            return
        instrument = self.instruments[power.instrument]
        driver = DRIVERS[instrument.driver]
        entered: list[Input | None] = [self.channels.current, self.channels.shunt]
        if any(each and each.by_hand for each in entered):
            raise ValueError(f"{power.instrument} measures the current; remove the current that is entered by hand")
        if power.load and not issubclass(driver, Supply):
            raise ValueError(f"a {instrument.driver} takes no separate load; remove power.load")
        if power.output != 1 and not issubclass(driver, Supply):
            raise ValueError(f"a {instrument.driver} has one output; remove power.output")
        described = instrument.scpi.power if instrument.scpi else None
        if power.reversible and described and not (described.voltage and described.charge):
            raise ValueError(f"power.reversible needs voltage and charge in instruments.{power.instrument}.scpi.power")
        if power.reversible and not (issubclass(driver, Source) and driver.can_be_reversed):
            raise ValueError(f"a {instrument.driver} is never wired in reverse; remove power.reversible")

    @model_validator(mode="after")
    def _lists_and_uses_each_instrument_once(self) -> Self:
        used = {use.instrument for use in self.uses()}
        places: dict[str, str] = {}
        for name, instrument in self.instruments.items():
            if (other := places.setdefault(instrument.place, name)) != name:
                raise ValueError(f"instruments {other} and {name} have the same address; list each instrument once")
            if name not in used:
                # A source with no role would be left out of the safe state.
                raise ValueError(f"instruments.{name} {UNUSED}, or remove it")
        return self


def _check_controls(chamber: ChamberConfig, driver: str) -> None:
    for key in chamber.model_dump(include=set(OPTIONAL_KEYS), exclude_defaults=True):
        if driver not in (able := _drivers_taking(key)):
            raise ValueError(f"only the {' or '.join(able)} driver takes chamber.{key}; remove it")


def _require_commands(use: Use, commands: Commands) -> None:
    table = f"instruments.{use.instrument}.scpi"
    if use.channel is None:
        if getattr(commands, use.key) is None:
            raise ValueError(f"{use.key} needs commands; add [{table}.{use.key}]")
        return
    kind = "relays" if _job(use.key) is Relays else "inputs"
    if use.channel not in [each.channel for each in getattr(commands, kind)]:
        raise ValueError(f"{use.key} is on channel {use.channel}, which has no commands; add it to {table}.{kind}")
