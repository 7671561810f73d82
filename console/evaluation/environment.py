"""Judges rests, temperature holds and low pressure."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.evaluation.ending import end_rows
from console.evaluation.evidence import THERMAL_EXCURSION_S, Evidence, band_row
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.slow_rows import SLOW_S, Unseen, after_leaving, before_arrival
from console.evaluation.traces import intervals_of, longest_excursion, outside_by
from console.files import format_quantity as q
from console.plan import End, Evacuate, Hold, Rest, Subject
from console.plan.outline import band_text
from console.records.gaps import GAP_S, slow_interval_s
from console.records.record import Column
from instruments.roles import Signal

_ROOM_C = 22.0
_DOUBT_IN_ABUSE = 0.03
"""The share of an abuse's time that may lie between rows, where nothing shows that it does."""
_DOUBT = 0.2
"""The same for any other time."""


def judge_rest(evidence: Evidence, step: Rest) -> Iterator[Row]:
    if _looks_short(evidence, step.until.duration_s) and not evidence.after_abuse:
        evidence.between_rows_s = min(_before_the_air_moved_s(evidence), _DOUBT * (step.until.duration_s or 0.0))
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
    harsher = 1 if sum(band) / 2 > _ROOM_C else -1
    yield _held_row(evidence, step, Signal.CHAMBER, band, harsher)
    if step.timed_from is Subject.SPECIMEN:
        # INT-15: a specimen that heats itself beyond the band is no deviation.
        row = _held_row(evidence, step, Signal.TEMPERATURE, (band[0], math.inf) if harsher > 0 else band, harsher)
        yield replace(row, required=f"at least {q(band[0], 'c')}" if harsher > 0 else row.required)
    if step.duration_s and evidence.finished:
        timer = Signal.TEMPERATURE if step.timed_from is Subject.SPECIMEN else Signal.CHAMBER
        yield _hold_time_row(evidence, step.duration_s, band, timer, Signal.CHAMBER)
    if step.within_s:
        yield _change_row(evidence, step, step.within_s)
    if step.ramp_k_per_s:
        yield _ramp_row(evidence, step, step.ramp_k_per_s)
    yield from evidence.interruption_rows()
    proof = [Signal.CHAMBER, *([Signal.TEMPERATURE] if step.timed_from is Subject.SPECIMEN else [])]
    signals = [*proof, *evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, visit.spans, flowing=False, proof=proof if step.abuse else ())
    if evidence.header.imported and step.ramp_k_per_s:
        ramp = [(visit.start_s, visit.spans[0][0])]
        yield from (row for row in evidence.gap_rows([Signal.CHAMBER], ramp, flowing=False) if not row.held)


def _looks_short(evidence: Evidence, required_s: float | None) -> bool:
    return evidence.header.imported and bool(evidence.visit.spans) and evidence.visit.controlled_s < (required_s or 0.0)


def _before_the_air_moved_s(evidence: Evidence) -> float:
    """A rest that ends when a chamber starts is seen to end at the last row before that."""
    for signal in (Signal.CHAMBER, Signal.PRESSURE):
        t_s, values = evidence.values_around(signal)
        after = int(np.searchsorted(t_s, evidence.visit.spans[-1][1] + 1e-6))
        if not 0 < after < len(t_s):
            continue
        moved = abs(values[after] - values[after - 1]) > 4 * np.median(np.abs(np.diff(values)))
        if moved and GAP_S < t_s[after] - t_s[after - 1] <= slow_interval_s(np.diff(t_s), SLOW_S):
            return float(t_s[after]) - evidence.visit.spans[-1][1]
    return 0.0


def _hold_time_row(
    evidence: Evidence, required_s: float, band: tuple[float, float], starts: Signal, ends: Signal
) -> Row:
    """Its time runs from when the signal `starts` enters the band until the signal `ends` leaves it."""
    if _looks_short(evidence, required_s):
        spans, doubt = evidence.visit.spans, _DOUBT_IN_ABUSE if evidence.step.abuse else _DOUBT
        edges = (
            before_arrival(*evidence.values_around(starts), band, spans[0][0]),
            after_leaving(*evidence.values_around(ends), band, spans[-1][1]),
        )
        possible_s = min(sum(edge.possible_s for edge in edges), doubt * required_s)
        evidence.between_rows_s = sum(edge.shown_s for edge in edges) + possible_s
    return evidence.minimum_row(required_s)


def _change_row(evidence: Evidence, step: Hold, within_s: float) -> Row:
    visit, band, began_s = evidence.visit, step.temperature_c, evidence.change_began_s
    t_s, air_c = evidence.values(Signal.CHAMBER, [(visit.start_s, visit.spans[0][0])])
    inside = np.flatnonzero(outside_by(air_c, band) == 0)
    arrived_s = float(t_s[inside[0]]) if len(inside) else visit.spans[0][0]
    took_s, between_s = arrived_s - began_s, 0.0
    if took_s > within_s and evidence.header.imported:
        around, before_c = evidence.values_around(Signal.CHAMBER), evidence.changed_from_c
        edges = (
            before_arrival(*around, band, arrived_s),
            after_leaving(*around, before_c, began_s) if before_c else Unseen(),
        )
        between_s = sum(edge.shown_s + edge.possible_s for edge in edges if edge.interval_s <= _DOUBT * within_s)
    return Row(
        "Change of temperature",
        f"within {q(within_s, 's')}",
        q(took_s, "s") + (f", less up to {q(between_s, 's')} between rows" if between_s else ""),
        took_s - between_s <= within_s,
        acceptable=not step.abuse,
        id=RowKey.TEMPERATURE_CHANGE,
        span_s=(began_s, arrived_s),
    )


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
    if evidence.header.imported and not _shows_the_ramp(t_s, first, last, abs(span_k) / band[1]):
        return Row("Ramp", required, "the log has too few rows during the ramp", None, id=RowKey.RAMP)
    if last - first < 2:
        first, last = max(first - 1, 0), last + 1
    slope = abs(float(np.polyfit(t_s[first:last] - t_s[first], air_c[first:last], 1)[0]))
    held = band[0] <= slope <= band[1]
    return Row(
        "Ramp", required, q(slope, "k_per_s"), held, acceptable=slope >= band[0] or not step.abuse, id=RowKey.RAMP
    )


def _shows_the_ramp(t_s: Column, first: int, last: int, shortest_s: float) -> bool:
    """A slow logger needs two rows on the way, and no time without a row in which most of a correct ramp fits."""
    _, lengths_s = intervals_of(t_s, [(t_s[max(first - 1, 0)], t_s[min(last, len(t_s) - 1)])])
    return bool(lengths_s.max() <= GAP_S or (last - first >= 2 and lengths_s.max() <= 2 / 3 * shortest_s))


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
        yield _hold_time_row(evidence, step.duration_s, (0, step.pressure_pa), Signal.PRESSURE, Signal.PRESSURE)
    yield from evidence.interruption_rows()
    signals = [Signal.PRESSURE, *evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)]
    yield from evidence.gap_rows(signals, spans, flowing=False, proof=[Signal.PRESSURE])
