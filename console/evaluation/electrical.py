"""Judges charges, discharges and short circuits on their samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.ends.smoothing import SETTLE_S
from console.evaluation.bands import Band, current_band, held_voltage_band, power_band
from console.evaluation.ending import end_rows, rests_between_stages
from console.evaluation.evidence import ELECTRICAL_EXCURSION_S, Evidence, band_row
from console.evaluation.falls import break_rows, denied_spans
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.traces import Span, crossing_s, longest_excursion, outside_by, within
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Drive, End, Energised, Short
from console.plan.outline import band_text, until_text
from console.records.record import Column
from console.specimens.specimen import Guard
from instruments.roles import Signal

_LOOP_MARGIN = 1.5
"""Allows for a loop that warms up."""
_OPEN_OF_NOMINAL = 0.1
_STEPS_AHEAD = 4


def judge_drive(evidence: Evidence, step: Drive) -> Iterator[Row]:
    spans, trace = evidence.visit.spans, evidence.trace
    if not spans and evidence.visit.end is End.VOLTAGE and step.until.voltage_v is not None:
        yield _already_there_row(evidence, step, step.until.voltage_v)
        return
    if not spans and not evidence.finished:
        return
    counted = counted_spans(evidence, step)
    current_a = step.sign * trace[Signal.CURRENT]
    moved = (
        evidence.integral_h(current_a, counted),
        evidence.integral_h(current_a * trace[Signal.VOLTAGE], counted),
    )
    evidence.note_results(step, moved)
    yield from _regulation_rows(evidence, step)
    yield from end_rows(evidence, step, moved)
    if not rests_between_stages(evidence, step):
        yield from break_rows(evidence)
    yield from evidence.electrical_gap_rows(step)


def _already_there_row(evidence: Evidence, step: Drive, end_v: float) -> Row:
    voltage_v = evidence.trace[Signal.VOLTAGE]
    beyond_v = voltage_v[step.sign * (voltage_v - end_v) >= 0]
    if not len(beyond_v) or step.defines_test:
        return Row("End", until_text(step.until), "no current flowed", None, id=RowKey.END)
    evidence.note_results(step, (0.0, 0.0))
    return Row(
        "End", until_text(step.until), f"it already rested at {q(float(beyond_v[-1]), 'v', 4)}", True, id=RowKey.END
    )


def judged_spans(evidence: Evidence) -> list[Span]:
    """The step's spans, without the last seconds of those that ended because the current or power fell."""
    visit, fell = evidence.visit, denied_spans(evidence)
    if visit.end in (End.PROTECTION, End.POWER):
        fell.append(len(visit.spans) - 1)
    falling_s = SETTLE_S + 2 * min(visit.interval_s, 1.5)
    return [
        (start_s, max(start_s, end_s - falling_s) if place in fell else end_s)
        for place, (start_s, end_s) in enumerate(visit.spans)
    ]


def counted_spans(evidence: Evidence, step: Energised) -> list[Span]:
    """Charge that flows after the end voltage is passed does not count as capacity."""
    spans = evidence.visit.spans
    if step.until.voltage_v is None or step.until.protection:
        return spans
    reached_s = crossing_s(*evidence.values(Signal.VOLTAGE, spans), step.until.voltage_v, step.sign)
    if reached_s is None:
        return spans
    return [(start_s, min(end_s, reached_s)) for start_s, end_s in spans if start_s <= reached_s]


def _regulation_rows(evidence: Evidence, step: Drive) -> Iterator[Row]:
    plan, trace, spans = evidence.plan, evidence.trace, judged_spans(evidence)
    band, level = current_band(step, plan, evidence.bench), trace[Signal.CURRENT]
    key, what, unit = RowKey.CURRENT, "Current", "a"
    if band is None:
        band, level = power_band(step, plan), level * trace[Signal.VOLTAGE]
        key, what, unit = RowKey.POWER, "Power", "w"
    assert band
    keep = within(trace.t_s, spans, SETTLE_S) & np.isfinite(level)
    brief = sum(end_s - start_s for start_s, end_s in spans) < 2 * SETTLE_S
    if not keep.any() and brief and (not step.defines_test or evidence.visit.end is End.PROTECTION):
        return  # It was at its end from the start, as an empty specimen or an open BMS is.
    t_s, level, voltage_v = trace.t_s[keep], level[keep], trace[Signal.VOLTAGE][keep]
    end_s = spans[-1][1] if spans else 0.0
    beyond = outside_by(level, band)
    hold = held_voltage_band(step, plan, evidence.bench)
    clamped = np.zeros(len(t_s), dtype=np.bool_)
    if hold:
        at_voltage = step.sign * (voltage_v - (hold[0] if step.sign > 0 else hold[1])) >= 0
        clamped = (step.sign * beyond < 0) & at_voltage
    if not clamped.all() or not len(t_s):
        excused = np.where(clamped, 0.0, beyond)
        row = band_row(what, unit, band, t_s, level, end_s, ELECTRICAL_EXCURSION_S, mean=True, beyond=excused)
        yield replace(row, id=key, acceptable=not (step.abuse and _too_weak(t_s, step.sign * excused, end_s)))
    if hold:
        yield from _held_voltage_rows(step, hold, t_s, voltage_v, clamped, end_s)


def _too_weak(t_s: Column, beyond: Column, end_s: float) -> bool:
    shortfall = longest_excursion(t_s, np.minimum(beyond, 0.0), beyond, end_s)
    return shortfall is not None and (shortfall.duration_s > ELECTRICAL_EXCURSION_S or float(beyond.sum()) < 0)


