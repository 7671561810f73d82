"""What a driver is, and the jobs that it can offer a bench. A driver inherits each job that it can do."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from instruments.bench import Quadrant
from instruments.link import Link
from instruments.roles import Contactor, InstrumentError, PowerState, Protection, Setpoint
from instruments.wire import Address, Wire

EMULATOR_SERIAL = "EMULATED"
"""How the serial number of every emulated instrument begins."""

OVERLOAD = 9e37
"""SCPI instruments report an overload or an open input as ±9.9E37."""

Terminals = Literal["front", "rear"]
Thermocouple = Literal["B", "E", "J", "K", "N", "R", "S", "T"]

_ERROR = re.compile(r"([+-]?\d+),.*")
_LONGEST_ERROR_QUEUE = 1000


class Driver(ABC):
    models: ClassVar[tuple[str, ...]]
    """As the second field of `*IDN?` gives them."""
    shareable: ClassVar[bool] = False

    def __init__(self, address: Address) -> None:
        self.address = address
        self.link = Link(address, self.identify, self.prepare)

    @property
    def serial_number(self) -> str:
        """Empty where the instrument gives none."""
        serial = self.link.identity.split(",")[2].strip()
        return "" if serial == "0" else serial

    def identify(self, wire: Wire) -> str:
        identity = wire.query("*IDN?")
        fields = identity.split(",")
        # A late sweep has commas too, but no maker's name.
        if len(fields) < 4 or not fields[0][:1].isalpha():
            raise wire.garbled("*IDN?", identity)
        if fields[1].strip().upper() not in self.models:
            raise InstrumentError(
                f"{self.address} answers as {identity!r}, but its driver is for {' or '.join(self.models)}. "
                "Correct `driver` or `resource` in the bench file."
            )
        return identity

    @abstractmethod
    def prepare(self, wire: Wire) -> None:
        """Runs on each new connection, since the instrument may have been switched off. Switches nothing on."""

    def take_errors(self, wire: Wire) -> list[str]:
        errors: list[str] = []
        while len(errors) < _LONGEST_ERROR_QUEUE:
            reply = wire.query("SYST:ERR?")
            if not (match := _ERROR.fullmatch(reply)):
                raise wire.garbled("SYST:ERR?", reply)
            if int(match[1]) == 0:
                break
            errors.append(reply)
        return errors

    def require_accepted(self, wire: Wire, what: str) -> None:
        if errors := self.take_errors(wire):
            raise InstrumentError(
                f"{self.address} refused {what}: {errors[0]}. Check the bench file against the instrument's manual."
            )


@dataclass(frozen=True, slots=True)
class Leads:
    terminals: Terminals = "front"
    remote_sense: bool = True


class SourceReading(NamedTuple):
    on: bool
    current_a: float | None = None
    """None while off, or beyond the meter's range."""


class Source(Driver):
    """Fills the power role, and measures its own current."""

    envelope: ClassVar[tuple[Quadrant, ...]]
    watchdog: ClassVar[bool] = False
    can_be_reversed: ClassVar[bool] = False
    leads = Leads()
    specimen_v: float | None = None
    """From the latest sample, since a source that is off cannot measure it."""

    @abstractmethod
    async def sample(self) -> SourceReading: ...

    @abstractmethod
    async def apply(self, setpoint: Setpoint, protection: Protection) -> None: ...

    @abstractmethod
    async def check(self, voltage_v: float | None) -> PowerState: ...

    @abstractmethod
    async def off(self) -> None: ...


class Scanner(Driver):
    """Measures numbered inputs. They are all added before the link opens."""

    @abstractmethod
    def add_voltage(self, channel: int, full_scale_v: float) -> None: ...

    @abstractmethod
    def add_thermocouple(self, channel: int, kind: Thermocouple) -> None: ...

    @abstractmethod
    async def scan(self) -> Mapping[int, float]:
        """Volts or °C by channel. An open or overloaded input is absent."""


class Relays(Driver):
    """Switches contactors' coils. They are all added before the link opens."""

    @abstractmethod
    def add_coil(self, channel: int) -> Contactor: ...


class Supply(Source):
    """Only charges. A load may discharge beside it."""


class Load(Source):
    """Only discharges."""


class ChamberDriver(Driver):
    """Fills the chamber role."""


class PressDriver(Driver):
    """Fills the press role."""


class VacuumDriver(Driver):
    """Fills the vacuum role."""


class InsulationDriver(Driver):
    """Fills the insulation role."""
