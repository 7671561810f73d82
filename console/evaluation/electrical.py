"""Judges charges, discharges and short circuits on their samples."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.evaluation.bands import Band, current_band, held_voltage_band, power_band
from console.evaluation.evidence import ELECTRICAL_EXCURSION_S, SETTLE_S, Evidence, band_row
from console.evaluation.outcome import Row
from console.evaluation.traces import Span, crossing_s, integral_h, longest_excursion, outside_by, within
from console.files import format_quantity as q
from console.plan import Drive, End, Short
from console.plan.outline import ENDED_BY, band_text, until_text
from console.records.record import Column
from instruments.roles import Signal


def judge_drive(evidence: Evidence, step: Drive) -> Iterator[Row]:
    spans, trace = evidence.visit.spans, evidence.trace
    if not spans and evidence.visit.end is End.VOLTAGE and step.until.voltage_v is not None:
        yield _already_there_row(evidence, step, step.until.voltage_v)
        return
    if not spans and not evidence.finished:
        return
    counted = _up_to_end_voltage(evidence, step)
    charge_ah = integral_h(trace.t_s, step.sign * trace[Signal.CURRENT], counted)
    energy_wh = integral_h(trace.t_s, step.sign * trace[Signal.CURRENT] * trace[Signal.VOLTAGE], counted)
    if evidence.finished:
        totals = ((step.charge_result, charge_ah), (step.energy_result, energy_wh))
        evidence.results.update({name: total for name, total in totals if name and total is not None})
    yield from _regulation_rows(evidence, step)
    if evidence.finished:
        yield _end_row(evidence, step, charge_ah)
    yield from evidence.interruption_rows()
    signals = [Signal.VOLTAGE, Signal.CURRENT, *evidence.recorded(Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, spans, flowing=True)


def _already_there_row(evidence: Evidence, step: Drive, end_v: float) -> Row:
    voltage_v = evidence.trace[Signal.VOLTAGE]
    beyond_v = voltage_v[step.sign * (voltage_v - end_v) >= 0]
    if not len(beyond_v) or step.defines_test:
        return Row("End", until_text(step.until), "no current flowed", None)
    evidence.results.update(dict.fromkeys(filter(None, (step.charge_result, step.energy_result)), 0.0))
    return Row("End", until_text(step.until), f"it already rested at {q(float(beyond_v[-1]), 'v', 4)}", True)


def _up_to_end_voltage(evidence: Evidence, step: Drive) -> list[Span]:
    """What flows after the end voltage was passed is no part of the capacity."""
    spans = evidence.visit.spans
    if step.until.voltage_v is None:
        return spans
    reached_s = crossing_s(*evidence.values(Signal.VOLTAGE, spans), step.until.voltage_v, step.sign)
    if reached_s is None:
        return spans
    return [(start_s, min(end_s, reached_s)) for start_s, end_s in spans if start_s <= reached_s]


def _regulation_rows(evidence: Evidence, step: Drive) -> Iterator[Row]:
    plan, trace, spans = evidence.plan, evidence.trace, evidence.visit.spans
    band, what, unit, level = current_band(step, plan, evidence.bench), "Current", "a", trace[Signal.CURRENT]
    if band is None:
        band, what, unit, level = power_band(step, plan), "Power", "w", level * trace[Signal.VOLTAGE]
    assert band
    keep = within(trace.t_s, spans, SETTLE_S) & np.isfinite(level)
    if not keep.any() and evidence.visit.controlled_s < 2 * SETTLE_S and not step.defines_test:
        return  # It was at its end already, as an empty specimen is.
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
        yield replace(row, acceptable=not (step.abuse and _too_weak(t_s, step.sign * excused, end_s)))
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
            "Held voltage", "v", hold, t_s, voltage_v, end_s, ELECTRICAL_EXCURSION_S, mean=True, beyond=excused
        )


def _end_row(evidence: Evidence, step: Drive, charge_ah: float | None) -> Row:
    """The end that the record names must show in the samples."""
    until, end, tolerances = step.until, evidence.visit.end, evidence.plan.tolerances
    if end is End.DURATION and until.duration_s:
        by_hand = "power" in evidence.bench.by_hand
        return evidence.minimum_row(until.duration_s) if by_hand else evidence.timed_row(until.duration_s)
    required = until_text(until)
    _, voltage_v = evidence.values(Signal.VOLTAGE, evidence.visit.spans)
    _, current_a = evidence.values(Signal.CURRENT, evidence.visit.spans)
    if not len(voltage_v) or not len(current_a) or charge_ah is None or end is None:
        return Row("End", required, "not measured", None)
    found, short = (
        f"ended on {ENDED_BY[end]}, at {q(float(voltage_v[-1]), 'v', 4)} after {q(charge_ah, 'ah', 4)}",
        False,
    )
    held = end in (End.VOLTAGE_DROP, End.TEMPERATURE_RATE) and _names(until.given(), end)
    if end is End.VOLTAGE and until.voltage_v is not None:
        nearest_v = float(np.min(step.sign * (until.voltage_v - voltage_v)))
        held = nearest_v <= tolerances.voltage_fraction * abs(until.voltage_v)
        short = not held
    elif end is End.CURRENT and until.current_a:
        held = abs(current_a[-1]) <= until.current_a + tolerances.current_fraction * (step.current_a or 0.0)
    elif end is End.CHARGE and until.charge_ah:
        margin_ah = tolerances.current_fraction * until.charge_ah
        held, short = abs(charge_ah - until.charge_ah) <= margin_ah, charge_ah < until.charge_ah - margin_ah
    return Row("End", required, found, bool(held), acceptable=not (short and step.abuse))


def _names(given: set[str], end: End) -> bool:
    return any(name.startswith(end.replace("-", "_")) for name in given)


def judge_short(evidence: Evidence, step: Short) -> Iterator[Row]:
    spans, trace = evidence.visit.spans, evidence.trace
    required = band_text(step.resistance_ohm, "ohm")
    if loop := evidence.bench.short_loop:
        yield _resistance_row("Loop resistance, as the lab measured it", required, loop.resistance_ohm, step)
    keep = within(trace.t_s, spans) & np.isfinite(trace[Signal.CURRENT] * trace[Signal.VOLTAGE])
    current_a, voltage_v = -trace[Signal.CURRENT][keep], trace[Signal.VOLTAGE][keep]
    peak_a = float(current_a.max(initial=0.0))
    if peak_a > 0:
        evidence.results["peak_current_A"] = peak_a
        strong = current_a >= peak_a / 2
        resistance_ohm = float(np.median(voltage_v[strong] / current_a[strong]))
        error = evidence.plan.tolerances.voltage_fraction + evidence.plan.tolerances.current_fraction
        yield _resistance_row("Voltage over current", required, resistance_ohm, step, error)
    else:
        yield Row("Voltage over current", required, "no current was measured", None)
    if evidence.visit.end is End.DURATION and step.until.duration_s:
        yield evidence.timed_row(step.until.duration_s)
    yield from evidence.interruption_rows()
    signals = [Signal.VOLTAGE, Signal.CURRENT, *evidence.recorded(Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, spans, flowing=True)


def _resistance_row(what: str, required: str, resistance_ohm: float, step: Short, error: float = 1e-9) -> Row:
    """`error` allows for a quotient of two readings, which only confirms the lab's own measurement."""
    low_ohm, high_ohm = step.resistance_ohm
    milder = resistance_ohm > high_ohm * (1 + error)
    held = not milder and resistance_ohm >= low_ohm * (1 - error)
    return Row(what, required, q(resistance_ohm, "ohm"), held, acceptable=not milder)
