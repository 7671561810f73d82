"""The guardian's process: it listens to its console, and takes over when the console ends or stops sending."""

import asyncio
import os
import signal
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NoReturn

import psutil

from instruments.guardian.orders import DONE, HEARD, Message, Order
from instruments.guardian.report import Reason
from instruments.guardian.rescue import rescue
from instruments.roles import Role
from instruments.safe_state import Cause
from instruments.wire import library

_POLL_S = 0.1
_LONGEST_GAP_S = 1.0
_EXIT_WAIT_S = 1.0
_THREADS = 64
"""Enough for the report and the alert of each of 16 benches, with some to spare."""


class Silence:
    """Counts only the time for which the guardian itself was running, so a suspended computer is no freeze."""

    def __init__(self, now_s: float) -> None:
        self._checked_s = now_s
        self._length_s = 0.0

    def end(self) -> None:
        self._length_s = 0.0

    def length_s(self, now_s: float) -> float:
        self._length_s += min(now_s - self._checked_s, _LONGEST_GAP_S)
        self._checked_s = now_s
        return self._length_s


def main(arguments: Sequence[str]) -> NoReturn:
    """The arguments are the console's process id, and the seconds of silence that count as a freeze."""
    try:
        pid, freeze_s = int(arguments[0]), float(arguments[1])
    except (IndexError, ValueError):
        print("The console starts the guardian by itself. See `cellstand --help`.", file=sys.stderr)
        sys.exit(2)
    # At a logout everything gets these at once, and the guardian must be the last to exit.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if number := getattr(signal, name, None):
            signal.signal(number, lambda *_: None)
    try:
        # It keeps the start time, and will not signal a later process that has been given the same id.
        console = psutil.Process(pid)
    except psutil.NoSuchProcess:
        console = None
    library()
    asyncio.run(_Watch(console, freeze_s).run())
    sys.exit(0)


class _Watch:
    def __init__(self, console: psutil.Process | None, freeze_s: float) -> None:
        self._console = console
        self._freeze_s = freeze_s
        self._orders: dict[int, Order] = {}
        self._handed_over: dict[int, asyncio.Task[None]] = {}
        self._silence = Silence(time.monotonic())
        self._hung_up = asyncio.Event()

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        loop.set_default_executor(ThreadPoolExecutor(_THREADS))
        threading.Thread(target=self._listen, args=(loop,), daemon=True).start()
        reason = await self._wait_for_console_failure()
        notes = await self._end_console() if reason is Reason.FROZE else []
        await rescue(_spread_fire(self._orders.values()), reason, notes)
        await asyncio.gather(*self._handed_over.values(), return_exceptions=True)

    async def _wait_for_console_failure(self) -> Reason:
        while not await self._hangs_up_within(_POLL_S):
            if not self._console_is_running():  # Something else may hold its end of the pipe.
                await self._hangs_up_within(_EXIT_WAIT_S)
                break
            if self._silence.length_s(time.monotonic()) > self._freeze_s and self._orders:
                return Reason.FROZE
        return Reason.DIED

    async def _hangs_up_within(self, time_s: float) -> bool:
        """The pipe ends after the console's last message, so a fire or a release that it had sent is not missed."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._hung_up.wait(), time_s)
        return self._hung_up.is_set()

    def _console_is_running(self) -> bool:
        try:
            return bool(self._console and self._console.is_running() and self._console.status() != psutil.STATUS_ZOMBIE)
        except psutil.Error as error:
            return not isinstance(error, psutil.NoSuchProcess)

    async def _end_console(self) -> list[str]:
        """Many instruments take one connection only, and a console that woke up could switch them on again."""
        try:
            if self._console:
                self._console.kill()
        except psutil.NoSuchProcess:
            pass
        except psutil.Error:
            return ["The guardian was not allowed to end the console. End it by hand."]
        await self._hangs_up_within(_EXIT_WAIT_S)
        return ["The guardian ended the console."]

    def _listen(self, loop: asyncio.AbstractEventLoop) -> None:
        # Not through `sys.stdin`, which a windowed program lacks, and whose lock would be held at exit.
        rest = b""
        with suppress(RuntimeError):  # The event loop has closed.
            with suppress(OSError):
                while data := os.read(0, 65536):
                    *lines, rest = (rest + data).split(b"\n")
                    for line in lines:
                        loop.call_soon_threadsafe(self._receive, line)
            loop.call_soon_threadsafe(self._hung_up.set)

    def _receive(self, line: bytes) -> None:
        message = Message.model_validate_json(line)
        self._silence.end()
        if message.release is not None:
            self._orders.pop(message.release, None)
            if trying := self._handed_over.get(message.release):
                trying.cancel()
        if order := message.order:
            if order.handed_over is None:
                self._orders[order.key] = order
            else:
                self._take_over(order)
        _reply(HEARD, message.number)

    def _take_over(self, order: Order) -> None:
        self._orders.pop(order.key, None)
        if order.cause is not Cause.FIRE and _chamber(order) in map(_chamber, self._orders.values()):
            roles = tuple(role for role in order.handed_over or () if role is not Role.CHAMBER)
            order = order.model_copy(update={"handed_over": roles})
        if earlier := self._handed_over.get(order.key):
            earlier.cancel()
        self._handed_over[order.key] = asyncio.create_task(self._go_on_trying(order))

    async def _go_on_trying(self, order: Order) -> None:
        await rescue([order], Reason.HANDED_OVER)
        _reply(DONE, order.key)


def _chamber(order: Order) -> str | None:
    name = order.config.chamber.instrument if order.config.chamber else None
    return order.config.instruments[name].place if name else None


def _spread_fire(orders: Iterable[Order]) -> list[Order]:
    """A chamber with a fire in it must not be run to ambient for the other specimens inside."""
    orders = list(orders)
    burning = {_chamber(order) for order in orders if order.cause is Cause.FIRE} - {None}
    return [order.model_copy(update={"cause": Cause.FIRE}) if _chamber(order) in burning else order for order in orders]


def _reply(word: str, number: int) -> None:
    with suppress(OSError):  # The console has gone.
        os.write(1, f"{word} {number}\n".encode())
