"""The operator's findings, given after the run has ended."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from console.engine.findings import AMBIENT, findings_from, findings_prompt, question_keys
from console.engine.prompts import Field, checked
from console.errors import InputError
from console.evaluation import Evaluation
from console.evaluation.conclusion import conclude
from console.evaluation.room import ATTESTED_ROOM
from console.records.answers import question_key
from console.records.entries import RunEnded, Value
from console.records.people import refuse_reviewer
from console.records.record import Record
from console.records.store import Store


def give_findings(
    store: Store, run_id: str, values: Mapping[str, Value], operator: str, left_open: Collection[str] = ()
) -> Evaluation:
    """`values` answers `findings_prompt`, apart from the questions whose keys are in `left_open`.

    A hazard that was reported before still counts.
    """
    record = store.load(run_id)
    header = record.header
    if not any(record.bodies(RunEnded)):
        raise InputError(f"Run {header.short_id} has not ended. Give the findings once it has.")
    refuse_reviewer(record, operator, "give its findings")
    prompt = findings_prompt(header.plan, *record.benches)
    skipped = set(left_open).intersection(question_keys(prompt))
    answer = checked(replace(prompt, fields=tuple(each for each in prompt.fields if each.key not in skipped)), values)
    store.append(header.id, findings_from(answer, header.plan), operator)
    return conclude(store, header.id, operator)


def open_questions(record: Record, evaluation: Evaluation) -> list[Field]:
    """The questions of the findings, other than hazards, that nobody has answered."""
    plan = record.header.plan
    row_ids = {AMBIENT: ATTESTED_ROOM} | {question_key(item.key): item.key for item in plan.questions}
    unstated = {row.id for row in evaluation.rows if row.held is None}
    return [each for each in findings_prompt(plan, *record.benches).fields if row_ids.get(each.key) in unstated]
