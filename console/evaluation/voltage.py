"""Checks that the recorded voltage is one that this specimen's cells can have."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from console.ends.smoothing import SETTLE_S
from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.evaluation.traces import Span, integral_h, within
from console.files import format_quantity as q
from console.plan import Charge, Drive
from console.plan.caps import HOUR_S
from console.plan.outline import band_text
from console.records.record import Trace
from console.specimens.specimen import Specimen
from console.specimens.voltages import charge_range_at_rest, highest_rested_v, is_typical
from console.specimens.wiring import plausible_voltage_v
from instruments.roles import Signal

_IDLE_IT = 0.03
_RESTED_S = 1800.0
_LAST_ROWS = 5
_MEDIAN_OF_NOMINAL = {1: (0.95, 1.38), -1: (0.87, 1.16)}
"""Where the median voltage of an ordinary charge, and of an ordinary discharge, lies."""
_ENOUGH_CN = 0.3
_FILLS_CN = 0.9
_COLD_C = 15.0


class Resting(NamedTuple):
    voltage_v: float
    span_s: Span
    settled: bool
    """No current is recorded in the half hour before it."""


def resting_voltage(trace: Trace, specimen: Specimen) -> Resting | None:
    """The voltage at the end of the trace, if no current flows then."""
    flowing = np.flatnonzero(np.abs(trace[Signal.CURRENT]) > _IDLE_IT * specimen.it_a)
    off_s = float(trace.t_s[flowing[-1]]) if len(flowing) else -np.inf
    keep = (trace.t_s > off_s + SETTLE_S) & np.isfinite(trace[Signal.VOLTAGE])
    t_s, voltage_v = trace.t_s[keep][-_LAST_ROWS:], trace[Signal.VOLTAGE][keep][-_LAST_ROWS:]
    if not len(t_s):
        return None
    return Resting(float(np.median(voltage_v)), (float(t_s[0]), float(t_s[-1])), t_s[0] - off_s >= _RESTED_S)


def resting_rows(before: Trace, specimen: Specimen) -> Iterator[Row]:
    """`before` has the samples until the abuse began."""
    if resting := resting_voltage(before, specimen):
        low_v, high_v = plausible_voltage_v(specimen)
        low_v = min(low_v, specimen.declared.final_voltage_v or low_v) if is_typical(specimen) else low_v / 2
        high_v = highest_rested_v(specimen) if resting.settled else max(high_v, specimen.declared.max_voltage_v or 0)
        yield _cells_row("Resting voltage", resting.voltage_v, (low_v, high_v), resting.span_s, specimen)


def loaded_rows(evidence: Evidence) -> Iterator[Row]:
    """For an ordinary charge or discharge. A voltage that fits gives no row."""
    step, trace = evidence.step, evidence.trace
    cold = step.requires.temperature_c is not None and step.requires.temperature_c[1] < _COLD_C
    if isinstance(step, Drive) and not (step.abuse or evidence.after_abuse or cold):
        flowing = trace.where(within(trace.t_s, evidence.visit.spans, SETTLE_S))
        yield from _median_rows(flowing, step.sign, evidence.header.specimen)


def overcharged_rows(evidence: Evidence) -> Iterator[Row]:
    """An abuse that puts in about the whole capacity lifts the voltage at least to that of a charged specimen."""
    step, specimen = evidence.step, evidence.header.specimen
    if not (isinstance(step, Charge) and step.abuse and step.defines_test):
        return
    t_s, voltage_v = evidence.values(Signal.VOLTAGE, evidence.visit.spans)
    given_ah = integral_h(evidence.trace.t_s, evidence.trace[Signal.CURRENT], evidence.visit.spans) or 0.0
    filled = given_ah >= _FILLS_CN * specimen.rated_capacity_ah
    if len(t_s) and filled and charge_range_at_rest(specimen, voltage_v.max())[1] < 1:
        yield Row(
            "Highest voltage",
            "at least that of a charged specimen",
            f"{q(float(voltage_v.max()), 'v', 4)} after {q(given_ah, 'ah')}",
            False,
            acceptable=False,
            id=RowKey.CELLS,
            says=f"The voltage never rose to that of a charged {noun_of(specimen)}, so the record shows no overcharge.",
        )


def last_loaded_rows(before: Trace, specimen: Specimen) -> Iterator[Row]:
    """For the last long charge and discharge before the abuse, if no step is matched to them."""
    known = before.where(np.isfinite(before[Signal.CURRENT]))
    current_a = known[Signal.CURRENT]
    signs = np.sign(current_a) * (np.abs(current_a) > _IDLE_IT * specimen.it_a)
    stretches = np.cumsum(np.diff(signs, prepend=0) != 0)
    moved_ah = np.bincount(stretches[1:], signs[1:] * np.abs(current_a[:-1]) * np.diff(known.t_s)) / HOUR_S
    for sign in _MEDIAN_OF_NOMINAL:
        found = np.flatnonzero(sign * moved_ah >= _ENOUGH_CN * specimen.rated_capacity_ah)
        if len(found) and not (last := known.where(stretches == found[-1])).step.all():
            yield from _median_rows(last, sign, specimen)


def _median_rows(trace: Trace, sign: int, specimen: Specimen) -> Iterator[Row]:
    keep = np.isfinite(trace[Signal.VOLTAGE] * trace[Signal.CURRENT])
    t_s, voltage_v, current_a = trace.t_s[keep], trace[Signal.VOLTAGE][keep], np.abs(trace[Signal.CURRENT][keep])
    if len(t_s) < 3 or not is_typical(specimen) or np.median(current_a) > 1.05 * specimen.it_a:
        return
    span_s = (float(t_s[0]), float(t_s[-1]))
    if current_a.mean() * (span_s[1] - span_s[0]) / HOUR_S < _ENOUGH_CN * specimen.rated_capacity_ah:
        return
    # Evenly in time, since samples crowd together where the voltage changes fast.
    median_v = float(np.median(np.interp(np.linspace(*span_s, 101), t_s, voltage_v)))
    low, high = (share * specimen.nominal_voltage_v for share in _MEDIAN_OF_NOMINAL[sign])
    if not low <= median_v <= high:
        yield _cells_row("Median voltage", median_v, (low, high), span_s, specimen)


def _cells_row(what: str, voltage_v: float, band_v: tuple[float, float], span_s: Span, specimen: Specimen) -> Row:
    held, cells = band_v[0] <= voltage_v <= band_v[1], specimen.cells_in_series
    kind = f"{cells} {specimen.chemistry} cell{'s' * (cells > 1)}"
    return Row(
        what,
        f"{band_text(band_v, 'v')}, for {kind}",
        q(voltage_v, "v", 4),
        held,
        acceptable=False,
        id=RowKey.CELLS,
        says=""
        if held
        else f"The voltage does not fit {kind}: the record is of another {noun_of(specimen)}, or its "
        "voltage leads were off.",
        span_s=span_s,
    )
