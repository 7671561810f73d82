"""A Keithley 2450, 2460 or 2461 wired to the specimen."""

import math
from collections.abc import Callable
from functools import partial

from instruments.emulator.scpi import Device, Refusal, choice, conflict, number, out_of_range, switch
from instruments.roles import Setpoint, Signal
from instruments.simulator import Simulation

_SMALL_RANGES_A = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1.0)
_HIGH_CURRENT = ({0.2: 7.35, 2: 7.35, 7: 7.35, 10: 5.25, 20: 4.2, 100: 1.05}, (*_SMALL_RANGES_A, 4.0, 5.0, 7.0))
_MODELS: dict[str, tuple[dict[float, float], tuple[float, ...]]] = {
    "2450": ({0.2: 1.05, 2: 1.05, 20: 1.05, 200: 0.105}, _SMALL_RANGES_A),
    "2460": _HIGH_CURRENT,
    "2461": _HIGH_CURRENT,
}
"""The most current on each voltage range, and the current ranges."""
_REACH = 1.05 * (1 + 1e-9)
_FUNCTIONS = ("VOLT", "CURR")
_DEFAULTS = {
    "OUTP": "0",
    "ROUT:TERM": "FRON",
    "SOUR:FUNC": "VOLT",
    "SENS:FUNC": '"CURR:DC"',
    "SENS:CURR:RANG:AUTO": "1",
    **{f"OUTP:{function}:SMOD": "NORM" for function in _FUNCTIONS},
    **{f"SENS:{function}:RSEN": "0" for function in _FUNCTIONS},
    **{f"SOUR:{function}:READ:BACK": "0" for function in _FUNCTIONS},
}
_DEFAULT_LEVELS = {
    "SOUR:VOLT": 0.0,
    "SOUR:VOLT:ILIM": 1.05e-4,
    "SOUR:VOLT:RANG": 2.0,
    "SOUR:CURR": 0.0,
    "SOUR:CURR:VLIM": 7.35,
    "SENS:CURR:RANG": 1e-4,
}


