"""Puts one sample together from a bench's instruments, asking each of them once."""

import asyncio
from collections.abc import Awaitable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from instruments.drivers.base import Scanner, Source, SourceReading
from instruments.roles import InstrumentError, Reading, Signal

T = TypeVar("T")


class Tap(NamedTuple):
    """An input, and how its reading becomes a signal."""

    signal: Signal
    label: str
    scanner: Scanner
    channel: int
    scale: float = 1.0


class BenchMeter:
    def __init__(self, taps: Sequence[Tap], source: Source | None) -> None:
        self._taps = taps
        self._scanners = list(dict.fromkeys(tap.scanner for tap in taps))
        self._source = source

    async def read(self) -> Reading:
        faults: list[str] = []
        source, *sweeps = await asyncio.gather(
            _noting(faults, self._sample_source()), *(_noting(faults, each.scan()) for each in self._scanners)
        )
        scans = dict(zip(self._scanners, sweeps, strict=True))
        values: dict[Signal, float] = {}
        # A shunt in the short-circuit loop reads zero while the source drives, so it counts only once that is off.
        source_is_off = isinstance(source, SourceReading) and not source.on
        for tap in self._taps:
            scan = scans[tap.scanner]
            if not isinstance(scan, Mapping) or (tap.signal is Signal.CURRENT and not source_is_off):
                continue
            if tap.channel in scan:
                values[tap.signal] = scan[tap.channel] * tap.scale
            else:
                faults.append(
                    f"{tap.scanner.address} finds the {tap.label} input (channel {tap.channel}) open or over its "
                    "range. Check the sensor and its leads."
                )
        if self._source:
            self._source.specimen_v = values.get(Signal.VOLTAGE)
        if self._source and isinstance(source, SourceReading) and source.on:
            if source.current_a is None:
                faults.append(f"{self._source.address} is on but gives no current reading. Switch it off.")
            else:
                values[Signal.CURRENT] = source.current_a
        return Reading(values, tuple(faults))

    async def _sample_source(self) -> SourceReading:
        return await self._source.sample() if self._source else SourceReading(on=False)


async def _noting(faults: list[str], reading: Awaitable[T]) -> T | None:
    try:
        return await reading
    except InstrumentError as error:
        faults.append(str(error))
        return None
