"""Looks for a thermal runaway in the samples. It questions the operator's findings, but is never a finding itself."""

import numpy as np

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.evaluation.traces import Mask
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Hold
from console.records.entries import StepStarted
from console.records.record import Column, Record, Trace
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_BURNING_C = 250.0
_RUNNING_AWAY_C = 150.0
"""Above this, a specimen that no discharge heats is running away if it is also far above its air."""
_RISING_C = 100.0
_ABOVE_AIR_K = 50.0
_OVERLOAD_C = 1300.0
"""Meters read an open thermocouple as more than this."""
_IDLE_IT = 0.1
_ROOM_C = 25.0


class Runaway:
    """Is given the samples of each step that is judged, and reads the others by itself."""

    def __init__(self, record: Record) -> None:
        self._record = record
        holds = (step for _, step in record.header.plan.leaves() if isinstance(step, Hold))
        self._hottest_set_c = max((hold.temperature_c[1] for hold in holds), default=_ROOM_C)
        self._seen: set[int] = set()
        self._found: list[Row] = []
        self._last: tuple[float, Trace] | None = None
        """The time of the specimen's last temperature reading, and the samples of its step."""

    def note(self, number: int, trace: Trace) -> None:
        self._seen.add(number)
        read_s = trace.t_s[np.isfinite(trace[Signal.TEMPERATURE])]
        if len(read_s) > 1 and (self._last is None or read_s[-1] > self._last[0]):
            self._last = (float(read_s[-1]), trace)
        if row := _runaway_row(trace, self._record.header.specimen, self._hottest_set_c):
            self._found.append(row)

    def rows(self) -> list[Row]:
        """One row at most. Steps that were repeated count too, and so does the time after the last step."""
        last = max((body.visit for _, body in self._record.bodies(StepStarted)), default=0)
        for number in set(range(last + 2)) - self._seen:
            self.note(number, self._record.samples_of(number))
        rows = sorted(self._found, key=lambda row: row.span_s or (0.0, 0.0))
        if self._last and (row := _still_rising_row(self._last[1], self._record.header.specimen, self._hottest_set_c)):
            rows.append(row)
        return rows[:1]


def _runaway_row(trace: Trace, specimen: Specimen, hottest_set_c: float) -> Row | None:
    """`hottest_set_c` is the plan's hottest air. The air is a witness too, since a specimen may have no sensor."""
    name = noun_of(specimen)
    if found := _specimen_heat(trace, specimen):
        return _row(*found, f"The {name} ran away to")
    for signal in (Signal.CHAMBER, Signal.AMBIENT):
        known = trace[signal] < _OVERLOAD_C
        air_c = trace[signal][known]
        if _twice(hot := air_c > max(_RUNNING_AWAY_C, hottest_set_c + _ABOVE_AIR_K)):
            return _row(trace.t_s[known][hot], air_c[hot], f"The air around the {name} rose to")
    return None


def _still_rising_row(trace: Trace, specimen: Specimen, hottest_set_c: float) -> Row | None:
    """For the record's last readings. An attestation cannot say how a rise ended that was under way then."""
    known = trace[Signal.TEMPERATURE] < _OVERLOAD_C
    t_s, own_c = trace.t_s[known], trace[Signal.TEMPERATURE][known]
    if len(own_c) < 2 or own_c[-1] < max(own_c.max(), own_c[0] + _ABOVE_AIR_K):
        return None
    if not _twice(hot := own_c > max(_RISING_C, hottest_set_c + _ABOVE_AIR_K)):
        return None
    return _row(t_s[hot], own_c[hot], f"The record ends while the {noun_of(specimen)} is still heating up, at")


def _twice(hot: Mask) -> bool:
    """One glitch must not count."""
    return bool((hot[1:] & hot[:-1]).any())


def _specimen_heat(trace: Trace, specimen: Specimen) -> tuple[Column, Column] | None:
    """The times and readings that show a runaway."""
    known = trace[Signal.TEMPERATURE] < _OVERLOAD_C
    if not known.any() or trace[Signal.TEMPERATURE][known].max() < _RUNNING_AWAY_C:
        return None
    t_s, own_c, air_c = trace.t_s[known], trace[Signal.TEMPERATURE][known], trace[Signal.CHAMBER][known]
    far_above = ~(own_c < air_c + _ABOVE_AIR_K)
    # A short circuit is meant to heat the specimen. That heat goes on reaching the case for a while afterwards.
    heated = trace[Signal.CURRENT][known] < -_IDLE_IT * specimen.it_a
    at_stop_c = own_c[np.maximum.accumulate(np.where(heated, np.arange(len(heated)), 0))]
    hot = far_above & ((own_c >= _BURNING_C) | ((own_c >= _RUNNING_AWAY_C) & (own_c > at_stop_c + _ABOVE_AIR_K)))
    # A fire can destroy the sensor at once, so its last reading needs no second one.
    return (t_s[hot], own_c[hot]) if _twice(hot) or (hot[-1] and own_c[-1] >= _BURNING_C) else None


def _row(t_s: Column, hot_c: Column, what_happened: str) -> Row:
    peak, span_s = q(float(hot_c.max()), "c"), (float(t_s[0]), float(t_s[-1]))
    return Row(
        "Signs of a runaway",
        "none, since the findings state no fire and no explosion",
        f"up to {peak}, from {clock_text(span_s[0])}",
        False,
        id=str(RowKey.RUNAWAY),
        says=f"{what_happened} {peak}, but no fire or explosion is reported.",
        span_s=span_s,
    )
