"""Made-up instruments that no driver knows, each with the commands by which a bench file would describe it."""

from instruments.commands import (
    Commands,
    InputCommands,
    PowerCommands,
    PressCommands,
    Query,
    SourceRange,
    VacuumCommands,
)
from instruments.emulator.harness import Harness
from instruments.emulator.panel import Panel
from instruments.roles import Setpoint
from instruments.simulator import Simulation

_RATED_V, _RATED_A = 500, 100


class Source(Panel):
    """Reads milliamperes, and counts a discharge as positive."""

    def __init__(self, harness: Harness, serial: str) -> None:
        super().__init__(f"Example,Cycler 1,{serial},1.0")
        self._harness = harness
        self.add_word("MODE", "CHA", ("CHA", "DIS"))
        self.add_level("VOLT", 0, 0, _RATED_V)
        self.add_level("CURR", 0, 0, _RATED_A)
        self.add_flag("OUTP")
        self.commands["MEAS?"] = lambda _: f"{harness.voltage_v(self):.4f},{-1000 * harness.current_a(self):.2f}"
        self.described = Commands(
            identity="Cycler 1",
            errors="SYST:ERR?",
            inputs=(InputCommands(query="MEAS?"),),
            power=PowerCommands(
                range=SourceRange(max_voltage_v=_RATED_V, max_current_a=_RATED_A),
                charge=("MODE CHA", "VOLT {voltage}", "CURR {current}"),
                discharge=("MODE DIS", "VOLT {voltage}", "CURR {current}"),
                on="OUTP ON",
                off="OUTP OFF",
                is_on="OUTP?",
                current=Query(query="MEAS?", field=2, scale=-0.001),
                voltage=Query(query="MEAS?"),
            ),
        )

    def changed(self, header: str) -> None:
        current_a = self.levels["CURR"] * (1 if self.words["MODE"] == "CHA" else -1)
        self._harness.drive(self, Setpoint(self.levels["VOLT"], current_a) if self.flags["OUTP"] else None)


class Rig(Panel):
    """Works a press and a vacuum pump."""

    def __init__(self, simulation: Simulation, serial: str) -> None:
        super().__init__(f"Example,Rig 1,{serial},1.0")
        self._simulation = simulation
        self.add_level("PRES:SPE", 1, 0.001, 10_000)
        self.add_level("PRES:FORC", 1, 1, 1e6)
        self.add_level("PUMP:LEV", 100_000, 1001, 101_325)
        self.add_flag("PRES")
        self.add_flag("PUMP")
        self.described = Commands(
            identity="Rig 1",
            errors="SYST:ERR?",
            press=PressCommands(
                advance=("PRES:SPE {speed}", "PRES:FORC {force}", "PRES ON"), release="PRES OFF", is_pressing="PRES?"
            ),
            vacuum=VacuumCommands(evacuate=("PUMP:LEV {pressure}", "PUMP ON"), vent="PUMP OFF", is_pumping="PUMP?"),
        )

    def changed(self, header: str) -> None:
        press, vacuum = self._simulation.press, self._simulation.vacuum
        match header, self.flags.get(header):
            case "PRES", True:
                press.advance(self.levels["PRES:SPE"] / 60_000, self.levels["PRES:FORC"])
            case "PRES", False:
                press.release()
            case "PUMP", True:
                vacuum.evacuate(self.levels["PUMP:LEV"])
            case "PUMP", False:
                vacuum.vent()
