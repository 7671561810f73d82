"""Judges a step in which the current fell, and the operator said that no protection did it (INT-10)."""

from collections.abc import Iterator
from dataclasses import replace

from console.ends.electrical import BRIEF_BREAK_S, CUT_FRACTION
from console.ends.smoothing import SETTLE_S
from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Miss, Row
from console.evaluation.row_keys import RowKey
from console.evaluation.traces import Span, integral_h
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Short
from console.plan.outline import title_of
from instruments.roles import Signal


def denied_spans(evidence: Evidence) -> list[int]:
    """The places, among the step's spans, of those that ended in such a fall."""
    spans = evidence.visit.spans
    places = (sum(start_s < t_s for start_s, _ in spans) - 1 for t_s in evidence.visit.denials_s)
    return sorted({place for place in places if place >= 0})


def spans_to_end_in(evidence: Evidence) -> list[Span]:
    """The step's ends are watched afresh each time that it goes on."""
    spans = evidence.visit.spans
    return spans[max((place + 1 for place in denied_spans(evidence) if place + 1 < len(spans)), default=0) :]


def break_rows(evidence: Evidence) -> Iterator[Row]:
    """A row for each such fall, and the usual rows for every other interruption."""
    spans, denied = evidence.visit.spans, denied_spans(evidence)
    joined: list[Span] = []
    for place, span in enumerate(spans):
        joined.append((joined.pop()[0], span[1]) if place - 1 in denied else span)
    yield from replace(evidence, visit=replace(evidence.visit, spans=joined)).interruption_rows()
    if not denied or (denied == [len(spans) - 1] and evidence.finished):
        return
    first, *further = misses = [_miss(spans, place) for place in denied]
    off_s = sum(miss.span_s[1] - miss.span_s[0] for miss in misses)
    yield Row(
        "Fall of the current",
        "none, unless the battery's protection causes it",
        first.measured,
        False,
        acceptable=(off_s <= BRIEF_BREAK_S and not _stayed_cut(evidence)) or not evidence.step.abuse,
        id=RowKey.FALL_OF_CURRENT,
        says=f"The current fell during “{title_of(evidence.step)}”, and the battery's protection was not the cause.",
        span_s=first.span_s,
        further=tuple(further),
    )


def _stayed_cut(evidence: Evidence) -> bool:
    """A short circuit that carries no current afterwards, though the battery is far from empty, has a broken loop."""
    if not isinstance(evidence.step, Short):
        return False
    trace, specimen = evidence.trace, evidence.header.specimen
    _, later_a = evidence.values(Signal.CURRENT, spans_to_end_in(evidence), SETTLE_S)
    taken_ah = integral_h(trace.t_s, -trace[Signal.CURRENT], evidence.visit.spans) or 0.0
    return taken_ah < specimen.rated_capacity_ah / 2 and not (-later_a > CUT_FRACTION * specimen.it_a).any()


def _miss(spans: list[Span], place: int) -> Miss:
    off_s = spans[place][1]
    text = f"it fell at {clock_text(off_s)}, and the operator states that the protection did not do this"
    if place + 1 == len(spans):
        return Miss(f"{text}; the step did not go on", (off_s, off_s))
    on_s = spans[place + 1][0]
    return Miss(f"{text}; the step went on after {q(on_s - off_s, 's')}", (off_s, on_s))
