"""Judges a profile segment by segment, and works out a pulse's resistance and peak power."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.ends.choice import PROFILE_SETTLE_S, Schedule
from console.evaluation.electrical import counted_spans, judged_spans
from console.evaluation.ending import end_rows
from console.evaluation.evidence import ELECTRICAL_EXCURSION_S, UNPROVED_FRACTION, Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.traces import Span, longest_excursion, within
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import End, Profile
from console.plan.caps import HOUR_S
from console.records.record import Column, Trace
from instruments.roles import Signal

_EDGE_S = 1e-5
"""A sample on a boundary was taken just before the change."""
_PAUSE_OF_PEAK = 0.01
"""A pause is judged against this share of the peak, since its own level is zero."""


class _Placed:
    """Each sample of some spans, placed in the segment that was under way."""

    def __init__(self, evidence: Evidence, step: Profile, spans: list[Span]) -> None:
        trace = evidence.trace
        self.trace: Trace = trace.where(within(trace.t_s, spans, _EDGE_S))
        elapsed_s = sum((np.clip(self.trace.t_s, *span) - span[0] for span in spans), np.zeros(len(self.trace)))
        self.total_s = sum(end_s - start_s for start_s, end_s in spans)
        ends_s, count = np.array(Schedule(step).ends_s), len(step.segments)
        rounds = int(self.total_s // ends_s[-1]) + 1
        self.edges_s = np.concatenate(([0.0], (ends_s[-1] * np.arange(rounds)[:, None] + ends_s).ravel()))
        self.turn = np.maximum(np.searchsorted(self.edges_s, elapsed_s - _EDGE_S) - 1, 0)
        """Counts the segments from the start of the step."""
        self.levels = np.tile([segment.level for segment in step.segments], rounds)
        self.settled = elapsed_s - self.edges_s[self.turn] >= PROFILE_SETTLE_S - _EDGE_S
        self.turns = count * rounds
        self._elapsed_s = elapsed_s

    def means(self, values: Column) -> Column:
        """Of each turn's settled values. NaN where it has none."""
        keep = self.settled & np.isfinite(values)
        counts = np.bincount(self.turn[keep], minlength=self.turns)
        sums = np.bincount(self.turn[keep], values[keep], minlength=self.turns)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def taken_h(self, values: Column, gap_s: float) -> float | None:
        """The net amount taken out. A segment with no measurement adds nothing, nor does a gap of over `gap_s`."""
        means = self.means(values)
        seen = np.isfinite(values) | (self.levels[self.turn] == 0)
        marks_s = np.concatenate(([0.0], self._elapsed_s[seen], [self.total_s]))
        logged_s = np.concatenate(([0.0], np.cumsum(np.where(np.diff(marks_s) > gap_s, 0.0, np.diff(marks_s)))))
        lengths_s = np.diff(np.interp(self.edges_s, marks_s, logged_s))
        return -float(np.nansum(means * lengths_s)) / HOUR_S if np.isfinite(means).any() else None


def judge_profile(evidence: Evidence, step: Profile) -> Iterator[Row]:
    spans = evidence.visit.spans
    if not spans:
        yield from end_rows(evidence, step)
        return
    counted = _Placed(evidence, step, counted_spans(evidence, step))
    current_a, voltage_v = counted.trace[Signal.CURRENT], counted.trace[Signal.VOLTAGE]
    gap_s = evidence.unlogged_over_s(evidence.trace[Signal.VOLTAGE])
    moved = (counted.taken_h(current_a, gap_s), counted.taken_h(current_a * voltage_v, gap_s))
    before_ah = evidence.taken_ah
    evidence.note_results(step, moved)
    # Beyond the end voltage the source may be at its clamp, and the step is over.
    placed = counted if evidence.visit.end is End.VOLTAGE else _Placed(evidence, step, judged_spans(evidence))
    yield from _level_rows(evidence, step, placed)
    if step.pulse and evidence.finished:
        yield _pulse_row(evidence, step, placed, before_ah)
    yield from end_rows(evidence, step, moved)
    yield from evidence.interruption_rows()
    yield from replace(evidence, trace=_with_pauses_filled(evidence, step)).electrical_gap_rows(step)


def _with_pauses_filled(evidence: Evidence, step: Profile) -> Trace:
    """A source that is off may give no current reading, and that does not count as a gap."""
    whole = _Placed(evidence, step, evidence.visit.spans)
    trace = whole.trace
    current_a = np.where(whole.levels[whole.turn] == 0, 0.0, trace[Signal.CURRENT])
    return replace(trace, signals={**trace.signals, Signal.CURRENT: current_a})


