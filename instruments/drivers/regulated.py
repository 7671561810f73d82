"""What supplies, loads and two-quadrant sources share: they take a voltage and a current, and have an off switch.

Constant power is regulated here, once a sample, from the specimen's own voltage. An instrument's power setting would
include the leads' loss, and is too coarse for a small cell.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

from instruments.bench import Quadrant
from instruments.drivers.base import OVERLOAD, Source, SourceReading
from instruments.roles import InstrumentError, PowerState, Protection, Setpoint
from instruments.wire import Address, Wire

_REGULATION_FRACTION = 0.0005
_REVERSED_MARGIN = 1.1
_ASSUMED_SINK_V = 0.5


@dataclass(frozen=True, slots=True)
class Drive:
    """What the instrument does at its own terminals, whichever way round its leads are."""

    sources: bool
    voltage_v: float
    current_a: float
    """A magnitude."""
    protection: Protection
    at_floor: bool = False
    """A load has left constant current to hold its voltage."""


class Regulated(Source):
    units: ClassVar[str] = ""
    """The letters that may follow a number in its replies."""
    reversed_leads = False

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._output: tuple[Setpoint, Drive] | None = None
        self._parked: Drive | None = None
        self._set_up_on: Wire | None = None
        self._held: dict[str, float] = {}
        """The settings read back since it was last switched on. Only the worker thread uses them."""

    @property
    @abstractmethod
    def off_commands(self) -> tuple[str, ...]: ...

    @abstractmethod
    def is_output_on(self, wire: Wire) -> bool: ...

    @abstractmethod
    def measure_current(self, wire: Wire) -> float:
        """The current in A, positive when it sources."""

    @abstractmethod
    def measure_voltage(self, wire: Wire) -> float: ...

    @abstractmethod
    def set_up(self, wire: Wire, drive: Drive) -> None:
        """With the output off: choose modes and ranges, clear old trips, and arm protections."""

    @abstractmethod
    def set_levels(self, wire: Wire, drive: Drive) -> None:
        """Set the voltage, current and protections, in an order that is safe with the output on."""

    @abstractmethod
    def switch_on(self, wire: Wire) -> None: ...

    def trip(self, wire: Wire) -> str | None:
        """Why the output is off, if the instrument reports it."""
        return None

    def needs_restart(self, before: Drive, drive: Drive) -> bool:
        """Whether this change needs the output off and `set_up` again."""
        return False

    def regulate(self, drive: Drive, before: Drive, reading: SourceReading) -> Drive:
        return drive

    def put(self, wire: Wire, header: str, value: float, resolution: float) -> None:
        """Set a number and read it back, unless the instrument already holds it."""
        if self._held.get(header) == value:
            return
        self._held.pop(header, None)
        for _ in range(self.attempts):
            wire.write(f"{header} {value + 0.0:.7g}")
            held = wire.number(f"{header}?", self.units)
            if abs(held - value) <= resolution:
                break
        self.require_held(header, value, held, resolution)
        self._held[header] = value

    def lowers(self, header: str, current_a: float) -> bool:
        """A lower current goes in before the voltage and the protections, and a higher one after them."""
        return abs(current_a) < abs(self._held.get(header, math.inf))

    def sourcing(self, volts: float, amps: float, watts: float) -> Quadrant:
        return Quadrant(charges=True, min_voltage_v=0, max_voltage_v=volts, max_current_a=amps, max_power_w=watts)

    def sinking(self, volts: float, amps: float, watts: float, assumed_v: float = 0.0) -> Quadrant:
        stated_v = self.leads.min_sink_voltage_v
        lowest_v = max(assumed_v, _ASSUMED_SINK_V) if stated_v is None else stated_v
        return self.sourcing(volts, amps, watts).model_copy(update={"charges": False, "min_voltage_v": lowest_v})

    def read(self, wire: Wire) -> SourceReading:
        if not self.is_output_on(wire):
            return SourceReading(False, fault=self.trip(wire) if self._output else None)
        return SourceReading(True, self.specimen_current(self.measure_current(wire)))

    def specimen_current(self, measured_a: float) -> float | None:
        if abs(measured_a) >= OVERLOAD:
            return None
        return -measured_a if self.reversed_leads else measured_a

    async def terminal_voltage(self) -> float:
        return await self.link.run(self.measure_voltage)

    async def apply(self, setpoint: Setpoint, protection: Protection) -> None:
        before = self._output[1] if self._output else None
        drive = self._choose(setpoint, protection, before)
        parked = self._parked
        changes = self._forget()
        try:
            await self.link.run(partial(self._drive, drive=drive, before=before, parked=parked))
        finally:
            self._latest = None
        if changes == self._changes:
            self._output = (setpoint, drive)

    async def check(self, voltage_v: float | None) -> PowerState:
        self.specimen_v = voltage_v
        changes = self._changes
        reading = await self._this_sample()
        if reading.fault or not reading.on or self._output is None or changes != self._changes:
            return PowerState(reading.on, reading.fault)
        setpoint, before = self._output
        if voltage_v is None:
            needs_voltage = bool(setpoint.power_w)
            return PowerState(
                True, f"{self.address} cannot hold a power without the voltage." if needs_voltage else None
            )
        drive = before
        if setpoint.power_w:
            current_a = self._current_a(setpoint, drive.protection)
            if not math.isclose(current_a, drive.current_a, rel_tol=_REGULATION_FRACTION):
                drive = replace(drive, current_a=current_a)
        if fault := self._outside(drive):
            return PowerState(True, fault)
        if (drive := self.regulate(drive, before, reading)) != before:
            await self.link.run(lambda wire: self._drive(wire, drive, before) if changes == self._changes else None)
            if changes == self._changes:
                self._output = (setpoint, drive)
        return PowerState(True)

    async def off(self) -> None:
        self._forget()
        try:
            await self.link.make_safe(self.off_commands, self._confirm_off)
        finally:
            self._latest = None

    async def park(self) -> None:
        """Switch off for the moment, keeping the set-up so that the next `apply` is quick."""
        drive, changes = self._output[1] if self._output else None, self._changes
        await self.off()
        if self._changes == changes + 1:
            self._parked = drive

    def _forget(self) -> int:
        self._output = self._parked = None
        return super()._forget()

    def _confirm_off(self, wire: Wire) -> None:
        if self.is_output_on(wire):
            raise InstrumentError(f"{self.address} is still on. Switch it off by hand.")

    def _drive(self, wire: Wire, drive: Drive, before: Drive | None, parked: Drive | None = None) -> None:
        if before and not self.is_output_on(wire):
            raise InstrumentError(self.trip(wire) or f"{self.address} has been switched off. Look at its display.")
        if before and not self.needs_restart(before, drive):
            self.set_levels(wire, drive)
            return
        if not parked or wire is not self._set_up_on or self.needs_restart(parked, drive):
            wire.write(*self.off_commands)
            self._confirm_off(wire)
            self._held.clear()
            self.set_up(wire, drive)
            self._set_up_on = wire
        self.set_levels(wire, drive)
        for _ in range(self.attempts):
            self.switch_on(wire)
            if self.is_output_on(wire):
                return
            if trip := self.trip(wire):
                raise InstrumentError(trip)
        raise InstrumentError(f"{self.address} did not switch on. Look at its display for the reason.")

    def _choose(self, setpoint: Setpoint, protection: Protection, before: Drive | None) -> Drive:
        if not (setpoint.current_a or setpoint.power_w):
            first = self.envelope[0]
            return replace(
                before or Drive(first.charges, first.min_voltage_v, 0, protection), current_a=0, at_floor=False
            )
        sources, voltage_v = setpoint.charges, setpoint.voltage_v
        if self.reversed_leads:
            if sources or voltage_v > 0:
                raise InstrumentError(
                    f"{self.address} is wired in reverse, so it can only force a discharge below 0 V. "
                    "Put its leads back."
                )
            sources, voltage_v = True, -voltage_v
            protection = replace(protection, max_voltage_v=max(protection.max_voltage_v, _REVERSED_MARGIN * voltage_v))
        drive = Drive(sources, voltage_v, self._current_a(setpoint, protection), protection)
        if fault := self._outside(drive):
            raise InstrumentError(fault)
        return drive

    def _current_a(self, setpoint: Setpoint, protection: Protection) -> float:
        if not setpoint.power_w:
            return abs(setpoint.current_a or 0.0)
        # Until the voltage is known, the highest that it may be gives the least current.
        voltage_v = protection.max_voltage_v if self.specimen_v is None else abs(self.specimen_v)
        return abs(setpoint.power_w) / voltage_v if voltage_v else math.inf

    def _outside(self, drive: Drive) -> str | None:
        verb = "give" if drive.sources else "draw"
        reach = next((each for each in self.envelope if each.charges == drive.sources), None)
        if reach is None:
            return f"{self.address} cannot {verb} current. Add a {'supply' if drive.sources else 'load'} to the bench."
        most_a = min(reach.max_current_a, drive.protection.max_current_a)
        if not drive.current_a <= most_a:
            return f"{self.address} would need {drive.current_a:g} A and may {verb} {most_a:g} A. Lower the current."
        for voltage_v in (drive.voltage_v, max(drive.voltage_v, self.specimen_v or 0.0)):
            if not reach.min_voltage_v <= voltage_v <= reach.max_voltage_v:
                return (
                    f"{self.address} cannot {verb} current at {voltage_v:g} V: it works from "
                    f"{reach.min_voltage_v:g} V to {reach.max_voltage_v:g} V. Use another source."
                )
        if (power_w := drive.current_a * abs(self.specimen_v or 0.0)) > reach.max_power_w:
            return f"{self.address} would need {power_w:g} W and may {verb} {reach.max_power_w:g} W. Lower the current."
        return None
