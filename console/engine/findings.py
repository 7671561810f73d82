"""The prompt for the operator's findings, and the entry that is made from the answers."""

from collections.abc import Collection, Mapping

from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.errors import InputError
from console.plan import Plan
from console.plan.hazards import MEANING, Hazard, hazard_named
from console.plan.needs import attests_the_room
from console.plan.outline import band_text
from console.records.answers import ROOM, question_key
from console.records.entries import FindingsGiven, Value
from instruments.bench import BenchInfo

AMBIENT = ROOM


def findings_prompt(plan: Plan, *benches: BenchInfo) -> Prompt:
    fields = [Field(hazard, hazard.capitalize(), FieldKind.YES_NO, MEANING[hazard]) for hazard in Hazard]
    fields += [Field(question_key(item.key), item.text, FieldKind.YES_NO, intended=False) for item in plan.questions]
    if plan.ambient_c and attests_the_room(plan, benches):
        label = f"The room stayed within {band_text(plan.ambient_c, 'c')}"
        fields.append(Field(AMBIENT, label, FieldKind.YES_NO, "No sensor recorded it", intended=True))
    fields.append(Field("note", "Note", FieldKind.TEXT, optional=True))
    text = "Inspect the specimen once it is safe to approach. State whether each of these happened at any time."
    return Prompt(0, "findings", Purpose.FINDINGS, "Findings", text, tuple(fields))


def findings_from(values: Mapping[str, Value], plan: Plan) -> FindingsGiven:
    """`values` is a checked answer to `findings_prompt`."""
    return FindingsGiven(
        hazards={hazard: bool(values[hazard]) for hazard in Hazard},
        answers={item.key: bool(values[key]) for item in plan.questions if (key := question_key(item.key)) in values},
        ambient_held=bool(values[AMBIENT]) if AMBIENT in values else None,
        note=str(values.get("note", "")),
    )


def question_keys(prompt: Prompt) -> list[str]:
    """The keys of the findings that are not hazards: the plan's own questions, and the room if no sensor has it."""
    return [field.key for field in prompt.fields if field.kind is FieldKind.YES_NO and field.key not in tuple(Hazard)]


def findings_answer(
    prompt: Prompt, *, saw: Collection[Hazard | str], answers: Mapping[str, bool] | None = None, note: str = ""
) -> dict[str, Value]:
    """The answer to a findings prompt which states that these hazards happened, and that no other did."""
    seen = {hazard_named(name) for name in ([saw] if isinstance(saw, str) else saw)}
    keys, answers = question_keys(prompt), answers or {}
    if set(answers) != set(keys):
        wanted = ", ".join(f"{field.key} ({field.label})" for field in prompt.fields if field.key in keys)
        raise InputError(f"Give `answers` for exactly the questions of this run. It has: {wanted or 'none'}.")
    return {**{hazard.value: hazard in seen for hazard in Hazard}, **answers, "note": note}
