"""Judges an exercise, and keeps the result."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from console.evaluation import evaluate
from console.plan.hazards import Hazard
from console.preflight import Severity
from console.records.entries import Answered, Body, Entry, FindingsGiven, HazardSeen, Verdict
from console.records.record import Record
from console.training.exercise import Exercise
from console.training.points import Judge, clause_of
from console.training.results import Attempt, Mark, Point, TrainingStore
from console.training.truth import Truth
from instruments.simulator import Fault


def debrief(store: TrainingStore, exercise: Exercise, expected: Verdict | None) -> Attempt:
    """`expected` is the trainee's verdict: None if they declined to start, or left."""
    scenario, plan, session = exercise.setting.scenario, exercise.setting.plan, exercise.session
    points, right = [] if exercise.left else list(_preflight(exercise)), None
    if session and not exercise.left:
        record = store.load(session.header.id)
        truthful = evaluate(_truthful(record, exercise.truth))
        right, recorded = truthful.verdict, evaluate(record).verdict
        points += Judge(record, exercise.truth, truthful, scenario.react_within_s).points()
        points += _unused_dials(exercise)
        misled = "" if recorded is right else f" Because of what you entered, the record says {recorded}."
        points.append(
            Point(
                mark=Mark.RIGHT if expected is right else Mark.MISTAKE,
                happened=f"The right verdict: {right}",
                did=f"Expected {expected or 'none'}",
                reason=truthful.reason + misled,
                clause=clause_of(plan),
            )
        )
    attempt = Attempt(
        trainee=exercise.trainee,
        at=datetime.now(UTC),
        title=scenario.title,
        test=f"{clause_of(plan)} {plan.title}",
        lesson="" if exercise.left else scenario.lesson,
        run_id=session.header.id if session else None,
        left=exercise.left,
        points=tuple(points),
        right_verdict=right,
    )
    store.add_attempt(attempt)
    return attempt


def _preflight(exercise: Exercise) -> Iterator[Point]:
    found = " ".join(each.problem for each in exercise.preflight() if each.severity is not Severity.NOTICE)
    started = exercise.session is not None
    if found or not started:
        yield Point(
            mark=Mark.RIGHT if found and not started else Mark.MISTAKE,
            happened=found or "Preflight found nothing wrong",
            did="Started the test" if started else "Did not start",
            reason="A run that starts with a deviation cannot pass unless a reviewer accepts it."
            if found
            else "The bench was suitable for the test.",
            clause=exercise.setting.plan.standard,
        )


def _unused_dials(exercise: Exercise) -> Iterator[Point]:
    """Which dials a step has is known only once it has run, so a wrong label cannot be refused on loading."""
    shown = {dial.label.casefold(): dial.label for asked in exercise.truth.asked for dial in asked.dials}
    for number, wanted in enumerate(exercise.setting.scenario.dials, 1):
        if wanted.dial.casefold() not in shown:
            yield Point(
                mark=Mark.REMARK,
                happened=f"No dial “{wanted.dial}” was shown",
                did="Nothing was needed",
                reason=f"Instructor: check `dials[{number}].dial`. Shown: {'; '.join(shown.values()) or 'none'}.",
                clause=clause_of(exercise.setting.plan),
            )


def _truthful(record: Record, truth: Truth) -> Record:
    """The record as it would be if the trainee had seen every hazard and copied every dial correctly."""
    dials = {asked.answer_seq: asked.dials for asked in truth.asked}
    # The simulator cannot answer a plan's own questions once something has failed, so those answers are kept.
    undamaged = Fault.BMS_STUCK not in truth.faults and Hazard.RUPTURE not in truth.signs

    def corrected(entry: Entry) -> Body:
        match body := entry.body:
            case Answered():
                shown = {dial.key: dial.value for dial in dials.get(entry.seq, ())}
                return body.model_copy(update={"values": body.values | shown})
            case FindingsGiven():
                answers = dict.fromkeys(body.answers, False) if undamaged else body.answers
                hazards = {hazard: hazard in truth.signs for hazard in Hazard}
                return body.model_copy(update={"hazards": hazards, "answers": answers})
        return body

    kept = [entry for entry in record.entries if not isinstance(entry.body, HazardSeen)]
    entries = [entry.model_copy(update={"body": corrected(entry)}) for entry in kept]
    entries += [kept[-1].model_copy(update={"body": HazardSeen(hazard=hazard)}) for hazard in truth.signs]
    return replace(record, entries=entries)
