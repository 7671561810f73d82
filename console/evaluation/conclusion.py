"""Works out a stored run's verdict, and states it in the record."""

from console import VERSION
from console.evaluation import Evaluation, evaluate_afresh
from console.records.entries import VerdictStated
from console.records.store import Store


def conclude(store: Store, run_id: str, operator: str) -> Evaluation:
    """Call after any entry that may change the verdict."""
    evaluation = evaluate_afresh(store.load(run_id))
    stated = VerdictStated(
        verdict=evaluation.verdict,
        reason=evaluation.reason,
        results=dict(evaluation.results),
        deviations=tuple(row.summary for row in evaluation.deviations),
        version=VERSION,
        attested=evaluation.attested_names,
        sentence=evaluation.sentence,
    )
    store.append(run_id, stated, operator)
    return evaluation
