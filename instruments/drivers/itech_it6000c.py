"""ITECH IT6000C bidirectional supplies, in voltage priority with a current limit in each direction."""

import re

from instruments.drivers.regulated import Drive
from instruments.drivers.two_quadrant import WATCHDOG_S, TwoQuadrant
from instruments.wire import Dialect, Wire

_MODEL = re.compile(r"IT6(\d{3})C-(\d+)-(\d+)")
"""Kilowatts, volts and amperes."""
_FAULTS = {1: "overvoltage", 6: "overcurrent", 24: "overpower", 32: "undervoltage", 64: "overtemperature", 256: "sense"}


class ItechIt6000C(TwoQuadrant):
    label = "ITECH IT6000C bidirectional supply"
    models = ("IT6",)
    dialect = Dialect(baud_rate=115200, gap_s=0.02)
    off_commands = ("SYST:REM", "OUTP OFF")
    source_header, sink_header, sink_sign = "CURR:LIM", "CURR:LIM:NEG", -1
    resolution_fraction = 1e-4

    def prepare(self, wire: Wire) -> None:
        if not (match := _MODEL.fullmatch(self.model)):
            raise self.mistaken(self.link.identity, "the IT6000C series")
        self.rate(float(match[2]), float(match[3]), 1000 * float(match[1]))

    def is_output_on(self, wire: Wire) -> bool:
        return wire.flag("OUTP?")

    def measure_voltage(self, wire: Wire) -> float:
        return wire.number("MEAS:VOLT?")

    def measure_current(self, wire: Wire) -> float:
        return wire.number("MEAS:CURR?")

    def trip(self, wire: Wire) -> str | None:
        status = int(wire.number("STAT:QUES:COND?"))
        names = ", ".join(name for mask, name in _FAULTS.items() if status & mask)
        return f"{self.address} has tripped: {names or f'status {status}'}." if status else None

    def set_up(self, wire: Wire, drive: Drive) -> None:
        wire.write("OUTP:PROT:CLE")
        self.choose(wire, "FUNC:MODE", "FIXED", "FIX")
        self.choose(wire, "FUNC", "VOLT")  # Before any limit, since a change of priority overwrites them.
        self.put_watts(wire, "POW:LIM", self.rated_w)
        self.put_watts(wire, "POW:LIM:NEG", -self.rated_w)
        self.put(wire, "OUTP:PROT:WDOG:DEL", WATCHDOG_S, 0.01)
        self.protect(wire, drive)
        for header in ("VOLT:PROT:STAT", "CURR:PROT:STAT", "OUTP:PROT:WDOG:STAT"):
            self.choose(wire, header, "ON", "1")

    def protect(self, wire: Wire, drive: Drive) -> None:
        self.put_volts(wire, "VOLT:PROT", min(drive.protection.max_voltage_v, self.rated_v))
        self.put_amps(wire, "CURR:PROT", min(drive.protection.max_current_a, self.rated_a))

    def switch_on(self, wire: Wire) -> None:
        wire.write("OUTP ON")

    def hand_back(self, wire: Wire) -> None:
        wire.write("OUTP:PROT:WDOG:STAT OFF", "SYST:LOC")
