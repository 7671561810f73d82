"""A connected bench, and the description of it that each run keeps."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from pydantic import Field

from instruments.model import Model
from instruments.roles import (
    Chamber,
    Contactor,
    InsulationTester,
    Interlock,
    Meter,
    Power,
    Press,
    Reversible,
    Role,
    Signal,
    Vacuum,
)


class BenchKind(StrEnum):
    REAL = "real"
    SIMULATED = "simulated"
    EMULATED = "emulated"


class Accuracy(Model):
    """A stated error: a share of the reading plus an offset in the signal's own unit."""

    gain: float = Field(default=0.0, ge=0)
    offset: float = Field(default=0.0, ge=0)

    def error_at(self, value: float) -> float:
        return self.gain * abs(value) + self.offset


class Channel(Model):
    instrument: str
    accuracy: Accuracy | None = None
    """None where the lab has stated none."""
    entered_every_s: float | None = None
    """The schedule on which the operator enters this signal, where no instrument reads it."""


class InstrumentInfo(Model):
    name: str
    driver: str
    resource: str = ""
    identity: str = ""
    serial_number: str = ""
    certificate: str = ""
    calibration_due: date | None = None


class Quadrant(Model):
    """A region in which a source works. Currents and powers are magnitudes."""

    charges: bool
    min_voltage_v: float
    max_voltage_v: float
    max_current_a: float
    max_power_w: float
    reversed_leads: bool = False
    """Reached only after the operator has wired a supply in reverse."""


class BenchLimits(Model):
    """The lab's limits for a bench. No test lifts them."""

    max_voltage_v: float = Field(gt=0)
    min_voltage_v: float | None = None
    max_current_a: float = Field(gt=0)
    max_temperature_c: float


class ShortLoop(Model):
    resistance_ohm: float = Field(gt=0)
    """Of the whole loop, as the lab measured it."""
    breaking_current_a: float = Field(gt=0)


class BenchInfo(Model):
    name: str
    kind: BenchKind
    limits: BenchLimits
    instruments: tuple[InstrumentInfo, ...] = ()
    channels: dict[Signal, Channel] = Field(default_factory=dict)
    roles: tuple[Role, ...] = ()
    by_hand: tuple[Role, ...] = ()
    """The roles that the operator fills."""
    envelope: tuple[Quadrant, ...] = ()
    short_loop: ShortLoop | None = None
    chamber_range_c: tuple[float, float] | None = None
    fastest_interval_s: float = 0.1
    hardware_cut_off: bool = False
    watchdog: bool = False
    found_on: tuple[Role, ...] = ()
    """Outputs that were on, and contactors that were closed, when the bench was connected."""
    configuration: dict[str, object] = Field(default_factory=dict)
    """What is needed to connect to this bench again."""


async def _nothing_to_close() -> None:
    return None


@dataclass
class Bench:
    info: BenchInfo
    meter: Meter
    power: Power | None = None
    reversible: Reversible | None = None
    short: Contactor | None = None
    isolator: Contactor | None = None
    """In series with the source. Closed only while the source is meant to be on."""
    chamber: Chamber | None = None
    press: Press | None = None
    vacuum: Vacuum | None = None
    insulation: InsulationTester | None = None
    interlock: Interlock | None = None
    disconnect: Callable[[], Awaitable[None]] = _nothing_to_close
    """Ends the connections. Never raises."""
