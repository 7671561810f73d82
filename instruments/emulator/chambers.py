"""Chambers around the specimen: one with a Watlow F4T, which starts in °F, and an Espec."""

import re
from collections import deque

from instruments.clock import Clock
from instruments.emulator.panel import Panel
from instruments.emulator.scpi import Device, number, out_of_range
from instruments.roles import Signal
from instruments.simulator import Simulation
from instruments.simulator.chamber import RANGE_C

ENABLE_OUTPUT = 1

_LOOP = "SOURCE:CLOOP1"
_SETPOINT = re.compile(r"TEMP,S(-?\d+\.\d)")
_RAMP = re.compile(r"RUNPRGM,TEMP(-?\d+\.\d)TIME(\d+):(\d+)GOTEMP(-?\d+\.\d)")


class Watlow(Panel):
    off_and_on = ("OFF", "ON")

    def __init__(self, simulation: Simulation, clock: Clock, serial: str) -> None:
        super().__init__(f'"Watlow Electric","F4T",{serial},"04:07:0012"')
        self.sensor_broken = False
        self._simulation = simulation
        self._clock = clock
        self._from_c = self._to_c = 23.0
        self._since = 0.0
        self._k_per_s: float | None = None
        del self.commands["SYST:ERR?"]
        self.add_word("UNIT:TEMPERATURE", "F", ("C", "F"))
        self.add_word(f"{_LOOP}:RACTION", "BOTH", ("OFF", "STARTUP", "SETPOINT", "BOTH"))
        self.add_word(f"{_LOOP}:RSCALE", "HOURS", ("MINUTES", "HOURS"))
        self.add_level(f"{_LOOP}:RRATE", 1, 0.001, 99999)
        self.add_flag(f"OUTPUT{ENABLE_OUTPUT}:STATE")
        self.commands[f"{_LOOP}:ERROR?"] = lambda _: "ERROR" if self.sensor_broken else "NONE"
        for loop, value in ((_LOOP, "PVALUE?"), ("SOURCE:CASCADE1", "OUTER:PVALUE?")):
            self.commands |= {
                f"{loop}:{value}": lambda _: self._shown(simulation.measure()[Signal.CHAMBER]),
                f"{loop}:SPOINT?": lambda _: self._shown(self._active_c()),
            }
        self.commands[f"{_LOOP}:SPOINT"] = lambda value: self._set(value, self._ramp_k_per_s())
        self.commands["SOURCE:CASCADE1:SPOINT"] = lambda value: self._set(value, None)

    @property
    def _in_f(self) -> bool:
        return self.words["UNIT:TEMPERATURE"] == "F"

    def _shown(self, celsius: float) -> str:
        return f"{celsius * 1.8 + 32 if self._in_f else celsius:.3f}"

    def _active_c(self) -> float:
        if self._k_per_s is None:
            return self._to_c
        reach_k = self._k_per_s * (self._clock.now() - self._since)
        return min(max(self._to_c, self._from_c - reach_k), self._from_c + reach_k)

    def _ramp_k_per_s(self) -> float | None:
        if self.words[f"{_LOOP}:RACTION"] not in ("SETPOINT", "BOTH"):
            return None
        seconds = 60 if self.words[f"{_LOOP}:RSCALE"] == "MINUTES" else 3600
        return self.levels[f"{_LOOP}:RRATE"] / seconds / (1.8 if self._in_f else 1)

    def _set(self, argument: str, k_per_s: float | None) -> None:
        celsius = (number(argument) - 32) / 1.8 if self._in_f else number(argument)
        if not RANGE_C[0] <= celsius <= RANGE_C[1]:
            raise out_of_range()
        self._from_c, self._to_c, self._since, self._k_per_s = self._active_c(), celsius, self._clock.now(), k_per_s
        self.changed("")

    def changed(self, header: str) -> None:
        if self.flags[f"OUTPUT{ENABLE_OUTPUT}:STATE"]:
            self._simulation.chamber.go_to(self._to_c, self._k_per_s)
        else:
            self._simulation.chamber.standby()


class Espec(Device):
    """Speaks no SCPI, and answers every command."""

    def __init__(self, simulation: Simulation, clock: Clock, serial: str) -> None:
        super().__init__(f"P3ARCCN 30.00STD {serial}")
        self.bus_address: int | None = None
        self.protected = False
        self.alarms: deque[int] = deque()
        self._simulation = simulation
        self._mode = "STANDBY"
        self._setpoint_c = 23.0

    def frame(self, message: str, reply: str) -> str:
        return f"{reply}\r\n"

    def execute(self, message: str) -> str | None:
        prefix = f"{self.bus_address}," if self.bus_address else ""
        if not message.startswith(prefix):
            return None
        message = message.removeprefix(prefix)
        command = message.upper().replace(" ", "")
        if command.endswith("?"):
            reply = self._get(command)
        else:
            reply = "NA:PROTECT ON" if self.protected else self._set(command) or f"OK:{message}"
        if reply.startswith("NA:"):
            self.refused.append(message)
        return reply

    def _get(self, query: str) -> str:
        air_c = self._simulation.measure()[Signal.CHAMBER]
        return {
            "ROM?": self.identity,
            "TEMP?": f"{air_c:.1f},{self._setpoint_c:.1f},{RANGE_C[1]:.1f},{RANGE_C[0]:.1f}",
            "MODE?": self._mode,
            "MON?": f"{air_c:.1f},,{self._mode},{len(self.alarms)}",
            "ALARM?": ",".join(map(str, (len(self.alarms), *self.alarms))),
        }.get(query, "NA:CMD ERR")

    def _set(self, command: str) -> str | None:
        chamber = self._simulation.chamber
        if ramp := _RAMP.fullmatch(command):
            start_c, hours, minutes, end_c = map(float, ramp.groups())
            if not all(RANGE_C[0] <= each <= RANGE_C[1] for each in (start_c, end_c)) or not hours + minutes:
                return "NA:DATA OUT OF RANGE"
            self._mode = "RUN"
            chamber.go_to(end_c, abs(end_c - start_c) / (3600 * hours + 60 * minutes) or None)
            return None
        if setpoint := _SETPOINT.fullmatch(command):
            if not RANGE_C[0] <= float(setpoint[1]) <= RANGE_C[1]:
                return "NA:DATA OUT OF RANGE"
            self._setpoint_c = float(setpoint[1])
        elif command in ("MODE,CONSTANT", "MODE,STANDBY", "MODE,OFF"):
            self._mode = command.removeprefix("MODE,")
        else:
            return "NA:CMD ERR"
        if self._mode == "CONSTANT":
            chamber.go_to(self._setpoint_c)
        elif self._mode != "RUN":
            chamber.standby()
        return None
