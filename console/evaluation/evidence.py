"""The evidence for one action, and the checks that many kinds of step share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from console.ends.smoothing import SETTLE_S
from console.ends.thermal import Rise
from console.evaluation.outcome import Miss, Row
from console.evaluation.row_keys import SIGNAL_KEYS, RowKey
from console.evaluation.slow_rows import SLOW_IN_ABUSE_S, SLOW_S
from console.evaluation.traces import (
    Excursion,
    Span,
    excursions,
    integral_h,
    intervals_of,
    longest_excursion,
    outside_by,
    within,
)
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import End, Energised, Hold, Leaf, Plan
from console.plan.outline import band_text
from console.plan.signals import name_of, unit_of
from console.plan.walk import results_of
from console.records.entries import Value
from console.records.gaps import GAP_S, allowed_gap_s, logged_gap_s, slow_interval_s
from console.records.record import Column, Header, Trace
from console.records.visits import Visit
from instruments.bench import BenchInfo
from instruments.roles import Signal

ELECTRICAL_EXCURSION_S = 5.0
THERMAL_EXCURSION_S = 60.0

_GAP_WITH_CURRENT_S = 5.0
UNPROVED_FRACTION = 0.1
"""After a gap of this share of a step, its samples no longer show that the test was as hard as required."""
_ENTRY_GRACE = 1.25
"""A value entered by hand is asked for on schedule, and takes a while to read and type."""
_PLUGGING_S = 300.0
"""A specimen may be unplugged this long after a step begins, and plugged in this long before it ends."""
_THERMAL = (Signal.TEMPERATURE, Signal.AMBIENT, Signal.CHAMBER)


class _Gaps(NamedTuple):
    """Of one signal in one step."""

    signal: Signal
    allowed_s: float
    longest_s: float
    unseen_s: float
    misses: list[Miss]


@dataclass
class Evidence:
    header: Header
    bench: BenchInfo
    step: Leaf
    visit: Visit
    trace: Trace
    wired: bool = True
    after_abuse: bool = False
    rise: Rise | None = None
    """The temperature rise in the abuse so far."""
    taken_ah: float = 0.0
    """The charge taken out since the specimen was last charged. Judging a step brings it up to date."""
    change_began_s: float = 0.0
    """When the previous hold ended, or else this step began."""
    results: dict[str, float] = field(default_factory=dict)
    """What judging the step found."""
    samples_of: Callable[[int], Trace] | None = None
    """Gives the samples of other visits."""
    changed_from_c: tuple[float, float] | None = None
    """The band of the hold just before this step."""
    between_rows_s: float = 0.0
    """Time that counts towards the step's minimum, because it may lie between two rows of a slow logger."""

    @property
    def plan(self) -> Plan:
        return self.header.plan

    @property
    def finished(self) -> bool:
        """Whether the step reached one of its own ends."""
        return self.visit.end not in (None, End.STOPPED, End.CAP)

    def answer(self, topic: str) -> dict[str, Value]:
        """The latest answer on this topic in this step. Empty if there is none."""
        return next((answer.values for _, answer in reversed(self.visit.answers) if answer.topic == topic), {})

    def number(self, topic: str, key: str) -> float | None:
        value = self.answer(topic).get(key)
        return value if isinstance(value, float) and math.isfinite(value) else None

    def note_results(self, step: Energised, moved: tuple[float | None, float | None]) -> None:
        if self.finished:
            _, temperatures_c = self.values(Signal.TEMPERATURE, self.visit.spans, 1e-5)
            start_c = float(temperatures_c[0]) if len(temperatures_c) else None
            self.results |= results_of(step, self.visit.end, moved, self.visit.controlled_s, start_c)
            self.taken_ah = 0.0 if step.sign > 0 else self.taken_ah + (moved[0] or 0.0)

    def by_instrument(self, signal: Signal) -> bool:
        return signal in self.recorded(signal) and self.bench.channels[signal].entered_every_s is None

    def values(self, signal: Signal, spans: Sequence[Span], settle_s: float = 0.0) -> tuple[Column, Column]:
        """Times and values, without the missing ones."""
        keep = within(self.trace.t_s, spans, settle_s) & np.isfinite(self.trace[signal])
        return self.trace.t_s[keep], self.trace[signal][keep]

    def values_around(self, signal: Signal) -> tuple[Column, Column]:
        """Like `values`, for this whole step and the steps just before and after it."""
        number = self.visit.number
        before, after = (self.samples_of(number - 1), self.samples_of(number + 1)) if self.samples_of else (None, None)
        traces = [trace for trace in (before, self.trace, after) if trace is not None]
        t_s, values = np.concatenate([one.t_s for one in traces]), np.concatenate([one[signal] for one in traces])
        keep = np.flatnonzero(np.isfinite(values))
        keep = keep[np.argsort(t_s[keep], kind="stable")]
        return t_s[keep], values[keep]

    def band_row(self, signal: Signal, band: tuple[float, float], spans: Sequence[Span]) -> Row:
        thermal = signal in _THERMAL
        # A thermal step may be over in an instant, so the reading that started its clock is looked for too.
        t_s, values = self.values(signal, spans, -1.0 if thermal else SETTLE_S)
        longest_s = THERMAL_EXCURSION_S if thermal else ELECTRICAL_EXCURSION_S
        end_s = spans[-1][1] if spans else 0.0
        row = band_row(name_of(signal), unit_of(signal), band, t_s, values, end_s, longest_s, mean=not thermal)
        return replace(row, id=SIGNAL_KEYS[signal])

    def integral_h(self, values: Column, spans: Sequence[Span]) -> float | None:
        """Of a current or a power. No time in a gap counts, even in one that a reviewer has accepted."""
        return integral_h(self.trace.t_s, values, spans, self.unlogged_over_s(values))

    def unlogged_over_s(self, values: Column) -> float:
        """Any longer time without one of these values of a flowing current is a gap."""
        if self.header.imported:
            return logged_gap_s(intervals_of(self.trace.t_s[np.isfinite(values)], self.visit.spans)[1])
        return max(self._live_gap_s(signal, _GAP_WITH_CURRENT_S) for signal in (Signal.CURRENT, Signal.VOLTAGE)) + 1e-6

    def gap_rows(
        self, signals: Sequence[Signal], spans: Sequence[Span], *, flowing: bool, proof: Sequence[Signal] = ()
    ) -> Iterator[Row]:
        """The gap that is longest relative to its limit comes first. `proof` lists the signals that show the test."""
        if Signal.VOLTAGE in signals and not flowing and (witness := self._logged_unplugged(spans)):
            signals = [signal for signal in signals if signal is not Signal.VOLTAGE] or [witness]
            key = SIGNAL_KEYS[Signal.VOLTAGE]
            yield Row(name_of(Signal.VOLTAGE), "reported", "not recorded", True, reported=True, id=key)
        found = [self._gaps(signal, spans, flowing=flowing) for signal in dict.fromkeys(signals)] if spans else []
        if not found:
            return
        found.sort(key=lambda gaps: -gaps.longest_s / gaps.allowed_s)
        texts: dict[Span, list[str]] = {}
        for gaps in found:
            for miss in gaps.misses:
                texts.setdefault(miss.span_s, []).append(miss.measured)
        misses = [Miss("; ".join(parts), span_s) for span_s, parts in texts.items()]
        unproved_s = UNPROVED_FRACTION * sum(end_s - start_s for start_s, end_s in spans)
        unproved = any(gaps.signal in proof and gaps.unseen_s > unproved_s for gaps in found)
        yield Row(
            "Longest gap in sampling",
            f"at most {q(found[0].allowed_s, 's')}",
            misses[0].measured if misses else q(found[0].longest_s, "s"),
            not misses,
            acceptable=not (unproved and (self.step.defines_test or self.step.abuse or self.after_abuse)),
            sampling_gap=True,
            id=RowKey.GAP,
            span_s=misses[0].span_s if misses else None,
            further=tuple(sorted(misses[1:], key=lambda miss: miss.span_s)),
        )

    def _logged_unplugged(self, spans: Sequence[Span]) -> Signal | None:
        """A temperature that a log goes on with, in a step for the whole of which the specimen was off the cycler.

        A voltage that is lost in the course of a step, or after an electrical abuse, stays a gap.
        """
        if not (self.header.imported and spans) or Signal.VOLTAGE in self.step.requires.bands():
            return None
        inner = [(self.visit.start_s + _PLUGGING_S, spans[-1][1] - _PLUGGING_S)]
        if inner[0][0] >= inner[0][1] or len(self.values(Signal.VOLTAGE, inner)[0]):
            return None
        if any(isinstance(step, Energised) and step.abuse for _, step in self.plan.leaves()):
            return None
        return next((signal for signal in _THERMAL if len(self.values(signal, spans)[0])), None)

    def _gaps(self, signal: Signal, spans: Sequence[Span], *, flowing: bool) -> _Gaps:
        starts_s, lengths_s = intervals_of(self.values(signal, spans)[0], spans)
        if self.header.imported:
            allowed_s = allowed_gap_s(float(lengths_s.sum()))
            if not flowing:
                slowest_s = SLOW_IN_ABUSE_S if self.step.abuse else SLOW_S
                allowed_s = max(allowed_s, slow_interval_s(lengths_s, slowest_s))
            gap_s = max(allowed_s, logged_gap_s(lengths_s))
        else:
            allowed_s = gap_s = self._live_gap_s(signal, _GAP_WITH_CURRENT_S if flowing else GAP_S)
        name, is_gap = name_of(signal).lower(), lengths_s > gap_s + 1e-6
        misses = [
            Miss(f"{q(length_s, 's')} without {name}, from {clock_text(start_s)}", (start_s, start_s + length_s))
            for start_s, length_s in zip(starts_s[is_gap].tolist(), lengths_s[is_gap].tolist(), strict=True)
        ]
        misses.sort(key=lambda miss: miss.span_s[0] - miss.span_s[1])
        # A logger that is too slow throughout is one miss, not one for each of its rows.
        slow = np.flatnonzero((lengths_s > allowed_s + 1e-6) & ~is_gap)
        slow_s = float(lengths_s[slow].max(initial=0.0))
        if len(slow):
            span_s = (float(starts_s[slow[0]]), float(starts_s[slow[-1]] + lengths_s[slow[-1]]))
            misses.append(Miss(f"up to {q(slow_s, 's')} without {name}, from {clock_text(span_s[0])}", span_s))
        return _Gaps(signal, allowed_s, float(lengths_s.max()), max(float(lengths_s[is_gap].sum()), slow_s), misses)

    def electrical_gap_rows(self, step: Energised) -> Iterator[Row]:
        proof = [Signal.VOLTAGE, Signal.CURRENT]
        signals = [*proof, *self.recorded(Signal.TEMPERATURE)]
        if step.requires.temperature_c or step.until.steady or step.until.cooled_fraction:
            proof.append(Signal.TEMPERATURE)
        yield from self.gap_rows(signals, self.visit.spans, flowing=True, proof=proof)
        if step.abuse and step.defines_test and Signal.TEMPERATURE not in (*signals, *proof):
            yield Row(
                name_of(Signal.TEMPERATURE),
                "reported",
                "not recorded",
                True,
                reported=True,
                id=RowKey.SPECIMEN_TEMPERATURE,
            )

    def _live_gap_s(self, signal: Signal, least_s: float) -> float:
        channel = self.bench.channels.get(signal)
        if channel and channel.entered_every_s:
            return max(_ENTRY_GRACE * channel.entered_every_s, channel.entered_every_s + GAP_S)
        return max(3 * self.visit.interval_s, least_s)

    def recorded(self, *signals: Signal) -> list[Signal]:
        """The signals that this bench has a channel for, while the specimen is wired."""
        return [signal for signal in signals if signal in self.bench.channels and self.wired]

    def minimum_row(self, required_s: float, what: str = "Duration") -> Row:
        lasted_s = self.visit.controlled_s
        held = lasted_s + self.between_rows_s >= required_s - 1e-3
        between = f", and up to {q(self.between_rows_s, 's')} between rows" if self.between_rows_s else ""
        required = f"at least {q(required_s, 's')}"
        return Row(
            what,
            required,
            q(lasted_s, "s") + between,
            held,
            acceptable=held or not (self.step.abuse or self.after_abuse),
            id=RowKey.DURATION,
        )

    def timed_row(self, required_s: float) -> Row:
        """The row for a duration that the console switches itself."""
        lasted_s, margin_s = self.visit.controlled_s, self.plan.tolerances.time_fraction * required_s
        off_s = lasted_s - required_s
        held = abs(off_s) <= margin_s
        measured = q(lasted_s, "s") + ("" if held else f", {q(abs(off_s), 's')} too {'long' if off_s > 0 else 'short'}")
        required = f"{q(required_s, 's')} ± {q(margin_s, 's')}"
        return Row(
            "Duration",
            required,
            measured,
            held,
            acceptable=off_s >= -margin_s or not self.step.abuse,
            id=RowKey.DURATION,
        )

    def interruption_rows(self) -> Iterator[Row]:
        spans = self.visit.spans
        if len(spans) > 1:
            first, *further = (
                Miss(f"off for {q(on_s - off_s, 's')} from {clock_text(off_s)}", (off_s, on_s))
                for (_, off_s), (on_s, _) in pairwise(spans)
            )
            yield Row(
                "Interruptions",
                "none",
                first.measured,
                False,
                # A hold makes up its time in full, so a break does not make it milder.
                acceptable=isinstance(self.step, Hold) or not self.step.abuse,
                id=RowKey.INTERRUPTIONS,
                span_s=first.span_s,
                further=tuple(further),
            )


