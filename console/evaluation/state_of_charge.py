"""Follows the specimen's state of charge through the whole record, up to the moment when its abuse begins.

The samples give a range, never one figure. The row is missed only if all of that range is off what the plan asks for.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import abuse_began, noun_of
from console.evaluation.traces import Mask, integral_h
from console.evaluation.voltage import resting_voltage
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Charge, Check, Discharge, Energised, Leaf
from console.plan.caps import HOUR_S
from console.records.record import Column, Trace
from console.specimens.specimen import Specimen
from console.specimens.voltages import charge_range_at_rest
from instruments.roles import Signal

FULL_CHARGE = "charge_in_Ah"
"""The result that a plan checks to prove a full charge."""

_WHAT = "State of charge at the start"
_LESS_MARGIN = 0.055
_MORE_MARGIN = 0.15
_EMPTY = 0.15
_IDLE_IT = 0.015
_LOW_RATE_IT = 1.1
"""At a higher rate, a specimen reaches its final voltage long before it is empty."""
_HOLE_S = 600.0


class Target(NamedTuple):
    fraction: float
    full_ah: float
    """The charge that fills the empty specimen. A timed method for a nickel cell gives more than its capacity."""


def target_of(steps: Sequence[Leaf], specimen: Specimen) -> Target | None:
    """The state of charge that these steps lead to, or None if they do not define one."""
    rated_ah, fraction, timed_ah = specimen.rated_capacity_ah, None, 0.0
    full_ah = rated_ah
    for step in steps:
        if isinstance(step, Check) and step.criterion.result == FULL_CHARGE:
            fraction, full_ah = 1.0, max(rated_ah, timed_ah)
        elif isinstance(step, Discharge) and _empties(step, specimen):
            fraction, timed_ah = 0.0, 0.0
        elif isinstance(step, Energised):
            amount_ah = _fixed_amount_ah(step)
            timed_ah += (amount_ah or 0.0) * isinstance(step, Charge)
            known = fraction is not None and amount_ah is not None
            fraction = (fraction or 0.0) + step.sign * (amount_ah or 0.0) / rated_ah if known else None
    return None if fraction is None else Target(min(max(fraction, 0.0), 1.0), full_ah)


def _empties(step: Discharge, specimen: Specimen) -> bool:
    return step.until.given() == {"voltage_v"} and (step.until.voltage_v or 0.0) <= _final_v(specimen)


def _final_v(specimen: Specimen) -> float:
    """With a margin for the meter. The standards discharge a nickel cell to 1.0 V, whatever is declared."""
    return 1.01 * max(specimen.declared.final_voltage_v or 0.0, specimen.nominal_voltage_v * 5 / 6)


def _fixed_amount_ah(step: Energised) -> float | None:
    until = step.until
    if not isinstance(step, Charge | Discharge) or step.current_a is None or step.voltage_v is not None:
        return None
    if until.given() == {"charge_ah"}:
        return until.charge_ah
    return step.current_a * until.duration_s / HOUR_S if until.duration_s and len(until.given()) == 1 else None


def state_of_charge_rows(evidence: Evidence, target: Target, before: Trace) -> Iterator[Row]:
    """`evidence` is the first abuse, and `before` has every sample of the record until that began."""
    specimen = evidence.header.specimen
    least, most, since_s = _counted(before, specimen, target.full_ah)
    found = [f"{_range_text(least, most)} by the charge that flowed"] if (least, most) != (0.0, 1.0) else []
    if resting := resting_voltage(before, specimen):
        low, high = charge_range_at_rest(specimen, resting.voltage_v)
        found.append(f"resting at {q(resting.voltage_v, 'v', 4)}")
        least, most = max(least, low), min(most, high)
    if not found:
        return
    less, more = most < target.fraction - _LESS_MARGIN, least > target.fraction + _MORE_MARGIN
    says, end_s = "", float(before.t_s[-1])
    if less or more:
        state = "was empty" if most <= _EMPTY else f"was only about {100 * most:.0f} % charged"
        state = state if less else f"was still about {100 * least:.0f} % charged"
        says = f"The {noun_of(specimen)} {state} {abuse_began(evidence.step)}."
    yield Row(
        _WHAT,
        q(target.fraction, "fraction"),
        f"{', '.join(found)} at {clock_text(end_s)}",
        not (less or more),
        # A forced discharge of a specimen that still holds charge is milder too.
        acceptable=not (less or (more and isinstance(evidence.step, Discharge))),
        id=RowKey.STATE_OF_CHARGE,
        says=says,
        span_s=(min(since_s, end_s), end_s),
    )


def not_empty_rows(evidence: Evidence) -> Iterator[Row]:
    """An abuse that discharges an empty specimen is at its final voltage at once. Only a miss gives a row."""
    step, specimen = evidence.step, evidence.header.specimen
    if not isinstance(step, Discharge):
        return
    t_s, voltage_v = evidence.values(Signal.VOLTAGE, evidence.visit.spans)
    emptied = np.flatnonzero(voltage_v <= _final_v(specimen))
    if not (above := emptied[0] if len(emptied) else len(t_s)):
        return
    span_s = (float(t_s[0]), float(t_s[above - 1]))
    given_ah = integral_h(evidence.trace.t_s, -evidence.trace[Signal.CURRENT], [span_s]) or 0.0
    if (share := given_ah / specimen.rated_capacity_ah) > _MORE_MARGIN:
        found = f"it gave {q(given_ah, 'ah')} before it reached its final voltage"
        state = f"was still about {100 * share:.0f} % charged {abuse_began(step)}"
        if not len(emptied):
            found = f"it gave {q(given_ah, 'ah')} and never reached its final voltage"
            state = "never fell to its final voltage, so the record shows no forced discharge"
        yield Row(
            _WHAT,
            q(0.0, "fraction"),
            found,
            False,
            acceptable=False,
            id=RowKey.STATE_OF_CHARGE,
            says=f"The {noun_of(specimen)} {state}.",
            span_s=span_s,
        )


def _range_text(least: float, most: float) -> str:
    low, high = (f"{100 * value:.0f} %" for value in (least, most))
    return f"about {high}" if most - least < 0.03 else f"{low} to {high}"


def _counted(trace: Trace, specimen: Specimen, full_ah: float) -> tuple[float, float, float]:
    """The least and the most that the specimen can hold at the end, as shares, and when its last current began."""
    known = np.isfinite(trace[Signal.CURRENT])
    t_s, current_a, voltage_v = trace.t_s[known], trace[Signal.CURRENT][known], trace[Signal.VOLTAGE][known]
    if len(t_s) < 2:
        return 0.0, 1.0, float(trace.t_s[0]) if len(trace) else 0.0
    current_a = np.where(np.abs(current_a) > _IDLE_IT * specimen.it_a, current_a, 0.0)
    hours, first_a, second_a = np.diff(t_s) / HOUR_S, current_a[:-1], current_a[1:]
    hole = hours > _HOLE_S / HOUR_S
    # What flowed in a hole is unknown, so it may only widen the range.
    measured_ah = np.where(hole, 0.0, hours * (first_a + second_a) / 2)
    maybe_ah = np.where(hole & (first_a * second_a > 0), hours * np.minimum(abs(first_a), abs(second_a)), 0.0)
    empty = _is_empty(second_a, voltage_v[1:], specimen)
    kinds = np.where(hole, 4 * np.arange(1, len(hole) + 1), np.sign(measured_ah) + 3 * empty)
    least, most, since_s = 0.0, 1.0, float(t_s[0])
    starts = np.flatnonzero(np.diff(kinds, prepend=np.nan) != 0)
    for at, moved_ah in zip(starts.tolist(), np.add.reduceat(measured_ah, starts).tolist(), strict=True):
        share = moved_ah / (full_ah if moved_ah > 0 else specimen.rated_capacity_ah)
        if share and (at == 0 or np.sign(measured_ah[at - 1]) != np.sign(share)):
            since_s = float(t_s[at])
        least, most = least + share, most + share
        if hole[at]:
            least -= maybe_ah[at] / specimen.rated_capacity_ah * (first_a[at] < 0)
            most += maybe_ah[at] / full_ah * (first_a[at] > 0)
            least, most = _after_a_hole(least, most, voltage_v[at], voltage_v[at + 1], specimen)
        least, most = (0.0, 0.0) if empty[at] else (min(max(least, 0.0), 1.0), min(max(most, 0.0), 1.0))
    return least, most, since_s


def _is_empty(current_a: Column, voltage_v: Column, specimen: Specimen) -> Mask:
    final_v = 1.01 * (specimen.declared.final_voltage_v or specimen.nominal_voltage_v * 2 / 3)
    return (current_a < 0) & (current_a >= -_LOW_RATE_IT * specimen.it_a) & (voltage_v <= final_v)


def _after_a_hole(
    least: float, most: float, before_v: float, after_v: float, specimen: Specimen
) -> tuple[float, float]:
    """The specimen may have been charged or emptied elsewhere, if its voltage afterwards says so."""
    if not np.isfinite(before_v * after_v):
        return least, most
    low, high = charge_range_at_rest(specimen, after_v)
    return min(least, high), 1.0 if low > 0 and after_v > 1.03 * before_v else most
