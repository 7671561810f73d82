"""asyncio on Qt's event loop, for many benches at once.

It uses only public names of asyncio and qasync. `test_event_loop.py` checks what it assumes about them.
"""

import heapq
import math
from collections import deque
from collections.abc import Callable
from contextvars import Context, copy_context
from typing import Any

import qasync
from PySide6.QtCore import QCoreApplication, Qt, QTimer

_LONGEST_WAIT_S = 3600.0


class _Handle:
    """A scheduled callback, with the methods of `asyncio.TimerHandle`. That class has no public way to run it."""

    __slots__ = ("_context", "_when", "call")

    def __init__(self, when: float, callback: Callable[..., object], args: Any, context: Context | None) -> None:
        self._when = when
        self._context = copy_context() if context is None else context
        self.call: tuple[Callable[..., object], Any] | None = callback, args
        """The callback and its arguments. Cancelling frees them."""

    def __lt__(self, other: "_Handle") -> bool:
        return self._when < other._when

    def cancel(self) -> None:
        self.call = None

    def cancelled(self) -> bool:
        return self.call is None

    def get_context(self) -> Context:
        return self._context

    def when(self) -> float:
        return self._when


class EventLoop(qasync.QEventLoop):  # type: ignore[misc]
    """Runs all callbacks from two Qt timers.

    qasync gives each callback its own coarse timer, and keeps it even if the callback is cancelled. Every query has a
    deadline, so sixteen benches would keep thousands of timers, which Qt searches one by one.
    """

    def __init__(self, application: QCoreApplication) -> None:
        self._ready: deque[_Handle] = deque()
        self._scheduled: list[_Handle] = []
        self._turn_requested = False
        self._turn_timer = QTimer(singleShot=True, interval=0)
        self._turn_timer.timeout.connect(self._run_ready)
        self._due_timer = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._due_timer.timeout.connect(self._queue_due)
        super().__init__(application)

    def call_soon(self, callback: Callable[..., object], *args: Any, context: Context | None = None) -> _Handle:
        handle = _Handle(self.time(), callback, args, context)
        self._queue(handle)
        return handle

    def call_later(
        self, delay: float, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> _Handle:
        handle = _Handle(self.time() + delay, callback, args, context)
        heapq.heappush(self._scheduled, handle)
        if self._scheduled[0] is handle:
            self._start_due_timer()
        return handle

    def close(self) -> None:
        super().close()
        for timer in (self._turn_timer, self._due_timer):
            timer.stop()
            timer.blockSignals(True)
        self._ready.clear()
        self._scheduled.clear()

    def _queue(self, handle: _Handle) -> None:
        self._ready.append(handle)
        if not self._turn_requested:
            self._turn_requested = True
            self._turn_timer.start()

    def _run_ready(self) -> None:
        """Callbacks that are added meanwhile wait for the next turn, so Qt draws and takes input in between."""
        self._turn_requested = False
        for _ in range(len(self._ready)):
            if self._ready:
                self._run_callback(self._ready.popleft())

    def _run_callback(self, handle: _Handle) -> None:
        if handle.call is None:
            return
        callback, args = handle.call
        try:
            handle.get_context().run(callback, *args)
        except (SystemExit, KeyboardInterrupt):
            raise
        except BaseException as error:
            name = getattr(callback, "__qualname__", type(callback).__name__)
            self.call_exception_handler(
                {"message": f"Exception in callback {name}", "exception": error, "handle": handle}
            )

    def _queue_due(self) -> None:
        now = self.time()
        while self._scheduled and (self._scheduled[0].cancelled() or self._scheduled[0].when() <= now):
            if not (handle := heapq.heappop(self._scheduled)).cancelled():
                self._queue(handle)
        if self._scheduled:
            self._start_due_timer()

    def _start_due_timer(self) -> None:
        wait_s = min(max(self._scheduled[0].when() - self.time(), 0), _LONGEST_WAIT_S)
        self._due_timer.start(math.ceil(1000 * wait_s))
