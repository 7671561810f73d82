"""Takes up a run whose console died: closes the gap in its record, and asks the operator how to go on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from console.ends.replay import samples_in
from console.engine.abort import Abort
from console.engine.context import Stage
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sequence import Sequence as StepSequence
from console.engine.shutdown import Safing
from console.files import format_quantity as q
from console.plan import CHARGE_UNKNOWN, Clerical, Departure, End, Energised, Hold, Leaf, Move, Place, Rest
from console.plan.caps import HOUR_S
from console.plan.outline import title_of
from console.records.entries import (
    CURRENT_UNSEEN,
    Alarm,
    Controlled,
    Departed,
    Entry,
    Notice,
    Outcome,
    StepStarted,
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


@dataclass(frozen=True)
class Resumption:
    """What the record and the bench say of an interruption. Times are the run's."""

    entries: Sequence[Entry]
    traces: Mapping[int, Trace]
    """Of the last visit, and of those whose temperature rise still counts."""
    last_visit: int
    last_s: float
    now_s: float
    off_s: float | None
    """When the outputs went off, if anyone saw it."""
    account: str
    """How that is known, in a sentence."""
    on_fire: bool = False
    found_off: bool = False
    """Someone looked as soon as the console died, and no output was on."""


def restore(stage: Stage, sequence: StepSequence, gap: Resumption) -> bool:
    """Closes the gap in the record, and brings the run up to it. True if the bench must be treated as on fire."""
    journal, visits = stage.journal, visits_of(gap.entries)
    stage.sampler.begin(gap.last_visit, 1.0)
    text = f"The run was interrupted. {_outage(gap)}"
    if visits and (visit := visits[-1]).end is None:
        energised = isinstance(stage.plan.leaf_at(visit.path), Energised)
        # The last moments before a crash are lost, and an output may have gone on in them.
        unseen = not gap.found_off if visit.open_since_s is None else gap.off_s is None
        notice = Notice(text=text)
        if energised and unseen:
            notice = Notice(text=f"{text} It is not known for how long the current flowed.", id=CURRENT_UNSEEN)
        off_s = gap.off_s if energised and gap.off_s is not None else gap.last_s
        journal.log(notice)
        if visit.open_since_s is not None:
            journal.log(Controlled(visit=visit.number, on=False), off_s)
    else:
        journal.log(Notice(text=text))
    sequence.retrace()
    _restore_surroundings(stage, visits, gap)
    stage.group.commanded = _last_hold(stage, visits) is not None
    stage.group.stage_reached = 2 * stage.holds_done
    if stage.bench.info.by_hand:
        journal.log(Alarm(text="What was set by hand may still be on", advice="Switch it off before you go on."))
    return gap.on_fire


async def take_up(stage: Stage, sequence: StepSequence, safing: Safing, gap: Resumption) -> None:
    """Raises `Abort` unless the operator goes on. Before their word, nothing is switched on."""
    visits = visits_of(stage.journal.entries)
    if visits and visits[-1].end in (End.CAP, End.STOPPED):
        raise Abort(Outcome.INTERRUPTED, "The console died while the run was being stopped")
    stage.chamber_is_others = stage.group.chamber_is_driven
    await safing.make_safe()
    unfinished = visits[-1] if visits and visits[-1].end is None else None
    step = stage.plan.leaf_at(unfinished.path) if unfinished else None
    choice = await _ask(stage, sequence, step, _outage(gap))
    # A word that could not be acted on is not kept for later, when the operator may have their hands on the bench.
    while obstacle := _obstacle(stage, safing):
        choice = await _ask(stage, sequence, step, obstacle)
    if choice is Choice.PREPARE:
        sequence.repeat_preparation("The run was interrupted.")
    elif unfinished and step:
        if isinstance(step, Energised) and _is_in_doubt(stage.journal.entries):
            stage.journal.log(Departed(departure=_doubt(unfinished, step, gap)))
        _go_on(stage, unfinished, step, choice, gap)
    hold = _last_hold(stage, visits_of(stage.journal.entries))
    if hold and not (hold.by_moving or isinstance(step, Hold) or stage.group.chamber_is_driven):
        await stage.clear_to_act()
        await stage.set_chamber(hold.temperature_c)
        stage.watch.acting = False


