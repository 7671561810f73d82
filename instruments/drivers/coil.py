"""A contactor's coil on one relay of an instrument."""

from functools import partial

from instruments.drivers.base import Relays
from instruments.roles import InstrumentError
from instruments.wire import Wire


class Coil:
    def __init__(self, relays: Relays, channel: int) -> None:
        self._relays = relays
        self._link = relays.link
        self._commands = relays.relay(channel)

    async def attach(self) -> None:
        await self._link.run(partial(self._relays.require_relay, channel=self._commands.channel))

    async def is_closed(self) -> bool:
        return await self._link.run(lambda wire: wire.flag(self._commands.is_closed))

    async def close(self) -> None:
        await self._link.run(self._close)

    async def open(self) -> None:
        await self._link.make_safe([self._commands.open], partial(self._confirm, closed=False))

    def _close(self, wire: Wire) -> None:
        wire.write(self._commands.close)
        self._confirm(wire, closed=True)

    def _confirm(self, wire: Wire, *, closed: bool) -> None:
        if wire.flag(self._commands.is_closed) != closed:
            state = "closed" if closed else "open"
            raise InstrumentError(
                f"{self._link.address} reports that relay {self._commands.channel} is not {state}. "
                "Remove the supply of the contactor's coil, and check the card."
            )
