"""Continues an interrupted run: records the gap, and asks the operator how to go on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

import numpy as np

from console.ends.replay import samples_in
from console.engine.abort import Abort
from console.engine.context import StepContext
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sequence import Sequence as StepSequence
from console.engine.shutdown import Shutdown
from console.files import format_quantity as q
from console.plan import CHARGE_UNKNOWN, Clerical, Departure, End, Energised, Hold, Leaf, Move, Place, Rest
from console.plan.caps import HOUR_S
from console.plan.outline import title_of
from console.records.entries import (
    CURRENT_UNSEEN,
    OUTAGE_UNKNOWN,
    Alarm,
    Controlled,
    Departed,
    Entry,
    Notice,
    Outcome,
    StepStarted,
    Uptime,
    Value,
    WentBack,
)
from console.records.record import Trace
from console.records.visits import Visit, visits_of
from instruments.roles import Signal

RESUME = "resume"


class Choice(StrEnum):
    CONTINUE = "Continue"
    REPEAT = "Repeat the step"
    PREPARE = "Repeat the preparation"
    END = "End the run"

    @property
    def id(self) -> str:
        return self.name.lower()

    @classmethod
    def of(cls, field: Field, answer: Value) -> Self:
        return cls[field.id_of(answer).upper()]


@dataclass(frozen=True)
class Resumption:
    """What is known about an interruption, from the record and the bench. Times are run times."""

    entries: Sequence[Entry]
    traces: Mapping[int, Trace]
    """The samples of the last visit, and of the visits whose temperature rise still counts."""
    last_visit: int
    last_s: float
    now_s: float
    off_s: float | None
    """When the outputs went off, if that is known."""
    account: str
    """How that is known, in a sentence."""
    on_fire: bool = False
    found_off: bool = False
    """The outputs were checked as soon as the console died, and none was on."""
    length_known: bool = True
    """If not, `now_s` allows only for the least that the outage can have lasted."""
    uptime: Uptime | None = None


def restore(context: StepContext, sequence: StepSequence, gap: Resumption) -> bool:
    """Records the gap, and restores the run's state from the record. True if the bench must be treated as on fire."""
    journal, visits = context.journal, visits_of(gap.entries)
    context.sampler.begin(gap.last_visit, 1.0)
    notice = Notice(text=f"The run was interrupted. {_outage(gap)}", resumed=True, uptime=gap.uptime)
    visit = visits[-1] if visits and visits[-1].end is None else None
    energised = visit is not None and isinstance(context.plan.leaf_at(visit.path), Energised)
    # The last moments before a crash are lost, and an output may have gone on in them.
    if visit and energised and (not gap.found_off if visit.open_since_s is None else gap.off_s is None):
        text = f"{notice.text} It is not known for how long the current flowed."
        notice = notice.model_copy(update={"text": text, "id": CURRENT_UNSEEN})
    if not gap.length_known:
        # It comes first, so that a second crash cannot leave a record that trusts the changed clock.
        journal.log(Notice(text="No clock can tell how long the run was interrupted.", id=OUTAGE_UNKNOWN))
    journal.log(notice)
    if visit and visit.open_since_s is not None:
        off_s = gap.off_s if energised and gap.off_s is not None else gap.last_s
        journal.log(Controlled(visit=visit.number, on=False), off_s)
    sequence.retrace()
    _restore_surroundings(context, visits, gap)
    context.group.restore(2 * context.holds_done, commanded=_last_hold(context, visits) is not None)
    if context.bench.info.by_hand:
        journal.log(Alarm(text="What was set by hand may still be on", advice="Switch it off before you go on."))
    return gap.on_fire


async def continue_run(context: StepContext, sequence: StepSequence, shutdown: Shutdown, gap: Resumption) -> None:
    """Raises `Abort` unless the operator goes on. Nothing is switched on before they confirm."""
    visits = visits_of(context.journal.entries)
    if visits and visits[-1].end in (End.CAP, End.STOPPED):
        raise Abort(Outcome.INTERRUPTED, "The console died while the run was being stopped")
    context.set_chamber_is_others(context.group.chamber_is_driven)
    await shutdown.make_safe()
    unfinished = visits[-1] if visits and visits[-1].end is None else None
    step = context.plan.leaf_at(unfinished.path) if unfinished else None
    choice = await _ask(context, sequence, step, _outage(gap))
    # An answer that cannot be carried out now is not kept: later, the operator's hands may be on the bench.
    while obstacle := _obstacle(context, shutdown):
        choice = await _ask(context, sequence, step, obstacle)
    if choice is Choice.PREPARE:
        sequence.repeat_preparation("The run was interrupted.")
    elif unfinished and step:
        if isinstance(step, Energised) and _current_was_unseen(context.journal.entries):
            context.journal.log(Departed(departure=_unknown_charge(unfinished, step, gap)))
        _go_on(context, unfinished, step, choice, gap)
    hold = _last_hold(context, visits_of(context.journal.entries))
    if hold and not (hold.by_moving or isinstance(step, Hold) or context.group.chamber_is_driven):
        await context.clear_to_act()
        await context.set_chamber(hold.temperature_c)
        context.set_acting(False)


