"""An EA PSB 10000 and an ITECH IT6000C wired to the specimen. Their watchdogs run on real time."""

import time
from collections.abc import Callable

from instruments.emulator.harness import Harness
from instruments.emulator.panel import Panel
from instruments.emulator.scpi import Refusal, conflict, switch
from instruments.roles import Setpoint

_SMALL_UP_TO_V = 40.0


class _TwoQuadrant(Panel):
    def __init__(self, identity: str, harness: Harness) -> None:
        super().__init__(identity)
        self.now: Callable[[], float] = time.monotonic
        self.alarms = 0
        self._harness = harness
        self._heard = self.now()
        self.add_flag("OUTP")

    def execute(self, message: str) -> str | None:
        self.tick()
        self._heard = self.now()
        if self.flags["OUTP"]:
            self._protect(self._harness.voltage_v(self), self._harness.simulation.source_current_a)
        return super().execute(message)

    def trip(self, bits: int) -> None:
        self.alarms |= bits
        self._switch_off()

    def _protect(self, voltage_v: float, current_a: float) -> None:
        raise NotImplementedError

    def _switch_off(self) -> None:
        self.flags["OUTP"] = False
        self._harness.drive(self, None)

    def _push(self, level_v: float, source_a: float, sink_a: float, source_w: float, sink_w: float) -> None:
        """One voltage serves both directions: the current flows whichever way leads towards it."""
        if not self.flags["OUTP"] or self.alarms:
            self._switch_off()
            return
        self._harness.drive(self, None)
        voltage_v = self._harness.voltage_v(self)
        size_v = max(abs(voltage_v), 1e-3)
        sources = not sink_a or (source_a and level_v >= voltage_v)
        current_a = min(source_a, source_w / size_v) if sources else -min(sink_a, sink_w / size_v)
        self._harness.drive(self, Setpoint(level_v, current_a))


class Ea(_TwoQuadrant):
    off_and_on = ("OFF", "ON")
    OVP, OCP, OVERTEMPERATURE = 1, 2, 8

    def __init__(self, harness: Harness, serial: str) -> None:
        small = harness.simulation.voltage_v < _SMALL_UP_TO_V
        volts, amps, watts = (60, 60, 1500) if small else (500, 90, 15000)
        super().__init__(f"EA Elektro-Automatik GmbH & Co. KG, PSB 10{volts:03}-{amps}, {serial}, V3.02", harness)
        self.owner = "NONE"
        self._expired = self._on_when_cool = False
        self.add_level("VOLT", 0, 0, 1.02 * volts, "{:.2f}V")
        self.add_level("VOLT:PROT", 1.1 * volts, 0, 1.1 * volts, "{:.2f}V")
        for side in ("", "SINK:"):
            self.add_level(f"{side}CURR", amps, 0, 1.02 * amps, "{:.2f}A")
            self.add_level(f"{side}CURR:PROT", 1.1 * amps, 0, 1.1 * amps, "{:.2f}A")
            self.add_level(f"{side}POW", 0, 0, 1.02 * watts, "{:.0f}W")
        self.add_level("SYST:COMM:MON:TIM", 5, 1, 36000, "{:.0f}")
        self.add_level("SYST:COMM:LAN:TIM", 5, 0, 65535, "{:.0f}")
        self.add_flag("SYST:COMM:MON:ACT")
        self.add_word("POW:STAG:AFT:REM", "AUTO", ("OFF", "AUTO"))
        self.add_word("SYST:ALAR:ACT:OTEM", "AUTO", ("OFF", "AUTO"))
        self.commands |= {
            "SYST:LOCK": self._lock,
            "SYST:LOCK:OWN?": lambda _: self.owner,
            "SYST:NOM:VOLT?": lambda _: f"{volts:.2f}V",
            "SYST:NOM:CURR?": lambda _: f"{amps:.2f}A",
            "SYST:NOM:POW?": lambda _: f"{watts}W",
            "MEAS:ARR?": self._measure,
            "STAT:QUES:COND?": lambda _: str(self.alarms | (self.owner == "REMOTE") << 10 | self.flags["OUTP"] << 11),
            "STAT:OPER:COND?": lambda _: str(self._expired << 7),
            "SYST:ERR?": self._acknowledge,
        }

    @property
    def idle_timeout_s(self) -> float | None:
        return self.levels["SYST:COMM:LAN:TIM"] or None

    def admit(self, header: str) -> None:
        if not header.endswith("?") and self.owner == "LOCAL":
            raise Refusal(-201, "Invalid while in local")
        if not header.endswith("?") and header != "SYST:LOCK" and self.owner != "REMOTE":
            raise conflict()

    def tick(self) -> None:
        armed = self.owner == "REMOTE" and self.flags["SYST:COMM:MON:ACT"]
        if armed and self.now() - self._heard > self.levels["SYST:COMM:MON:TIM"]:
            self._expired = True
            self.leave_remote("NONE")

    def leave_remote(self, owner: str = "LOCAL") -> None:
        if self.owner == "REMOTE" and self.words["POW:STAG:AFT:REM"] == "OFF":
            self._switch_off()
        self.owner = owner

    def overheat(self) -> None:
        self._on_when_cool = self.flags["OUTP"] and self.words["SYST:ALAR:ACT:OTEM"] == "AUTO"
        self.trip(self.OVERTEMPERATURE)

    def cool(self) -> None:
        if self._on_when_cool:
            self.alarms, self.flags["OUTP"] = 0, True
            self.changed("OUTP")

    def _lock(self, argument: str) -> None:
        if switch(argument):
            self.owner, self._expired = "REMOTE", False
        else:
            self.leave_remote("NONE")

    def _acknowledge(self, argument: str) -> str:
        self.alarms = 0
        return self._next_error(argument)

    def _measure(self, _: str) -> str:
        volts, amps = self._harness.voltage_v(self), self._harness.current_a(self)
        return f"{volts:.2f}V, {amps:.2f}A, {volts * amps:.0f}W"

    def _protect(self, voltage_v: float, current_a: float) -> None:
        sources = current_a > 0 or self in self._harness.swapped
        if voltage_v > self.levels["VOLT:PROT"]:
            self.trip(self.OVP)
        elif abs(current_a) > self.levels["CURR:PROT" if sources else "SINK:CURR:PROT"]:
            self.trip(self.OCP)

    def changed(self, header: str) -> None:
        self._push(*(self.levels[each] for each in ("VOLT", "CURR", "SINK:CURR", "POW", "SINK:POW")))


