"""The console's end of one guardian process. Threads read and write its pipes, so nothing here blocks an event loop."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO

from instruments.guardian import ARGUMENT
from instruments.guardian.alert import NO_WINDOW
from instruments.guardian.orders import DONE, HEARD, Message, Order

_log = logging.getLogger(__name__)

_BREAKAWAY: int = getattr(subprocess, "CREATE_BREAKAWAY_FROM_JOB", 0)
_NEW_GROUP: int = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
_POLL_S = 0.25


class GuardianProcess:
    def __init__(self, freeze_s: float, on_done: Callable[[int], None], on_end: Callable[[], None]) -> None:
        """Both callbacks come on the running loop. `on_done` is given the key of an order that was handed over."""
        self.ended: str | None = None
        """Why it is no longer running."""
        self.has_answered = False
        self._loop = asyncio.get_running_loop()
        self._on_done = on_done
        self._on_end = on_end
        self._sent = 0
        self._replies: dict[int, asyncio.Future[bool]] = {}
        self._outbox: SimpleQueue[Message | None] = SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        threading.Thread(target=self._start_and_read, args=(freeze_s,), name="guardian", daemon=True).start()

    def send(self, order: Order | None = None, release: int | None = None) -> asyncio.Future[bool]:
        """The result is True once the guardian has acted on it, and False if it ended first."""
        reply: asyncio.Future[bool] = self._loop.create_future()
        if self.ended:
            reply.set_result(False)
        else:
            self._sent += 1
            self._replies[self._sent] = reply
            self._outbox.put(Message(number=self._sent, order=order, release=release))
        return reply

    def hang_up(self) -> None:
        """Close the pipe. The guardian makes safe whatever it still guards and exits, without ending the console."""
        self._outbox.put(None)

    def kill(self) -> None:
        if self._process:
            self._process.kill()

    def _start_and_read(self, freeze_s: float) -> None:
        try:
            process = self._process = _spawn(freeze_s)
        except OSError as error:
            self._call(self._end, error.strerror or str(error))
            return
        assert process.stdin and process.stdout
        threading.Thread(target=self._write_messages, args=(process.stdin,), name="guardian", daemon=True).start()
        last_error = ""
        with process.stdout:
            for line in process.stdout:
                match line.decode(errors="replace").split():
                    case [word, number] if word in (HEARD, DONE) and number.isdecimal():
                        self._call(self._acknowledge if word == HEARD else self._on_done, int(number))
                    case [*words] if words:
                        last_error = " ".join(words)
                        _log.warning("The guardian printed: %s", last_error)
        self.hang_up()
        code = process.wait()
        self._call(self._end, last_error or (f"signal {-code}" if code < 0 else f"exit code {code}"))

    def _write_messages(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            # A loop that was closed sends no more heartbeats, and that must not be taken for a freeze.
            while not (self._loop.is_closed() and self._outbox.empty()):
                with suppress(Empty):
                    if (message := self._outbox.get(timeout=_POLL_S)) is None:
                        return
                    pipe.write(message.model_dump_json(exclude_defaults=True).encode() + b"\n")
                    pipe.flush()

    def _call(self, function: Callable[..., None], value: object) -> None:
        if not self._loop.is_closed():
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(function, value)

    def _acknowledge(self, number: int) -> None:
        self.has_answered = True
        if (reply := self._replies.pop(number, None)) and not reply.done():
            reply.set_result(True)

    def _end(self, why: str) -> None:
        self.ended = why
        for reply in self._replies.values():
            if not reply.done():
                reply.set_result(False)
        self._replies.clear()
        self._on_end()


def _spawn(freeze_s: float) -> subprocess.Popen[bytes]:
    """Start it in its own session, so that Ctrl-C, a closed terminal or a signal to the group does not end it."""
    frozen = getattr(sys, "frozen", False)
    entry = [ARGUMENT] if frozen else ["-m", "instruments.guardian"]

    def start(flags: int) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, *entry, str(os.getpid()), str(freeze_s)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # `-m` looks here first, so it finds this very package and nothing in the user's folder.
            cwd=None if frozen else Path(__file__).parents[2],
            start_new_session=True,
            creationflags=NO_WINDOW | _NEW_GROUP | flags,
        )

    try:
        return start(_BREAKAWAY)
    except PermissionError:  # Windows: the console is in a job that does not allow breakaway.
        return start(0)
