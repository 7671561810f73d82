"""States a stored run's verdict in its record, and takes findings that were left for later."""

from collections.abc import Mapping

from console import VERSION
from console.engine.prompts import checked
from console.errors import InputError
from console.evaluation import Evaluation, evaluate
from console.findings import findings_from, findings_prompt
from console.records.entries import RunEnded, Value, VerdictStated
from console.records.store import Store


def conclude(store: Store, run_id: str, operator: str) -> Evaluation:
    """Call after any entry that may change the verdict."""
    evaluation = evaluate(store.load(run_id))
    stated = VerdictStated(
        verdict=evaluation.verdict,
        reason=evaluation.reason,
        results=dict(evaluation.results),
        deviations=tuple(row.summary for row in evaluation.deviations),
        version=VERSION,
    )
    store.append(run_id, stated, operator)
    return evaluation


def give_findings(store: Store, run_id: str, values: Mapping[str, Value], operator: str) -> Evaluation:
    """`values` answers `findings_prompt`. A hazard that was reported before still stands."""
    record = store.load(run_id)
    header = record.header
    if not any(record.bodies(RunEnded)):
        raise InputError(f"Run {header.short_id} has not ended. Give the findings once it has.")
    answer = checked(findings_prompt(header.plan, *record.benches), values)
    store.append(header.id, findings_from(answer, header.plan), operator)
    return conclude(store, header.id, operator)
