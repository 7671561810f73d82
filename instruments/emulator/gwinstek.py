"""A GW Instek GPT-9803 between the specimen's terminals and its case."""

from instruments.clock import Clock
from instruments.emulator.panel import Panel
from instruments.emulator.scpi import conflict, switch
from instruments.simulator import Simulation


class Gpt9000(Panel):
    def __init__(self, simulation: Simulation, clock: Clock, serial: str) -> None:
        super().__init__(f"GPT-9803, {serial}, V1.00")
        self.limit_suffix = "M"
        """Some models take the lower limit as a bare number."""
        self._tester = simulation.insulation
        self._clock = clock
        self._started: float | None = None
        self.add_word("MANU:EDIT:MODE", "ACW", ("ACW", "DCW", "IR"))
        self.add_level("MANU:IR:VOLT", 0.05, 0.05, 1, "{:.3f}kV")
        self.add_level("MANU:IR:RLOS", 100, 1, 9999, "{:04.0f}M ohm")
        self.add_level("MANU:IR:TTIM", 1, 1, 999.9, "{:05.1f} S")
        self.add_level("MANU:RTIM", 0.1, 0.1, 999.9, "{:05.1f} S")
        set_limit, set_voltage = self.commands["MANU:IR:RLOS"], self.commands["MANU:IR:VOLT"]

        def in_steps_of_50_v(argument: str) -> None:
            set_voltage(argument)
            self.levels["MANU:IR:VOLT"] = round(20 * self.levels["MANU:IR:VOLT"]) / 20

        self.commands |= {
            "MANU:IR:RLOS": lambda argument: set_limit(argument.removesuffix(self.limit_suffix)),
            "MANU:IR:VOLT": in_steps_of_50_v,
            "FUNC:TEST": self._switch,
            "FUNC:TEST?": lambda _: "TEST ON" if self._tester.on else "TEST OFF",
            "MEAS?": self._measure,
        }

    def frame(self, message: str, reply: str) -> str:
        return f"{reply}\r\n"

    @property
    def _fails(self) -> bool:
        return self._tester.resistance_ohm < 1e6 * self.levels["MANU:IR:RLOS"]

    @property
    def _test_s(self) -> float:
        """A reading below the limit ends the test just after the ramp."""
        return 0.3 if self._fails else self.levels["MANU:IR:TTIM"]

    def _switch(self, argument: str) -> None:
        if not switch(argument):
            self._tester.off()
            self._started = None
            return
        if self.words["MANU:EDIT:MODE"] != "IR":
            raise conflict()
        self._started = self._clock.now() + self.levels["MANU:RTIM"]
        self._tester.start(1000 * self.levels["MANU:IR:VOLT"], self.levels["MANU:RTIM"] + self._test_s)

    def _measure(self, _: str) -> str:
        if self._started is None:
            return "IR , VIEW , 0.000kV ,---- M ohm ,T=000.0S"
        status = "TEST" if self._tester.on else "FAIL" if self._fails else "PASS"
        ohms = self._tester.resistance_ohm
        size, unit = (1e9, "G") if ohms >= 1e9 else (1e6, "M") if ohms >= 1e6 else (1e3, "k")
        elapsed_s = min(max(self._clock.now() - self._started, 0), self._test_s)
        return (
            f"IR , {status} , {self.levels['MANU:IR:VOLT']:.3f}kV ,{ohms / size:.4g} {unit} ohm ,T={elapsed_s:05.1f}S"
        )
