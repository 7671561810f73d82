"""Matches the steps without current to a part of the log without current."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from console.audit.stretch import Span, Stretch, trace_of
from console.evaluation.ends import end_shown
from console.evaluation.evidence import THERMAL_EXCURSION_S
from console.logs import Log
from console.plan import Crush, End, Energised, Evacuate, Hold, Leaf, Rest, Subject
from console.records.record import Column, Header, Trace
from instruments.roles import Signal

Quiet = Rest | Hold | Evacuate | Crush

_Found = tuple[float, float, list[Span], End]
"""A step's start, its end, when its clock ran, and why it ended."""

_STILL = {Signal.CHAMBER: 1.0, Signal.PRESSURE: 1000.0}
"""How far a signal may drift before it counts as changing."""
_DRIFT = 6.0
"""A room may drift this many times as far, if it does so slowly."""
_FAR_K, _NOISE_K = 10.0, 0.5
_LEAST_WAIT_S = 60.0
_NEAR_MARK_S = 120.0
_BREAK_S = 600.0
_LONGEST_BLIND_S = 60.0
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
    last: bool = False
    """No energised step of the test follows it."""
    held: bool = False
    """A hold has ended at its start, so the change to the next one is timed from there."""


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
        window.held = isinstance(step, Hold)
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
        elif window.last and not later and wanted_s and not step.at_most_s:
            end_s = self._watched_until_s(step, window.start_s + wanted_s, window)
        spans = [(window.start_s, max(end_s, window.start_s))]
        trace = trace_of(self._log, window.first, self._row(end_s, window))
        end = None if timed else end_shown(step, self._header, trace, spans)
        if end in (None, End.DURATION):
            end = End.DURATION if wanted_s and end_s - window.start_s >= wanted_s - _SAME_S else None
        if end is None and step.until.cooled_fraction and not window.open_start and len(trace):
            # The rise that it cools from lies in earlier steps, which the evaluation looks at.
            end = End.COOLED
        cut_off = window.open_start or (window.open_end and end_s >= window.end_s)
        silent = (cut_off and not pinned) or self._cannot_show_its_end(step, trace, spans[0])
        if end is None and silent and not (step.defines_test and len(trace)):
            return (*spans[0], spans, End.NO_EVIDENCE) if len(trace) else None
        return *spans[0], spans, end or (End.DURATION if wanted_s else End.STOPPED)

    def _cannot_show_its_end(self, step: Rest, trace: Trace, span: Span) -> bool:
        """A wait for the room's temperature, in a log that lacks the specimen's or the room's."""
        within_k, room_c = step.until.ambient_within_k, self._header.plan.ambient_c
        # After an electrical abuse, the clause itself asks for the specimen's temperature.
        watched = any(isinstance(other, Energised) and other.abuse for _, other in self._header.plan.leaves())
        if within_k is None or watched or span[1] - span[0] < _LEAST_WAIT_S:
            return False
        own_c = trace[Signal.TEMPERATURE][np.isfinite(trace[Signal.TEMPERATURE])]
        if Signal.TEMPERATURE not in self._log.measured:
            return True
        near = len(own_c) > 0 and (room_c is None or room_c[0] - within_k <= own_c[-1] <= room_c[1] + within_k)
        return bool(near) and Signal.AMBIENT not in self._log.measured

    def _watched_until_s(self, step: Rest, due_s: float, window: Window) -> float:
        """The last rest goes on with the log. Once it is long enough, it ends where the log or the air leaves it."""
        t_s = self._log.t_s[window.first : window.stop]
        ends_s = t_s[:-1][(np.diff(t_s) > _BREAK_S) & (t_s[:-1] >= due_s)][:1].tolist()
        bands = step.requires.bands()
        if (room_c := self._header.plan.ambient_c) and Signal.CHAMBER not in bands:
            bands[Signal.AMBIENT] = room_c
        for signal, (low, high) in bands.items():
            t_s, values = self._within(signal, window)
            outside = np.flatnonzero(((values < low) | (values > high)) & (t_s > due_s))
            ends_s += [max(due_s, float(t_s[max(outside[0] - 1, 0)]))] if len(outside) else []
        return min([window.end_s, *ends_s])

    def _mark_s(self, from_s: float, otherwise_s: float) -> float:
        """The first step that the log itself marks between two times."""
        marks_s = self._marks_s[np.searchsorted(self._marks_s, from_s - _SAME_S) :]
        return min(float(marks_s[0]), otherwise_s) if len(marks_s) else otherwise_s

    def _inside(self, step: Hold | Evacuate, window: Window) -> tuple[Column, Column, NDArray[np.bool_]]:
        t_s, values = self._within(Signal.CHAMBER if isinstance(step, Hold) else Signal.PRESSURE, window)
        low, high = step.temperature_c if isinstance(step, Hold) else (-np.inf, step.pressure_pa)
        return t_s, values, (values >= low) & (values <= high)

    def shown_at_s(self, step: Quiet) -> Column:
        """The times at which the log shows this step's signal where the step puts it."""
        whole = Window(0.0, self._log.end_s, 0, self._log.rows, True, True)
        if isinstance(step, Hold | Evacuate):
            t_s, _, inside = self._inside(step, whole)
            return t_s[inside]
        return np.array((self._contact(whole) or ())[:1] if isinstance(step, Crush) else ())

    def stays_s(self, step: Hold, window: Window) -> list[Span]:
        """Each time that the air stays in the step's band."""
        t_s, _, inside = self._inside(step, window)
        return _stays(t_s, inside)

    def is_on_its_way(self, step: Leaf, window: Window) -> bool:
        """Whether the air is still moving towards the step's band as the window ends."""
        t_s, air_c = self._within(Signal.CHAMBER, window)
        if not isinstance(step, Hold) or not len(t_s):
            return False
        earlier_c, middle_c = float(np.interp(t_s[-1] - 3 * _BREAK_S, t_s, air_c)), sum(step.temperature_c) / 2
        return bool(abs(earlier_c - middle_c) - abs(air_c[-1] - middle_c) > _STILL[Signal.CHAMBER])

    def _onset_s(self, step: Hold | Evacuate | Crush, window: Window) -> float:
        """The time at which the signal that this step controls starts to change."""
        if isinstance(step, Crush):
            return (self._contact(window) or (window.end_s,))[0]
        t_s, values, inside = self._inside(step, window)
        if not inside.any():
            return window.end_s
        arrival = int(np.argmax(inside))
        if (loaded_s := self._loaded_s(step, window, float(t_s[arrival]))) is not None:
            return loaded_s
        if inside[0]:
            latest_s = max(window.start_s, float(t_s[-1 if inside.all() else np.argmin(inside) - 1]) - step.duration_s)
            return self._mark_s(window.start_s + 1, latest_s)
        still = _STILL[Signal.CHAMBER if isinstance(step, Hold) else Signal.PRESSURE]
        before, moved = values[:arrival], np.abs(values[:arrival] - values[0])
        # A room drifts, but far more slowly than a chamber moves.
        steady = np.abs(before - np.interp(t_s[:arrival] - _BREAK_S, t_s, values)) <= still
        left_s = float(t_s[np.flatnonzero((moved <= still) | (steady & (moved <= _DRIFT * still)))[-1]])
        return self._marked_before_s(left_s, min(_NEAR_MARK_S, float(t_s[arrival]) - left_s), window)

    def _marked_before_s(self, t_s: float, within_s: float, window: Window) -> float:
        """The log's own mark, if it lies just before this time."""
        marks_s = self._marks_s[(self._marks_s > window.start_s) & (self._marks_s <= t_s)]
        return float(marks_s[-1]) if len(marks_s) and t_s - marks_s[-1] < within_s else t_s

    def _loaded_s(self, step: Hold | Evacuate, window: Window, ready_s: float) -> float | None:
        """When the specimen went in, if its own temperature shows that the chamber was ready long before."""
        t_s, own_c = self._within(Signal.TEMPERATURE, window)
        if not isinstance(step, Hold) or step.ramp_k_per_s or not step.abuse or window.held or not len(t_s):
            return None
        span_k = sum(step.temperature_c) / 2 - own_c[0]
        way_k = np.sign(span_k) * (own_c - own_c[0])
        if abs(span_k) < _FAR_K or not (half := int(np.argmax(way_k > abs(span_k) / 2))):
            return None
        moved_s = float(t_s[np.flatnonzero(way_k[:half] <= way_k[:half].min() + _NOISE_K)[-1]])
        return self._marked_before_s(moved_s, _BREAK_S, window) if moved_s > ready_s + _BREAK_S else None

    def _hold(self, step: Hold | Evacuate, later: Sequence[Quiet], window: Window) -> _Found | None:
        t_s, _, inside = self._inside(step, window)
        if not inside.any():
            return (window.start_s, window.end_s, [], End.STOPPED) if step.defines_test and len(t_s) else None
        start_s = window.start_s
        if not window.held and not inside[0]:
            start_s = self._onset_s(step, window)
        elif (loaded_s := self._loaded_s(step, window, float(t_s[0]))) is not None:
            start_s = loaded_s
        if not (inside := inside & (t_s >= start_s)).any():
            return start_s, window.end_s, [], End.STOPPED
        arrived_s = float(t_s[np.argmax(inside)])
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
        due_s, end = arrived_s + step.duration_s, End.DURATION if step.duration_s else End.DONE
        if last_s < due_s:
            end_s = window.end_s if inside[-1] and not window.open_end else last_s
            end = End.NO_EVIDENCE if inside[-1] and window.open_end and not step.defines_test else end
        elif later and _keeps_the_air(step, later[0]):
            end_s = due_s
        else:
            end_s = self._left_s(step, later, window, due_s, _stays(t_s, inside))
        return start_s, end_s, [(arrived_s, end_s)], end

    def _left_s(
        self, step: Hold | Evacuate, later: Sequence[Quiet], window: Window, due_s: float, stays_s: Sequence[Span]
    ) -> float:
        """The end of a hold that has lasted long enough: the air leaves the band, or the specimen is taken out."""
        from_s, end_s = next(stay for stay in stays_s if stay[1] >= due_s)
        if from_s > due_s + THERMAL_EXCURSION_S:
            return due_s
        stays_on = end_s >= self._inside(step, window)[0][-1]
        if not later:
            return window.end_s if stays_on else end_s
        if isinstance(step, Hold) and isinstance(later[0], Rest) and air_signal(self._log) is Signal.CHAMBER:
            # An oven may stay hot after it has been unloaded.
            t_s, own_c = self._within(Signal.TEMPERATURE, replace(window, start_s=from_s, end_s=end_s))
            if len(t_s) and own_c[-1] < own_c.max() - _FAR_K / 2:
                return max(due_s, float(t_s[own_c >= own_c.max() - 2 * _NOISE_K][-1]))
        return due_s if stays_on else end_s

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
        released_s = float(t_s[after[0] if len(after) else -1])
        if len(after) and (last := after[0] - 1) and released_s - t_s[last] <= _LONGEST_BLIND_S:
            # A logger that slows down for the observation would have written one more row under load.
            released_s = min(released_s, float(2 * t_s[last] - t_s[last - 1]))
        return float(marks_s[-1]) if len(marks_s) else touched_s, released_s

    def _crush(self, step: Crush, window: Window) -> _Found | None:
        if (contact := self._contact(window)) is None:
            return None
        # It begins at the touch, so that the press's approach is not counted as deformation.
        forced = self._within(Signal.FORCE, window)[1].max() >= step.force_n
        return *contact, [contact], End.FORCE if forced else End.DONE


def _keeps_the_air(step: Hold | Evacuate, following: Quiet) -> bool:
    """Whether the next step goes on at the same temperature."""
    band_c = following.temperature_c if isinstance(following, Hold) else following.requires.chamber_c
    return isinstance(step, Hold) and band_c is not None and band_c[0] <= sum(step.temperature_c) / 2 <= band_c[1]


def _stays(t_s: Column, inside: NDArray[np.bool_]) -> list[Span]:
    """An excursion that the rules allow does not end a stay."""
    rows = np.flatnonzero(inside)
    if not len(rows):
        return []
    left = (np.diff(rows) > 1) & (t_s[rows[1:]] - t_s[rows[:-1] + 1] > THERMAL_EXCURSION_S)
    firsts, lasts = rows[np.append(True, left)], rows[np.append(left, True)]
    return list(zip(t_s[firsts].tolist(), t_s[lasts].tolist(), strict=True))
