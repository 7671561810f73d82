"""Sources that both charge and discharge towards one voltage, and that switch off when the console stops sending."""

import asyncio
from abc import abstractmethod
from contextlib import suppress
from typing import ClassVar

from instruments.drivers.regulated import Drive, Regulated
from instruments.roles import InstrumentError
from instruments.wire import Address, Wire

WATCHDOG_S = 10
FEED_S = 2.0
"""The time between messages to the watchdog. It is also under the 5 s after which an EA closes an idle connection."""

_ASSUMED_SINK_FRACTION = 0.01


class TwoQuadrant(Regulated):
    watchdog = True
    can_be_reversed = True
    source_header: ClassVar[str]
    sink_header: ClassVar[str]
    sink_sign: ClassVar[int]
    resolution_fraction: ClassVar[float]
    """The share of its ratings within which it reads a setting back."""

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self.rated_v = self.rated_a = self.rated_w = 0.0
        self._in_control = False
        self._feeder: asyncio.Task[None] | None = None

    @abstractmethod
    def protect(self, wire: Wire, drive: Drive) -> None: ...

    @abstractmethod
    def hand_back(self, wire: Wire) -> None:
        """Disarm the watchdog, and unlock the front panel."""

    def rate(self, volts: float, amps: float, watts: float) -> None:
        self.rated_v, self.rated_a, self.rated_w = volts, amps, watts
        self.envelope = (
            self.sourcing(volts, amps, watts),
            self.sinking(volts, amps, watts, _ASSUMED_SINK_FRACTION * volts),
        )

    def put_volts(self, wire: Wire, header: str, value: float) -> None:
        self.put(wire, header, value, self.resolution_fraction * self.rated_v)

    def put_amps(self, wire: Wire, header: str, value: float) -> None:
        self.put(wire, header, value, self.resolution_fraction * self.rated_a)

    def put_watts(self, wire: Wire, header: str, value: float) -> None:
        self.put(wire, header, value, max(1.0, self.resolution_fraction * self.rated_w))

    def set_levels(self, wire: Wire, drive: Drive) -> None:
        used, unused = (self.source_header, self.sink_header)[:: 1 if drive.sources else -1]
        current_a = drive.current_a if drive.sources else self.sink_sign * drive.current_a
        # One voltage serves both directions, so a specimen beyond it would otherwise be driven the wrong way.
        self.put_amps(wire, unused, 0.0)
        if self.lowers(used, current_a):
            self.put_amps(wire, used, current_a)
        self.protect(wire, drive)
        self.put_volts(wire, "VOLT", drive.voltage_v)
        self.put_amps(wire, used, current_a)

    async def open(self) -> None:
        await super().open()
        # On the event loop and not on the worker, so that the watchdog trips if the console freezes.
        self._feeder = self._feeder or asyncio.create_task(self._feed())

    async def _feed(self) -> None:
        while True:
            await asyncio.sleep(FEED_S)
            with suppress(InstrumentError):  # The next sample reports it.
                await self.link.run(self.is_output_on)

    async def off(self) -> None:
        self._in_control = True
        await super().off()

    def _drive(self, wire: Wire, drive: Drive, before: Drive | None, parked: Drive | None = None) -> None:
        self._in_control = True
        super()._drive(wire, drive, before, parked)

    async def close(self) -> None:
        feeder, self._feeder = self._feeder, None
        if feeder:
            feeder.cancel()
        try:
            if feeder and self._in_control:
                with suppress(InstrumentError):
                    await self.link.run(self._leave)
        finally:
            await super().close()

    def _leave(self, wire: Wire) -> None:
        """An output that is still on is left to the watchdog."""
        if not self.is_output_on(wire):
            self.hand_back(wire)
            self.is_output_on(wire)  # Its reply shows that the commands have arrived.
