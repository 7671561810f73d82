"""The rows for each action of a run."""

from collections.abc import Iterable, Iterator
from typing import assert_never

from console.evaluation import clerical, electrical, environment, mechanical, profiles
from console.evaluation.evidence import THERMAL_EXCURSION_S, Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.plan import (
    Check,
    Checklist,
    Confirm,
    Crush,
    Drive,
    Drop,
    End,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Keep,
    Leaf,
    Measure,
    Move,
    Profile,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.plan.outline import figures_of
from console.plan.proof import must_be_measured
from instruments.roles import Signal


def judge(evidence: Evidence) -> Iterator[Row]:
    step, visit = evidence.step, evidence.visit
    if visit.end is End.NO_EVIDENCE:
        if not isinstance(step, Check | Findings | Keep | Move):
            yield _attestation_row(evidence)
            yield from _missed_in_part(evidence)
        return
    yield from _own_rows(evidence, step)
    spans = visit.spans or [(visit.start_s, visit.end_s or visit.start_s)]
    for signal, band in step.requires.bands().items():
        row = evidence.band_row(signal, band, spans)
        # A protection can end a step before a value that is entered by hand falls due.
        if row.held is not None or visit.end is not End.PROTECTION or visit.controlled_s > THERMAL_EXCURSION_S:
            yield row


def _own_rows(evidence: Evidence, step: Leaf) -> Iterable[Row]:
    match step:
        case Drive():
            return electrical.judge_drive(evidence, step)
        case Profile():
            return profiles.judge_profile(evidence, step)
        case Short():
            return electrical.judge_short(evidence, step)
        case Insulation():
            return clerical.judge_insulation(evidence, step)
        case Rest():
            return environment.judge_rest(evidence, step)
        case Hold():
            return environment.judge_hold(evidence, step)
        case Evacuate():
            return environment.judge_low_pressure(evidence, step)
        case Shock():
            return mechanical.judge_shock(evidence, step)
        case Vibrate():
            return mechanical.judge_vibration(evidence, step)
        case Drop():
            return mechanical.judge_drop(evidence, step)
        case Crush():
            return mechanical.judge_crush(evidence, step)
        case Confirm():
            return clerical.judge_confirm(evidence, step)
        case Measure():
            return clerical.judge_measure(evidence, step)
        case Checklist():
            return clerical.judge_checklist(evidence, step)
        case Check() | Findings() | Keep() | Move():
            return ()
        case _:
            assert_never(step)


def _missed_in_part(evidence: Evidence) -> Iterator[Row]:
    """A log may show a part of a step. The operator attests the rest, but not what that part shows."""
    step, spans = evidence.step, evidence.visit.spans
    bands = step.requires.bands() | ({Signal.CHAMBER: step.temperature_c} if isinstance(step, Hold) else {})
    for signal, band in bands.items() if spans else ():
        if (row := evidence.band_row(signal, band, spans)).held is False:
            yield row


def _attestation_row(evidence: Evidence) -> Row:
    required, attested = figures_of(evidence.step) or "done", evidence.visit.attested
    if evidence.step.defines_test or (attested is None and must_be_measured(evidence.step, evidence.plan)):
        return Row("Evidence", required, "none, and this step cannot be attested", None, id=RowKey.EVIDENCE)
    if attested is None:
        return Row("Evidence", required, "none; an operator may attest it", None, id=RowKey.EVIDENCE)
    return Row("Evidence", required, f"attested by {attested.operator}", True, attested=True, id=RowKey.EVIDENCE)
