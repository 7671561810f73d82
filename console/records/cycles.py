"""The cycles that a battery has been through, over several runs."""

from collections.abc import Sequence
from typing import NamedTuple

from console.plan import Energised, Leaf
from console.records.course import course_of, excerpt_of_visits
from console.records.likeness import Excerpt, same_samples
from console.records.store import RunSummary, Store


class Cycled(NamedTuple):
    run: RunSummary
    before: int
    """The battery's cycles before this run."""
    cycles: int
    added: int
    """The cycles that no earlier run holds. A log that is audited twice adds its cycles once."""


def is_cycle(step: Leaf) -> bool:
    """A discharge that the plan counts, or one that measures the capacity."""
    return step.counts == "cycles" or (isinstance(step, Energised) and step.charge_result == "capacity_Ah")


def cycles_of(store: Store, runs: Sequence[RunSummary], apart_from: Excerpt | None = None) -> list[Cycled]:
    """`runs` are one battery's, the oldest first. A run whose first cycle lies in `apart_from` is left out."""
    compare = apart_from is not None or (len(runs) > 1 and any(run.imported for run in runs))
    found: list[Cycled] = []
    firsts: list[Excerpt | None] = []
    for run in runs:
        visits = [each.visit for each in course_of(store, run.id) if each.finished and is_cycle(each.step)]
        first = excerpt_of_visits(store, run.id, visits[:1]) if compare else None
        if not visits or (first and apart_from and same_samples(first, apart_from)):
            continue
        again = [
            earlier
            for earlier, theirs in zip(found, firsts, strict=True)
            if first and theirs and (run.imported or earlier.run.imported) and same_samples(first, theirs)
        ]
        before = again[0].before if again else sum(earlier.added for earlier in found)
        added = max(len(visits) - max((earlier.cycles for earlier in again), default=0), 0)
        found.append(Cycled(run, before, len(visits), added))
        firsts.append(first)
    return found
