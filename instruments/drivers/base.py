"""What a driver is, and the jobs that it can offer a bench. A driver inherits each job that it can do."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from instruments.bench import Quadrant
from instruments.commands import RelayCommands
from instruments.link import Link
from instruments.roles import InstrumentError, InsulationResult, PowerState, Protection, Setpoint
from instruments.wire import Address, Dialect, Wire

EMULATOR_SERIAL = "EMULATED"
"""How the serial number of every emulated instrument begins."""

OVERLOAD = 9e37
"""SCPI instruments report an overload or an open input as ±9.9E37."""

Terminals = Literal["front", "rear"]
Thermocouple = Literal["B", "E", "J", "K", "N", "R", "S", "T"]
Sensor = float | Thermocouple
"""What is on an input: a voltage up to this one, or a thermocouple of this type."""

OPTIONAL_KEYS = frozenset({"bus_address", "terminals", "control_loop", "cascade", "enable_output"})
"""The keys of a bench file that only some drivers take."""

_ERROR = re.compile(r"([+-]?\d+)(,.*)?")
_LONGEST_ERROR_QUEUE = 1000
_FRESH_S = 1.0


class Driver(ABC):
    label: ClassVar[str]
    """The name that the window shows for it. It is not inherited."""
    own_keys: ClassVar[frozenset[str]] = frozenset()
    """Which of `OPTIONAL_KEYS` it takes."""
    models: ClassVar[tuple[str, ...]]
    """How the second field of `*IDN?` begins."""
    shareable: ClassVar[bool] = False
    attempts: ClassVar[int] = 1
    """How often a setting is tried. It is more than 1 for an instrument that drops commands."""
    dialect = Dialect()
    error_query = "SYST:ERR?"

    def __init__(self, address: Address) -> None:
        self.address = address
        self.link = Link(address, self.identify, self.prepare, self.dialect)

    async def open(self) -> None:
        await self.link.open()

    async def close(self) -> None:
        """End the connection. Never raises."""
        await self.link.close()

    @property
    def model(self) -> str:
        return self._identity_field(1).upper()

    @property
    def serial_number(self) -> str:
        """Empty where the instrument gives none."""
        serial = self._identity_field(2)
        return "" if serial == "0" else serial

    def _identity_field(self, index: int) -> str:
        fields = self.link.identity.split(",")
        return fields[index].strip(' "') if index < len(fields) else ""

    def identify(self, wire: Wire) -> str:
        identity = wire.query("*IDN?")
        fields = identity.split(",")
        # A late sweep has commas too, but no maker's name.
        if len(fields) < 3 or not fields[0].lstrip('"')[:1].isalpha():
            raise wire.garbled("*IDN?", identity)
        if not fields[1].strip().upper().startswith(self.models):
            raise self.mistaken(identity)
        return identity

    def mistaken(self, identity: str, expected: str = "") -> InstrumentError:
        return InstrumentError(
            f"{self.address} answers as {identity!r}, but its driver is for {expected or ' or '.join(self.models)}. "
            "Correct `driver` or `resource` in the bench file."
        )

    @abstractmethod
    def prepare(self, wire: Wire) -> None:
        """Runs on each new connection, since the instrument may have been switched off. Switches nothing on."""

    def take_errors(self, wire: Wire) -> list[str]:
        errors: list[str] = []
        while len(errors) < _LONGEST_ERROR_QUEUE:
            reply = wire.query(self.error_query)
            if not (match := _ERROR.fullmatch(reply)):
                raise wire.garbled(self.error_query, reply)
            if int(match[1]) == 0:
                break
            errors.append(reply)
        return errors

    def require_accepted(self, wire: Wire, what: str) -> None:
        if errors := self.take_errors(wire):
            raise InstrumentError(
                f"{self.address} refused {what}: {errors[0]}. Check the bench file against the instrument's manual."
            )

    def require_held(self, what: str, value: float, held: float, resolution: float) -> None:
        if not math.isclose(held, value, rel_tol=1e-4, abs_tol=resolution):
            raise InstrumentError(
                f"{self.address} holds {held:g} after {what} {value:g}. Check that the value is within its range."
            )

    def choose(self, wire: Wire, header: str, word: str, *replies: str) -> None:
        """Set an option, and read it back as that word or as one of `replies`."""
        for _ in range(self.attempts):
            wire.write(f"{header} {word}")
            if (held := wire.query(f"{header}?")).upper().startswith((word, *replies)):
                return
        raise InstrumentError(f"{self.address} holds {held} after {header} {word}. Check its settings.")


@dataclass(frozen=True, slots=True)
class Leads:
    terminals: Terminals = "front"
    remote_sense: bool = True
    output: int = 1
    min_sink_voltage_v: float | None = None


class SourceReading(NamedTuple):
    on: bool
    current_a: float | None = None
    """None while off, or beyond the meter's range."""
    fault: str | None = None


