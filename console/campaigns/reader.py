"""Reads what a grid needs beyond the list of runs, as late and as seldom as it can."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

from console.records.copies import RunCopy
from console.records.course import Passed, course_of, defining_excerpt
from console.records.likeness import Excerpt, same_samples
from console.records.store import Store

T = TypeVar("T")

_MOST_KEPT = 50_000
_kept: OrderedDict[Hashable, Any] = OrderedDict()
_lock = threading.Lock()


class Reader:
    """Serves one grid. Its small answers outlive it, since a run's digest changes whenever its record does."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._courses: dict[str, list[Passed]] = {}
        self._excerpts: dict[str, Excerpt | None] = {}

    def once(self, question: Hashable, runs: Sequence[RunCopy], answer: Callable[[], T]) -> T:
        key = (question, *(run.digest for run in runs))
        with _lock:
            if key in _kept:
                return cast(T, _kept[key])
        found = answer()
        with _lock:
            _kept[key] = found
            if len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
        return found

    def course(self, run: RunCopy) -> list[Passed]:
        if run.summary.id not in self._courses:
            self._courses[run.summary.id] = course_of(self.store, run.summary.id)
        return self._courses[run.summary.id]

    def same_samples(self, one: RunCopy, other: RunCopy) -> bool:
        """Two live runs are never the same: each took its own samples."""

        def compare() -> bool:
            ours = self._excerpt(one)
            theirs = ours and self._excerpt(other)
            return bool(ours and theirs and same_samples(ours, theirs))

        return (one.summary.imported or other.summary.imported) and self.once("same", (one, other), compare)

    def _excerpt(self, run: RunCopy) -> Excerpt | None:
        if run.summary.id not in self._excerpts:
            self._excerpts[run.summary.id] = defining_excerpt(self.store, run.summary.id, self.course(run))
        return self._excerpts[run.summary.id]