class Itech(_TwoQuadrant):
    OVP, OCP = 1, 2

    def __init__(self, harness: Harness, serial: str) -> None:
        volts, amps, kilowatts = (80, 150, 5) if harness.simulation.voltage_v < _SMALL_UP_TO_V else (800, 225, 54)
        model = f"IT6{kilowatts:03}C-{volts}-{amps}"
        super().__init__(f"ITECH Electronics,{model},{serial},000.006.101,640.R,132.R", harness)
        self.remote = False
        self._rated_a = amps
        del self.commands["SYST:ERR?"]
        self.add_word("FUNC:MODE", "FIXED", ("FIXED",))
        self.add_word("FUNC", "CURR", {"VOLT": "VOLTage", "CURR": "CURRent"})
        for header, value, low, high in (
            ("VOLT", 0, 0, volts),
            ("VOLT:LIM", volts, 0, volts),
            ("VOLT:LIM:NEG", 0, 0, volts),
            ("VOLT:PROT", volts, 0, volts),
            ("CURR", 0, -amps, amps),
            ("CURR:LIM", amps, 0, amps),
            ("CURR:LIM:NEG", -amps, -amps, 0),
            ("CURR:PROT", amps, 0, amps),
            ("POW:LIM", 0, 0, 1000 * kilowatts),
            ("POW:LIM:NEG", 0, -1000 * kilowatts, 0),
            ("OUTP:PROT:WDOG:DEL", 30, 1, 3600),
        ):
            self.add_level(header, value, low, high, "{:.6g}")
        for header in ("VOLT:PROT:STAT", "CURR:PROT:STAT", "OUTP:PROT:WDOG:STAT"):
            self.add_flag(header)
        self.commands |= {
            "SYST:REM": lambda _: setattr(self, "remote", True),
            "SYST:LOC": lambda _: setattr(self, "remote", False),
            "OUTP:PROT:CLE": lambda _: setattr(self, "alarms", 0),
            "STAT:QUES:COND?": lambda _: str(self.alarms),
            "MEAS:VOLT?": lambda _: f"{harness.voltage_v(self):.6g}",
            "MEAS:CURR?": lambda _: f"{harness.current_a(self):.6g}",
        }

    def admit(self, header: str) -> None:
        if header.endswith("?") or header in ("SYST:REM", "SYST:LOC"):
            return
        if not self.remote or header.startswith(f"{self.words['FUNC']}:LIM"):
            raise conflict()

    def tick(self) -> None:
        starved = self.now() - self._heard > self.levels["OUTP:PROT:WDOG:DEL"]
        if starved and self.flags["OUTP:PROT:WDOG:STAT"] and self.flags["OUTP"]:
            self._switch_off()

    def _protect(self, voltage_v: float, current_a: float) -> None:
        if self.flags["VOLT:PROT:STAT"] and voltage_v > self.levels["VOLT:PROT"]:
            self.trip(self.OVP)
        elif self.flags["CURR:PROT:STAT"] and abs(current_a) > self.levels["CURR:PROT"]:
            self.trip(self.OCP)

    def changed(self, header: str) -> None:
        levels = self.levels
        if header == "FUNC":
            levels |= {"CURR:LIM": self._rated_a, "CURR:LIM:NEG": -self._rated_a}
        powers = (levels["POW:LIM"], -levels["POW:LIM:NEG"])
        if self.words["FUNC"] == "VOLT":
            self._push(levels["VOLT"], levels["CURR:LIM"], -levels["CURR:LIM:NEG"], *powers)
        elif levels["CURR"] >= 0:
            self._push(levels["VOLT:LIM"], levels["CURR"], 0, *powers)
        else:
            self._push(levels["VOLT:LIM:NEG"], 0, -levels["CURR"], *powers)
