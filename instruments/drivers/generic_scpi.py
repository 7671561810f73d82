"""An instrument that the bench file describes. It sends those commands and no others."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from instruments.commands import PLACEHOLDER, Commands, PowerCommands, Query, RelayCommands
from instruments.drivers.base import OVERLOAD, Air, ChamberDriver, PressDriver, Relays, Scanner, Sensor, VacuumDriver
from instruments.drivers.regulated import Drive, Regulated
from instruments.roles import InstrumentError
from instruments.wire import Address, Dialect, Wire

T = TypeVar("T")

_RESOLUTION_K = 0.06


class GenericScpi(Regulated, Scanner, Relays, ChamberDriver, PressDriver, VacuumDriver):
    label = "Another SCPI instrument"
    models = ()
    can_be_reversed = True

    def __init__(self, address: Address, commands: Commands) -> None:
        self.dialect = Dialect(line_end="\r\n" if commands.line_end == "crlf" else "\n")
        self.error_query = commands.errors or ""
        self._commands = commands
        self._channels: frozenset[int] = frozenset()
        super().__init__(address)

    def identify(self, wire: Wire) -> str:
        identity = wire.query(self._commands.identify)
        if self._commands.identity.casefold() not in identity.casefold():
            raise self.mistaken(identity, repr(self._commands.identity))
        return identity

    def prepare(self, wire: Wire) -> None:
        self._send(wire, self._commands.setup)
        if power := self._commands.power:
            volts, amps = power.range.max_voltage_v, power.range.max_current_a
            ratings = (volts, amps, power.range.max_power_w or volts * amps)
            sinking = self.sinking(*ratings)
            if self.leads.min_sink_voltage_v is None:
                sinking = sinking.model_copy(update={"min_voltage_v": power.range.min_sink_voltage_v})
            quadrants = ((self.sourcing(*ratings), power.charge), (sinking, power.discharge))
            self.envelope = tuple(quadrant for quadrant, commands in quadrants if commands)

    def _send(self, wire: Wire, commands: Iterable[str], **values: float) -> None:
        filled = [PLACEHOLDER.sub(lambda name: f"{values[name[1]]:.7g}", each) if values else each for each in commands]
        if self.error_query:
            self.take_errors(wire)
        wire.write(*filled)
        if self.error_query:
            self.require_accepted(wire, " or ".join(filled))

    def _measure(self, wire: Wire, query: Query, replies: dict[str, str] | None = None) -> float | None:
        replies = {} if replies is None else replies
        if query.query not in replies:
            replies[query.query] = wire.query(query.query)
        fields = replies[query.query].split(",")
        if query.field > len(fields):
            raise wire.garbled(query.query, replies[query.query])
        value = wire.parse(query.query, fields[query.field - 1].strip().rstrip("VAWC"))
        return value * query.scale + query.offset if abs(value) < OVERLOAD else None

    def _described(self, commands: T | None) -> T:
        if commands is None:
            raise InstrumentError(f"{self.address} has no commands for that. Add them to its scpi table.")
        return commands

    async def attach(self, sensors: Mapping[int, Sensor]) -> None:
        self._channels |= set(sensors)

    async def detach(self, channels: Iterable[int]) -> None:
        self._channels -= set(channels)

    async def scan(self) -> Mapping[int, float]:
        return await self.link.poll(self._sweep)

    def _sweep(self, wire: Wire) -> dict[int, float]:
        replies: dict[str, str] = {}
        inputs = [each for each in self._commands.inputs if each.channel in self._channels]
        return {each.channel: value for each in inputs if (value := self._measure(wire, each, replies)) is not None}

    def relay(self, channel: int) -> RelayCommands:
        return next(each for each in self._commands.relays if each.channel == channel)

    @property
    def _power(self) -> PowerCommands:
        return self._described(self._commands.power)

    @property
    def off_commands(self) -> tuple[str, ...]:
        return (self._power.off,)

    def is_output_on(self, wire: Wire) -> bool:
        return wire.flag(self._power.is_on)

    def measure_current(self, wire: Wire) -> float:
        current_a = self._measure(wire, self._power.current)
        return OVERLOAD if current_a is None else current_a

    def measure_voltage(self, wire: Wire) -> float:
        if (voltage_v := self._measure(wire, self._described(self._power.voltage))) is None:
            raise InstrumentError(f"{self.address} finds its voltage over its range. Check its leads.")
        return voltage_v

    def trip(self, wire: Wire) -> str | None:
        query = self._power.tripped
        if query is None or (reply := wire.query(query)).upper() in ("0", "+0", "OFF", "NO"):
            return None
        return f"{self.address} has tripped: {query} gives {reply}."

    def needs_restart(self, before: Drive, drive: Drive) -> bool:
        """The lab's commands may not be safe with the output on, so only the current is changed while it is on."""
        return (before.sources, before.voltage_v, before.protection) != (
            drive.sources,
            drive.voltage_v,
            drive.protection,
        )

    def set_up(self, wire: Wire, drive: Drive) -> None:
        most_v = min(drive.protection.max_voltage_v, self._power.range.max_voltage_v)
        most_a = min(drive.protection.max_current_a, self._power.range.max_current_a)
        self._send(wire, self._power.protect, max_voltage=most_v, max_current=most_a)

    def set_levels(self, wire: Wire, drive: Drive) -> None:
        commands = self._power.charge if drive.sources else self._power.discharge
        self._send(wire, commands, voltage=drive.voltage_v, current=drive.current_a)

    def switch_on(self, wire: Wire) -> None:
        wire.write(self._power.on)

    def run_to(self, wire: Wire, temperature_c: float, rate_k_per_min: float | None) -> None:
        chamber = self._described(self._commands.chamber)
        if rate_k_per_min:
            if not chamber.ramp:
                raise InstrumentError(f"{self.address} has no commands for a ramp. Add `ramp` to its scpi.chamber.")
            self._send(wire, chamber.ramp, temperature=temperature_c, rate=rate_k_per_min)
            self.read_air(wire)
            return
        self._send(wire, chamber.go_to, temperature=temperature_c)
        if chamber.setpoint:
            held_c = self._measure(wire, chamber.setpoint)
            self.require_held("a set point of", temperature_c, OVERLOAD if held_c is None else held_c, _RESOLUTION_K)
        else:
            self.read_air(wire)

    def read_air(self, wire: Wire) -> Air:
        temperature_c = self._measure(wire, self._described(self._commands.chamber).temperature)
        return Air(temperature_c, f"{self.address} finds its sensor open. Check it." if temperature_c is None else None)

    async def standby(self) -> None:
        chamber = self._described(self._commands.chamber)
        await self._stop(chamber.standby, chamber.is_running, "is still running. Switch it off by hand")

    async def advance(self, speed_m_per_s: float, force_n: float) -> None:
        press = self._described(self._commands.press)
        await self._begin(press.advance, press.is_pressing, speed=60_000 * speed_m_per_s, force=force_n)

    async def release(self) -> None:
        press = self._described(self._commands.press)
        await self._stop(press.release, press.is_pressing, "is still pressing. Release it by hand")

    async def is_pressing(self) -> bool:
        return await self.link.run(lambda wire: wire.flag(self._described(self._commands.press).is_pressing))

    async def evacuate(self, pressure_pa: float) -> None:
        vacuum = self._described(self._commands.vacuum)
        await self._begin(vacuum.evacuate, vacuum.is_pumping, pressure=pressure_pa)

    async def vent(self) -> None:
        vacuum = self._described(self._commands.vacuum)
        await self._stop(vacuum.vent, vacuum.is_pumping, "is still pumping. Vent it by hand")

    async def is_pumping(self) -> bool:
        return await self.link.run(lambda wire: wire.flag(self._described(self._commands.vacuum).is_pumping))

    async def _begin(self, commands: Iterable[str], is_active: str, **values: float) -> None:
        def work(wire: Wire) -> None:
            self._send(wire, commands, **values)
            if not wire.flag(is_active):
                raise InstrumentError(f"{self.address} did not start. Look at its display for the reason.")

        await self.link.run(work)

    async def _stop(self, command: str, is_active: str, problem: str) -> None:
        def confirm(wire: Wire) -> None:
            if wire.flag(is_active):
                raise InstrumentError(f"{self.address} {problem}.")

        await self.link.make_safe([command], confirm)
