"""Espec chambers with a P300 or SCP-220 controller. They answer every command, so none can be sent out of turn."""

from instruments.drivers.base import Air, ChamberDriver
from instruments.roles import InstrumentError
from instruments.wire import Dialect, Wire

_RESOLUTION_K = 0.06


class Espec(ChamberDriver):
    label = "Espec chamber"
    own_keys = frozenset({"bus_address"})
    models = ("an Espec P300", "SCP-220")
    shareable = True
    dialect = Dialect(line_end="\r\n", baud_rate=9600)

    @property
    def serial_number(self) -> str:
        return ""

    def _ask(self, wire: Wire, command: str) -> str:
        prefix = f"{self.address.bus_address}," if self.address.bus_address else ""
        reply = wire.query(prefix + command)
        if reply.startswith("NA:"):
            fix = "Turn its remote protection off" if "PROTECT" in reply else "Check its limits and its display"
            raise InstrumentError(f"{self.address} refused {command}: {reply[3:].strip()}. {fix}.")
        return reply

    def _command(self, wire: Wire, command: str) -> None:
        if not (reply := self._ask(wire, command)).startswith("OK:"):
            raise wire.garbled(command, reply)

    def _fields(self, wire: Wire, query: str, *counts: int) -> list[str]:
        reply = self._ask(wire, query)
        if len(fields := reply.split(",")) not in counts:
            raise wire.garbled(query, reply)
        return [field.strip() for field in fields]

    def identify(self, wire: Wire) -> str:
        return self._ask(wire, "ROM?")

    def prepare(self, wire: Wire) -> None:
        """Its version text has no fixed form, so it is recognised by its reply to `TEMP?`."""
        for field in self._fields(wire, "TEMP?", 4):
            wire.parse("TEMP?", field)

    def read_air(self, wire: Wire) -> Air:
        fields = self._fields(wire, "MON?", 3, 4)
        if not fields[-2][:1].isalpha():
            raise wire.garbled("MON?", ",".join(fields))
        temperature_c = wire.parse("MON?", fields[0])
        if not wire.parse("MON?", fields[-1]):
            return Air(temperature_c)
        codes = self._ask(wire, "ALARM?").partition(",")[2]
        return Air(temperature_c, f"{self.address} has alarm {codes}. Look at its display.")

    def run_to(self, wire: Wire, temperature_c: float, rate_k_per_min: float | None) -> None:
        if rate_k_per_min:
            span_k = temperature_c - wire.parse("TEMP?", self._fields(wire, "TEMP?", 4)[0])
            if minutes := round(abs(span_k) / rate_k_per_min):
                # A ramp lasts whole minutes, so its start is moved to keep its slope.
                start_c = temperature_c - minutes * rate_k_per_min * (1 if span_k > 0 else -1)
                time = f"{minutes // 60}:{minutes % 60:02}"
                self._command(wire, f"RUN PRGM, TEMP{start_c:.1f} TIME{time} GOTEMP{temperature_c:.1f}")
                return
        self._command(wire, f"TEMP, S{temperature_c:.1f}")
        self._set_mode(wire, "CONSTANT")
        held_c = wire.parse("TEMP?", self._fields(wire, "TEMP?", 4)[1])
        self.require_held("a set point of", temperature_c, held_c, _RESOLUTION_K)

    def _set_mode(self, wire: Wire, mode: str) -> None:
        self._command(wire, f"MODE,{mode}")
        if (held := self._ask(wire, "MODE?")) != mode:
            raise InstrumentError(f"{self.address} is in {held} and not in {mode}. Set it by hand.")

    async def standby(self) -> None:
        await self.link.make_safe([], lambda wire: self._set_mode(wire, "STANDBY"))
