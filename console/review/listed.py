"""Completes a run's line in a list where the stored verdict does not say enough."""

from console.evaluation import evaluate
from console.records.store import RunSummary, Store


def judged_summary(store: Store, run_id: str, run: RunSummary) -> RunSummary:
    """It reads every sample. A verdict that an earlier release stated is kept."""
    found = evaluate(store.load(run_id))
    return run._replace(
        verdict=found.verdict,
        reason=found.reason,
        results=dict(found.results),
        deviations=tuple(row.summary for row in found.deviations),
        attested=found.attested_names,
        sentence=found.sentence,
        now=found.now,
    )
