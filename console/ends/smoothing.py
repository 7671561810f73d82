"""Filters and timers for the detectors."""

from collections import deque
from collections.abc import Callable

from console.records.record import Sample

Detector = Callable[[Sample], bool]
"""Is fed a step's samples in order, and says whether its condition is met.

One with a `look_by_s` attribute asks for a sample by that time, where sampling is coarse.
"""

EPSILON_S = 1e-6
SETTLE_S = 2.0
"""After a change of current, nothing is concluded for this long."""


class MovingMean:
    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._points: deque[tuple[float, float]] = deque()
        self._sum = 0.0

    def add(self, t_s: float, value: float) -> float:
        points = self._points
        points.append((t_s, value))
        self._sum += value
        while points[0][0] <= t_s - self._window_s:
            self._sum -= points.popleft()[1]
        return self._sum / len(points)


class Lag:
    """Gives the latest value that is at least a certain time old, with its age. None until there is one."""

    def __init__(self, age_s: float) -> None:
        self._age_s = age_s
        self._points: deque[tuple[float, float]] = deque()

    def add(self, t_s: float, value: float) -> tuple[float, float] | None:
        points, limit_s = self._points, t_s - self._age_s + EPSILON_S
        points.append((t_s, value))
        while len(points) > 1 and points[1][0] <= limit_s:
            points.popleft()
        return (points[0][1], t_s - points[0][0]) if points[0][0] <= limit_s else None


class Spread:
    """The highest minus the lowest value in a window. None until the values cover a whole one."""

    def __init__(self, window_s: float) -> None:
        self._start = Lag(window_s)
        self._highs: deque[tuple[float, float]] = deque()
        self._lows: deque[tuple[float, float]] = deque()

    def add(self, t_s: float, value: float) -> float | None:
        start = self._start.add(t_s, t_s)
        for extremes, signed in ((self._highs, value), (self._lows, -value)):
            while extremes and extremes[-1][1] <= signed:
                extremes.pop()
            extremes.append((t_s, signed))
            while start and extremes[0][0] < start[0]:
                extremes.popleft()
        return self._highs[0][1] + self._lows[0][1] if start else None


class Lasting:
    """True once a condition has held without a break for some time."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = duration_s
        self.since_s: float | None = None

    def __call__(self, t_s: float, holds: bool) -> bool:
        if not holds:
            self.since_s = None
            return False
        if self.since_s is None:
            self.since_s = t_s
        return t_s - self.since_s >= self._duration_s - EPSILON_S
