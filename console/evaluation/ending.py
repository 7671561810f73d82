"""Checks that the samples show the end that the record gives for a step."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.ends.choice import after_denial
from console.ends.electrical import CUT_FRACTION, LIMITED_FRACTION, is_at
from console.ends.thermal import Rise
from console.evaluation.ends import detected_end, lacks_sensor_for, opened_s, shows_open
from console.evaluation.evidence import Evidence
from console.evaluation.falls import spans_to_end_in
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.evaluation.traces import within
from console.files import format_quantity as q
from console.plan import Charge, Drive, End, Energised, Rest, Short
from console.plan.caps import typical_current_a
from console.plan.outline import ENDED_BY, title_of, until_text
from instruments.roles import Role, Signal

Moved = tuple[float | None, float | None]
"""Charge in Ah and energy in Wh."""

_SEEN_BY_A_CYCLER = {End.VOLTAGE_DROP: "voltage_drop_v", End.TEMPERATURE_RATE: "temperature_rate_k_per_s"}


def end_rows(evidence: Evidence, step: Energised | Rest, moved: Moved = (None, None)) -> Iterator[Row]:
    end, until = evidence.visit.end, step.until
    if end is None or not evidence.finished:
        return
    if end is End.DURATION and until.duration_s and not (isinstance(step, Short) and step.stay_s):
        switch = Role.SHORT if isinstance(step, Short) else Role.POWER
        is_minimum = isinstance(step, Rest) or switch in evidence.bench.by_hand
        yield evidence.minimum_row(until.duration_s) if is_minimum else evidence.timed_row(until.duration_s)
    else:
        found = f"ended on {ENDED_BY[end]} after {q(evidence.visit.controlled_s, 's')}"
        held, detail, short = _shown(evidence, step, end, moved)
        attested = evidence.visit.attested is not None and (
            end is End.PROTECTION or lacks_sensor_for(end, evidence.header)
        )
        row = Row("End", until_text(until), found + detail, held, attested=attested, id=RowKey.END)
        # Watching for too short a time shortens the test, as a short abuse does.
        yield replace(row, acceptable=not (short and (step.abuse or evidence.after_abuse)))
    if isinstance(step, Energised):
        yield from _protection_rows(evidence, step, moved)


def _replayed(evidence: Evidence, step: Energised | Rest, rise: Rise | None = None) -> End | None:
    spans = spans_to_end_in(evidence)
    watched = step if spans == evidence.visit.spans else after_denial(step)
    return detected_end(watched, evidence.header, evidence.trace, spans, rise)


def rests_between_stages(evidence: Evidence, step: Drive) -> bool:
    """Whether an ordinary charge has one break, and that lies between its constant current and its held voltage."""
    spans = evidence.visit.spans
    if not (evidence.header.imported and isinstance(step, Charge) and len(spans) == 2) or step.abuse:
        return False
    voltage_v, current_a = (evidence.values(signal, spans[:1])[1] for signal in (Signal.VOLTAGE, Signal.CURRENT))
    _, resting_a = evidence.values(Signal.CURRENT, [(spans[0][1] + 1e-3, spans[1][0] - 1e-3)])
    return bool(
        len(voltage_v)
        and len(current_a)
        and len(resting_a)
        and is_at(float(voltage_v[-1]), step.voltage_v, evidence.plan.tolerances.voltage_fraction)
        and current_a[-1] >= LIMITED_FRACTION * typical_current_a(step, evidence.header.specimen)
    )


def _was_set_too_low(evidence: Evidence, step: Drive) -> bool:
    """A log does not give the source's setting. If the battery limits the current, the source's voltage shows."""
    trace, specimen = evidence.trace, evidence.header.specimen
    if not (evidence.header.imported and step.current_a):
        return False
    share, voltage_v = step.sign * trace[Signal.CURRENT] / step.current_a, trace[Signal.VOLTAGE]
    flowing = within(trace.t_s, evidence.visit.spans) & (share >= CUT_FRACTION)
    if not flowing.any() or share[flowing].max() >= 1 - evidence.plan.tolerances.current_fraction:
        return False
    return not shows_open(step, specimen, specimen.nominal_voltage_v, voltage_v[flowing]).all()


def _stayed_in_range_rows(evidence: Evidence, step: Drive) -> Iterator[Row]:
    """A log whose current stops inside the battery's ordinary range may only show a cycler's own limit (INT-18)."""
    specimen, aim_v = evidence.header.specimen, step.until.voltage_v or step.voltage_v
    limit_v = specimen.declared.max_voltage_v if step.sign > 0 else specimen.declared.final_voltage_v
    voltage_v = evidence.trace[Signal.VOLTAGE][np.isfinite(evidence.trace[Signal.VOLTAGE])]
    if not (evidence.header.imported and step.defines_test and limit_v and aim_v and len(voltage_v)):
        return
    edge_v = limit_v * (1 + step.sign * evidence.plan.tolerances.voltage_fraction)
    furthest_v = float(voltage_v[np.argmax(step.sign * voltage_v)])
    if step.sign * furthest_v <= step.sign * edge_v < step.sign * aim_v:
        yield Row(
            "Voltage reached",
            f"{'above' if step.sign > 0 else 'below'} {q(limit_v, 'v', 4)}",
            q(furthest_v, "v", 4),
            False,
            id=RowKey.BEYOND_RANGE,
            says=f"The {noun_of(specimen)} never left its ordinary voltage range during “{title_of(step)}”, so the "
            "log does not show that its protection stopped the current.",
        )


def _protection_rows(evidence: Evidence, step: Energised, moved: Moved) -> Iterator[Row]:
    end, goal_ah = evidence.visit.end, step.until.charge_ah
    if end is End.PROTECTION:
        if isinstance(step, Drive):
            yield from _stayed_in_range_rows(evidence, step)
        if step.must_finish and goal_ah:
            found = f"{q(moved[0], 'ah')}, when the battery's protection ended the step"
            yield Row("Charge moved", q(goal_ah, "ah"), found, False, id=RowKey.CHARGE_MOVED)
    elif (
        step.until.protection
        and end in (End.DURATION, End.CHARGE, End.ENERGY)
        and _replayed(evidence, step) is End.PROTECTION
    ):
        yield Row(
            "Protection",
            "confirmed if the current is cut",
            "the current stopped, and the cause is not recorded",
            None,
            id=RowKey.PROTECTION,
        )
    elif step.expects_protection:
        found = "it did not act, so the step ran as for a battery with none"
        yield Row("Declared protection", "reported", found, True, reported=True, id=RowKey.DECLARED_PROTECTION)


def _shown(evidence: Evidence, step: Energised | Rest, end: End, moved: Moved) -> tuple[bool | None, str, bool]:
    """Whether it held, what was measured, and whether the step fell short of its end."""
    until, tolerances, spans = step.until, evidence.plan.tolerances, evidence.visit.spans
    _, voltage_v = evidence.values(Signal.VOLTAGE, spans)
    _, current_a = evidence.values(Signal.CURRENT, spans)
    if isinstance(step, Energised) and not (len(voltage_v) and len(current_a)):
        return None, ", with nothing measured", False
    if end is End.VOLTAGE and until.voltage_v is not None and isinstance(step, Energised):
        if until.protection and isinstance(step, Drive):
            # An open battery lets the source run to any voltage.
            trace, least_a = evidence.trace, CUT_FRACTION * typical_current_a(step, evidence.header.specimen)
            flowing = within(trace.t_s, spans) & (step.sign * trace[Signal.CURRENT] >= least_a)
            voltage_v = trace[Signal.VOLTAGE][flowing & np.isfinite(trace[Signal.VOLTAGE])]
            if not len(voltage_v):
                return False, ", with no current flowing", True
        nearest_v = float(voltage_v[np.argmin(step.sign * (until.voltage_v - voltage_v))])
        held = step.sign * (until.voltage_v - nearest_v) <= tolerances.voltage_fraction * abs(until.voltage_v)
        return held, f", at {q(nearest_v, 'v', 4)}", not held
    if end is End.CURRENT and until.current_a and isinstance(step, Drive):
        held = abs(current_a[-1]) <= until.current_a + tolerances.current_fraction * (step.current_a or 0.0)
        return bool(held), f", at {q(abs(float(current_a[-1])), 'a')}", not held
    for amount, goal, total, unit, fraction in (
        (End.CHARGE, until.charge_ah, moved[0], "ah", tolerances.current_fraction),
        (End.ENERGY, until.energy_wh, moved[1], "wh", tolerances.power_fraction),
    ):
        if end is amount and goal and total is not None:
            return abs(total - goal) <= fraction * goal, f", at {q(total, unit, 4)}", total < (1 - fraction) * goal
    if lacks_sensor_for(end, evidence.header):
        attested = evidence.visit.attested
        return (True, f", as {attested.operator} attests", False) if attested else (None, ", with no sensor", False)
    if evidence.header.imported and _SEEN_BY_A_CYCLER.get(end) in until.given():
        return True, ", as the cycler judged it", False
    held = _replayed(evidence, step, evidence.rise) is end
    if end is End.PROTECTION and evidence.header.imported and isinstance(step, Energised):
        held = held or opened_s(step, evidence.header.specimen, evidence.trace) is not None
    if not held:
        return False, ", which the samples do not show", True
    if end is End.PROTECTION and isinstance(step, Drive) and _was_set_too_low(evidence, step):
        return False, ", though the current was too low from the start", True
    if end is End.PROTECTION:
        confirmed = evidence.answer("protection").get("acted") is True or evidence.visit.attested is not None
        return confirmed or None, ", as the operator confirms" if confirmed else ", which is not confirmed", False
    return True, "", False
