"""Rigol DP832 and DP832A supplies. Every command names its output, since the selected one is shared state."""

from instruments.drivers.base import Supply
from instruments.drivers.regulated import Drive, Regulated
from instruments.roles import InstrumentError
from instruments.wire import Wire

_RATINGS = {1: (30.0, 3.0), 2: (30.0, 3.0), 3: (5.0, 3.0)}
_HIGHEST_PROTECTION = 1.1
_RESOLUTION_V, _RESOLUTION_A = 0.006, 0.001
_PROTECTIONS = {"OVP": "overvoltage", "OCP": "overcurrent"}


class RigolDp800(Regulated, Supply):
    label = "Rigol DP800 supply"
    models = ("DP832",)
    can_be_reversed = True

    @property
    def _channel(self) -> str:
        return f"CH{self.leads.output}"

    @property
    def off_commands(self) -> tuple[str, ...]:
        return (f":OUTP {self._channel},OFF",)

    def prepare(self, wire: Wire) -> None:
        volts, amps = _RATINGS[self.leads.output]
        self.envelope = (self.sourcing(volts, amps, volts * amps),)

    def is_output_on(self, wire: Wire) -> bool:
        return wire.flag(f":OUTP? {self._channel}")

    def measure_voltage(self, wire: Wire) -> float:
        return wire.number(f":MEAS:VOLT? {self._channel}")

    def measure_current(self, wire: Wire) -> float:
        return wire.number(f":MEAS:CURR? {self._channel}")

    def trip(self, wire: Wire) -> str | None:
        names = [name for key, name in _PROTECTIONS.items() if wire.flag(f":OUTP:{key}:QUES? {self._channel}")]
        return f"{self.address} has tripped: {', '.join(names)}." if names else None

    def set_up(self, wire: Wire, drive: Drive) -> None:
        for key, name in _PROTECTIONS.items():
            wire.write(f":OUTP:{key}:CLEAR {self._channel}", f":OUTP:{key} {self._channel},ON")
            if not wire.flag(f":OUTP:{key}? {self._channel}"):
                raise InstrumentError(f"{self.address} would not arm its {name} protection. Check its settings.")

    def set_levels(self, wire: Wire, drive: Drive) -> None:
        lowers = self.lowers("current", drive.current_a)
        if lowers:
            self._apply(wire, drive)
        volts, amps = _RATINGS[self.leads.output]
        self._protect(wire, "OVP", min(drive.protection.max_voltage_v, _HIGHEST_PROTECTION * volts), _RESOLUTION_V)
        self._protect(wire, "OCP", min(drive.protection.max_current_a, _HIGHEST_PROTECTION * amps), _RESOLUTION_A)
        if not lowers:
            self._apply(wire, drive)

    def _protect(self, wire: Wire, key: str, value: float, resolution: float) -> None:
        if self._held.get(key) != value:
            wire.write(f":OUTP:{key}:VAL {self._channel},{value:.3f}")
            self.require_held(key, value, wire.number(f":OUTP:{key}:VAL? {self._channel}"), resolution)
            self._held[key] = value

    def _apply(self, wire: Wire, drive: Drive) -> None:
        """Both at once: a current that is left out is the output's full rating."""
        wire.write(f":APPL {self._channel},{drive.voltage_v:.3f},{drive.current_a:.4f}")
        query = f":APPL? {self._channel}"
        reply = wire.query(query)
        name, *levels = reply.split(",")
        if len(levels) != 2 or not name.startswith(self._channel):
            raise wire.garbled(query, reply)
        self.require_held("a voltage of", drive.voltage_v, wire.parse(query, levels[0]), _RESOLUTION_V)
        self.require_held("a current of", drive.current_a, wire.parse(query, levels[1]), _RESOLUTION_A)
        self._held["current"] = drive.current_a

    def switch_on(self, wire: Wire) -> None:
        wire.write(f":OUTP {self._channel},ON")
