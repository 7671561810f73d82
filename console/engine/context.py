"""What a step's action can do: wait, ask the operator, and keep something switched on until the step ends."""

import math
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from console.ends.choice import course_of
from console.ends.course import Course
from console.ends.replay import replay
from console.ends.smoothing import EPSILON_S, SETTLE_S
from console.ends.thermal import Rise
from console.engine.abort import Abort
from console.engine.benches import Benches
from console.engine.group import Member
from console.engine.journal import Journal
from console.engine.prompts import Prompt, Purpose
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.engine.state import RunState
from console.engine.watch import GRACE_S
from console.plan import End, Energised, Plan, Rest, Until
from console.records.entries import Answered, Controlled, Notice, Outcome, Value
from console.records.record import Sample
from console.specimens.specimen import Cap, Specimen
from instruments.bench import Bench
from instruments.roles import LinkError, Signal

T = TypeVar("T")
_RETRY_S = 0.5
_MEET_LOOK_S = 10.0

Switch = Callable[[], Awaitable[None]]
Overseer = Callable[[Sample], End | None]
"""Is called with each sample while the step's clock runs. It may end the step, or raise `Abort`."""


@dataclass(frozen=True)
class Done:
    end: End = End.DONE
    results: Mapping[str, float] = field(default_factory=dict)


