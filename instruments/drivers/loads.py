"""Rigol DL3000 and Siglent SDL1000X electronic loads.

A load in constant voltage has no current limit. So it draws a constant current until the specimen is down at the
floor, and only then holds the voltage, which from there can only lower the current. Its start voltage, just below the
floor, stops it if the console does not.
"""

from dataclasses import replace
from typing import ClassVar

from instruments.drivers.base import Load, SourceReading
from instruments.drivers.regulated import Drive, Regulated
from instruments.wire import Dialect, Wire

_RATED_V = 150.0
_RESOLUTION = 0.002
_START_FRACTION = 0.98
_EXCESS_FRACTION = 1.01
_CURRENT = ":SOUR:CURR:LEV:IMM"


class _Load(Regulated, Load):
    ratings: ClassVar[dict[str, tuple[float, float]]]
    """Amperes and watts, by how the model's name begins."""
    start_header: ClassVar[str]
    off_commands = (":SOUR:INP:STAT OFF",)

    def prepare(self, wire: Wire) -> None:
        amps, watts = next(rating for model, rating in self.ratings.items() if self.model.startswith(model))
        self.envelope = (self.sinking(_RATED_V, amps, watts),)

    def is_output_on(self, wire: Wire) -> bool:
        return wire.flag(":SOUR:INP:STAT?")

    def measure_voltage(self, wire: Wire) -> float:
        return wire.number(":MEAS:VOLT?")

    def measure_current(self, wire: Wire) -> float:
        return -wire.number(":MEAS:CURR?")

    def switch_on(self, wire: Wire) -> None:
        wire.write(":SOUR:INP:STAT ON")

    def needs_restart(self, before: Drive, drive: Drive) -> bool:
        return before.at_floor != drive.at_floor

    def regulate(self, drive: Drive, before: Drive, reading: SourceReading) -> Drive:
        if self.specimen_v is None or reading.current_a is None or not drive.current_a:
            return drive
        if before.at_floor:
            return replace(drive, at_floor=abs(reading.current_a) <= _EXCESS_FRACTION * drive.current_a)
        return replace(drive, at_floor=self.specimen_v <= drive.voltage_v)

    def set_levels(self, wire: Wire, drive: Drive) -> None:
        if not drive.at_floor and self.lowers(_CURRENT, drive.current_a):
            self.put(wire, _CURRENT, drive.current_a, _RESOLUTION)
        self.protect(wire, drive)
        self.put(wire, self.start_header, _START_FRACTION * drive.voltage_v, _RESOLUTION)
        if drive.at_floor:
            self.put(wire, ":SOUR:VOLT:LEV:IMM", drive.voltage_v, _RESOLUTION)
        else:
            self.put(wire, _CURRENT, drive.current_a, _RESOLUTION)

    def protect(self, wire: Wire, drive: Drive) -> None:
        """Set its overcurrent protection, where it has one."""


class RigolDl3000(_Load):
    """Its OCP and OPP commands run tests and protect nothing, so they are never sent."""

    label = "Rigol DL3000 load"
    ratings: ClassVar = {"DL3021": (40.0, 200.0), "DL3031": (60.0, 350.0)}
    models = tuple(ratings)
    dialect = Dialect(serial_line_end="\r\n", baud_rate=9600, strays=True)
    start_header = ":SOUR:CURR:VON"
    error_query = ":SYST:ERR?"
    _FAULTS: ClassVar = {1: "overcurrent", 3: "overpower", 12: "overvoltage", 13: "shutdown"}

    def set_up(self, wire: Wire, drive: Drive) -> None:
        self.take_errors(wire)
        self.choose(wire, ":SOUR:FUNC", *(("VOLT", "CV") if drive.at_floor else ("CURR", "CC")))
        wire.write(":CURR:RANG MAX", f":SENS {'ON' if self.leads.remote_sense else 'OFF'}")
        self.require_accepted(wire, "its set-up")

    def trip(self, wire: Wire) -> str | None:
        status = int(wire.number(":STAT:QUES:COND?"))
        names = [name for bit, name in self._FAULTS.items() if status >> bit & 1]
        return f"{self.address} has tripped: {', '.join(names)}." if names else None


class SiglentSdl1000X(_Load):
    label = "Siglent SDL1000X load"
    ratings: ClassVar = {"SDL1020X": (30.0, 200.0), "SDL1030X": (30.0, 300.0)}
    models = tuple(ratings)
    dialect = Dialect(settle_s=0.05, blank_lines=True)
    start_header = ":SOUR:VOLT:ON"
    attempts = 2
    _LOW_RANGE_V = 36.0

    def set_up(self, wire: Wire, drive: Drive) -> None:
        function = "VOLT" if drive.at_floor else "CURR"
        self.choose(wire, ":SOUR:FUNC", function)
        fits = max(drive.protection.max_voltage_v, self.specimen_v or 0.0) <= self._LOW_RANGE_V
        self.put(wire, f":SOUR:{function}:IRANG", self.envelope[0].max_current_a, _RESOLUTION)
        self.put(wire, f":SOUR:{function}:VRANG", self._LOW_RANGE_V if fits else _RATED_V, _RESOLUTION)
        # Latched, it would go on sinking below its start voltage. These two cannot be read back, so they go twice.
        wire.write(*[":SOUR:VOLT:LATC:STAT OFF", f":SYST:SENS:STAT {'ON' if self.leads.remote_sense else 'OFF'}"] * 2)
        self.choose(wire, ":SOUR:CURR:PROT:STAT", "ON", "1")

    def protect(self, wire: Wire, drive: Drive) -> None:
        most_a = min(drive.protection.max_current_a, self.envelope[0].max_current_a)
        self.put(wire, ":SOUR:CURR:PROT:LEV", most_a, _RESOLUTION)

    def _confirm_off(self, wire: Wire) -> None:
        if self.is_output_on(wire):
            wire.write(*self.off_commands)
            super()._confirm_off(wire)
