"""The evaluation of a record as the screen loaded it. Another process may do it, so this loads no Qt."""

from dataclasses import replace

from console.evaluation import Evaluation, evaluate
from console.records.store import Store


def evaluate_up_to(store: Store, run_id: str, entries: int) -> Evaluation:
    record = store.load(run_id)
    return evaluate(replace(record, entries=record.entries[:entries]))