class StepContext(RunState):
    def __init__(
        self, plan: Plan, specimen: Specimen, bench: Bench, journal: Journal, benches: Benches, group: Member
    ) -> None:
        super().__init__(plan, specimen, bench, journal, benches, group, self.ask)

    def measures(self, signal: Signal) -> bool:
        """Whether an instrument measures it. A value entered by hand does not count."""
        return signal in self.watch.measured

    def answers(self) -> list[Answered]:
        """The answers given so far in this visit."""
        bodies = (entry.body for entry in self.journal.entries)
        return [body for body in bodies if isinstance(body, Answered) and body.visit == self.sampler.visit]

    async def wait_until(self, t_s: float) -> None:
        while self.now() < t_s - EPSILON_S:
            await self.sampler.tick(t_s)

    async def wait_while_paused(self) -> None:
        while self.paused:
            await self.sampler.tick()

    async def offer(self, prompt: Prompt) -> dict[str, Value] | None:
        """The operator's answer, or None if they declined."""
        ticket = self.prompts.post(prompt, self.sampler.visit)
        try:
            while not ticket.closed:
                self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
                await self.sampler.tick()
        finally:
            self.prompts.close(ticket.prompt.id)
        self.sampler.raise_if_aborted()
        return ticket.values

    async def ask(self, prompt: Prompt) -> dict[str, Value]:
        """Returns the operator's answer. The run stops if they decline."""
        values = await self.offer(prompt)
        if values is None:
            raise Abort(Outcome.STOPPED, f"The prompt “{prompt.title}” was not answered")
        return values

    async def clear_to_act(self) -> None:
        """Returns once every limit has a reading, and the record so far is saved."""
        while self.bench.interlock and not await self.retrying(self.bench.interlock.is_closed):
            await self.ask(Prompt(0, "interlock", Purpose.SAFETY, "Close the interlock", "The door or guard is open."))
        self.watch.acting = True
        await (self.sampler.take() if self.watch.also else self.sampler.fresh())
        while self.watch.is_blind:
            self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
            await self.sampler.tick()
        await self.sampler.during(self.journal.recorder.flush())
        self.sampler.raise_if_aborted()

    async def retrying(self, call: Callable[[], Awaitable[T]]) -> T:
        """Retries for a few seconds if a link is lost, and takes samples meanwhile."""
        give_up_s = None
        while True:
            self.sampler.raise_if_aborted()
            try:
                return await call()
            except LinkError as error:
                if give_up_s is None:
                    give_up_s = self.now() + GRACE_S
                    self.journal.log(Notice(text=f"{error} Trying again."))
                elif self.now() >= give_up_s:
                    raise
            await self.wait_until(self.now() + _RETRY_S)

    async def meet(self, stage_reached: int) -> None:
        """Waits until every specimen in the same chamber is as far as this one."""
        self.group.stage_reached = stage_reached
        while awaited := self.group.awaited:
            self.status = f"Waiting for {', '.join(awaited)}, in the same chamber"
            self.sampler.look_by(self.now() + _MEET_LOOK_S)
            await self.sampler.tick()
        self.status = ""

    async def set_chamber(self, band_c: tuple[float, float], ramp_k_per_s: float | None = None) -> None:
        assert self.bench.chamber
        self.group.commanded = self.group.driving = True
        self.conditioned = not band_c[0] <= self.ambient_c <= band_c[1]
        await self.retrying(partial(self.bench.chamber.go_to, sum(band_c) / 2, ramp_k_per_s))

    def course_of(self, step: Energised | Rest) -> Course:
        return self._caught_up(course_of(step, self.plan.tolerances, self.specimen, self.rise or Rise()), step)

    def timer(self, duration_s: float) -> Course:
        return self._caught_up(Course(Until(duration_s=duration_s), Cap(), {}))

    def _caught_up(self, course: Course, step: Energised | Rest | None = None) -> Course:
        if self.earlier:
            visit, trace = self.earlier
            course.met_earlier = replay(course, trace, visit.spans, step)
        return course

    def start_clock(self, course: Course) -> None:
        self.course = course
        entry = self.journal.log(Controlled(visit=self.sampler.visit, on=True))
        course.open(entry.t_s or 0.0)
        if self.sampler.entered:
            self.sampler.entered.ask_by(self.now() + SETTLE_S, at_once=True)

    def stop_clock(self) -> None:
        if self.course and self.course.opened_s is not None:
            entry = self.journal.log(Controlled(visit=self.sampler.visit, on=False))
            self.course.close(entry.t_s or 0.0)

    async def control(
        self,
        course: Course,
        on: Switch,
        off: Switch,
        oversee: Overseer | None = None,
        follow: Callable[[], Awaitable[End | None]] | None = None,
    ) -> End:
        """Keeps something switched on until the course ends, and switched off while the run is paused."""
        self.course = course
        if end := course.met_earlier or course.ran_out(self.now()):
            return end
        while True:
            await self.wait_while_paused()
            await self.clear_to_act()
            if self.paused:
                self.watch.acting = False
                continue
            await on()
            self.start_clock(course)
            self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
            end = await (follow() if follow else self.follow(course, oversee, lambda: self.paused))
            await off()
            self.stop_clock()
            self.watch.acting = False
            if end:
                return end

    async def follow(
        self,
        course: Course,
        oversee: Overseer | None = None,
        interrupted: Callable[[], bool] = bool,
        until_s: float = math.inf,
    ) -> End | None:
        """Samples until the course ends. None if it is interrupted, or `until_s` comes, first."""
        sampler, rise = self.sampler, self.rise
        while not interrupted():
            if sample := await sampler.tick(min(course.deadline_s(), until_s)):
                if rise:
                    rise.add(sample)
                if end := course.feed(sample) or (oversee(sample) if oversee else None):
                    return end
                self._look_sooner(course, sample)
            now_s = self.now()
            if end := course.ran_out(now_s):
                return end
            if now_s >= until_s - EPSILON_S:
                break
        return None

    def _look_sooner(self, course: Course, sample: Sample) -> None:
        if course.opened_s is not None and sample.t_s < course.opened_s + SETTLE_S - EPSILON_S:
            self.sampler.look_by(course.opened_s + SETTLE_S)
        if (soon_s := course.look_by_s) < math.inf:
            if soon_s > sample.t_s:
                self.sampler.look_by(soon_s)
            if self.sampler.entered:
                self.sampler.entered.ask_by(soon_s)
