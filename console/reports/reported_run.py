"""One run, prepared for a report: checked against its hash chain, evaluated, and with its steps numbered."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from console.errors import InputError
from console.evaluation import Evaluation, evaluate
from console.evaluation.places import MissedPlace, missed_places
from console.plan import Leaf, Path, Plan
from console.records.entries import Moved, RunEnded, StepStarted, VerdictStated
from console.records.people import operators_of
from console.records.record import Header, Record
from console.records.store import Store
from console.records.verify import verify
from console.records.visits import Visit, visits_of
from instruments.bench import BenchInfo, BenchKind


@dataclass(frozen=True)
class ReportedRun:
    store: Store
    record: Record
    evaluation: Evaluation
    digest: str

    @classmethod
    def load(cls, store: Store, run_id: str) -> "ReportedRun":
        if altered := verify(store, run_id):
            raise InputError(f"Run {run_id[:8]} was altered, so it cannot be reported. {altered[0]} Restore a backup.")
        record = store.load(run_id)
        return cls(store, record, evaluate(record), store.digest(run_id))

    @property
    def header(self) -> Header:
        return self.record.header

    @property
    def plan(self) -> Plan:
        return self.header.plan

    @property
    def benches(self) -> list[BenchInfo]:
        return self.record.benches

    @property
    def simulated(self) -> bool:
        return any(bench.kind is not BenchKind.REAL for bench in self.benches)

    @property
    def ended(self) -> datetime | None:
        course = [entry for entry in self.record.entries if isinstance(entry.body, StepStarted | RunEnded)]
        return course[-1].at if course and isinstance(course[-1].body, RunEnded) else None

    @property
    def operators(self) -> list[str]:
        return operators_of(self.record)

    @cached_property
    def changed_verdict(self) -> str:
        """A warning if this release works out another verdict than the record states. Otherwise it is empty."""
        stated = self.store.runs(search=self.header.id, limit=1)[0].verdict
        now = self.evaluation.now[0] if self.evaluation.now else self.evaluation.verdict
        if stated in (None, now):
            return ""
        version = [body.version for _, body in self.record.bodies(VerdictStated)][-1]
        return (
            f"Cellstand {version} stated the verdict of run {self.header.short_id} as {stated}. "
            f"This release works it out as {now}."
            + " The stated verdict stands until the run is reviewed again."
            * bool(self.evaluation.now)
        )

    @cached_property
    def places(self) -> list[MissedPlace]:
        """The misses that no reviewer has accepted."""
        return [place for place in missed_places(self.record, self.evaluation) if not place.accepted]

    @cached_property
    def visits(self) -> dict[int, Visit]:
        return {visit.number: visit for visit in visits_of(self.record.entries)}

    @cached_property
    def numbers(self) -> dict[Path, int]:
        """The number of each action of the plan, as the tables and the plots show it."""
        return {path: number for number, (path, _) in enumerate(self.plan.leaves(), 1)}

    def step_of(self, visit: Visit) -> Leaf:
        return self.plan.leaf_at(visit.path)

    def bench_of(self, visit: Visit) -> BenchInfo:
        return self._benches[visit.number]

    @cached_property
    def _benches(self) -> dict[int, BenchInfo]:
        bench, found = self.header.bench, {}
        for entry in self.record.entries:
            if isinstance(entry.body, Moved):
                bench = entry.body.bench
            elif isinstance(entry.body, StepStarted):
                found[entry.body.visit] = bench
        return found
