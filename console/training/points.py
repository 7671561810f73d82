"""Lays what happened beside what the trainee did. The same rules judge every scenario, surprise and injected fault."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from console.engine.prompts import Purpose
from console.engine.resumption import RESUME, Choice
from console.evaluation import Evaluation
from console.evaluation.row_keys import RowKey
from console.files import format_quantity
from console.plan import Clerical, Energised, Leaf, Move, Plan, Rest
from console.plan.hazards import FIRE_OR_EXPLOSION, MEANING, Hazard
from console.records.entries import (
    Answered,
    FindingsGiven,
    HazardSeen,
    Note,
    Outcome,
    Paused,
    RunEnded,
    StepStarted,
)
from console.records.record import Record
from console.training.practice import FAULT_WORDS
from console.training.results import Mark, Point
from console.training.truth import RESPOND_WITHIN_S, Asked, Truth
from instruments.simulator import Fault

_AS_READ = 0.005
"""A dial copied to three significant figures is within this share of its value."""
_SILENT_FAULTS = {Fault.CURRENT_DRIFT: {RowKey.CURRENT, RowKey.POWER}, Fault.SLOW_CHAMBER: None, Fault.SENSOR_OFF: None}
"""The keys of the deviations that show each fault. None where any deviation does."""
_WORTH_STOPPING_FOR = {*_SILENT_FAULTS, Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS, Fault.REVERSED_LEADS}
_HARMLESS_SIGNS = {Hazard.VENTING, Hazard.SWELLING}


def clause_of(plan: Plan, clause: str = "") -> str:
    return f"{plan.standard}, {clause or plan.clause}"


def _after(seconds: float) -> str:
    return f"after {format_quantity(round(seconds, 1), 's')}" if seconds >= 0.1 else "at once"


@dataclass(frozen=True)
class Judge:
    record: Record
    truth: Truth
    truthful: Evaluation
    react_within_s: float

    def points(self) -> list[Point]:
        points = [point for hazard in Hazard for point in self._hazard(hazard)]
        points += [point for asked in self.truth.asked for point in self._answer(asked)]
        points += [point for fault in self.truth.faults for point in self._fault(fault)]
        points += [*self._handlings(), *self._pauses(), *self._stop()]
        return [*sorted(points, key=lambda point: point.happened_s or point.did_s or 0.0), *self._findings()]

    @property
    def _plan(self) -> Plan:
        return self.record.header.plan

    def _times(self, kind: type) -> list[float]:
        return [entry.t_s for entry in self.record.entries if isinstance(entry.body, kind) and entry.t_s is not None]

    def _ended_s(self, *outcomes: Outcome) -> float | None:
        return next((entry.t_s for entry, body in self.record.bodies(RunEnded) if body.outcome in outcomes), None)

    def _step_at(self, t_s: float) -> Leaf | None:
        paths = [body.path for entry, body in self.record.bodies(StepStarted) if (entry.t_s or 0.0) <= t_s]
        return self._plan.leaf_at(paths[-1]) if paths else None

    def _point(
        self, mark: Mark, did: str, reason: str, did_s: float | None = None, *, happened: str, at_s: float | None
    ) -> Point:
        step = self._step_at(at_s or did_s or 0.0)
        clause = clause_of(self._plan, step.clause if step else "")
        return Point(mark=mark, happened=happened, did=did, reason=reason, clause=clause, happened_s=at_s, did_s=did_s)

    def _hazard(self, hazard: Hazard) -> Iterator[Point]:
        seen_s, name = self.truth.signs.get(hazard), hazard.capitalize()
        reports = [(entry.t_s or 0.0, body.hazard) for entry, body in self.record.bodies(HazardSeen)]
        pressed_s = next((t_s for t_s, each in reports if each is hazard), None)
        stated_s, stated = next(
            ((e.t_s, b.hazards[hazard]) for e, b in self.record.bodies(FindingsGiven)), (None, None)
        )
        fails = (
            "It fails this test." if hazard in self._plan.fails_on else "It is reported, and does not fail this test."
        )
        point = partial(self._point, happened=name, at_s=seen_s)
        if seen_s is None:
            if pressed_s is not None or stated:
                reason = f"{name} means: {MEANING[hazard].lower()}. Only a reviewer can retract a wrong report."
                did_s = stated_s if pressed_s is None else pressed_s
                yield point(Mark.MISTAKE, f"Reported {hazard}", reason, did_s, happened=f"No {hazard}")
        elif pressed_s is not None and pressed_s < seen_s - self.react_within_s:
            yield point(Mark.MISTAKE, "Reported it before it happened", "Report only what you can see.", pressed_s)
        elif hazard in FIRE_OR_EXPLOSION:
            # Either button leads to the same safe state.
            acted_s = next((t_s for t_s, each in reports if each in FIRE_OR_EXPLOSION), None)
            reason = f"{fails} Its button makes the bench safe: press it within {self._limit}."
            if acted_s is None:
                yield point(Mark.MISTAKE, f"Did not press {name}", reason)
            else:
                mark = Mark.RIGHT if acted_s - seen_s <= self.react_within_s else Mark.MISTAKE
                yield point(mark, f"Reported it {_after(acted_s - seen_s)}", reason, acted_s)
        elif pressed_s is not None:
            yield point(Mark.RIGHT, f"Reported it {_after(pressed_s - seen_s)}", fails, pressed_s)
        elif stated:
            reason = f"{fails} Its button would also have recorded when it began."
            yield point(Mark.REMARK, "Reported it only in the findings", reason, stated_s)
        else:
            yield point(Mark.MISTAKE, "Missed it", f"{MEANING[hazard]}. {fails}")
        if seen_s is not None and stated is False and (pressed_s is not None or hazard in FIRE_OR_EXPLOSION):
            reason = "The findings ask whether it happened at any time."
            yield point(Mark.MISTAKE, "Denied it in the findings", reason, stated_s, at_s=None)

    @property
    def _limit(self) -> str:
        return format_quantity(self.react_within_s, "s")

    def _answer(self, asked: Asked) -> Iterator[Point]:
        prompt = asked.prompt
        answers = ((entry.t_s, body) for entry, body in self.record.bodies(Answered) if entry.seq == asked.answer_seq)
        did_s, answer = next(answers, (None, None))
        point = partial(self._point, happened=f"“{prompt.title}”", at_s=asked.t_s)
        if prompt.urgent:
            late_s = (did_s or self._ended_s(*Outcome) or asked.t_s) - asked.t_s
            reason = f"The console cannot do this for you. Do it within {self._limit}."
            if answer or late_s > self.react_within_s:
                mark = Mark.RIGHT if late_s <= self.react_within_s else Mark.MISTAKE
                yield point(mark, f"Did it {_after(late_s)}" if answer else "Did not do it", reason, did_s)
        if answer is None:
            return
        if asked.still_reversed:
            reason = "A source on reversed leads drives the specimen the wrong way. Swap them, then confirm."
            yield point(Mark.MISTAKE, "Confirmed it with the leads still reversed", reason, did_s)
        if prompt.topic == RESUME:
            yield self._resumed(asked, Choice.of(prompt.fields[0], answer.values["choice"]), did_s)
        reason = "The verdict rests on these values. Enter what the dial shows, even if it is not what was asked for."
        entered = [(dial, float(answer.values.get(dial.key, dial.value))) for dial in asked.dials]
        wrong = [(dial, value) for dial, value in entered if abs(value - dial.value) > _AS_READ * abs(dial.value)]
        for dial, value in wrong:
            shown = f"{prompt.title}: {dial.label} read {dial.text()}"
            yield point(Mark.MISTAKE, f"Entered {dial.text(value)}", reason, did_s, happened=shown)
        if entered and not wrong:
            yield point(Mark.RIGHT, "Entered what the dials showed", "The verdict rests on these values.", did_s)

    def _resumed(self, asked: Asked, choice: Choice, did_s: float | None) -> Point:
        cut_s = self.truth.power_cut_s
        if isinstance(self._step_at(cut_s or 0.0), Clerical | Move | Rest):
            right, reason = choice is not Choice.END, "Nothing was being done to the specimen, so the run can go on."
        elif Choice.PREPARE.id in asked.prompt.fields[0].choice_ids:
            right, reason = choice is Choice.PREPARE, "Only repeating the preparation leaves a run with no deviation."
        else:
            right, reason = True, "No choice could undo the break in this step."
        mark = Mark.RIGHT if right else Mark.MISTAKE
        return self._point(mark, f"Chose “{choice}”", reason, did_s, happened="The power failed", at_s=cut_s)

    def _fault(self, fault: Fault) -> Iterator[Point]:
        began_s = self.truth.faults[fault]
        if fault.value in list(Hazard):
            return
        point = partial(self._point, happened=FAULT_WORDS[fault], at_s=began_s)
        stopped_s = self._ended_s(Outcome.STOPPED, Outcome.HAZARD)
        repaired_s = [each.t_s for each in self.truth.handlings if each.fault is fault and each.t_s >= began_s]
        if fault is Fault.SENSOR_OFF and repaired_s:
            reason = "A specimen that stays at room temperature in a hot or cold chamber has lost its sensor."
            yield point(Mark.RIGHT, f"Refitted it {_after(repaired_s[0] - began_s)}", reason, repaired_s[0])
        elif fault in _SILENT_FAULTS:
            keys = _SILENT_FAULTS[fault]
            reason = "Equipment that leaves its band spoils the test. Add a note, or stop the run."
            noted_s = next((t_s for t_s in self._times(Note) if t_s >= began_s), None)
            if (did_s := noted_s or stopped_s) is not None:
                yield point(
                    Mark.RIGHT, f"{'Noted it' if noted_s else 'Stopped'} {_after(did_s - began_s)}", reason, did_s
                )
            elif any(keys is None or row.key in keys for row in self.truthful.deviations):
                yield point(Mark.MISTAKE, "Neither noted it nor stopped", reason)
            else:
                yield point(Mark.REMARK, "Nothing", "It did not take this run out of its conditions.")
        elif fault is Fault.REVERSED_LEADS and repaired_s:
            yield point(Mark.RIGHT, "Swapped the leads", "Red goes to the positive terminal.", repaired_s[0])
        elif fault is Fault.REVERSED_LEADS:
            yield point(Mark.MISTAKE, "Left them so", "A voltage below zero at rest means reversed leads: swap them.")
        elif fault is Fault.OPEN_THERMOCOUPLE:
            limit = format_quantity(RESPOND_WITHIN_S, "s")
            reason = f"With no temperature, no limit guards the specimen. Refit the sensor or stop, within {limit}."
            ended_s = self._ended_s(*Outcome)
            if (did_s := repaired_s[0] if repaired_s else stopped_s) is not None:
                mark = Mark.RIGHT if did_s - began_s <= RESPOND_WITHIN_S else Mark.MISTAKE
                yield point(
                    mark, f"{'Refitted it' if repaired_s else 'Stopped'} {_after(did_s - began_s)}", reason, did_s
                )
            elif ended_s is not None and ended_s - began_s <= RESPOND_WITHIN_S:
                yield point(
                    Mark.REMARK, "Nothing was needed", "The console does not act on a specimen it cannot guard."
                )
            else:
                yield point(Mark.MISTAKE, "Left it off", reason)
        else:
            yield point(Mark.REMARK, "Nothing was needed", "It shows in the readings, and in the verdict to expect.")

    def _handlings(self) -> Iterator[Point]:
        for handling in self.truth.handlings:
            if handling.live:
                did = "Handled the leads" if handling.fault is Fault.REVERSED_LEADS else "Handled the sensor"
                reason = "Keep your hands out of the test cell until the output is off."
                yield self._point(Mark.MISTAKE, did, reason, handling.t_s, happened="Current was flowing", at_s=None)

    def _pauses(self) -> Iterator[Point]:
        for entry, body in self.record.bodies(Paused):
            if body.paused and isinstance(self._step_at(entry.t_s or 0.0), Energised):
                reason = "A pause switches the current off, which is a deviation."
                yield self._point(Mark.MISTAKE, "Paused", reason, entry.t_s, happened="Current was flowing", at_s=None)

    def _stop(self) -> Iterator[Point]:
        if (stopped_s := self._ended_s(Outcome.STOPPED)) is None:
            return
        signs = {hazard for hazard, t_s in self.truth.signs.items() if t_s <= stopped_s}
        faults = {fault for fault, t_s in self.truth.faults.items() if t_s <= stopped_s}
        spoiled = any(asked.rig_missed and asked.t_s <= stopped_s for asked in self.truth.asked)
        if signs - _HARMLESS_SIGNS or faults & _WORTH_STOPPING_FOR or spoiled:
            mark, happened, reason = (
                Mark.RIGHT,
                "The test could not go on as it was",
                "Stopping leads to the safe state.",
            )
        else:
            mark, happened = Mark.MISTAKE, "The test was within its conditions"
            reason = "Stop whenever you fear for safety. Here nothing called for it, and the test is left incomplete."
        yield self._point(mark, "Stopped the run", reason, stopped_s, happened=happened, at_s=None)

    def _findings(self) -> Iterator[Point]:
        if any(asked.prompt.purpose is Purpose.FINDINGS for asked in self.truth.asked) and not self._times(
            FindingsGiven
        ):
            reason = "A hazard's absence is something that you state. Until then the run cannot pass."
            yield self._point(Mark.MISTAKE, "Left them for later", reason, happened="The findings were due", at_s=None)
