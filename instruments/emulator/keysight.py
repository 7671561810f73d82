"""A Keysight 34970A with a multiplexer in slot 1 and an actuator in slot 2, wired to the specimen."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from instruments.emulator.harness import Harness
from instruments.emulator.scpi import Device, Refusal, choice, conflict, number, out_of_range, switch
from instruments.roles import Signal

VOLTAGE, TEMPERATURE, AMBIENT, SHUNT, CHAMBER_AIR, DOOR = 101, 102, 103, 104, 105, 109
SHORT_COIL, ISOLATOR_COIL = 201, 202

_CARDS = {"100": "34901A", "200": "34903A", "300": "0"}
_INPUTS = range(101, 121)
_RELAYS = range(201, 221)
_RANGES_V = (0.1, 1.0, 10.0, 100.0, 300.0)
_OVERLOAD = 9.9e37
_FLOATING_C = 21.7
"""What an open thermocouple seems to read without the open-sensor check: a believable temperature."""
_LIST = re.compile(r"(?:(.*),\s*)?\(@(\d{3}(?::\d{3})?(?:,\d{3}(?::\d{3})?)*)\)")


class Transducer(NamedTuple):
    channel: int
    zero_v: float
    full_v: float
    full_scale: float


TRANSDUCERS = {
    Signal.FORCE: Transducer(106, 0.0, 10.0, 200_000.0),
    Signal.DISPLACEMENT: Transducer(107, 0.0, 5.0, 0.5),
    Signal.PRESSURE: Transducer(108, 1.0, 5.0, 200_000.0),
}
_THERMOCOUPLES = {TEMPERATURE: Signal.TEMPERATURE, AMBIENT: Signal.AMBIENT, CHAMBER_AIR: Signal.CHAMBER}
_DOOR_V = 24.0


@dataclass
class _Input:
    range_v: float | None = _RANGES_V[-1]
    """None for a thermocouple."""
    unit: str = "C"
    checks_open: bool = False


class Keysight(Device):
    error_format = '{code:+d},"{text}"'

    def __init__(self, harness: Harness, serial: str, shunt_ohm: float) -> None:
        super().__init__(f"HEWLETT-PACKARD,34970A,{serial},13-2-2")
        self._harness = harness
        self._simulation = harness.simulation
        self._shunt_ohm = shunt_ohm
        self._recalls_state = True
        self._closed: set[int] = set()
        self._inputs: dict[int, _Input] = {}
        self._scan: list[int] = []
        self._tags = False
        self.commands |= {
            "SYST:CTYP?": lambda slot: f"HEWLETT-PACKARD,{_CARDS[choice(slot, _CARDS)]},0,1.0",
            "CONF:VOLT:DC": self._configure_voltage,
            "CONF:TEMP": self._configure_thermocouple,
            "UNIT:TEMP": partial(self._option, "unit"),
            "SENS:TEMP:TRAN:TC:RJUN:TYPE": partial(self._option, "junction"),
            "SENS:TEMP:TRAN:TC:CHECK": partial(self._option, "check"),
            "ROUT:SCAN": self._set_scan,
            "ROUT:SCAN?": self._get_scan,
            "TRIG:SOUR": partial(_accept, "IMM"),
            "TRIG:COUN": partial(_accept, "1"),
            "FORM:READ:CHAN": self._set_tags,
            "READ?": self._read,
            "ROUT:CLOS": lambda argument: self._switch(self._closed | set(_channels(argument, _RELAYS)[1])),
            "ROUT:OPEN": lambda argument: self._switch(self._closed - set(_channels(argument, _RELAYS)[1])),
            "ROUT:CLOS?": self._get_relays,
            "SYST:CPON": self._reset_cards,
            "MEM:STAT:REC:AUTO": self._set_recall,
        }
        self.reset()

    def reset(self) -> None:
        self._inputs = {channel: _Input() for channel in _INPUTS}
        self._scan, self._tags = [], False
        self._switch(set())

    def cycle_mains(self) -> None:
        if not self._recalls_state:
            self.reset()

    def _set_recall(self, argument: str) -> None:
        self._recalls_state = switch(argument)

    def _reset_cards(self, argument: str) -> None:
        _accept("ALL", argument)
        self._switch(set())

    def _switch(self, closed: set[int]) -> None:
        self._closed = closed
        self._simulation.set_short(SHORT_COIL in closed)
        self._harness.isolator_closed = ISOLATOR_COIL in closed
        self._simulation.set_isolator(ISOLATOR_COIL in closed)

    def _get_relays(self, argument: str) -> str:
        return ",".join(str(int(channel in self._closed)) for channel in _channels(argument, _RELAYS)[1])

    def _configure_voltage(self, argument: str) -> None:
        wanted, channels = _channels(argument, _INPUTS)
        range_v = next((top for top in _RANGES_V if top >= number(wanted or "300")), None)
        if range_v is None:
            raise out_of_range()
        self._configure(channels, range_v)

    def _configure_thermocouple(self, argument: str) -> None:
        sensor, channels = _channels(argument, _INPUTS)
        choice(sensor, [f"TC,{kind}" for kind in "BEJKNRST"])
        self._configure(channels, None)

    def _configure(self, channels: list[int], range_v: float | None) -> None:
        self._inputs |= {channel: _Input(range_v) for channel in channels}
        self._scan, self._tags = channels, False

    def _option(self, option: str, argument: str) -> None:
        value, channels = _channels(argument, _INPUTS)
        for each in (self._inputs[channel] for channel in channels):
            if each.range_v is not None:
                raise conflict()
            if option == "unit":
                each.unit = choice(value, ("C", "F"))
            elif option == "check":
                each.checks_open = switch(value)
            else:
                _accept("INT", value)

    def _set_scan(self, argument: str) -> None:
        self._scan = _channels(argument, _INPUTS)[1]

    def _get_scan(self, _: str) -> str:
        listed = f"(@{','.join(map(str, self._scan))})"
        return f"#{len(str(len(listed)))}{len(listed)}{listed}"

    def _set_tags(self, argument: str) -> None:
        self._tags = switch(argument)

    def _read(self, _: str) -> str:
        if not self._scan:
            raise conflict()
        values = self._simulation.measure()
        return ",".join(
            f"{self._measure(channel, values):+.8E}" + (f",{channel}" if self._tags else "") for channel in self._scan
        )

    def _measure(self, channel: int, values: Mapping[Signal, float]) -> float:
        setting = self._inputs[channel]
        if setting.range_v is None:
            celsius = values.get(_THERMOCOUPLES[channel]) if channel in _THERMOCOUPLES else None
            if celsius is None and setting.checks_open:
                return _OVERLOAD
            celsius = _FLOATING_C if celsius is None else celsius
            return celsius * 1.8 + 32 if setting.unit == "F" else celsius
        volts = values[Signal.VOLTAGE] if channel == VOLTAGE else 0.0
        for signal, each in TRANSDUCERS.items():
            if channel == each.channel and signal in values:
                volts = each.zero_v + (each.full_v - each.zero_v) * values[signal] / each.full_scale
        if channel == DOOR and self._simulation.interlock_closed:
            volts = _DOOR_V
        if channel == SHUNT and SHORT_COIL in self._closed:
            volts = (self._simulation.source_current_a - values[Signal.CURRENT]) * self._shunt_ohm
        return volts if abs(volts) <= 1.2 * setting.range_v else _OVERLOAD * (1 if volts > 0 else -1)


def _accept(only: str, argument: str) -> None:
    choice(argument, (only,))


def _channels(argument: str, fitted: Collection[int]) -> tuple[str, list[int]]:
    """What comes before a channel list, and its channels in the order of a scan."""
    if not (match := _LIST.fullmatch(argument)):
        raise Refusal(-102, "Syntax error")
    channels = {each for span in match[2].split(",") for each in range(int(span[:3]), int(span[-3:]) + 1)}
    if not channels or not all(channel in fitted for channel in channels):
        raise Refusal(112, "Channel list: channel number out of range")
    return match[1] or "", sorted(channels)