def _level_rows(evidence: Evidence, step: Profile, placed: _Placed) -> Iterator[Row]:
    tolerances, trace = evidence.plan.tolerances, placed.trace
    what, unit, values, fraction = "Current", "a", trace[Signal.CURRENT], tolerances.current_fraction
    margins, key = np.zeros(placed.turns), RowKey.POWER if step.of_power else RowKey.CURRENT
    if step.of_power:
        what, unit, values, fraction = "Power", "w", values * trace[Signal.VOLTAGE], tolerances.power_fraction
    elif (channel := evidence.bench.channels.get(Signal.CURRENT)) and channel.accuracy:
        margins -= channel.accuracy.gain * np.abs(placed.levels) + channel.accuracy.offset
    peak = np.abs(placed.levels).max()
    margins = np.where(placed.levels == 0, _PAUSE_OF_PEAK * peak, margins + fraction * np.abs(placed.levels))
    required = f"each segment ± {q(fraction, 'fraction')}, from {q(PROFILE_SETTLE_S, 's')} after it begins"
    errors = values - placed.levels[placed.turn]
    if step.ceiling_v:
        held = np.abs(trace[Signal.VOLTAGE] - step.ceiling_v) <= tolerances.voltage_fraction * step.ceiling_v
        errors = np.where(held & (placed.levels[placed.turn] > 0) & (errors < 0), 0.0, errors)
    means, lengths_s = placed.means(errors), np.diff(np.minimum(placed.edges_s, placed.total_s))
    if not np.isfinite(means).any():
        yield Row(what, required, "not measured", None, id=key)
        return
    start_s = evidence.visit.spans[0][0]
    unseen = np.flatnonzero(np.isnan(means) & (placed.levels != 0) & (lengths_s > PROFILE_SETTLE_S + 1.0))
    if len(unseen):
        found = f"{len(unseen)} not measured, the first from {clock_text(start_s + placed.edges_s[unseen[0]])}"
        few = float(lengths_s[unseen].sum()) <= UNPROVED_FRACTION * placed.total_s
        yield Row("Segments", "each measured", found, False, acceptable=few, sampling_gap=True, id=RowKey.SEGMENTS)
    worst = int(np.nanargmax(np.abs(means) - margins))
    level = float(placed.levels[worst])
    found = f"{q(level + float(means[worst]), unit, 4)} for {q(level, unit, 4)} in the worst segment"
    if abs(means[worst]) > margins[worst]:
        yield Row(what, required, f"{found}, from {clock_text(start_s + placed.edges_s[worst])}", False, id=key)
        return
    keep = placed.settled & np.isfinite(errors)
    beyond = np.where(np.abs(errors) > margins[placed.turn], errors, 0.0)[keep]
    # A lone noisy sample lasts until its segment ends at the latest, so the next settled sample bounds it.
    excursion = longest_excursion(trace.t_s[keep], beyond, values[keep], float(trace.t_s[-1]))
    if excursion and excursion.duration_s > ELECTRICAL_EXCURSION_S + 1e-6:
        outside = f"outside for {q(excursion.duration_s, 's')} from {clock_text(excursion.start_s)}"
        yield Row(what, required, f"{outside}, by up to {q(abs(excursion.beyond), unit)}", False, id=key)
    else:
        yield Row(what, required, found, True, id=key)


def _pulse_row(evidence: Evidence, step: Profile, placed: _Placed, before_ah: float) -> Row:
    trace, points = placed.trace, []
    for turn in (0, 1):
        keep = (placed.turn == turn) & placed.settled & np.isfinite(trace[Signal.VOLTAGE] * trace[Signal.CURRENT])
        if keep.any():
            last = keep & (trace.t_s >= trace.t_s[keep][-1] - 0.5)
            points.append((float(trace[Signal.VOLTAGE][last].mean()), -float(trace[Signal.CURRENT][last].mean())))
    required = "voltage and current at the end of the base and of the pulse"
    if len(points) < 2 or points[1][1] <= points[0][1] or points[1][0] >= points[0][0]:
        return Row("Resistance", required, "the pulse was not measured", None, id=RowKey.RESISTANCE)
    (base_v, base_a), (pulse_v, pulse_a) = points
    resistance_ohm = (base_v - pulse_v) / (pulse_a - base_a)
    open_v = pulse_v + pulse_a * resistance_ohm
    lowest_v = max(step.until.voltage_v or 0.0, open_v / 2)
    evidence.results |= {
        "resistance_ohm": resistance_ohm,
        "open_circuit_V": open_v,
        "peak_power_W": max(0.0, lowest_v * (open_v - lowest_v) / resistance_ohm),
        "depth_fraction": (before_ah + base_a * step.segments[0].duration_s / HOUR_S)
        / evidence.header.specimen.rated_capacity_ah,
    }
    return Row(
        "Resistance",
        required,
        f"{q(resistance_ohm, 'ohm')}, from {q(base_v, 'v', 4)} and {q(pulse_v, 'v', 4)}",
        True,
        id=RowKey.RESISTANCE,
    )