def _held_voltage_rows(
    step: Drive, hold: Band, t_s: Column, voltage_v: Column, clamped: np.typing.NDArray[np.bool_], end_s: float
) -> Iterator[Row]:
    known = np.isfinite(voltage_v)
    t_s, voltage_v, clamped = t_s[known], voltage_v[known], clamped[known]
    beyond = outside_by(voltage_v, hold)
    past = step.sign * beyond > 0
    if clamped.any() or past.any():
        excused = np.where(past, beyond, 0.0)
        yield band_row(
            "Held voltage",
            "v",
            hold,
            t_s,
            voltage_v,
            end_s,
            ELECTRICAL_EXCURSION_S,
            mean=True,
            beyond=excused,
            id=RowKey.HELD_VOLTAGE,
        )


def judge_short(evidence: Evidence, step: Short) -> Iterator[Row]:
    spans, trace = evidence.visit.spans, evidence.trace
    required = band_text(step.resistance_ohm, "ohm")
    if loop := evidence.bench.short_loop:
        yield _resistance_row(
            "Loop resistance, as the lab measured it", required, loop.resistance_ohm, step, id=RowKey.LOOP_RESISTANCE
        )
    keep = within(trace.t_s, spans) & np.isfinite(trace[Signal.CURRENT] * trace[Signal.VOLTAGE])
    current_a, voltage_v = -trace[Signal.CURRENT][keep], trace[Signal.VOLTAGE][keep]
    peak_a, nominal_v = float(current_a.max(initial=0.0)), evidence.header.specimen.nominal_voltage_v
    evidence.note_results(step, (evidence.integral_h(-trace[Signal.CURRENT], spans), None))
    if peak_a >= 0.2 * min(evidence.header.specimen.it_a, nominal_v / step.resistance_ohm[1]):
        evidence.results["peak_current_A"] = peak_a
        strong = current_a >= peak_a / 2
        resistance_ohm = float(np.median(voltage_v[strong] / current_a[strong]))
        error = evidence.plan.tolerances.voltage_fraction + evidence.plan.tolerances.current_fraction
        yield _resistance_row(
            "Voltage over current", required, resistance_ohm, step, error, id=RowKey.VOLTAGE_OVER_CURRENT
        )
    else:
        # A fuse or BMS can open before the first sample. The terminals then show the short by having no voltage.
        shorted = len(voltage_v) > 1 and float(np.median(voltage_v)) < nominal_v / 4
        # Leads that have come off look the same, so there must be a protection to explain it.
        declared = Guard.SHORT_CIRCUIT in (evidence.header.specimen.declared.protections or ())
        protected = evidence.visit.end is End.PROTECTION or (declared and not evidence.visit.denials_s)
        found = "no voltage and no current" if shorted else "no current was measured"
        if shorted and not protected:
            found += ", and its protection did not act" if declared else ", and no short-circuit protection is declared"
        yield Row("Terminals", "shorted", found, (shorted and protected) or None, id=RowKey.TERMINALS)
        if shorted and protected and evidence.header.imported:
            yield from _never_back_rows(evidence)
    yield from _opened_rows(evidence, step, trace.t_s[keep], voltage_v, current_a)
    yield from end_rows(evidence, step)
    yield from break_rows(evidence)
    yield from evidence.electrical_gap_rows(step)


def _never_back_rows(evidence: Evidence) -> Iterator[Row]:
    """With no current and no voltage ever again, a log cannot tell a blown fuse from leads that came off."""
    number, least_v = evidence.visit.number, evidence.header.specimen.nominal_voltage_v / 4
    later = map(evidence.samples_of, range(number, number + _STEPS_AHEAD)) if evidence.samples_of else ()
    if not any((trace[Signal.VOLTAGE][trace.t_s > evidence.visit.spans[-1][1]] > least_v).any() for trace in later):
        yield Row(
            "Sign of the short circuit",
            "a current, or a voltage that comes back",
            "neither",
            False,
            id=RowKey.SHORT_SHOWN,
            says="No current flowed and the voltage never came back, so the leads may have been off.",
        )


def _opened_rows(evidence: Evidence, step: Short, t_s: Column, voltage_v: Column, current_a: Column) -> Iterator[Row]:
    """A voltage that the current cannot account for shows that the loop was open."""
    if not len(t_s):
        return
    floor_v = _OPEN_OF_NOMINAL * evidence.header.specimen.nominal_voltage_v
    excess_v = np.maximum(voltage_v - _LOOP_MARGIN * step.resistance_ohm[1] * current_a - floor_v, 0.0)
    excess_v[~within(t_s, evidence.visit.spans, SETTLE_S)] = 0.0
    opened = longest_excursion(t_s, excess_v, voltage_v, evidence.visit.spans[-1][1])
    if opened and opened.duration_s > ELECTRICAL_EXCURSION_S:
        found = f"open for {q(opened.duration_s, 's')} from {clock_text(opened.start_s)}, at {q(opened.worst, 'v')}"
        yield Row("Loop", "closed throughout", found, False, acceptable=False, id=RowKey.LOOP)


def _resistance_row(
    what: str, required: str, resistance_ohm: float, step: Short, error: float = 1e-9, *, id: RowKey
) -> Row:
    """`error` allows for a quotient of two readings, which only confirms the lab's own measurement."""
    low_ohm, high_ohm = step.resistance_ohm
    milder = resistance_ohm > high_ohm * (1 + error)
    held = not milder and resistance_ohm >= low_ohm * (1 - error)
    return Row(what, required, q(resistance_ohm, "ohm"), held, acceptable=not milder, id=id)
