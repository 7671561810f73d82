"""Matches the steps without current to a part of the log without current."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from console.audit.stretch import Span, Stretch, trace_of
from console.evaluation.ends import end_shown
from console.logs import Log
from console.plan import Crush, End, Evacuate, Hold, Leaf, Rest, Subject
from console.records.record import Column, Header
from instruments.roles import Signal

Quiet = Rest | Hold | Evacuate | Crush

_Found = tuple[float, float, list[Span], End]
"""A step's start, its end, when its clock ran, and why it ended."""

_STILL = {Signal.CHAMBER: 1.0, Signal.PRESSURE: 1000.0}
"""How far a signal may drift before it counts as changing."""
_CONTACT_FRACTION = 0.01
_IDLE_ROWS = 20
_SAME_S = 1e-3


@dataclass
class Window:
    """What is left of the quiet part. An open side is one at which the log shows nothing of the test."""

    start_s: float
    end_s: float
    first: int
    stop: int
    open_start: bool
    open_end: bool


def air_signal(log: Log) -> Signal:
    """Battery Data Format gives a chamber's air as the ambient temperature."""
    return Signal.CHAMBER if Signal.CHAMBER in log.measured else Signal.AMBIENT


class QuietMatcher:
    def __init__(self, log: Log, header: Header) -> None:
        self._log, self._header = log, header
        self._series = {signal: log.series(signal) for signal in Signal}
        self._series[Signal.CHAMBER] = self._series[air_signal(log)]
        marked = [
            after for before, after in zip(log.segments, log.segments[1:], strict=False) if after.step != before.step
        ]
        self._marks_s = np.array([segment.start_s for segment in marked])

    def shows(self, step: Leaf) -> bool:
        """Whether the log has the channel that shows this step."""
        needed = {Hold: Signal.CHAMBER, Evacuate: Signal.PRESSURE, Crush: Signal.FORCE}.get(type(step))
        return isinstance(step, Rest) or (needed is not None and len(self._series[needed][0]) > 0)

    def place(self, step: Quiet, later: Sequence[Quiet], window: Window, pinned: bool) -> Stretch:
        """Takes the step's part off the front of the window. `later` are the steps that must fit after it."""
        if isinstance(step, Rest):
            found = self._rest(step, later, window, pinned)
        elif isinstance(step, Crush):
            found = self._crush(step, window)
        else:
            found = self._hold(step, later, window)
        if found is None:
            return Stretch.absent(window.start_s, window.first)
        start_s, end_s, spans, end = found
        first, stop = window.first, self._row(end_s, window)
        if start_s > window.start_s:
            first = min(max(first, int(np.searchsorted(self._log.t_s, start_s))), stop)
        window.start_s, window.first, window.open_start = end_s, stop, False
        return Stretch(start_s, end_s, first, stop, end, tuple(spans))

    def _row(self, t_s: float, window: Window) -> int:
        if t_s >= window.end_s:
            return window.stop
        return min(max(int(np.searchsorted(self._log.t_s, t_s, "right")), window.first), window.stop)

    def _within(self, signal: Signal, window: Window) -> tuple[Column, Column]:
        t_s, values = self._series[signal]
        part = slice(np.searchsorted(t_s, window.start_s), np.searchsorted(t_s, window.end_s, "right"))
        return t_s[part], values[part]

    def _rest(self, step: Rest, later: Sequence[Quiet], window: Window, pinned: bool) -> _Found | None:
        acting = next((one for one in later if not isinstance(one, Rest)), None)
        end_s = self._onset_s(acting, window) if acting else window.end_s
        wanted_s, timed = step.until.duration_s, step.until.given() == {"duration_s"}
        if later and isinstance(later[0], Rest):
            end_s = min(
                end_s, window.start_s + wanted_s if timed and wanted_s else self._mark_s(window.start_s + 1, end_s)
            )
        spans = [(window.start_s, max(end_s, window.start_s))]
        trace = trace_of(self._log, window.first, self._row(end_s, window))
        end = None if timed else end_shown(step, self._header, trace, spans)
        if end in (None, End.DURATION):
            end = End.DURATION if wanted_s and end_s - window.start_s >= wanted_s - _SAME_S else None
        if end is None and step.until.cooled_fraction and not window.open_start and len(trace):
            # The rise that it cools from lies in earlier steps, which the evaluation looks at.
            end = End.COOLED
        cut_off = window.open_start or (window.open_end and end_s >= window.end_s)
        if end is None and cut_off and not pinned and not (step.defines_test and len(trace)):
            return None
        return *spans[0], spans, end or (End.DURATION if wanted_s else End.STOPPED)

    def _mark_s(self, from_s: float, otherwise_s: float) -> float:
        """The first step that the log itself marks between two times."""
        marks_s = self._marks_s[np.searchsorted(self._marks_s, from_s - _SAME_S) :]
        return min(float(marks_s[0]), otherwise_s) if len(marks_s) else otherwise_s

    def _inside(self, step: Hold | Evacuate, window: Window) -> tuple[Column, Column, NDArray[np.bool_]]:
        t_s, values = self._within(Signal.CHAMBER if isinstance(step, Hold) else Signal.PRESSURE, window)
        low, high = step.temperature_c if isinstance(step, Hold) else (-np.inf, step.pressure_pa)
        return t_s, values, (values >= low) & (values <= high)

    def _onset_s(self, step: Hold | Evacuate | Crush, window: Window) -> float:
        """The time at which the signal that this step controls starts to change."""
        if isinstance(step, Crush):
            return (self._contact(window) or (window.end_s,))[0]
        t_s, values, inside = self._inside(step, window)
        if not inside.any():
            return window.end_s
        if inside[0]:
            latest_s = max(window.start_s, float(t_s[-1 if inside.all() else np.argmin(inside) - 1]) - step.duration_s)
            return self._mark_s(window.start_s + 1, latest_s)
        arrival = int(np.argmax(inside))
        still = _STILL[Signal.CHAMBER if isinstance(step, Hold) else Signal.PRESSURE]
        left_s = float(t_s[np.flatnonzero(np.abs(values[:arrival] - values[0]) <= still)[-1]])
        marks_s = self._marks_s[(self._marks_s > window.start_s) & (self._marks_s <= left_s)]
        return float(marks_s[-1]) if len(marks_s) and left_s - marks_s[-1] < t_s[arrival] - left_s else left_s

    def _hold(self, step: Hold | Evacuate, later: Sequence[Quiet], window: Window) -> _Found | None:
        t_s, _, inside = self._inside(step, window)
        if not inside.any():
            return (window.start_s, window.end_s, [], End.STOPPED) if step.defines_test and len(t_s) else None
        arrived_s = float(t_s[np.argmax(inside)])
        start_s = self._onset_s(step, window) if window.open_start and not inside[0] else window.start_s
        if later and isinstance(later[0], Hold | Evacuate) and type(later[0]) is type(step):
            # What returns to this band after the next step's was reached belongs to a later cycle.
            beyond = self._inside(later[0], window)[2] & ~inside & (t_s > arrived_s)
            inside = inside & (t_s < (t_s[np.argmax(beyond)] if beyond.any() else np.inf))
        last_s = float(t_s[inside][-1])
        if isinstance(step, Hold) and step.timed_from is Subject.SPECIMEN:
            own_s, own_c = self._within(Signal.TEMPERATURE, window)
            there = (own_c >= step.temperature_c[0]) & (own_c <= step.temperature_c[1]) & (own_s >= arrived_s)
            if not (there & (own_s <= last_s)).any():
                return (start_s, last_s, [], End.STOPPED) if step.defines_test or len(own_s) else None
            arrived_s = float(own_s[np.argmax(there)])
        due_s = arrived_s + step.duration_s
        left = ~inside & (t_s > due_s)
        if last_s < due_s:
            end_s = window.end_s if inside[-1] and not window.open_end else last_s
        elif left.any():
            end_s = self._mark_s(due_s, max(float(t_s[np.argmax(left) - 1]), due_s))
        else:
            end_s = due_s if later else window.end_s
        return start_s, end_s, [(arrived_s, end_s)], End.DURATION if step.duration_s else End.DONE

    def _contact(self, window: Window) -> Span | None:
        """From the last moment without force before the peak to the first one after it."""
        t_s, force_n = self._within(Signal.FORCE, window)
        if not len(t_s):
            return None
        peak = int(np.argmax(force_n))
        idle_n = float(force_n[: min(_IDLE_ROWS, peak + 1)].min())
        free = np.flatnonzero(force_n - idle_n <= _CONTACT_FRACTION * (force_n[peak] - idle_n))
        before, after = free[free < peak], free[free > peak]
        touched_s = float(t_s[before[-1] if len(before) else 0])
        marks_s = self._marks_s[(self._marks_s >= window.start_s) & (self._marks_s <= touched_s)]
        return float(marks_s[-1]) if len(marks_s) else touched_s, float(t_s[after[0] if len(after) else -1])

    def _crush(self, step: Crush, window: Window) -> _Found | None:
        if (contact := self._contact(window)) is None:
            return None
        # It begins at the touch, so that the press's approach is not counted as deformation.
        forced = self._within(Signal.FORCE, window)[1].max() >= step.force_n
        return *contact, [contact], End.FORCE if forced else End.DONE
