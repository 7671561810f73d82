"""asyncio on Qt's event loop, for many benches at once."""

import asyncio
import heapq
import math
from collections import deque
from collections.abc import Callable
from contextvars import Context
from typing import Any

import qasync
from PySide6.QtCore import QCoreApplication, Qt, QTimer

_LONGEST_WAIT_S = 3600.0


class EventLoop(qasync.QEventLoop):  # type: ignore[misc]
    """qasync gives each callback a coarse Qt timer and keeps it even if it is cancelled. Here they share two.

    Every query has a deadline, so sixteen benches would keep thousands of timers, which Qt searches one by one.
    """

    def __init__(self, application: QCoreApplication) -> None:
        self._soon: deque[asyncio.Handle] = deque()
        self._later: list[asyncio.TimerHandle] = []
        self._turn_asked = False
        self._alarm = QTimer(singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._alarm.timeout.connect(self._ring)
        super().__init__(application)

    def call_soon(self, callback: Callable[..., object], *args: Any, context: Context | None = None) -> asyncio.Handle:
        handle = asyncio.Handle(callback, args, self, context)
        self._enqueue(handle)
        return handle

    def call_later(
        self, delay: float, callback: Callable[..., object], *args: Any, context: Context | None = None
    ) -> asyncio.TimerHandle:
        handle = asyncio.TimerHandle(self.time() + delay, callback, args, self, context)
        heapq.heappush(self._later, handle)
        if self._later[0] is handle:
            self._set_alarm()
        return handle

    def close(self) -> None:
        super().close()
        self._alarm.stop()
        self._soon.clear()
        self._later.clear()

    def _enqueue(self, handle: asyncio.Handle) -> None:
        self._soon.append(handle)
        if not self._turn_asked:
            self._turn_asked = True
            super().call_later(0, self._take_turn)

    def _take_turn(self) -> None:
        """What these callbacks add waits for the next turn, so Qt draws and takes input in between."""
        self._turn_asked = False
        for _ in range(len(self._soon)):
            if self._soon and not (handle := self._soon.popleft()).cancelled():
                handle._run()

    def _ring(self) -> None:
        now = self.time()
        while self._later and (self._later[0].cancelled() or self._later[0].when() <= now):
            if not (handle := heapq.heappop(self._later)).cancelled():
                self._enqueue(handle)
        if self._later:
            self._set_alarm()

    def _set_alarm(self) -> None:
        self._alarm.start(math.ceil(1000 * min(max(self._later[0].when() - self.time(), 0), _LONGEST_WAIT_S)))
