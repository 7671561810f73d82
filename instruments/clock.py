"""Time for the engine: the real clock, and a virtual one for the simulator."""

import asyncio
import math
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Protocol, runtime_checkable

FULL_SPEED = math.inf

_LONGEST_TURN_S = 0.008
"""The longest real time for which the virtual clock may block the event loop."""


class Clock(Protocol):
    def now(self) -> float:
        """Monotonic seconds."""

    def wall(self) -> datetime:
        """The time in UTC. It is used only as a label."""

    async def sleep_until(self, moment: float, wake: asyncio.Event) -> None:
        """Return at that moment, or sooner once `wake` is set."""


@runtime_checkable
class BootClock(Protocol):
    """A clock whose `now` counts from the computer's start, so that it outlives the console."""

    def boot(self) -> str:
        """Names that start. Empty if the system gives it no name."""


async def _wait(wake: asyncio.Event, seconds: float) -> None:
    try:
        async with asyncio.timeout(seconds):
            await wake.wait()
    except TimeoutError:
        pass


class RealClock:
    def now(self) -> float:
        """Counts a computer's sleep too, so that the record shows it as a gap."""
        if sys.platform == "linux":
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        if sys.platform == "darwin":
            return time.clock_gettime(time.CLOCK_MONOTONIC)
        return time.perf_counter()

    def wall(self) -> datetime:
        return datetime.now(UTC)

    def boot(self) -> str:
        try:
            return Path("/proc/sys/kernel/random/boot_id").read_text(encoding="ascii").strip()
        except OSError:
            return ""

    async def sleep_until(self, moment: float, wake: asyncio.Event) -> None:
        # The first pass always yields, so that a late schedule cannot starve the event loop.
        await asyncio.sleep(0)
        while not wake.is_set() and (left := moment - self.now()) > 0:
            await _wait(wake, left)


class VirtualClock:
    """Moves only while its one user sleeps, so real work such as a commit takes no simulated time."""

    def __init__(self, speed: float = FULL_SPEED, start: datetime | None = None) -> None:
        self.speed = speed
        """Simulated seconds for each real second. May be changed at any time."""
        self._start = start or datetime.now(UTC)
        self._now = 0.0
        self._due = self._last_yield = time.perf_counter()

    def now(self) -> float:
        return self._now

    def wall(self) -> datetime:
        return self._start + timedelta(seconds=self._now)

    def skip_to(self, moment: float) -> None:
        """Move the time forward while no run is using the clock."""
        self._now = max(self._now, moment)

    async def sleep_until(self, moment: float, wake: asyncio.Event) -> None:
        real = time.perf_counter()
        if real - self._last_yield > _LONGEST_TURN_S:
            await asyncio.sleep(0)
            real = self._last_yield = time.perf_counter()
        while self._now < moment and not wake.is_set():
            speed = self.speed
            if speed == FULL_SPEED:
                self._now = moment
                return
            # Short strides let a change of speed, or a wake, take effect promptly.
            stride = min(moment - self._now, 0.05 * speed)
            self._due = max(self._due, real - 0.05) + stride / speed
            if self._due - real > _LONGEST_TURN_S:
                await _wait(wake, self._due - real)
                real = self._last_yield = time.perf_counter()
            self._now = moment if stride >= moment - self._now else self._now + stride


class SharedClock(VirtualClock):
    """Virtual time for several runs. It moves only while all of them sleep, to the first moment that one awaits."""

    def __init__(self, users: int, speed: float = FULL_SPEED) -> None:
        super().__init__(speed)
        self._users = users
        self._sleepers: dict[asyncio.Event, float] = {}

    async def leave(self) -> None:
        self._users -= 1
        self._wake_all()

    async def sleep_until(self, moment: float, wake: asyncio.Event) -> None:
        """May return early: the run that is last to sleep moves the time, and wakes whoever is due."""
        self._sleepers[wake] = moment
        try:
            if len(self._sleepers) >= self._users and not any(other.is_set() for other in self._sleepers):
                await super().sleep_until(min(self._sleepers.values()), wake)
            for other, due in self._sleepers.items():
                if due <= self.now():
                    other.set()
            await wake.wait()
        finally:
            del self._sleepers[wake]

    def _wake_all(self) -> None:
        for wake in self._sleepers:
            wake.set()
