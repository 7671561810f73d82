"""GW Instek GPT-9000 safety testers, in insulation mode. Their own timer ends a test if the console does not."""

import re

from instruments.drivers.base import InsulationDriver
from instruments.roles import InstrumentError, InsulationResult
from instruments.wire import Dialect, Wire

_LOWEST_V, _HIGHEST_V = 50.0, 1000.0
_SETTING = re.compile(r"(\d+\.?\d*)[A-Za-z]*")
_RESULT = re.compile(r"<?IR,(\w+),(\d+\.?\d*)kV,([^,]*),([^,>]*)>?")
_RESISTANCE = re.compile(r">?(\d+\.?\d*)([kMG])ohm")
"""Above its range, the top of the range is the reading: the true value is higher still."""
_ELAPSED = re.compile(r"T=(\d+\.?\d*)S")
_OHMS = {"k": 1e3, "M": 1e6, "G": 1e9}


class GwInstekGpt9000(InsulationDriver):
    label = "GW Instek GPT-9000 insulation tester"
    models = ("GPT-9", "GPT-79")
    dialect = Dialect(baud_rate=115200)
    _duration_s = 0.0

    @property
    def serial_number(self) -> str:
        return self._identity_field(1)

    def identify(self, wire: Wire) -> str:
        """Its identity has no maker's field."""
        identity = wire.query("*IDN?")
        if not identity.upper().startswith(self.models):
            raise self.mistaken(identity) if "," in identity else wire.garbled("*IDN?", identity)
        return identity

    def prepare(self, wire: Wire) -> None:
        self._is_testing(wire)

    def _is_testing(self, wire: Wire) -> bool:
        reply = wire.query("FUNC:TEST?")
        if reply not in ("TEST ON", "TEST OFF"):
            raise wire.garbled("FUNC:TEST?", reply)
        return reply == "TEST ON"

    async def is_on(self) -> bool:
        return await self.link.run(self._is_testing)

    async def start(self, voltage_v: float, duration_s: float) -> None:
        if not _LOWEST_V <= voltage_v <= _HIGHEST_V:
            raise InstrumentError(
                f"{self.address} cannot test at {voltage_v:g} V: it gives {_LOWEST_V:g} V to {_HIGHEST_V:g} V. "
                "Use another tester."
            )
        self._duration_s = duration_s
        await self.link.run(lambda wire: self._start(wire, voltage_v, duration_s))

    def _start(self, wire: Wire, voltage_v: float, duration_s: float) -> None:
        wire.write("FUNC:TEST OFF")
        self.choose(wire, "MANU:EDIT:MODE", "IR")
        self.require_held(
            "a voltage in kV of", voltage_v / 1000, self._set(wire, "IR:VOLT", f"{voltage_v / 1000:.3f}"), 1e-4
        )
        # The lowest limit, so that the tester seldom ends the test itself. Models differ on how it is written.
        if self._set(wire, "IR:RLOS", "1M") != 1:
            self.require_held("a lower limit in MΩ of", 1, self._set(wire, "IR:RLOS", "1"), 1e-3)
        self.require_held("a test time of", duration_s, self._set(wire, "IR:TTIM", f"{duration_s:.1f}"), 0.051)
        self.require_held("a ramp time of", 1, self._set(wire, "RTIM", "1"), 0.051)
        wire.write("FUNC:TEST ON")
        if not self._is_testing(wire):
            raise InstrumentError(f"{self.address} did not start, or stopped at once. Check its interlock and leads.")

    def _set(self, wire: Wire, key: str, value: str) -> float:
        wire.write(f"MANU:{key} {value}")
        reply = wire.query(f"MANU:{key}?")
        if not (match := _SETTING.fullmatch(reply.replace(" ", ""))):
            raise wire.garbled(f"MANU:{key}?", reply)
        return float(match[1]) * (1000 if "G" in reply else 1)

    async def result(self) -> InsulationResult | None:
        return await self.link.run(self._result)

    def _result(self, wire: Wire) -> InsulationResult | None:
        reply = wire.query("MEAS?")
        if not (match := _RESULT.fullmatch(reply.replace(" ", ""))):
            raise wire.garbled("MEAS?", reply)
        status, kilovolts, reading, time = match.groups()
        if status not in ("PASS", "FAIL"):
            if status == "TEST" or self._is_testing(wire):
                return None
            if wire.query("MEAS?") != reply:  # It ended between the two questions.
                return None
            raise InstrumentError(f"{self.address} was stopped before the end of its test. Repeat the test.")
        if not (resistance := _RESISTANCE.fullmatch(reading)):
            raise InstrumentError(f"{self.address} gave no resistance ({reply}). Check its leads and its display.")
        # A failure ends the test early, perhaps while the voltage is still rising.
        elapsed = _ELAPSED.fullmatch(time)
        duration_s = self._duration_s if status == "PASS" else float(elapsed[1]) if elapsed else 0.0
        return InsulationResult(float(resistance[1]) * _OHMS[resistance[2]], 1000 * float(kilovolts), duration_s)

    async def off(self) -> None:
        await self.link.make_safe(["FUNC:TEST OFF"], self._confirm_off)

    def _confirm_off(self, wire: Wire) -> None:
        if self._is_testing(wire):
            raise InstrumentError(f"{self.address} still gives its test voltage. Press its STOP button.")
