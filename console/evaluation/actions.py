"""The rows that each action of a run yields."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from console.evaluation import electrical
from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.plan import Check, Confirm, End, Findings, Rest
from console.plan.outline import figures_of
from instruments.roles import Signal


def _judge_rest(evidence: Evidence, step: Rest) -> Iterator[Row]:
    if evidence.visit.end is End.DURATION and step.until.duration_s:
        yield evidence.minimum_row(step.until.duration_s)
    signals = evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE)
    yield from evidence.gap_rows(signals, evidence.visit.spans, flowing=False)


def _judge_confirm(evidence: Evidence, step: Confirm) -> Iterator[Row]:
    if step.safety and evidence.finished:
        answered = bool(evidence.visit.answers)
        yield Row("Precautions", "confirmed", "confirmed" if answered else "no answer", answered or None)


def _nothing(_evidence: Evidence, _step: Check | Findings) -> list[Row]:
    return []


_JUDGES: dict[str, Callable[[Evidence, Any], Iterable[Row]]] = {
    "charge": electrical.judge_drive,
    "discharge": electrical.judge_drive,
    "short": electrical.judge_short,
    "rest": _judge_rest,
    "prompt": _judge_confirm,
    "check": _nothing,
    "inspect": _nothing,
}


def judge(evidence: Evidence) -> Iterator[Row]:
    step, visit = evidence.step, evidence.visit
    if visit.end is End.NO_EVIDENCE:
        if not isinstance(step, Check | Findings):
            yield _attestation_row(evidence)
        return
    yield from _JUDGES[step.kind](evidence, step)
    spans = visit.spans or [(visit.start_s, visit.end_s or visit.start_s)]
    for signal, band in step.requires.bands().items():
        yield evidence.band_row(signal, band, spans)


def _attestation_row(evidence: Evidence) -> Row:
    required, attested = figures_of(evidence.step) or "done", evidence.visit.attested
    if evidence.step.defines_test:
        return Row("Evidence", required, "none, and this step cannot be attested", None)
    if attested is None:
        return Row("Evidence", required, "none; an operator may attest it", None)
    return Row("Evidence", required, f"attested by {attested.operator}", True, attested=True)