def _outage(gap: Resumption) -> str:
    length = q(round(gap.now_s - gap.last_s, 2), "s")
    if gap.length_known:
        return f"Nothing was recorded for {length}. {gap.account}"
    least = f", but it is at least {length}" if gap.now_s - gap.last_s >= 1 else ""
    return (
        f"The length of the outage is unknown{least}. {gap.account} "
        "That is a deviation, and no longest time that spans it counts as held."
    )


def _obstacle(context: StepContext, shutdown: Shutdown) -> str | None:
    if unknown := shutdown.unconfirmed:
        return f"It cannot go on until these are confirmed safe: {', '.join(unknown)}."
    return context.group.refusal_to_resume()


def _current_was_unseen(entries: Sequence[Entry]) -> bool:
    """Whether current may have flowed unrecorded. The record says so, even if a second console has died since."""
    for entry in reversed(entries):
        match entry.body:
            case StepStarted() | Controlled(on=True):
                break
            case Departed(departure=departure) if departure.id == CHARGE_UNKNOWN:
                break
            case Notice() as notice if notice.id == CURRENT_UNSEEN:
                return True
    return False


def _last_hold(context: StepContext, visits: Sequence[Visit]) -> Hold | None:
    """The hold whose temperature the specimen's chamber still keeps."""
    for visit in reversed(visits):
        step = context.plan.leaf_at(visit.path)
        if isinstance(step, Hold):
            return step
        if isinstance(step, Move) and visit.end and step.to is not Place.CHAMBER:
            break
    return None


def _restore_surroundings(context: StepContext, visits: Sequence[Visit], gap: Resumption) -> None:
    """Restores where the specimen is, the window of its rest and its temperature rise."""
    for visit in visits:
        step = context.plan.leaf_at(visit.path)
        if isinstance(step, Move) and visit.end:
            context.end_move(step)
        elif isinstance(step, Hold):
            context.enter_chamber()
        if not isinstance(step, Clerical | Move):
            context.set_window(visit.start_s + step.at_most_s if isinstance(step, Rest) and step.at_most_s else None)
        if context.rise and visit.number in gap.traces and visit.end:
            for span in visit.spans:
                for sample in samples_in(gap.traces[visit.number], span):
                    context.rise.add(sample)


async def _ask(context: StepContext, sequence: StepSequence, step: Leaf | None, outage: str) -> Choice:
    controlled = step is not None and not isinstance(step, Clerical | Move | Rest)
    choices = [Choice.CONTINUE, *([Choice.REPEAT] if step and not isinstance(step, Clerical | Move) else [])]
    text = f"It was at “{title_of(step)}”. {outage}" if step else outage
    if controlled:
        text += " Going on, or repeating the step, is recorded as a deviation."
    if step and step.abuse and not isinstance(step, Hold):
        text += " An abuse that is continued after a break cannot be accepted."
    if isinstance(step, Hold):
        text += " If the chamber had not reached its temperature, repeat the step."
    if sequence.can_repeat_preparation:
        choices.append(Choice.PREPARE)
        text += " Repeating the preparation leaves no deviation."
    choices.append(Choice.END)
    ids = tuple(choice.id for choice in choices)
    field = Field(
        "choice", "What now", FieldKind.CHOICE, choices=tuple(choices), intended=Choice.CONTINUE, choice_ids=ids
    )
    answer = await context.offer(Prompt(0, RESUME, Purpose.DECISION, "This run was interrupted", text, (field,)))
    chosen = Choice.END if answer is None else Choice.of(field, answer["choice"])
    if chosen is Choice.END:
        raise Abort(Outcome.INTERRUPTED, "The run was interrupted, and not continued")
    if sequence.has_abused:
        tick = Field("safe", "Every precaution is still in place, and the abuse may go on", FieldKind.TICK)
        await context.ask(Prompt(0, "safety-again", Purpose.SAFETY, "Safety check", fields=(tick,)))
    return chosen


def _go_on(context: StepContext, visit: Visit, step: Leaf, choice: Choice, gap: Resumption) -> None:
    if choice is Choice.CONTINUE:
        context.continue_step(visit, gap.traces[visit.number])
        return
    context.journal.log(WentBack(to_visit=visit.number, reason="The run was interrupted."))
    context.set_window(None)
    if not isinstance(step, Rest):
        actual = f"“{title_of(step)}” was cut off after {q(visit.controlled_s, 's')}, and begun again"
        context.journal.log(Departed(departure=Departure(what="Interruptions", required="none", actual=actual)))


def _unknown_charge(visit: Visit, step: Energised, gap: Resumption) -> Departure:
    current_a = gap.traces[visit.number][Signal.CURRENT]
    known_a = current_a[np.isfinite(current_a)]
    amount = (
        f", so up to {q(abs(known_a[-1]) * (gap.now_s - gap.last_s) / HOUR_S, 'ah')} more may have flowed"
        if len(known_a) and known_a[-1] and gap.length_known
        else ""
    )
    return Departure(
        what="Charge moved",
        required="known",
        actual=f"it is not known when “{title_of(step)}” went off{amount}",
        id=CHARGE_UNKNOWN,
    )
