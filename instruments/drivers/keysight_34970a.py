"""Keysight 34970A and 34972A: voltages and thermocouples on a multiplexer card, coils on an actuator card."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial

from instruments.drivers.base import OVERLOAD, Relays, Scanner, Thermocouple
from instruments.link import Link
from instruments.roles import Contactor, InstrumentError
from instruments.wire import Address, Wire

_MULTIPLEXERS = ("34901A", "34902A", "34908A")
_ACTUATORS = ("34903A",)
"""A multiplexer that is being scanned keeps only one channel closed, so it cannot hold a coil."""
_RANGES_V = (0.1, 1, 10, 100, 300)


class Keysight34970A(Scanner, Relays):
    models = ("34970A", "34972A")
    shareable = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._ranges_v: dict[int, float] = {}
        self._thermocouples: dict[int, Thermocouple] = {}
        self._coils: list[int] = []

    def add_voltage(self, channel: int, full_scale_v: float) -> None:
        if full_scale_v > _RANGES_V[-1]:
            raise InstrumentError(
                f"{self.address} measures up to {_RANGES_V[-1]} V, but channel {channel} may see {full_scale_v:g} V. "
                "Lower the bench's limits, or use another instrument."
            )
        self._ranges_v[channel] = next(top for top in _RANGES_V if top >= full_scale_v)

    def add_thermocouple(self, channel: int, kind: Thermocouple) -> None:
        self._thermocouples[channel] = kind

    def add_coil(self, channel: int) -> Contactor:
        self._coils.append(channel)
        return _Coil(self.link, channel)

    @property
    def _inputs(self) -> list[int]:
        return sorted([*self._ranges_v, *self._thermocouples])

    def prepare(self, wire: Wire) -> None:
        self.take_errors(wire)
        self._require_cards(wire, self._inputs, _MULTIPLEXERS)
        self._require_cards(wire, self._coils, _ACTUATORS)
        # As shipped, it would close its relays again when the mains come back.
        wire.write("MEM:STAT:REC:AUTO OFF")
        if self._inputs:
            self._set_up_scan(wire)
        self.require_accepted(wire, "its channels")
        for channel in self._coils:
            # The unit answers nothing for a relay that it lacks, which must show now and not in a safe state.
            wire.flag(f"ROUT:CLOS? (@{channel})")

    def _require_cards(self, wire: Wire, channels: list[int], cards: tuple[str, ...]) -> None:
        for slot, channel in {channel // 100: channel for channel in channels}.items():
            if slot not in (1, 2, 3):
                raise InstrumentError(
                    f"{self.address} has no channel {channel}. Give the slot and two digits, such as 101."
                )
            reply = wire.query(f"SYST:CTYP? {slot}00")
            if reply.count(",") < 1:
                raise wire.garbled("SYST:CTYP?", reply)
            if (card := reply.split(",")[1].strip()) not in cards:
                raise InstrumentError(
                    f"{self.address} has {'no card' if card == '0' else f'a {card}'} in slot {slot}, but channel "
                    f"{channel} needs a {' or '.join(cards)}. Fit one, or correct `channel` in the bench file."
                )

    def _set_up_scan(self, wire: Wire) -> None:
        # Each CONF replaces the scan list and resets options and format, so all of them come first.
        wire.write(*(f"CONF:VOLT:DC {top:g},(@{channel})" for channel, top in self._ranges_v.items()))
        wire.write(*(f"CONF:TEMP TC,{kind},(@{channel})" for channel, kind in self._thermocouples.items()))
        if self._thermocouples:
            channels = _listed(self._thermocouples)
            wire.write(
                f"UNIT:TEMP C,{channels}",
                f"SENS:TEMP:TRAN:TC:RJUN:TYPE INT,{channels}",
                f"SENS:TEMP:TRAN:TC:CHECK ON,{channels}",
            )
        wire.write(f"ROUT:SCAN {_listed(self._inputs)}", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON")

    async def scan(self) -> Mapping[int, float]:
        return await self.link.run(self._sweep)

    def _sweep(self, wire: Wire) -> dict[int, float]:
        inputs = self._inputs
        fields = wire.numbers("READ?", 2 * len(inputs))
        if fields[1::2] != inputs:
            raise self.address.lost(f"scanned other channels than {_listed(inputs)}")
        return {channel: value for channel, value in zip(inputs, fields[::2], strict=True) if abs(value) < OVERLOAD}


@dataclass(frozen=True)
class _Coil:
    link: Link
    channel: int

    async def close(self) -> None:
        await self.link.run(self._close)

    async def open(self) -> None:
        await self.link.make_safe(f"ROUT:OPEN (@{self.channel})", partial(self._confirm, state="open"))

    def _close(self, wire: Wire) -> None:
        wire.write(f"ROUT:CLOS (@{self.channel})")
        self._confirm(wire, "closed")

    def _confirm(self, wire: Wire, state: str) -> None:
        if ("closed" if wire.flag(f"ROUT:CLOS? (@{self.channel})") else "open") != state:
            raise InstrumentError(
                f"{self.link.address} reports that relay {self.channel} is not {state}. "
                "Remove the supply of the contactor's coil, and check the card."
            )


def _listed(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, sorted(channels)))})"