class Keithley(Device):
    error_format = '{code},"{text};0,0,0"'

    def __init__(self, model: str, simulation: Simulation, serial: str) -> None:
        super().__init__(f"KEITHLEY INSTRUMENTS,MODEL {model},{serial},1.7.16a")
        self.language = "SCPI"
        self._simulation = simulation
        self._most_a, self._ranges_a = _MODELS[model]
        self._words: dict[str, str] = {}
        self._levels: dict[str, float] = {}

        def flag(argument: str) -> str:
            return str(int(switch(argument)))

        parsers: dict[str, Callable[[str], str]] = {
            **{header: flag for header, value in _DEFAULTS.items() if value in "01"},
            **{f"OUTP:{each}:SMOD": partial(choice, choices=("HIMP", "NORM", "ZERO", "GUAR")) for each in _FUNCTIONS},
            "ROUT:TERM": partial(choice, choices=("FRON", "REAR")),
            "SOUR:FUNC": partial(choice, choices=_FUNCTIONS),
            "SENS:FUNC": lambda argument: choice(argument, ('"VOLT"', '"CURR"'))[:-1] + ':DC"',
        }
        for header, parse in parsers.items():
            self.commands[header] = partial(self._set_word, header, parse)
        for header in _DEFAULT_LEVELS:
            self.commands[header] = partial(self._set_level, header)
        for header in (*_DEFAULTS, *_DEFAULT_LEVELS):
            self.commands[f"{header}?"] = partial(self._get, header)
        self.commands |= {
            "*LANG?": lambda _: self.language,
            "READ?": self._read,
            "SOUR:CURR:VLIM:TRIP?": lambda _: str(int(self._sources("CURR") and simulation.at_clamp)),
            "SOUR:VOLT:ILIM:TRIP?": lambda _: str(int(self._sources("VOLT") and not simulation.at_clamp)),
            "SYST:EVEN:NEXT?": self._next_error,
        }
        self.reset()

    def reset(self) -> None:
        self._words = dict(_DEFAULTS)
        self._levels = dict(_DEFAULT_LEVELS)
        self._drive()

    def _sources(self, function: str) -> bool:
        return self._words["OUTP"] == "1" and self._words["SOUR:FUNC"] == function

    def _get(self, header: str, _: str) -> str:
        return self._words[header] if header in self._words else f"{self._levels[header]:.6E}"

    def _set_word(self, header: str, parse: Callable[[str], str], argument: str) -> None:
        word = parse(argument)
        if header in ("ROUT:TERM", "SOUR:FUNC") and word != self._words[header]:
            self._words["OUTP"] = "0"
        self._words[header] = word
        self._drive()

    def _set_level(self, header: str, argument: str) -> None:
        value = number(argument)
        if header.endswith("RANG"):
            value = _range_for(value, tuple(self._most_a) if "VOLT" in header else self._ranges_a)
        elif header.endswith("LIM") and value <= 0:
            raise out_of_range()
        levels = self._levels | {header: value}
        if abs(levels["SOUR:VOLT"]) > levels["SOUR:VOLT:RANG"] * _REACH:
            raise out_of_range()
        if levels["SOUR:VOLT:ILIM"] > self._most_a[levels["SOUR:VOLT:RANG"]]:
            raise out_of_range() if header.endswith("ILIM") else conflict()
        if abs(levels["SOUR:CURR"]) > self._most_a[_range_for(levels["SOUR:CURR:VLIM"], tuple(self._most_a))]:
            raise out_of_range()
        self._levels = levels
        if header == "SENS:CURR:RANG":
            self._words["SENS:CURR:RANG:AUTO"] = "0"
        self._drive()

    def _drive(self) -> None:
        levels, function = self._levels, self._words["SOUR:FUNC"]
        current_a = levels["SOUR:VOLT:ILIM"] if function == "VOLT" else abs(levels["SOUR:CURR"])
        if self._words["OUTP"] == "0":
            self._rest(self._words[f"OUTP:{function}:SMOD"], current_a)
            return
        reach_v = levels["SOUR:VOLT:RANG"] * _REACH if function == "VOLT" else levels["SOUR:CURR:VLIM"]
        if self._simulation.voltage_v > reach_v + 1e-6:
            # A specimen above the voltage limit drives excess current into the instrument.
            self._simulation.drive(Setpoint(reach_v, -max(self._most_a.values())))
        elif function == "VOLT":
            self._hold(levels["SOUR:VOLT"], current_a)
        else:
            self._simulation.drive(Setpoint(math.copysign(reach_v, levels["SOUR:CURR"]), levels["SOUR:CURR"]))

    def _rest(self, off_state: str, current_a: float) -> None:
        if off_state in ("HIMP", "GUAR"):
            self._simulation.drive(None)
            return
        automatic = self._words["SENS:CURR:RANG:AUTO"] == "1"
        range_a = _range_for(current_a, self._ranges_a) if automatic else self._levels["SENS:CURR:RANG"]
        self._hold(0.0, 0.1 * range_a if off_state == "NORM" else range_a)

    def _hold(self, level_v: float, limit_a: float) -> None:
        """A voltage source drives current either way, towards its level."""
        simulation = self._simulation
        likely_a = math.copysign(limit_a, level_v - simulation.voltage_v)
        for current_a in (likely_a, -likely_a, likely_a):
            simulation.drive(Setpoint(level_v, current_a))
            if simulation.source_current_a:
                return

    def _read(self, argument: str) -> str:
        buffer, *elements = [part.strip() for part in (argument or '"DEFBUFFER1"').split(",")]
        if buffer != '"DEFBUFFER1"':
            raise Refusal
        simulation, function = self._simulation, self._words["SOUR:FUNC"]
        if self._sources("VOLT") and not simulation.source_current_a:
            self._drive()
        seen = {"VOLT": 0.0, "CURR": 0.0}
        if simulation.setpoint:
            values = simulation.measure()
            seen = {"VOLT": values[Signal.VOLTAGE], "CURR": values[Signal.CURRENT] - simulation.loop_current_a}
        if self._words["SENS:CURR:RANG:AUTO"] == "0" and abs(seen["CURR"]) > self._levels["SENS:CURR:RANG"] * _REACH:
            seen["CURR"] = 9.9e37
        read_back = self._words[f"SOUR:{function}:READ:BACK"] == "1"
        fields = {
            "SOUR": seen[function] if read_back else self._levels[f"SOUR:{function}"],
            "READ": seen[self._words["SENS:FUNC"][1:5]],
        }
        return ",".join(f"{fields[choice(element, fields)]:.6E}" for element in elements or ["READ"])


def _range_for(value: float, ranges: tuple[float, ...]) -> float:
    for top in ranges:
        if abs(value) <= top * _REACH:
            return top
    raise out_of_range()
