"""Judges steps whose evidence is what the operator or a tester stated."""

from collections.abc import Iterator

from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row, RowKind
from console.evaluation.row_keys import RowKey
from console.files import format_quantity as q
from console.plan import Checklist, Confirm, Insulation, Measure
from console.plan.outline import result_text
from console.plan.steps.clerical import Judgement
from console.records.format_1 import row_key


def judge_confirm(evidence: Evidence, step: Confirm) -> Iterator[Row]:
    if step.safety and evidence.finished:
        answered = bool(evidence.visit.answers)
        yield Row(
            "Precautions",
            "confirmed",
            "confirmed" if answered else "no answer",
            answered or None,
            id=RowKey.PRECAUTIONS,
        )


def judge_measure(evidence: Evidence, step: Measure) -> Iterator[Row]:
    for wanted in step.values:
        value, digits = evidence.number("measure", wanted.result), wanted.significant_figures
        key = row_key(evidence.header, wanted.result, wanted.label)
        if value is None:
            yield Row(wanted.label, "measured", "not entered", None, id=key)
        else:
            evidence.results[wanted.result] = wanted.rounded(value)
            yield Row(
                wanted.label, "measured", result_text(wanted.result, value, digits or 4), True, entered=True, id=key
            )


def judge_checklist(evidence: Evidence, step: Checklist) -> Iterator[Row]:
    judged = 0
    for item in step.items:
        answer = evidence.answer(item.key)
        judgement, stated = answer.get("judgement"), str(answer.get("evidence", "")).strip()
        stated = stated if judgement in list(Judgement) else ""
        held = None if not stated else judgement != Judgement.FAIL or item.recommendation
        judged += judgement in (Judgement.PASS, Judgement.FAIL)
        required = "recommended; reported" if item.recommendation else "met, or not applicable"
        found = f"{judgement}: {stated}" if stated else "not judged"
        yield Row(
            item.text,
            required,
            found,
            held,
            RowKind.CRITERION,
            id=row_key(evidence.header, item.key, item.text),
            clause=item.clause,
            reported=bool(held) and judgement == Judgement.FAIL,
            not_applicable=bool(held) and judgement == Judgement.NOT_APPLICABLE,
        )
    if evidence.finished and not judged:
        yield Row("Items judged", "at least one", "all are marked not applicable", None, id=RowKey.ITEMS_JUDGED)


def judge_insulation(evidence: Evidence, step: Insulation) -> Iterator[Row]:
    voltage_v, duration_s, resistance_ohm = (
        evidence.number("insulation", key) for key in ("voltage_v", "duration_s", "resistance_ohm")
    )
    if voltage_v is None or duration_s is None or resistance_ohm is None:
        yield Row("Reading", "taken", "not taken", None, id=RowKey.READING)
        return
    evidence.results["insulation_ohm"] = resistance_ohm
    # When the insulation breaks down, a tester stops early or its voltage drops. Such a reading still fails the test.
    broke_down = any(mark.is_met({"insulation_ohm": [resistance_ohm]}) is False for mark in evidence.plan.criteria)
    margin_v = evidence.plan.tolerances.voltage_fraction * step.voltage_v
    held = abs(voltage_v - step.voltage_v) <= margin_v * (1 + 1e-9) or (broke_down and voltage_v < step.voltage_v)
    required = f"{q(step.voltage_v, 'v')} ± {q(margin_v, 'v')}" + (", or less if it fails" if broke_down else "")
    yield Row(
        "Test voltage",
        required,
        q(voltage_v, "v"),
        held,
        acceptable=voltage_v > step.voltage_v - margin_v,
        id=RowKey.TEST_VOLTAGE,
    )
    lasted_s = min(duration_s, evidence.visit.controlled_s)
    held = broke_down or lasted_s >= step.duration_s * (1 - evidence.plan.tolerances.time_fraction)
    yield Row(
        "Time to the reading",
        f"at least {q(step.duration_s, 's')}, unless it fails sooner",
        q(lasted_s, "s"),
        held,
        acceptable=False,
        id=RowKey.TIME_TO_READING,
    )