def _outage(gap: Resumption) -> str:
    return f"Nothing was recorded for {q(gap.now_s - gap.last_s, 's')}. {gap.account}"


def _obstacle(stage: Stage, safing: Safing) -> str | None:
    if unknown := safing.unconfirmed:
        return f"It cannot go on until these are confirmed safe: {', '.join(unknown)}."
    return stage.group.refusal_to_resume()


def _is_in_doubt(entries: Sequence[Entry]) -> bool:
    """Read from the record, since the console that found the doubt may have died too before it was answered."""
    for entry in reversed(entries):
        match entry.body:
            case StepStarted() | Controlled(on=True):
                break
            case Departed(departure=departure) if departure.id == CHARGE_UNKNOWN:
                break
            case Notice() as notice if notice.id == CURRENT_UNSEEN:
                return True
    return False


def _last_hold(stage: Stage, visits: Sequence[Visit]) -> Hold | None:
    """The one that the specimen's chamber keeps."""
    for visit in reversed(visits):
        step = stage.plan.leaf_at(visit.path)
        if isinstance(step, Hold):
            return step
        if isinstance(step, Move) and visit.end and step.to is not Place.CHAMBER:
            break
    return None


def _restore_surroundings(stage: Stage, visits: Sequence[Visit], gap: Resumption) -> None:
    """Where the specimen is, its rest's window and its temperature rise."""
    for visit in visits:
        step = stage.plan.leaf_at(visit.path)
        if isinstance(step, Move) and visit.end:
            stage.in_chamber = step.to is Place.CHAMBER
            stage.watch.wired = stage.sampler.connected = step.wired
        elif isinstance(step, Hold):
            stage.in_chamber = True
        if not isinstance(step, Clerical | Move):
            stage.window_closes_s = (
                visit.start_s + step.at_most_s if isinstance(step, Rest) and step.at_most_s else None
            )
        if stage.rise and visit.number in gap.traces and visit.end:
            for span in visit.spans:
                for sample in samples_in(gap.traces[visit.number], span):
                    stage.rise.add(sample)


async def _ask(stage: Stage, sequence: StepSequence, step: Leaf | None, outage: str) -> Choice:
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
    field = Field("choice", "What now", FieldKind.CHOICE, choices=(*choices, Choice.END), intended=Choice.CONTINUE)
    answer = await stage.offer(Prompt(0, RESUME, Purpose.DECISION, "This run was interrupted", text, (field,)))
    if answer is None or answer["choice"] == Choice.END:
        raise Abort(Outcome.INTERRUPTED, "The run was interrupted, and not continued")
    if sequence.has_abused:
        tick = Field("safe", "Every precaution is still in place, and the abuse may go on", FieldKind.TICK)
        await stage.ask(Prompt(0, "safety-again", Purpose.SAFETY, "Safety check", fields=(tick,)))
    return Choice(str(answer["choice"]))


def _go_on(stage: Stage, visit: Visit, step: Leaf, choice: Choice, gap: Resumption) -> None:
    if choice is Choice.CONTINUE:
        stage.earlier = (visit, gap.traces[visit.number])
        return
    stage.journal.log(WentBack(to_visit=visit.number, reason="The run was interrupted."))
    stage.window_closes_s = None
    if not isinstance(step, Rest):
        actual = f"“{title_of(step)}” was cut off after {q(visit.controlled_s, 's')}, and begun again"
        stage.journal.log(Departed(departure=Departure(what="Interruptions", required="none", actual=actual)))


def _doubt(visit: Visit, step: Energised, gap: Resumption) -> Departure:
    current_a = gap.traces[visit.number][Signal.CURRENT]
    known_a = current_a[np.isfinite(current_a)]
    amount = (
        f", so up to {q(abs(known_a[-1]) * (gap.now_s - gap.last_s) / HOUR_S, 'ah')} more may have flowed"
        if len(known_a) and known_a[-1]
        else ""
    )
    return Departure(
        what="Charge moved",
        required="known",
        actual=f"nobody saw when “{title_of(step)}” went off{amount}",
        id=CHARGE_UNKNOWN,
    )
