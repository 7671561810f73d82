"""The cycles that a battery has been through, over several runs."""

from collections.abc import Sequence
from functools import cache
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
    """`runs` are one battery's, the oldest first. A run whose cycles lie in `apart_from` is left out."""
    found: list[tuple[Cycled, _Cycles]] = []
    for run in runs:
        ours = _Cycles(store, run)
        if not ours.count or (apart_from and ours.lie_in(apart_from)):
            continue
        again = [earlier for earlier, theirs in found if ours.begin_as(theirs)]
        before = again[0].before if again else sum(earlier.added for earlier, _ in found)
        added = max(ours.total - max((earlier.cycles for earlier in again), default=0), 0)
        found.append((Cycled(run, before, ours.total, added), ours))
    return [cycled for cycled, _ in found]


class _Cycles:
    """One run's cycles. Where their samples leave a doubt, they are taken for new ones."""

    def __init__(self, store: Store, run: RunSummary) -> None:
        self._imported = run.imported
        visits = [each.visit for each in course_of(store, run.id) if each.finished and is_cycle(each.step)]
        self.count = len(visits)
        earlier = store.load(run.id).header.plan.counted_before if run.imported and visits else {}
        self.total = self.count + earlier.get("cycles", 0)
        """With the cycles that its log shows before the test."""
        self._cycle = cache(lambda index: excerpt_of_visits(store, run.id, [visits[index]]))

    def lie_in(self, log: Excerpt) -> bool:
        return all(_same(self._cycle(index), log) for index in {0, self.count - 1}) and self._can_be_told_apart()

    def begin_as(self, other: "_Cycles") -> bool:
        ends = {0, min(self.count, other.count) - 1}
        return (
            (self._imported or other._imported)
            and all(_same(self._cycle(index), other._cycle(index)) for index in ends)
            and other._can_be_told_apart()
        )

    def _can_be_told_apart(self) -> bool:
        """In a log so coarse that its cycles look the same, new cycles would look the same too."""
        return self.count == 1 or not _same(self._cycle(0), self._cycle(self.count - 1))


def _same(one: Excerpt | None, other: Excerpt | None) -> bool:
    return bool(one and other and same_samples(one, other))
