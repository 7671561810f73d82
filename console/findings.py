"""The operator's findings: what is asked, and the entry that the answers make."""

from collections.abc import Iterable, Mapping

from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.hazards import MEANING, Hazard
from console.plan import Clerical, Move, Plan
from console.plan.outline import band_text
from console.records.entries import FindingsGiven, Value
from instruments.bench import BenchInfo
from instruments.roles import Signal

AMBIENT = "ambient-held"


def measures_the_room(benches: Iterable[BenchInfo]) -> bool:
    return all(Signal.AMBIENT in bench.channels for bench in benches)


def attests_the_room(plan: Plan, benches: Iterable[BenchInfo]) -> bool:
    """Whether the operator must vouch for the ambient. Where every step is clerical, no sensor is judged either."""
    acts = any(not isinstance(step, Clerical | Move) for _, step in plan.leaves())
    return bool(plan.ambient_c) and acts and not measures_the_room(benches)


def findings_prompt(plan: Plan, *benches: BenchInfo) -> Prompt:
    fields = [Field(hazard, hazard.capitalize(), FieldKind.YES_NO, MEANING[hazard]) for hazard in Hazard]
    fields += [Field(f"question-{item.key}", item.text, FieldKind.YES_NO, intended=False) for item in plan.questions]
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
        answers={item.key: bool(values[f"question-{item.key}"]) for item in plan.questions},
        ambient_held=bool(values[AMBIENT]) if AMBIENT in values else None,
        note=str(values.get("note", "")),
    )
