"""Judges rests, temperature holds and low pressure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.evaluation.ending import end_rows
from console.evaluation.evidence import THERMAL_EXCURSION_S, Evidence, band_row
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.traces import longest_excursion, outside_by
from console.files import format_quantity as q
from console.plan import End, Evacuate, Hold, Rest, Subject
from console.plan.outline import band_text
from instruments.roles import Signal

_ROOM_C = 22.0


def judge_rest(evidence: Evidence, step: Rest) -> Iterator[Row]:
    yield from end_rows(evidence, step)
    for row in evidence.interruption_rows():
        yield replace(
            row,
            required="any, if the time is made up",
            measured="; ".join([row.measured, *(miss.measured for miss in row.further)]).replace("off", "unrecorded"),
            held=True,
            further=(),
            reported=True,
        )
    signals = [*step.requires.bands(), *evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)]
    proof = [] if evidence.visit.end is End.DURATION else [Signal.TEMPERATURE]
    yield from evidence.gap_rows(signals, evidence.visit.spans, flowing=False, proof=proof)


def judge_hold(evidence: Evidence, step: Hold) -> Iterator[Row]:
    visit, band = evidence.visit, step.temperature_c
    if not visit.spans:
        if evidence.finished:
            yield Row("Chamber temperature", band_text(band, "c"), "never reached", None, id=RowKey.CHAMBER_TEMPERATURE)
        return
    arrived_s = visit.spans[0][0]
    harsher = 1 if sum(band) / 2 > _ROOM_C else -1
    yield _held_row(evidence, step, Signal.CHAMBER, band, harsher)
    if step.timed_from is Subject.SPECIMEN:
        # INT-15: a specimen that heats itself beyond the band is no deviation.
        row = _held_row(evidence, step, Signal.TEMPERATURE, (band[0], math.inf) if harsher > 0 else band, harsher)
        yield replace(row, required=f"at least {q(band[0], 'c')}" if harsher > 0 else row.required)
    if step.duration_s and evidence.finished:
        yield evidence.minimum_row(step.duration_s)
    t_s, air_c = evidence.values(Signal.CHAMBER, [(visit.start_s, arrived_s)])
    if step.within_s:
        inside = np.flatnonzero(outside_by(air_c, band) == 0)
        took_s = (float(t_s[inside[0]]) if len(inside) else arrived_s) - evidence.change_began_s
        held = took_s <= step.within_s
        yield Row(
            "Change of temperature",
            f"within {q(step.within_s, 's')}",
            q(took_s, "s"),
            held,
            acceptable=not step.abuse,
            id=RowKey.TEMPERATURE_CHANGE,
        )
    if step.ramp_k_per_s:
        yield _ramp_row(evidence, step, step.ramp_k_per_s)
    yield from evidence.interruption_rows()
    proof = [Signal.CHAMBER, *([Signal.TEMPERATURE] if step.timed_from is Subject.SPECIMEN else [])]
    signals = [*proof, *evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, visit.spans, flowing=False, proof=proof if step.abuse else ())


def _held_row(evidence: Evidence, step: Hold, signal: Signal, band: tuple[float, float], harsher: int) -> Row:
    spans = evidence.visit.spans
    row = evidence.band_row(signal, band, spans)
    t_s, values = evidence.values(signal, spans)
    if row.held is not False or not step.abuse:
        return row
    milder = longest_excursion(t_s, np.minimum(harsher * outside_by(values, band), 0.0), values, spans[-1][1])
    return replace(row, acceptable=milder is None or milder.duration_s <= min(THERMAL_EXCURSION_S, step.duration_s / 2))


def _ramp_row(evidence: Evidence, step: Hold, band: tuple[float, float]) -> Row:
    """The fitted slope between 10 % and 90 % of the way from the starting air temperature to the band's middle."""
    visit, required = evidence.visit, band_text(band, "k_per_s")
    t_s, air_c = evidence.values(Signal.CHAMBER, [(visit.start_s, visit.spans[-1][1])])
    span_k = sum(step.temperature_c) / 2 - (air_c[0] if len(air_c) else math.nan)
    if not abs(span_k) > step.temperature_c[1] - step.temperature_c[0]:
        return Row("Ramp", required, "no ramp was recorded", None, id=RowKey.RAMP)
    way = (air_c - air_c[0]) / span_k
    first, last = int(np.argmax(way >= 0.1)), int(np.argmax(way > 0.9)) or len(way)
    if last - first < 2:
        first, last = max(first - 1, 0), last + 1
    slope = abs(float(np.polyfit(t_s[first:last] - t_s[first], air_c[first:last], 1)[0]))
    held = band[0] <= slope <= band[1]
    return Row(
        "Ramp", required, q(slope, "k_per_s"), held, acceptable=slope >= band[0] or not step.abuse, id=RowKey.RAMP
    )


def judge_low_pressure(evidence: Evidence, step: Evacuate) -> Iterator[Row]:
    spans = evidence.visit.spans
    if not spans and not evidence.finished:
        return
    t_s, values = evidence.values(Signal.PRESSURE, spans)
    row = band_row(
        "Pressure",
        "pa",
        (0, step.pressure_pa),
        t_s,
        values,
        spans[-1][1] if spans else 0,
        THERMAL_EXCURSION_S,
        mean=True,
        id=RowKey.PRESSURE,
    )
    yield replace(row, acceptable=not step.abuse)
    if evidence.finished:
        yield evidence.minimum_row(step.duration_s)
    yield from evidence.interruption_rows()
    signals = [Signal.PRESSURE, *evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, spans, flowing=False, proof=[Signal.PRESSURE])
