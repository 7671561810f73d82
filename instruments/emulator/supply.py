"""A Rigol DP832 whose first output is wired to the specimen."""

from dataclasses import dataclass, field
from functools import partial

from instruments.emulator.harness import Harness
from instruments.emulator.scpi import Device, Refusal, choice, number, out_of_range, switch
from instruments.roles import Setpoint

_RATED_A = 3.0


@dataclass
class _Output:
    rated_v: float
    on: bool = False
    voltage_v: float = 0.0
    current_a: float = _RATED_A
    armed: set[str] = field(default_factory=set)
    tripped: set[str] = field(default_factory=set)
    limits: dict[str, float] = field(default_factory=lambda: {"OVP": 33.0, "OCP": 3.3})


class Dp832(Device):
    def __init__(self, harness: Harness, serial: str) -> None:
        super().__init__(f"RIGOL TECHNOLOGIES,DP832,{serial},00.01.14")
        self.outputs = {"CH1": _Output(30), "CH2": _Output(30), "CH3": _Output(5)}
        self._selected = "CH1"
        self._harness = harness
        del self.commands["*RST"], self.commands["SYST:ERR?"]
        self.commands["INST:NSEL"] = lambda n: setattr(self, "_selected", choice(f"CH{n}", self.outputs))
        headers = ["APPL", "APPL?", "OUTP", "OUTP?", "MEAS:VOLT?", "MEAS:CURR?"]
        headers += [
            f"OUTP:{key}{rest}" for key in ("OVP", "OCP") for rest in ("", "?", ":VAL", ":VAL?", ":QUES?", ":CLEAR")
        ]
        self.commands |= {header: partial(self._on_output, header) for header in headers}

    def _on_output(self, header: str, argument: str) -> str | None:
        """A command that names no output acts on the selected one."""
        values = argument.split(",")
        name = values.pop(0) if values[0] in self.outputs else self._selected
        self._protect()
        if header.endswith("?"):
            return self._get(header, name)
        self._set(header, self.outputs[name], values or [""])
        wired = self.outputs["CH1"]
        self._harness.drive(self, Setpoint(wired.voltage_v, wired.current_a) if wired.on else None)
        return None

    def _get(self, header: str, name: str) -> str:
        output, key = self.outputs[name], header[5:8]
        match header.replace(key, "X") if key in ("OVP", "OCP") else header:
            case "APPL?":
                return f"{name},{output.voltage_v:.3f},{output.current_a:.4f}"
            case "MEAS:VOLT?":
                return f"{self._harness.voltage_v(self) if name == 'CH1' else 0:.4f}"
            case "MEAS:CURR?":
                return f"{self._harness.current_a(self) if name == 'CH1' else 0:.4f}"
            case "OUTP:X:VAL?":
                return f"{output.limits[key]:.3f}"
            case "OUTP:X:QUES?":
                return "YES" if key in output.tripped else "NO"
        return "ON" if (output.on if header == "OUTP?" else key in output.armed) else "OFF"

    def _set(self, header: str, output: _Output, values: list[str]) -> None:
        key = header[5:8]
        if header == "APPL":
            if len(values) != 2:
                raise Refusal
            output.voltage_v, output.current_a = _within(values[0], output.rated_v), _within(values[1], _RATED_A)
        elif header == "OUTP":
            output.on = switch(values[0]) and not output.tripped
        elif header.endswith("VAL"):
            output.limits[key] = _within(values[0], 1.1 * (output.rated_v if key == "OVP" else _RATED_A))
        elif header.endswith("CLEAR"):
            output.tripped.discard(key)
        else:
            (output.armed.add if switch(values[0]) else output.armed.discard)(key)

    def _protect(self) -> None:
        wired = self.outputs["CH1"]
        if wired.on:
            seen = {"OVP": self._harness.voltage_v(self), "OCP": abs(self._harness.simulation.source_current_a)}
            wired.tripped |= {key for key in wired.armed if seen[key] > wired.limits[key]}
            if wired.tripped:
                wired.on = False
                self._harness.drive(self, None)


def _within(argument: str, most: float) -> float:
    if not 0 <= number(argument) <= most + 1e-9:
        raise out_of_range()
    return number(argument)