def band_row(
    what: str,
    unit: str,
    band: tuple[float, float],
    t_s: Column,
    values: Column,
    end_s: float,
    longest_s: float,
    *,
    mean: bool,
    beyond: Column | None = None,
    id: str = "",
) -> Row:
    """Holds if no excursion lasts too long and, with `mean`, the mean is in band.

    `beyond` replaces each value's distance from the band, for a caller that excuses some samples with a zero.
    """
    digits = 3 if unit == "c" else 4
    required = band_text(band, unit, digits) if band[0] <= band[1] else "a tolerance that the instrument cannot prove"
    if not len(values):
        return Row(what, required, "not measured", None, id=id)
    distance = outside_by(values, band)
    judged = values if beyond is None else values[(beyond != 0) | (distance == 0)]
    excursion = longest_excursion(t_s, distance if beyond is None else beyond, values, end_s)
    average = float(judged.mean()) if len(judged) else sum(band) / 2
    found = f"mean {q(average, unit, digits)}" if mean else band_text((values.min(), values.max()), unit, digits)
    # A step shorter than the allowed excursion must not pass with every value outside.
    too_long = excursion is not None and (excursion.duration_s > longest_s + 1e-6 or not (distance == 0).any())
    held = not too_long and (not mean or band[0] <= average <= band[1])
    if not (excursion and too_long):
        return Row(what, required, found, held, id=id)

    def text(one: Excursion) -> str:
        by = q(abs(one.beyond), "k" if unit == "c" else unit)
        return (
            f"outside for {q(one.duration_s, 's')} from {clock_text(one.start_s)}, "
            f"by up to {by} ({q(one.worst, unit, digits)})"
        )

    others = excursions(t_s, distance if beyond is None else beyond, values, end_s, longest_s + 1e-6)
    further = tuple(Miss(text(one), one.span_s) for one in others if one != excursion)
    return Row(what, required, f"{found}; {text(excursion)}", False, id=id, span_s=excursion.span_s, further=further)
