"""Asks why the current fell, and lets the step go on if no protection did it (INT-10, INT-12, INT-18)."""

from collections.abc import Awaitable, Callable

from console.ends.choice import course_after_denial
from console.ends.course import Course
from console.ends.electrical import BRIEF_BREAK_S
from console.ends.replay import replay
from console.engine.abort import Abort
from console.engine.context import StepContext
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import format_quantity as q
from console.plan import Drive, End, Short
from console.plan.outline import title_of
from console.records.entries import Outcome
from console.records.visits import PROTECTION, denies_protection

GO_ON = "go-on"

_MOST_FALLS = 3
_NOT_THE_CAUSE = "the battery's protection was not the cause"
_CHOICE = Field(
    "choice",
    "What now",
    FieldKind.CHOICE,
    choices=("Switch on again, and go on", "End the run"),
    choice_ids=("continue", "end"),
    intended="Switch on again, and go on",
)


async def until_confirmed(
    context: StepContext, step: Drive | Short, course: Course, run: Callable[[], Awaitable[End]]
) -> End:
    """`run` switches on, follows the course to an end and switches off. It is called again to go on."""
    if context.earlier and (denials_s := context.earlier[0].denials_s):
        visit, trace = context.earlier
        fresh = course_after_denial(step, context.plan.tolerances, context.specimen, context.rise)
        course.watch_as(fresh, replay(fresh, trace, [span for span in visit.spans if span[0] >= denials_s[-1]]))
    while (end := await run()) is End.PROTECTION and not await _acted(context, step):
        await _agree_to_go_on(context, step)
        course.watch_as(course_after_denial(step, context.plan.tolerances, context.specimen, context.rise))
    return end


async def _acted(context: StepContext, step: Drive | Short) -> bool:
    """It is asked with everything off, since the operator may not come for a long time."""
    cause = "the loop stayed closed" if isinstance(step, Short) else "the source was on and reported no fault"
    text = (
        f"The current fell, though {cause}. It is now switched off. Check that no lead or fuse of the bench has failed."
    )
    field = Field(
        "acted", f"The battery's {step.until.protection} protection did this", FieldKind.YES_NO, intended=True
    )
    answer = await context.ask(Prompt(0, PROTECTION, Purpose.VALUES, "Did the protection act?", text, (field,)))
    return bool(answer["acted"])


async def _agree_to_go_on(context: StepContext, step: Drive | Short) -> None:
    """Raises `Abort` unless the operator wants the current on again."""
    if (falls := sum(map(denies_protection, context.answers()))) >= _MOST_FALLS:
        advice = "Check the leads, the fuses and the source, and find out why the battery takes no current."
        raise Abort(Outcome.FAULT, f"The current fell {falls} times, and {_NOT_THE_CAUSE}", advice)
    text = (
        f"“{title_of(step)}” has not reached its end. If you found a fault, fix it first. "
        "The break is recorded as a deviation."
    )
    text += f" A reviewer can accept it only if it lasts no more than {q(BRIEF_BREAK_S, 's')}." if step.abuse else ""
    answer = await context.ask(Prompt(0, GO_ON, Purpose.DECISION, "Go on with the step?", text, (_CHOICE,)))
    if _CHOICE.id_of(answer["choice"]) == "end":
        raise Abort(Outcome.STOPPED, f"The current fell, {_NOT_THE_CAUSE}, and the operator ended the run")
    tick = Field("safe", "Nobody is at the specimen, and every precaution is in place", FieldKind.TICK)
    await context.ask(Prompt(0, "safety-again", Purpose.SAFETY, "Safety check", fields=(tick,)))
