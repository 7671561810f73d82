"""Completes a run's line in a list where the stored verdict does not say enough."""

from console import VERSION
from console.evaluation import evaluate
from console.records.store import RunSummary, Store


def is_from_an_earlier_release(run: RunSummary) -> bool:
    """Whether an earlier release stated its verdict."""
    return run.verdict is not None and run.version not in ("", VERSION)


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
