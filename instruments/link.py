"""A connection with its own worker thread, which runs whole jobs in the order they were given."""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, TypeVar

from instruments.roles import InstrumentError, LinkError
from instruments.wire import Address, Dialect, Wire

T = TypeVar("T")

_TIMEOUTS_PER_JOB = 5
"""A job's deadline: room for the job before it to time out, and to open, identify, prepare and ask."""
_LOADING_S = 5.0
"""Added to the deadline until the first contact, which loads the VISA library."""
_SHORT_WAIT_S = 0.05
"""How long a sample waits for an instrument that was silent last time."""


class _Abandoned(Exception):
    """This job was cancelled or is overdue, so it sends nothing further."""


@dataclass(frozen=True, slots=True)
class _Job:
    work: Callable[[Wire], Any] | None
    """None closes the link."""
    result: asyncio.Future[Any]
    makes_safe: bool = False


class Link:
    """Opens on first use. After any failure it opens, identifies and prepares again, which discards late replies.

    It never calls VISA's `clear()`, which lets late replies through and can hang for ever.
    """

    def __init__(
        self,
        address: Address,
        identify: Callable[[Wire], str],
        prepare: Callable[[Wire], None],
        dialect: Dialect | None = None,
    ) -> None:
        self.address = address
        self._dialect = dialect or Dialect()
        self._overdue: asyncio.Future[Any] | None = None
        self._silent = False
        self._usual_s = 0.0
        self.identity = ""
        self._identify = identify
        self._prepare = prepare
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        self._urgent: deque[str] = deque()
        self._thread: threading.Thread | None = None
        self._closed = False
        # Only the worker thread uses the rest.
        self._wire: Wire | None = None
        self._identified = False
        self._droppable: _Job | None = None

    async def open(self) -> None:
        await self.run(lambda wire: None)

    async def run(self, work: Callable[[Wire], T]) -> T:
        """Once cancelled or overdue, the work is skipped, or stopped before its next message."""
        result: T = await self._submit(_Job(work, asyncio.get_running_loop().create_future()))
        return result

    async def poll(self, work: Callable[[Wire], T]) -> T:
        """Like `run`, for a sample. A silent instrument delays one sample by half its timeout, and no later one.

        It is asked again in the background. A late answer is discarded.
        """
        if self._overdue and not self._overdue.done():
            raise self.address.lost("is still not answering")
        started = time.monotonic()

        def note(result: asyncio.Future[Any]) -> None:
            if not result.cancelled() and not result.exception():
                self._silent, self._usual_s = False, min(time.monotonic() - started, self.address.timeout_s)

        result: asyncio.Future[T] = self._submit(_Job(work, asyncio.get_running_loop().create_future()))
        result.add_done_callback(note)
        try:
            if not self._silent:
                await asyncio.wait([result], timeout=max(self.address.timeout_s / 2, 2 * self._usual_s))
            if not result.done():  # Also a final check, in case it was the event loop that stalled.
                await asyncio.wait([result], timeout=_SHORT_WAIT_S)
        except asyncio.CancelledError:
            result.cancel()
            raise
        if result.done():
            return result.result()
        self._overdue, self._silent = result, True
        raise self.address.lost("did not answer in time")

    async def make_safe(self, commands: Sequence[str], confirm: Callable[[Wire], None]) -> None:
        """Send commands ahead of all waiting work, and again after it, so that nothing queued undoes them.

        They are sent even if the call is cancelled.
        """

        def work(wire: Wire) -> None:
            wire.write(*commands)
            confirm(wire)

        self._urgent.extend(commands)
        await self._submit(_Job(work, asyncio.get_running_loop().create_future(), makes_safe=True))

    async def close(self) -> None:
        """Finish what was asked, then end the connection. Never raises."""
        if self._thread and not self._closed:
            closing = self._submit(_Job(None, asyncio.get_running_loop().create_future()))
            self._closed = True
            with suppress(InstrumentError):
                await closing
                self._thread.join()  # The thread ends right after it answers.
        self._closed = True

    def _submit(self, job: _Job) -> asyncio.Future[Any]:
        if self._closed:
            raise InstrumentError(f"{self.address} has been disconnected. Connect the bench again.")
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, name=f"link {self.address.name}", daemon=True)
            self._thread.start()
        deadline_s = _TIMEOUTS_PER_JOB * self.address.timeout_s + (0 if self.identity else _LOADING_S)
        timer = job.result.get_loop().call_later(deadline_s, self._time_out, job, deadline_s)
        job.result.add_done_callback(lambda _: timer.cancel())
        self._jobs.put(job)
        return job.result

    def _time_out(self, job: _Job, deadline_s: float) -> None:
        _settle(job.result, None, self.address.lost(f"did not finish within {deadline_s:g} s"))

    def _serve(self) -> None:
        while (job := self._jobs.get()).work:
            if job.result.done() and not job.makes_safe:
                continue
            try:
                _answer(job, self._do(job, job.work), None)
            except _Abandoned:
                pass
            except Exception as error:
                if isinstance(error, LinkError) or not isinstance(error, InstrumentError):
                    self._drop()
                _answer(job, None, error)
        if self._wire:
            self._wire.close()
        _answer(job, None, None)

    def _do(self, job: _Job, work: Callable[[Wire], T]) -> T:
        self._droppable = None
        wire = self._wire or self._connect()
        self._droppable = None if job.makes_safe else job
        return work(wire)

    def _connect(self) -> Wire:
        wire = self._wire = Wire(self.address, self._dialect, self._send_urgent, self._before_message)
        try:
            identity = self._identify(wire)
            if self.identity and identity != self.identity:
                raise self.address.lost(f"now answers as {identity!r} and not as {self.identity!r}")
            self.identity = identity
            self._identified = True
            self._prepare(wire)
        except Exception:
            self._drop()
            raise
        return wire

    def _before_message(self) -> None:
        self._send_urgent()
        if self._droppable and self._droppable.result.done():
            raise _Abandoned

    def _send_urgent(self) -> None:
        while self._urgent and self._wire and self._identified:
            self._wire.interject(self._urgent.popleft())

    def _drop(self) -> None:
        self._identified = False
        if self._wire:
            self._wire.abort()
            self._wire = None


def _answer(job: _Job, value: object, error: Exception | None) -> None:
    with suppress(RuntimeError):  # The event loop has closed.
        job.result.get_loop().call_soon_threadsafe(_settle, job.result, value, error)


def _settle(result: asyncio.Future[Any], value: object, error: Exception | None) -> None:
    if result.done():
        return
    if error:
        result.set_exception(error)
    else:
        result.set_result(value)
