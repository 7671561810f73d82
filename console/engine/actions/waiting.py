"""Steps that do nothing to the specimen: rests, prompts, checks and findings."""

from console.engine.abort import Abort
from console.engine.course import Course
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.stage import Done, Stage
from console.findings import findings_from, findings_prompt
from console.hazards import FIRE_OR_EXPLOSION
from console.plan import Check, Confirm, End, Findings, Rest
from console.plan.outline import mark_text, result_text, result_words, title_of
from console.records.entries import Outcome
from console.specimen import Cap
from instruments.safe_state import Cause

FIRE_ADVICE = "Keep clear and follow the lab's fire plan. If the specimen is in a chamber, keep the door shut."


async def rest(stage: Stage, step: Rest) -> Done:
    course = Course(step.until, Cap(), {})
    if step.at_most_s:
        stage.window_closes_s = stage.now() + step.at_most_s
    stage.start_clock(course)
    end = await stage.follow(course)
    stage.stop_clock()
    return Done(end or End.STOPPED)


async def confirm(stage: Stage, step: Confirm) -> Done:
    fields = tuple(Field(f"item-{number}", item, FieldKind.TICK) for number, item in enumerate(step.items, 1))
    purpose = Purpose.SAFETY if step.safety else Purpose.SET_UP
    prompt = Prompt(
        0, "confirm", purpose, title_of(step), step.instruction, fields, step.drawing, stage.window_closes_s
    )
    await stage.ask(prompt)
    return Done()


async def check(stage: Stage, step: Check) -> Done:
    criterion = step.criterion
    if not criterion.is_met(stage.results):
        value = criterion.value(stage.results)
        found = "was not measured" if value is None else f"was {result_text(criterion.result, value)}"
        reason = f"{result_words(criterion.result)[0]} {found}, and must be {mark_text(criterion)} to go on"
        raise Abort(Outcome.CHECK, reason, "Check the specimen and its declared values before trying again.")
    return Done()


async def findings(stage: Stage, _step: Findings | None = None) -> Done:
    """They may be left for later, and the verdict is incomplete until then."""
    values = await stage.offer(findings_prompt(stage.plan, stage.bench.info))
    if values is not None:
        given = findings_from(values, stage.plan)
        stage.journal.log(given)
        if any(given.hazards[hazard] for hazard in FIRE_OR_EXPLOSION) and not stage.sampler.abort:
            stage.sampler.abort = Abort(Outcome.HAZARD, "The findings report a fire or explosion", cause=Cause.FIRE)
    return Done()
