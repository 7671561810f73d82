"""The operator's findings, given after the run has ended."""

from collections.abc import Mapping

from console.engine.findings import findings_from, findings_prompt
from console.engine.prompts import checked
from console.errors import InputError
from console.evaluation import Evaluation
from console.evaluation.conclusion import conclude
from console.records.entries import RunEnded, Value
from console.records.people import refuse_reviewer
from console.records.store import Store


def give_findings(store: Store, run_id: str, values: Mapping[str, Value], operator: str) -> Evaluation:
    """`values` answers `findings_prompt`. A hazard that was reported before still counts."""
    record = store.load(run_id)
    header = record.header
    if not any(record.bodies(RunEnded)):
        raise InputError(f"Run {header.short_id} has not ended. Give the findings once it has.")
    refuse_reviewer(record, operator, "give its findings")
    answer = checked(findings_prompt(header.plan, *record.benches), values)
    store.append(header.id, findings_from(answer, header.plan), operator)
    return conclude(store, header.id, operator)
