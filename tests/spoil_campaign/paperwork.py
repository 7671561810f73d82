"""The worst paperwork that the product allows."""

from console.audit.attestation import unproved_steps
from console.audit.matching import match
from console.audit.recording import unstored_record
from console.errors import InputError
from console.evaluation import evaluate_afresh
from console.plan import Crush, Energised, Evacuate, Hold, Rest
from console.plan.hazards import Hazard
from console.records.entries import Attested, DeviationAccepted, FindingsGiven
from tests.console.running import with_entry

_IN_A_LOG = Energised | Rest | Hold | Evacuate | Crush


def corrections_of(good, variant):
    """Each correction of the match that might hide the spoil, by its name."""
    shown = [act for act in good.script if isinstance(act.step, _IN_A_LOG)]
    tries = {
        "no correction": {},
        "the preparation to none": {act.planned.number: None for act in shown if act in good.before},
        "all but the test to none": {act.planned.number: None for act in shown if act not in good.tests},
    }
    if variant.act in shown:
        number = variant.act.planned.number
        tries[f"step {number} to none"] = {number: None}
        for start_s, end_s in variant.good_parts or variant.performance.spans_of(variant.act):
            tries[f"step {number} to {start_s:.0f} s - {end_s:.0f} s"] = {number: (start_s, end_s)}
    return tries


def audits(good, log, tries):
    """The record of each correction that gives another match, or the error with which it was refused."""
    seen = []
    for name, corrections in tries.items():
        try:
            found = match(log, good.plan, good.specimen, corrections)
        except InputError as error:
            yield name, error
            continue
        if (shown := (found.steps, found.departures)) in seen:
            continue
        seen.append(shown)
        yield name, unstored_record(log, found)


def completed(record):
    """The operator attests all that can be attested, and states that nothing happened."""
    for step in unproved_steps(record):
        if step.is_open:
            record = with_entry(record, Attested(visit=step.number, statement="Lab book"))
    answers = {question.key: False for question in record.header.plan.questions}
    return with_entry(record, FindingsGiven(hazards=dict.fromkeys(Hazard, False), answers=answers, ambient_held=True))


def reviewed(record, evaluation):
    """The evaluation after a reviewer has accepted every deviation that can be accepted."""
    rows = [row for row in evaluation.deviations if row.acceptable]
    for row in rows:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="Agreed"), "reviewer")
    return evaluate_afresh(record) if rows else evaluation
