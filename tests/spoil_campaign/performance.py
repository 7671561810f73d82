"""Carries out any list of steps on the simulator, and records it as if it had been the plan.

So a spoiled test is still physically true: half a charge takes half the time, and leaves a half-full specimen. Its live
record claims what the good one claimed, that every step reached its end. Only samples and entered values differ.
"""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from console.plan import Check, Clerical, Energised, Keep, Leaf, Move
from console.records.entries import Answered, Controlled, Entry, Outcome, RunEnded, StepEnded, StepStarted
from console.records.record import Header, Record, Trace
from console.records.visits import Visit, visits_of
from instruments.roles import Signal
from tests.console.running import run

INTERVAL_S = 60
"""The slowest that a log may be while current flows."""


class Act(NamedTuple):
    step: Leaf | None
    """What is done. None for a step that is only claimed."""
    planned: Visit | None = None
    """The step of the good run that it stands for. None for one that the plan does not have."""

    def changed(self, **figures):
        return self._replace(step=self.step.model_copy(update=figures))


@dataclass(frozen=True)
class Performance:
    header: Header
    entries: list[Entry]
    trace: Trace
    marks_s: tuple[float, ...]
    """When a cycler would begin a new step."""
    pause: tuple[float, float] = (0.0, 0.0)
    """When the test's own clock stood still, and for how long."""

    @property
    def record(self):
        return Record(self.header, self.entries, lambda visit: self.trace.where(self.trace.step == visit))

    def spans_of(self, act):
        """When the step's clock ran."""
        place = (act.planned.path, act.planned.cycles)
        return next((tuple(one.spans) for one in visits_of(self.entries) if (one.path, one.cycles) == place), ())

    def with_signals(self, signals):
        return replace(self, trace=replace(self.trace, signals={**self.trace.signals, **signals}))


def simulated(plan, specimen, interval_s=INTERVAL_S):
    with tempfile.TemporaryDirectory() as folder:
        return run(Path(folder), plan, specimen, interval_s=interval_s).record


def perform(header, script, interval_s=INTERVAL_S):
    """`header` is that of the good run. Checks are only claimed, since one would stop a spoiled run."""
    script = [act._replace(step=None) if isinstance(act.step, Check | Keep) else act for act in script]
    steps = tuple(act.step for act in script if act.step)
    done = simulated(header.plan.model_copy(update={"steps": steps, "criteria": ()}), header.specimen, interval_s)
    [(ended, outcome)] = done.bodies(RunEnded)
    assert outcome.outcome is Outcome.COMPLETED, f"The simulator did not finish the changed test: {outcome.reason}"
    visits, owners = visits_of(done.entries), _owners(script)
    numbers = [number for act, (number, _) in zip(script, owners, strict=True) if act.step]
    entries = [
        Entry(seq=seq, t_s=t_s, at=ended.at, operator=ended.operator, body=body)
        for seq, (t_s, body) in enumerate([*_bodies(script, owners, done, visits), (ended.t_s, outcome)], 1)
    ]
    parts = [done.samples_of(visit.number) for visit in visits]
    trace = Trace(
        np.concatenate([part.t_s for part in parts]),
        np.repeat(numbers, [len(part) for part in parts]),
        {signal: np.concatenate([part[signal] for part in parts]) for signal in Signal},
    )
    return Performance(header.model_copy(update={"bench": done.header.bench}), entries, trace, _marks_s(steps, visits))


def _owners(script):
    """The number and the planned step that each act is recorded under. An unplanned act falls into the next step."""
    owners = []
    for at in range(len(script)):
        planned = next(act.planned for act in script[at:] if act.planned)
        number, last = owners[-1] if owners else (0, None)
        owners.append((number + (planned is not last), planned))
    return owners


def _bodies(script, owners, done, visits):
    visits, now_s = iter(visits), 0.0
    for at, (act, (number, planned)) in enumerate(zip(script, owners, strict=True)):
        visit = next(visits) if act.step else None
        if at == 0 or owners[at - 1][0] != number:
            interval_s = (visit or planned).interval_s
            yield now_s, StepStarted(visit=number, path=planned.path, cycles=planned.cycles, interval_s=interval_s)
        if visit and act.planned:
            for entry, body in done.bodies(Controlled | Answered):
                if body.visit == visit.number:
                    yield entry.t_s, body.model_copy(update={"visit": number})
        now_s = visit.end_s if visit else now_s
        if at == len(script) - 1 or owners[at + 1][0] != number:
            yield now_s, StepEnded(visit=number, end=planned.end, results=planned.results)


def _marks_s(steps, visits):
    marks_s = {0.0}
    for step, visit in zip(steps, visits, strict=True):
        if isinstance(step, Energised):
            marks_s.update(*visit.spans)
        elif not isinstance(step, Clerical | Move):
            marks_s.add(visit.start_s)
    return tuple(sorted(marks_s))
