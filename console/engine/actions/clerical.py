"""Steps that do nothing to the specimen: prompts, entered measurements, checklists, checks and findings."""

from console.engine.abort import Abort
from console.engine.context import Done, StepContext
from console.engine.findings import findings_from, findings_prompt
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.plan import Check, Checklist, Confirm, Findings, Keep, Measure
from console.plan.outline import figure_text, mark_text, result_unit, result_words, title_of
from console.plan.steps.clerical import Judgement
from console.records.entries import Outcome
from console.records.hazards import reports_fire
from instruments.safe_state import Cause

MEASURE = "measure"
FIRE_ADVICE = "Keep clear and follow the lab's fire plan. If the specimen is in a chamber, keep the door shut."


async def confirm(context: StepContext, step: Confirm) -> Done:
    fields = tuple(Field(f"item-{number}", item, FieldKind.TICK) for number, item in enumerate(step.items, 1))
    purpose = Purpose.SAFETY if step.safety else Purpose.SET_UP
    prompt = Prompt(
        0, "confirm", purpose, title_of(step), step.instruction, fields, step.drawing, context.window_closes_s
    )
    await context.ask(prompt)
    return Done()


async def measure(context: StepContext, step: Measure) -> Done:
    fields = tuple(
        Field(
            value.result,
            value.label,
            FieldKind.NUMBER,
            unit=result_unit(value.result),
            positive=value.result.endswith(("_m", "_kg")),
        )
        for value in step.values
    )
    answer = await context.ask(
        Prompt(0, MEASURE, Purpose.VALUES, title_of(step), step.instruction, fields, step.drawing)
    )
    return Done(results={value.result: value.rounded(float(answer[value.result])) for value in step.values})


async def checklist(context: StepContext, step: Checklist) -> Done:
    fields = (
        Field("judgement", "Judgement", FieldKind.CHOICE, choices=tuple(map(str, Judgement)), intended="pass"),
        Field(
            "evidence",
            "Evidence",
            FieldKind.TEXT,
            "What shows it, or why it does not apply",
            intended="Simulated review",
        ),
        Field("file", "Document or photo", FieldKind.FILE, optional=True),
    )
    done = {answer.topic for answer in context.answers()}
    for number, item in enumerate(step.items, 1):
        title = f"Item {number} of {len(step.items)}" + (f": clause {item.clause}" if item.clause else "")
        context.show(title)
        if item.key not in done:
            text = f"{item.text}." + (f"\n\n{step.instruction}" if number == 1 and step.instruction else "")
            await context.ask(Prompt(0, item.key, Purpose.VALUES, title, text, fields))
    return Done()


async def keep(_context: StepContext, _step: Keep) -> Done:
    """The walk copies the result, so that the evaluation does the same."""
    return Done()


async def check(context: StepContext, step: Check) -> Done:
    criterion = step.criterion
    if not criterion.is_met(context.results):
        value = criterion.value(context.results)
        found = "was not measured" if value is None else f"was {figure_text(criterion.result, value, [criterion])}"
        reason = f"{result_words(criterion.result)[0]} {found}, and must be {mark_text(criterion)} to go on"
        raise Abort(Outcome.CHECK, reason, "Check the specimen and its declared values before trying again.")
    return Done()


async def findings(context: StepContext, _step: Findings | None = None) -> Done:
    """The findings may be left for later. The verdict is incomplete until then."""
    values = await context.offer(findings_prompt(context.plan, *context.benches_used))
    if values is not None:
        given = findings_from(values, context.plan)
        context.journal.log(given)
        if reports_fire(given):
            context.interrupt(Abort(Outcome.HAZARD, "The findings report a fire or explosion", cause=Cause.FIRE))
    return Done()
