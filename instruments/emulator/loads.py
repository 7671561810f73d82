"""A Rigol DL3031A and a Siglent SDL1030X wired to the specimen. Both read a sunk current as positive."""

from instruments.emulator.harness import Harness
from instruments.emulator.panel import Panel
from instruments.emulator.scpi import choice, out_of_range
from instruments.roles import Setpoint

_INPUT, _CURRENT, _VOLTAGE = "SOUR:INP:STAT", "SOUR:CURR:LEV:IMM", "SOUR:VOLT:LEV:IMM"


class _Load(Panel):
    def __init__(self, identity: str, harness: Harness, rated_a: float) -> None:
        super().__init__(identity)
        self._harness = harness
        self._rated_a = rated_a
        self.add_flag(_INPUT)
        self.add_level(_CURRENT, 0, 0, rated_a, "{:.6f}")
        self.add_level(_VOLTAGE, 150, 0, 150, "{:.6f}")
        self.commands |= {
            "MEAS:VOLT?": lambda _: f"{harness.voltage_v(self):.6f}",
            "MEAS:CURR?": lambda _: f"{0.0 - harness.current_a(self):.6f}",
        }

    def _floor_v(self) -> float:
        raise NotImplementedError

    def changed(self, header: str) -> None:
        if header == "SOUR:FUNC":
            self.flags[_INPUT] = False
        if self.words["SOUR:FUNC"] == "VOLT":
            setpoint = Setpoint(self.levels[_VOLTAGE], -self._rated_a)
        else:
            # Cutting in and out at its start voltage comes, on average, to holding it.
            setpoint = Setpoint(self._floor_v(), -self.levels[_CURRENT])
        self._harness.drive(self, setpoint if self.flags[_INPUT] else None)


class Dl3000(_Load):
    _LOW_RANGE_A = 6.0

    def __init__(self, harness: Harness, serial: str) -> None:
        super().__init__(f"RIGOL TECHNOLOGIES,DL3031A,{serial},00.01.00.04.05", harness, 60)
        self.status = 0
        self._high_range = False
        self.add_word("SOUR:FUNC", "CURR", {"CURR": "CC", "VOLT": "CV"})
        self.add_level("SOUR:CURR:VON", 0, 0, 150, "{:.6f}")
        self.add_flag("SENS")
        set_current = self.commands[_CURRENT]

        def within_range(argument: str) -> None:
            before_a = self.levels[_CURRENT]
            set_current(argument)
            if not self._high_range and self.levels[_CURRENT] > self._LOW_RANGE_A:
                set_current(str(before_a))
                raise out_of_range()

        self.commands |= {
            _CURRENT: within_range,
            "CURR:RANG": lambda word: setattr(self, "_high_range", choice(word, ("MIN", "MAX")) == "MAX"),
            "STAT:QUES:COND?": lambda _: str(self.status),
        }

    def frame(self, message: str, reply: str) -> str:
        """As one unit did, it sends a stray digit after a measurement."""
        return f"{reply}\n8" if "MEAS" in message.upper() else f"{reply}\n"

    def _floor_v(self) -> float:
        return self.levels["SOUR:CURR:VON"]


class Sdl1000(_Load):
    def __init__(self, harness: Harness, serial: str) -> None:
        super().__init__(f"Siglent Technologies,SDL1030X,{serial},1.01.01.15", harness, 30)
        self.drops: list[str] = []
        """Each of these is ignored, the next time that a message begins with it."""
        del self.commands["SYST:ERR?"]
        self.add_word("SOUR:FUNC", "CURR", {"CURR": "CURRENT", "VOLT": "VOLTAGE"})
        for function in ("CURR", "VOLT"):
            self.add_level(f"SOUR:{function}:IRANG", 5, 5, 30, "{:.0f}")
            self.add_level(f"SOUR:{function}:VRANG", 36, 36, 150, "{:.0f}")
        self.add_level("SOUR:VOLT:ON", 0, 0, 150, "{:.6f}")
        self.add_level("SOUR:CURR:PROT:LEV", 30, 0, 30, "{:.6f}")
        self.add_flag("SOUR:VOLT:LATC:STAT", True)
        self.add_flag("SOUR:CURR:PROT:STAT")
        self.add_flag("SYST:SENS:STAT")

    def execute(self, message: str) -> str | None:
        if self.drops and message.startswith(self.drops[0]):
            del self.drops[0]
            return None
        armed = self.flags[_INPUT] and self.flags["SOUR:CURR:PROT:STAT"]
        if armed and -self._harness.simulation.source_current_a > self.levels["SOUR:CURR:PROT:LEV"]:
            super().execute(f"{_INPUT} OFF")
        return super().execute(message)

    def frame(self, message: str, reply: str) -> str:
        return f"{reply}\n\n" if "FUNC" in message.upper() else f"{reply}\n"

    def _floor_v(self) -> float:
        return 0.0 if self.flags["SOUR:VOLT:LATC:STAT"] else self.levels["SOUR:VOLT:ON"]
