"""Keysight 34970A and 34972A: voltages and thermocouples on a multiplexer card, coils on an actuator card."""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial

from instruments.commands import RelayCommands
from instruments.drivers.base import OVERLOAD, Relays, Scanner, Sensor
from instruments.roles import InstrumentError, LinkError
from instruments.wire import Address, Wire

_MULTIPLEXERS = ("34901A", "34902A", "34908A")
_ACTUATORS = ("34903A",)
"""A multiplexer that is being scanned keeps only one channel closed, so it cannot hold a coil."""
_RELAYS = 20
_RANGES_V = (0.1, 1, 10, 100, 300)


class Keysight34970A(Scanner, Relays):
    label = "Keysight 34970A data logger"
    models = ("34970A", "34972A")
    shareable = True

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        # Only the worker uses these, so that one bench can connect or disconnect while another is sampling.
        self._sensors: Mapping[int, Sensor] = {}
        self._swept: tuple[float, dict[int, float]] = (0.0, {})

    def prepare(self, wire: Wire) -> None:
        self.take_errors(wire)
        # As shipped, it would close its relays again when the mains come back.
        wire.write("MEM:STAT:REC:AUTO OFF")
        self._set_up_scan(wire, self._sensors)

    async def attach(self, sensors: Mapping[int, Sensor]) -> None:
        await self.link.run(partial(self._attach, added=sensors))

    def _attach(self, wire: Wire, added: Mapping[int, Sensor]) -> None:
        self._require_cards(wire, list(added), _MULTIPLEXERS)
        for channel, sensor in added.items():
            if not isinstance(sensor, str) and sensor > _RANGES_V[-1]:
                raise InstrumentError(
                    f"{self.address} measures up to {_RANGES_V[-1]} V, but channel {channel} may see {sensor:g} V. "
                    "Lower the bench's limits, or use another instrument."
                )
        try:
            self._set_up_scan(wire, {**self._sensors, **added})
        except LinkError:
            raise
        except InstrumentError:
            self._set_up_scan(wire, self._sensors)
            raise

    async def detach(self, channels: Iterable[int]) -> None:
        gone = set(channels)

        def work(wire: Wire) -> None:
            self._set_up_scan(wire, {channel: each for channel, each in self._sensors.items() if channel not in gone})

        with suppress(InstrumentError):  # Channels that stay in the scan only make it slower.
            await self.link.run(work)

    def require_relay(self, wire: Wire, channel: int) -> None:
        self._require_cards(wire, [channel], _ACTUATORS)
        # The unit answers nothing for a relay that it lacks, which would delay the other benches too.
        if not 1 <= channel % 100 <= _RELAYS:
            raise InstrumentError(f"{self.address} has no relay {channel}: its card has {_RELAYS}. Correct `channel`.")

    def relay(self, channel: int) -> RelayCommands:
        return RelayCommands(
            channel=channel,
            close=f"ROUT:CLOS (@{channel})",
            open=f"ROUT:OPEN (@{channel})",
            is_closed=f"ROUT:CLOS? (@{channel})",
        )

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

    def _set_up_scan(self, wire: Wire, sensors: Mapping[int, Sensor]) -> None:
        self._swept = (0.0, {})
        thermocouples = [channel for channel, sensor in sensors.items() if isinstance(sensor, str)]
        # Each CONF replaces the scan list and resets options and format, so all of them come first.
        for channel, sensor in sorted(sensors.items()):
            if isinstance(sensor, str):
                wire.write(f"CONF:TEMP TC,{sensor},(@{channel})")
            else:
                wire.write(f"CONF:VOLT:DC {next(top for top in _RANGES_V if top >= sensor):g},(@{channel})")
        if thermocouples:
            channels = _listed(thermocouples)
            wire.write(
                f"UNIT:TEMP C,{channels}",
                f"SENS:TEMP:TRAN:TC:RJUN:TYPE INT,{channels}",
                f"SENS:TEMP:TRAN:TC:CHECK ON,{channels}",
            )
        if sensors:
            wire.write(f"ROUT:SCAN {_listed(sensors)}", "TRIG:SOUR IMM", "TRIG:COUN 1", "FORM:READ:CHAN ON")
        self.require_accepted(wire, "its channels")
        self._sensors = sensors

    async def scan(self) -> Mapping[int, float]:
        return await self.link.poll(partial(self._sweep, asked=time.perf_counter()))

    def _sweep(self, wire: Wire, asked: float) -> dict[int, float]:
        """One sweep serves every bench that was waiting when it began."""
        if self._swept[0] <= asked:
            began, inputs = time.perf_counter(), sorted(self._sensors)
            fields = wire.numbers("READ?", 2 * len(inputs))
            if fields[1::2] != inputs:
                raise self.address.lost(f"scanned other channels than {_listed(inputs)}")
            values = zip(inputs, fields[::2], strict=True)
            self._swept = (began, {channel: value for channel, value in values if abs(value) < OVERLOAD})
        return self._swept[1]


def _listed(channels: Iterable[int]) -> str:
    return f"(@{','.join(map(str, sorted(channels)))})"
