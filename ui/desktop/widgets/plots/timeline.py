"""What a run's entries add to its plots: steps, required bands and observations."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from console.evaluation.bands import Band, bands_for
from console.plan.hazards import FIRE_OR_EXPLOSION
from console.plan.outline import title_of
from console.records.entries import Alarm, Attached, Entry, HazardSeen, Note, Paused, RunEnded, StepEnded, StepStarted
from console.records.record import Header
from instruments.roles import Signal

_LEAST_GAP_S = 60.0


class Mark(NamedTuple):
    t_s: float
    text: str
    urgent: bool = False
    grave: bool = False
    """Fire or explosion."""


class Timeline:
    def __init__(self, header: Header, entries: Iterable[Entry] = ()) -> None:
        self.revision = 0
        self.marks: list[Mark] = []
        self.gap_s = _LEAST_GAP_S
        """Samples further apart than this are not joined by a line."""
        plan, self._imported = header.plan, header.imported
        self._known = {path: (title_of(step), bands_for(step, plan, header.bench)) for path, step in plan.leaves()}
        self._starts_s: list[float] = []
        self._steps: list[tuple[str, Mapping[Signal, Band]]] = []
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> None:
        if (t_s := entry.t_s) is None:
            return
        self.revision += 1
        match body := entry.body:
            case StepStarted():
                if self._imported and self._starts_s and self._starts_s[-1] >= t_s:
                    del self._starts_s[-1], self._steps[-1]
                self._starts_s.append(t_s)
                self._steps.append(self._known[body.path])
                self.gap_s = max(self.gap_s, 3 * body.interval_s)
            case StepEnded() if self._imported:
                # A log can hold more between two steps.
                self._starts_s.append(t_s)
                self._steps.append(("Matched to no step", {}))
            case RunEnded():
                self._starts_s.append(t_s)
                self._steps.append(("After the test", {}))
            case HazardSeen():
                self.marks.append(Mark(t_s, body.hazard.capitalize(), True, body.hazard in FIRE_OR_EXPLOSION))
            case Alarm():
                self.marks.append(Mark(t_s, "Alarm", urgent=True))
            case Note():
                self.marks.append(Mark(t_s, " ".join(body.text[:60].split())))
            case Attached():
                self.marks.append(Mark(t_s, body.name))
            case Paused():
                self.marks.append(Mark(t_s, "Paused" if body.paused else "Resumed"))

    def step_at(self, t_s: float) -> str:
        index = bisect_right(self._starts_s, t_s)
        return self._steps[index - 1][0] if index else ""

    def boundaries(self, start_s: float, end_s: float, most: int) -> list[float]:
        """The times at which steps start. Empty if there are more than `most`."""
        first, last = bisect_left(self._starts_s, start_s), bisect_right(self._starts_s, end_s)
        return self._starts_s[first:last] if last - first <= most else []

    def bands(
        self, signals: Sequence[Signal], start_s: float, end_s: float, most: int
    ) -> list[tuple[float, float, float, float]]:
        """Each band as its start, end, low and high. Empty if more than `most` steps are in view."""
        first, last = max(bisect_right(self._starts_s, start_s) - 1, 0), bisect_right(self._starts_s, end_s)
        if last - first > most:
            return []
        ends_s = [*self._starts_s[first + 1 : last], end_s]
        return [
            (self._starts_s[index], ends_s[index - first], *band)
            for index in range(first, last)
            for signal in signals
            if (band := self._steps[index][1].get(signal))
        ]