class Source(Driver):
    """Fills the power role, and measures its own current."""

    envelope: tuple[Quadrant, ...] = ()
    """Where it can work. This is known once the connection is open."""
    watchdog: ClassVar[bool] = False
    can_be_reversed: ClassVar[bool] = False
    leads = Leads()
    specimen_v: float | None = None
    """The specimen's voltage in the latest sample. A source that is off cannot measure it."""
    _changes = 0
    _latest: tuple[float, SourceReading | InstrumentError] | None = None

    @abstractmethod
    def read(self, wire: Wire) -> SourceReading: ...

    @abstractmethod
    async def apply(self, setpoint: Setpoint, protection: Protection) -> None: ...

    @abstractmethod
    async def check(self, voltage_v: float | None) -> PowerState: ...

    @abstractmethod
    async def off(self) -> None: ...

    async def is_on(self) -> bool:
        return (await self.link.run(self.read)).on

    async def sample(self) -> SourceReading:
        try:
            reading = await self.link.poll(self.read)
        except InstrumentError as error:
            self._latest = (time.monotonic(), error)
            raise
        self._latest = (time.monotonic(), reading)
        return reading

    async def _this_sample(self) -> SourceReading:
        """What the meter has just fetched, so that a sample costs one job."""
        latest, self._latest = self._latest, None
        if latest is None or time.monotonic() - latest[0] > _FRESH_S:
            return await self.link.poll(self.read)
        if isinstance(latest[1], InstrumentError):
            raise latest[1]
        return latest[1]

    def _forget(self) -> int:
        """Marks what was read, or was being set, as out of date."""
        self._latest = None
        self._changes += 1
        return self._changes


class Supply(Source):
    """Only charges. A load may discharge beside it."""


class Load(Source):
    """Only discharges."""


class Scanner(Driver):
    """Measures numbered inputs, for one bench or several."""

    @abstractmethod
    async def attach(self, sensors: Mapping[int, Sensor]) -> None:
        """Add inputs to the scan. If that fails, the others are scanned as before."""

    @abstractmethod
    async def detach(self, channels: Iterable[int]) -> None:
        """Remove inputs from the scan. Never raises."""

    @abstractmethod
    async def scan(self) -> Mapping[int, float]:
        """Volts or °C by channel. An open or overloaded input is absent."""


class Relays(Driver):
    """Switches contactors' coils."""

    @abstractmethod
    def relay(self, channel: int) -> RelayCommands: ...

    def require_relay(self, wire: Wire, channel: int) -> None:
        """Raises unless that channel can hold a coil."""


@dataclass(frozen=True, slots=True)
class Controls:
    """The range and controller settings of a chamber."""

    min_temperature_c: float
    max_temperature_c: float
    loop: int = 1
    cascade: bool = False
    enable_output: int | None = None


class Air(NamedTuple):
    temperature_c: float | None
    fault: str | None = None


class ChamberDriver(Driver):
    """Fills the chamber role, and measures its own air."""

    controls = Controls(-math.inf, math.inf)

    async def go_to(self, temperature_c: float, ramp_k_per_s: float | None = None) -> None:
        low_c, high_c = self.controls.min_temperature_c, self.controls.max_temperature_c
        if not low_c <= temperature_c <= high_c:
            raise InstrumentError(
                f"{self.address} cannot reach {temperature_c:g} °C: its range is {low_c:g} °C to {high_c:g} °C. "
                "Use another chamber."
            )
        rate = 60 * abs(ramp_k_per_s) if ramp_k_per_s else None
        await self.link.run(lambda wire: self.run_to(wire, temperature_c, rate))

    async def air(self) -> Air:
        return await self.link.poll(self.read_air)

    @abstractmethod
    def run_to(self, wire: Wire, temperature_c: float, rate_k_per_min: float | None) -> None: ...

    @abstractmethod
    def read_air(self, wire: Wire) -> Air: ...

    @abstractmethod
    async def standby(self) -> None: ...


class PressDriver(Driver):
    @abstractmethod
    async def advance(self, speed_m_per_s: float, force_n: float) -> None: ...

    @abstractmethod
    async def release(self) -> None: ...

    @abstractmethod
    async def is_pressing(self) -> bool: ...


class VacuumDriver(Driver):
    @abstractmethod
    async def evacuate(self, pressure_pa: float) -> None: ...

    @abstractmethod
    async def vent(self) -> None: ...

    @abstractmethod
    async def is_pumping(self) -> bool: ...


class InsulationDriver(Driver):
    @abstractmethod
    async def start(self, voltage_v: float, duration_s: float) -> None: ...

    @abstractmethod
    async def result(self) -> InsulationResult | None: ...

    @abstractmethod
    async def off(self) -> None: ...

    @abstractmethod
    async def is_on(self) -> bool: ...
