"""The rows that each action of a run yields."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from console.evaluation import clerical, electrical, environment, mechanical, profiles
from console.evaluation.evidence import THERMAL_EXCURSION_S, Evidence
from console.evaluation.outcome import Row
from console.plan import Check, End, Findings, Keep, Move
from console.plan.outline import figures_of


def _nothing(_evidence: Evidence, _step: Check | Findings | Keep | Move) -> list[Row]:
    return []


_JUDGES: dict[str, Callable[[Evidence, Any], Iterable[Row]]] = {
    "charge": electrical.judge_drive,
    "discharge": electrical.judge_drive,
    "profile": profiles.judge_profile,
    "short": electrical.judge_short,
    "insulation": clerical.judge_insulation,
    "rest": environment.judge_rest,
    "temperature": environment.judge_hold,
    "low-pressure": environment.judge_low_pressure,
    "move": _nothing,
    "shock": mechanical.judge_shock,
    "vibration": mechanical.judge_vibration,
    "drop": mechanical.judge_drop,
    "crush": mechanical.judge_crush,
    "prompt": clerical.judge_confirm,
    "measure": clerical.judge_measure,
    "checklist": clerical.judge_checklist,
    "keep": _nothing,
    "check": _nothing,
    "inspect": _nothing,
}


def judge(evidence: Evidence) -> Iterator[Row]:
    step, visit = evidence.step, evidence.visit
    if visit.end is End.NO_EVIDENCE:
        if not isinstance(step, Check | Findings | Keep | Move):
            yield _attestation_row(evidence)
        return
    yield from _JUDGES[step.kind](evidence, step)
    spans = visit.spans or [(visit.start_s, visit.end_s or visit.start_s)]
    for signal, band in step.requires.bands().items():
        row = evidence.band_row(signal, band, spans)
        # A protection can end a step before a value that is entered by hand falls due.
        if row.held is not None or visit.end is not End.PROTECTION or visit.controlled_s > THERMAL_EXCURSION_S:
            yield row


def _attestation_row(evidence: Evidence) -> Row:
    required, attested = figures_of(evidence.step) or "done", evidence.visit.attested
    if evidence.step.defines_test:
        return Row("Evidence", required, "none, and this step cannot be attested", None)
    if attested is None:
        return Row("Evidence", required, "none; an operator may attest it", None)
    return Row("Evidence", required, f"attested by {attested.operator}", True, attested=True)
