"""Passes typed lines and stop signals to the event loop without blocking it."""

import asyncio
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

from console.errors import InputError
from console.files import decode_text

_STOPPING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")
_SUSPENDING = ("SIGTSTP", "SIGTTIN", "SIGTTOU")
"""Ctrl-Z or a read in the background would freeze the console with the current still on."""


def has_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def read_lines(receive: Callable[[str | None], None]) -> None:
    """Calls `receive` on this loop with each typed line, and with None once no more can come."""
    loop = asyncio.get_running_loop()
    # The raw stream has no lock. A thread waiting on the buffered one would hold its lock and block Python's exit.
    stream = cast(Any, sys.stdin.buffer).raw

    def read() -> None:
        with suppress(RuntimeError):
            with suppress(OSError, ValueError):
                while line := stream.readline():
                    with suppress(InputError):
                        loop.call_soon_threadsafe(receive, decode_text(line).strip())
            loop.call_soon_threadsafe(receive, None)

    threading.Thread(target=read, name="keyboard", daemon=True).start()


@contextmanager
def stopping_on_signals(stop: Callable[[str], None]) -> Iterator[None]:
    """Ctrl-C and similar signals call `stop` on this loop with the signal's name. They never interrupt other code."""
    loop = asyncio.get_running_loop()

    def handle(number: int, _frame: object) -> None:
        loop.call_soon_threadsafe(stop, signal.Signals(number).name)

    handlers: dict[str, Any] = dict.fromkeys(_STOPPING, handle) | dict.fromkeys(_SUSPENDING, signal.SIG_IGN)
    numbers = {name: getattr(signal, name) for name in handlers if hasattr(signal, name)}
    earlier = {number: signal.signal(number, handlers[name]) for name, number in numbers.items()}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
