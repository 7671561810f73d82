"""EA PSB 9000 and 10000 bidirectional supplies."""

from instruments.drivers.base import SourceReading
from instruments.drivers.regulated import Drive
from instruments.drivers.two_quadrant import WATCHDOG_S, TwoQuadrant
from instruments.roles import InstrumentError
from instruments.wire import Dialect, Wire

_ALARMS = {
    0: "overvoltage",
    1: "overcurrent",
    2: "overpower",
    3: "overtemperature",
    5: "undervoltage",
    13: "power failure",
}
_REMOTE, _ON, _WATCHDOG_EXPIRED = 1 << 10, 1 << 11, 1 << 7
_HIGHEST_PROTECTION = 1.1
_IDLE_TIMEOUT_S = 30
"""Longer than the watchdog, but not for ever: a dead computer's connection must not lock the next one out."""


class EaPsb(TwoQuadrant):
    label = "EA PSB bidirectional supply"
    models = ("PSB",)
    dialect = Dialect(gap_s=0.01)
    units = "VAW"
    off_commands = ("SYST:LOCK ON", "OUTP OFF")
    source_header, sink_header, sink_sign = "CURR", "SINK:CURR", 1
    resolution_fraction = 5e-4

    def prepare(self, wire: Wire) -> None:
        self.rate(*(wire.number(f"SYST:NOM:{rating}?", self.units) for rating in ("VOLT", "CURR", "POW")))

    def is_output_on(self, wire: Wire) -> bool:
        return wire.flag("OUTP?")

    def measure_voltage(self, wire: Wire) -> float:
        return wire.numbers("MEAS:ARR?", 3, self.units)[0]

    def measure_current(self, wire: Wire) -> float:
        return wire.numbers("MEAS:ARR?", 3, self.units)[1]

    def read(self, wire: Wire) -> SourceReading:
        status = int(wire.number("STAT:QUES:COND?"))
        fault = self._fault(wire, status) if self._output else None
        if not status & _ON:
            return SourceReading(False, fault=fault)
        return SourceReading(True, self.specimen_current(self.measure_current(wire)), fault)

    def trip(self, wire: Wire) -> str | None:
        return self._fault(wire, int(wire.number("STAT:QUES:COND?")))

    def _fault(self, wire: Wire, status: int) -> str | None:
        """Reads only the condition registers, since asking for errors would acknowledge the alarm."""
        if alarms := [name for bit, name in _ALARMS.items() if status >> bit & 1]:
            return f"{self.address} has an alarm: {', '.join(alarms)}."
        if status & _REMOTE:
            return None
        if int(wire.number("STAT:OPER:COND?")) & _WATCHDOG_EXPIRED:
            return f"{self.address} got no message from the console for {WATCHDOG_S} s, and its watchdog tripped."
        return f"{self.address} has been switched to local control."

    def set_up(self, wire: Wire, drive: Drive) -> None:
        if (owner := wire.query("SYST:LOCK:OWN?")) != "REMOTE":
            raise InstrumentError(f"{self.address} refuses remote control ({owner}). Allow it in the unit's settings.")
        self.take_errors(wire)
        # The watchdog only ends remote control; this setting is what then drops the output.
        self.choose(wire, "POW:STAG:AFT:REM", "OFF")
        # A timeout that is already running would have to elapse before the new one applied.
        wire.write("SYST:ALAR:ACT:OTEM OFF", "SYST:COMM:MON:ACT OFF", f"SYST:COMM:MON:TIM {WATCHDOG_S}")
        self.choose(wire, "SYST:COMM:MON:ACT", "ON")
        if self.address.resource.upper().startswith("TCPIP"):
            wire.write(f"SYST:COMM:LAN:TIM {_IDLE_TIMEOUT_S}")
        self.put_watts(wire, "POW", self.rated_w)
        self.put_watts(wire, "SINK:POW", self.rated_w)

    def protect(self, wire: Wire, drive: Drive) -> None:
        most_v, most_a = drive.protection.max_voltage_v, drive.protection.max_current_a
        self.put_volts(wire, "VOLT:PROT", min(most_v, _HIGHEST_PROTECTION * self.rated_v))
        header = "CURR:PROT" if drive.sources else "SINK:CURR:PROT"
        self.put_amps(wire, header, min(most_a, _HIGHEST_PROTECTION * self.rated_a))

    def switch_on(self, wire: Wire) -> None:
        self.require_accepted(wire, "its set-up")
        wire.write("OUTP ON")

    def hand_back(self, wire: Wire) -> None:
        wire.write("SYST:LOCK ON", "SYST:COMM:MON:ACT OFF", "SYST:LOCK OFF")
