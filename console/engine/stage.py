"""What a step's action works with: the bench, the samples, the operator and the record."""

import math
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass, field

from console.ends.choice import course_of
from console.ends.course import Course
from console.ends.smoothing import EPSILON_S, SETTLE_S
from console.ends.thermal import Rise
from console.engine.abort import Abort
from console.engine.benches import Benches
from console.engine.by_hand import Hands
from console.engine.desk import Desk
from console.engine.entered import EnteredReadings
from console.engine.journal import Journal
from console.engine.limits import Limits
from console.engine.prompts import Prompt
from console.engine.sampler import DEFAULT_INTERVAL_S, Sampler
from console.engine.watch import Watch
from console.plan import Clerical, End, Energised, Insulation, Move, Path, Plan, Rest, Until
from console.plan.needs import legs_of
from console.preflight import Severity, leg_obstacles
from console.records.entries import Answered, Controlled, Departed, Moved, Outcome, Value
from console.records.record import Sample
from console.specimen import Cap, Specimen
from instruments.bench import Bench, BenchInfo
from instruments.roles import InstrumentError, Signal
from instruments.safe_state import ROOM_TEMPERATURE_C, Cause, make_safe

Switch = Callable[[], Awaitable[None]]
Overseer = Callable[[Sample], End | None]
"""Sees each sample of a controlled stretch. It may end the step, or raise `Abort`."""


@dataclass(frozen=True)
class Done:
    end: End = End.DONE
    results: Mapping[str, float] = field(default_factory=dict)


class Stage:
    def __init__(self, plan: Plan, specimen: Specimen, bench: Bench, journal: Journal, benches: Benches) -> None:
        self.plan = plan
        self.specimen = specimen
        self.journal = journal
        self.benches = benches
        self.ambient_c = sum(plan.ambient_c) / 2 if plan.ambient_c else ROOM_TEMPERATURE_C
        self.by_hand = Hands(self.ask)
        self.watch = Watch(journal, Limits(bench.info.limits, specimen))
        self.sampler = Sampler(journal, bench, self.watch)
        self.desk = Desk(journal, self.sampler.wake)
        self.benches_used: list[BenchInfo] = []
        self._use(bench)
        self.watch.wired = self.sampler.connected = not all(
            isinstance(step, Clerical | Move | Insulation) for _, step in plan.leaves()
        )
        self.path: Path = ()
        self.results: Mapping[str, Sequence[float]] = {}
        self.course: Course | None = None
        """Of the present step, if it has a clock."""
        self.status = ""
        """What the present step is doing, where its course does not say."""
        self.rise: Rise | None = None
        """Of the temperature, once an abuse has begun."""
        self.paused = False
        self.in_chamber = False
        self.window_closes_s: float | None = None
        self.wiring_checked = False

    def now(self) -> float:
        return self.journal.now()

    def measures(self, signal: Signal) -> bool:
        """By an instrument, and not by hand."""
        return signal in self.watch.measured

    def answers(self) -> list[Answered]:
        """Those given so far in this visit."""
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
        ticket = self.desk.post(prompt, self.sampler.visit)
        try:
            while not ticket.closed:
                self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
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
        await (self.sampler.take() if self.watch.also else self.sampler.fresh())
        while self.watch.is_blind:
            self.sampler.look_by(self.now() + DEFAULT_INTERVAL_S)
            await self.sampler.tick()
        await self.journal.recorder.flush()
        self.sampler.raise_if_aborted()

    def course_of(self, step: Energised | Rest) -> Course:
        return course_of(step, self.plan.tolerances, self.specimen, self.rise or Rise())

    def timer(self, duration_s: float) -> Course:
        return Course(Until(duration_s=duration_s), Cap(), {})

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
        while True:
            await self.wait_while_paused()
            await self.clear_to_act()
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

    async def move_to(self, name: str) -> None:
        """Raises `InstrumentError`, and stays where it is, if that bench cannot take the run on."""
        leg = next(leg for leg in legs_of(self.plan) if any(path == self.path for path, _ in leg))
        staying = name == self.bench.info.name
        bench = self.bench if staying else await self.benches.connect(name)
        try:
            obstacles = leg_obstacles(self.plan, self.specimen, leg, bench.info)
            if blocking := " ".join(str(found) for found in obstacles if found.severity is Severity.BLOCKS):
                raise InstrumentError(f"{name} cannot take the run on. {blocking}")
            for safe in () if staying else (self.bench, bench):
                if unknown := (await make_safe(safe, Cause.ORDINARY, self.ambient_c)).unconfirmed:
                    raise InstrumentError(f"{safe.info.name} could not be made safe. {' '.join(unknown.values())}")
        except BaseException:
            if not staying:
                await bench.disconnect()
            raise
        if not staying:
            left, self.in_chamber = self.bench, False
            self._use(bench)
            self.journal.log(Moved(bench=bench.info))
            await left.disconnect()
            for departure in filter(None, (found.departure for found in obstacles)):
                self.journal.log(Departed(departure=departure))

    def _use(self, bench: Bench) -> None:
        channels = bench.info.channels
        self.benches_used.append(bench.info)
        self.bench = self.sampler.bench = self.by_hand.fill(bench)
        self.watch.measured = {signal for signal, channel in channels.items() if channel.entered_every_s is None}
        by_hand = len(self.watch.measured) < len(channels)
        self.sampler.entered = EnteredReadings(bench.info, self.desk, self.journal, self._to_enter) if by_hand else None

    def _to_enter(self) -> list[Signal]:
        """Only while a step's clock runs or its chamber approaches. A press's values are entered afterwards."""
        watch, timing = self.watch, bool(self.course and self.course.opened_s is not None)
        if not self.sampler.following_plan or not (timing or (watch.acting and watch.also)):
            return []
        signals = [Signal.VOLTAGE, *([Signal.CURRENT] if watch.energised else []), Signal.TEMPERATURE] * watch.wired
        air = Signal.CHAMBER if self.in_chamber else Signal.AMBIENT
        return [*signals, air, *({Signal.PRESSURE} & watch.also)]
