"""Looks for a thermal runaway in the samples. It questions the operator's findings, but is never a finding itself."""

import numpy as np

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.files import clock_text
from console.files import format_quantity as q
from console.records.record import Column, Trace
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


def runaway_row(trace: Trace, specimen: Specimen, hottest_set_c: float) -> Row | None:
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


def still_rising_row(trace: Trace, specimen: Specimen, hottest_set_c: float) -> Row | None:
    """For the record's last readings. An attestation cannot say how a rise ended that was under way then."""
    known = trace[Signal.TEMPERATURE] < _OVERLOAD_C
    t_s, own_c = trace.t_s[known], trace[Signal.TEMPERATURE][known]
    if len(own_c) < 2 or own_c[-1] < max(own_c.max(), own_c[0] + _ABOVE_AIR_K):
        return None
    if not _twice(hot := own_c > max(_RISING_C, hottest_set_c + _ABOVE_AIR_K)):
        return None
    return _row(t_s[hot], own_c[hot], f"The record ends while the {noun_of(specimen)} is still heating up, at")


def _twice(hot: np.typing.NDArray[np.bool_]) -> bool:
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
        id=RowKey.RUNAWAY,
        says=f"{what_happened} {peak}, but no fire or explosion is reported.",
        span_s=span_s,
    )
