"""Puts one sample together from a bench's instruments, asking each of them once."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from instruments.drivers.base import Air, ChamberDriver, Scanner, Sensor, Source, SourceReading
from instruments.drivers.pair import Pair
from instruments.roles import InstrumentError, Reading, Signal

T = TypeVar("T")

_FRESH_S = 0.2


class Tap(NamedTuple):
    """An input, and how its reading becomes a signal."""

    signal: Signal | None
    label: str
    scanner: Scanner
    channel: int
    sensor: Sensor
    scale: float = 1.0
    zero: float = 0.0
    in_short_loop: bool = False

    def fault(self) -> str:
        return (
            f"{self.scanner.address} finds the {self.label} input (channel {self.channel}) open or over its range. "
            "Check the sensor and its leads."
        )


class BenchMeter:
    def __init__(self, taps: Sequence[Tap], source: Source | Pair | None, chamber: ChamberDriver | None) -> None:
        self._taps = taps
        self._scanners = list(dict.fromkeys(tap.scanner for tap in taps))
        self._source = source
        self._chamber = chamber
        self._tapped = {tap.signal for tap in taps if not tap.in_short_loop}
        self._scans: dict[Scanner, Mapping[int, float] | InstrumentError] = {}
        self._scanned_at = 0.0

    async def read(self) -> Reading:
        source, air, *sweeps = await asyncio.gather(
            _caught(self._sample_source), _caught(self._air), *(_caught(each.scan) for each in self._scanners)
        )
        faults = [str(each) for each in (source, air, *sweeps) if isinstance(each, InstrumentError)]
        self._scans = {
            scanner: sweep
            for scanner, sweep in zip(self._scanners, sweeps, strict=True)
            if isinstance(sweep, Mapping | InstrumentError)
        }
        self._scanned_at = time.monotonic()
        values: dict[Signal, float] = {}
        # A shunt in the short-circuit loop reads zero while the source drives, so it counts only once that is off.
        source_is_off = isinstance(source, SourceReading) and not source.on
        for tap in self._taps:
            scan = self._scans[tap.scanner]
            if not tap.signal or not isinstance(scan, Mapping) or (tap.in_short_loop and not source_is_off):
                continue
            if tap.channel in scan:
                values[tap.signal] = (scan[tap.channel] - tap.zero) * tap.scale
            else:
                faults.append(tap.fault())
        if isinstance(air, Air):
            faults += [air.fault] if air.fault else []
            if air.temperature_c is not None and Signal.CHAMBER not in self._tapped:
                values[Signal.CHAMBER] = air.temperature_c
        if self._source:
            self._source.specimen_v = values.get(Signal.VOLTAGE)
        if self._source and isinstance(source, SourceReading) and source.on and Signal.CURRENT not in self._tapped:
            if source.current_a is None:
                faults.append(f"{self._source.address} is on but gives no current reading. Switch it off.")
            else:
                values[Signal.CURRENT] = source.current_a
        return Reading(values, tuple(dict.fromkeys(faults)))

    async def level(self, tap: Tap) -> float:
        """One input, from the sample just taken if there is one."""
        scan = self._scans.pop(tap.scanner, None) if time.monotonic() - self._scanned_at < _FRESH_S else None
        if isinstance(scan, InstrumentError):
            raise scan
        if scan is None:
            scan = await tap.scanner.scan()
        if tap.channel not in scan:
            raise InstrumentError(tap.fault())
        return scan[tap.channel]

    async def _sample_source(self) -> SourceReading:
        return await self._source.sample() if self._source else SourceReading(on=False)

    async def _air(self) -> Air:
        return await self._chamber.air() if self._chamber else Air(None)


class Door(NamedTuple):
    meter: BenchMeter
    tap: Tap
    closed_above_v: float

    async def is_closed(self) -> bool:
        return await self.meter.level(self.tap) > self.closed_above_v


async def _caught(read: Callable[[], Awaitable[T]]) -> T | InstrumentError:
    """Takes a function and not a coroutine, so that an early cancellation leaves no coroutine unawaited."""
    try:
        return await read()
    except InstrumentError as error:
        return error
