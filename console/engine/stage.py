"""What a step's action works with: the bench, the samples, the operator and the record."""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field

from console.engine.abort import Abort
from console.engine.course import Course
from console.engine.desk import Desk
from console.engine.journal import Journal
from console.engine.limits import Limits
from console.engine.prompts import Prompt
from console.engine.sampler import DEFAULT_INTERVAL_S, EPSILON_S, Sampler
from console.engine.watch import Watch
from console.plan import End, Plan
from console.records.entries import Controlled, Outcome, Value
from console.records.record import Sample
from console.specimen import Specimen
from instruments.bench import Bench

Switch = Callable[[], Awaitable[None]]
Overseer = Callable[[Sample], End | None]
"""Sees each sample of a controlled stretch. It may end the step, or raise `Abort`."""


@dataclass(frozen=True)
class Done:
    end: End = End.DONE
    results: Mapping[str, float] = field(default_factory=dict)


class Stage:
    def __init__(self, plan: Plan, specimen: Specimen, bench: Bench, journal: Journal) -> None:
        self.plan = plan
        self.specimen = specimen
        self.bench = bench
        self.journal = journal
        self.watch = Watch(journal, bench.info, Limits(bench.info.limits, specimen))
        self.sampler = Sampler(journal, bench, self.watch)
        self.desk = Desk(journal, self.sampler.wake)
        self.results: Mapping[str, Sequence[float]] = {}
        self.course: Course | None = None
        """Of the present step, if it has a clock."""
        self.status = ""
        """What the present step is doing, where its course does not say."""
        self.paused = False
        self.window_closes_s: float | None = None
        self.wiring_checked = False

    def now(self) -> float:
        return self.journal.now()

    async def wait_until(self, t_s: float) -> None:
        while self.now() < t_s - EPSILON_S:
            await self.sampler.tick(t_s)

    async def wait_while_paused(self) -> None:
        while self.paused:
            await self.sampler.tick()

    async def offer(self, prompt: Prompt) -> dict[str, Value] | None:
        """The operator's answer, or None if they declined."""
        ticket = self.desk.post(prompt, self.sampler.visit)
        try:
            while not ticket.closed:
                await self.sampler.tick()
        finally:
            self.desk.close(ticket.prompt.id)
        self.sampler.raise_if_aborted()
        return ticket.values

    async def ask(self, prompt: Prompt) -> dict[str, Value]:
        """The operator's answer, without which the run stops."""
        values = await self.offer(prompt)
        if values is None:
            raise Abort(Outcome.STOPPED, f"Nobody answered “{prompt.title}”")
        return values

    async def clear_to_act(self) -> None:
        """Returns once the limits can see, and the record is sure to show what is about to be done."""
        self.watch.acting = True
        await self.sampler.fresh()
        while self.watch.is_blind:
            await self.sampler.tick()
        await self.journal.recorder.flush()
        self.sampler.raise_if_aborted()

    def start_clock(self, course: Course) -> None:
        self.course = course
        entry = self.journal.log(Controlled(visit=self.sampler.visit, on=True))
        course.open(entry.t_s or 0.0)

    def stop_clock(self) -> None:
        if self.course and self.course.opened_s is not None:
            entry = self.journal.log(Controlled(visit=self.sampler.visit, on=False))
            self.course.close(entry.t_s or 0.0)

    async def control(self, course: Course, on: Switch, off: Switch, oversee: Overseer) -> End:
        """Keeps something switched on until the course ends, and switched off while the run is paused."""
        self.course = course
        while True:
            await self.wait_while_paused()
            await self.clear_to_act()
            await on()
            self.start_clock(course)
            self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
            end = await self.follow(course, oversee, lambda: self.paused)
            await off()
            self.stop_clock()
            self.watch.acting = False
            if end:
                return end

    async def follow(
        self, course: Course, oversee: Overseer | None = None, interrupted: Callable[[], bool] = bool
    ) -> End | None:
        """Samples until the course ends. None if it was interrupted first."""
        sampler = self.sampler
        while not interrupted():
            sample = await sampler.tick(course.deadline_s())
            if sample:
                if end := course.feed(sample) or (oversee(sample) if oversee else None):
                    return end
                if course.look_by_s < math.inf:
                    sampler.look_by(course.look_by_s)
            if end := course.ran_out(self.now()):
                return end
        return None
