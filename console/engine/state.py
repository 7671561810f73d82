"""The state of a run. Other modules read its attributes, and change them only through its methods."""

from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence

from console.ends.course import Course
from console.ends.thermal import Rise
from console.engine.abort import Abort
from console.engine.benches import Benches
from console.engine.by_hand import Ask, ManualRoles
from console.engine.entered import EnteredReadings
from console.engine.group import Member
from console.engine.journal import Journal
from console.engine.limits import Limits
from console.engine.prompt_queue import PromptQueue
from console.engine.sampler import Sampler
from console.engine.watch import Watch
from console.plan import Clerical, Hold, Insulation, Leaf, Limit, Move, Path, Place, Plan
from console.records.record import Trace
from console.records.visits import Visit
from console.specimens.specimen import Specimen
from instruments.bench import Bench, BenchInfo
from instruments.roles import Signal
from instruments.safe_state import ROOM_TEMPERATURE_C

Guarding = Callable[[BenchInfo], Awaitable[None]]


class RunState:
    bench: Bench
    """The bench that the specimen is at, with a prompt behind each role that is filled by hand."""

    def __init__(
        self, plan: Plan, specimen: Specimen, bench: Bench, journal: Journal, benches: Benches, group: Member, ask: Ask
    ) -> None:
        self.plan = plan
        self.specimen = specimen
        self.journal = journal
        self.benches = benches
        self.group = group
        self.guard: Guarding | None = None
        self.chamber_is_others = False
        """This run is done with a chamber that others still use."""
        self.ambient_c = sum(plan.ambient_c) / 2 if plan.ambient_c else ROOM_TEMPERATURE_C
        self.by_hand = ManualRoles(ask)
        self.watch = Watch(journal, Limits(bench.info.limits, specimen))
        self.sampler = Sampler(journal, bench, self.watch)
        self.prompts = PromptQueue(journal, self.sampler.wake)
        self.benches_used: list[BenchInfo] = []
        self.use(bench)
        self.watch.wired = self.sampler.connected = not all(
            isinstance(step, Clerical | Move | Insulation) for _, step in plan.leaves()
        )
        self.path: Path = ()
        self.started_s = 0.0
        self.earlier: tuple[Visit, Trace] | None = None
        """What the present step had done before the run was interrupted."""
        self.holds_done = 0
        self.results: Mapping[str, Sequence[float]] = {}
        self.course: Course | None = None
        """The course of the present step, if it has a clock."""
        self.status = ""
        """What the present step is doing, where its course does not say."""
        self.rise: Rise | None = None
        """The temperature rise, once an abuse has begun."""
        self.paused = False
        self.in_chamber = False
        self.conditioned = False
        """The console keeps the specimen's chamber away from ambient, also between holds."""
        self.window_closes_s: float | None = None
        self.begin_by_s: float | None = None
        """A rest's window, which stays open until the operator has made the first shock, drop or sweep."""
        self.wiring_checked = False

    def now(self) -> float:
        return self.journal.now()

    def show(self, status: str) -> None:
        self.status = status

    def set_paused(self, paused: bool) -> None:
        self.paused = paused

    def use_guardian(self, guard: Guarding | None) -> None:
        self.guard = guard

    def call_on_runaway(self, callback: Callable[[], None]) -> None:
        self.watch.on_runaway = callback

    def interrupt(self, abort: Abort) -> None:
        """The sampler raises it when it is next used."""
        self.sampler.abort = abort

    def end_plan(self) -> None:
        """Sampling goes on, but a limit now only warns."""
        self.sampler.following_plan = self.sampler.source_on = self.paused = False

    # Steps

    def arrive_at(self, step: Leaf, lifted: Collection[Limit]) -> None:
        """Sets the limits for a step. A run that resumes calls it again for each step in its record."""
        watch = self.watch
        watch.on_its_leads = not isinstance(step, Move) and (watch.on_its_leads or not isinstance(step, Clerical))
        watch.limits = Limits(self.bench.info.limits, self.specimen, lifted)
        if step.abuse and self.rise is None and self.plan.follows_cooling:
            self.rise = Rise()

    def begin_step(self, path: Path) -> None:
        self.clear_progress()
        self.path, self.started_s = path, self.earlier[0].start_s if self.earlier else self.now()

    def end_step(self, step: Leaf) -> None:
        self.count_step(step)
        self.earlier, self.watch.acting, self.watch.also = None, False, set()

    def clear_progress(self) -> None:
        self.course, self.status = None, ""

    def continue_step(self, visit: Visit, trace: Trace) -> None:
        """The next step goes on from where it was interrupted."""
        self.earlier = (visit, trace)

    def restart_step(self) -> None:
        """What the present step did before an interruption no longer counts."""
        self.earlier = None

    def count_again(self, results: Mapping[str, Sequence[float]]) -> None:
        """Call before the finished steps are counted again from the record."""
        self.results, self.holds_done = results, 0

    def count_step(self, step: Leaf) -> None:
        self.holds_done += isinstance(step, Hold)

    def set_window(self, closes_s: float | None) -> None:
        self.window_closes_s = closes_s

    def pass_window_to_step(self) -> float | None:
        """Returns the time by which the next action on the specimen must begin, if a rest has set one."""
        self.begin_by_s, self.window_closes_s = self.window_closes_s, None
        return self.begin_by_s

    # What the limits watch

    def set_acting(self, acting: bool) -> None:
        self.watch.acting = acting

    def set_energised(self, energised: bool) -> None:
        self.watch.energised = energised

    def set_source_on(self, on: bool) -> None:
        """While it is on, the source is asked for its state with each sample."""
        self.sampler.source_on = on

    def depend_on(self, signals: set[Signal]) -> None:
        """The run stops if one of these has no reading during the present step."""
        self.watch.also = signals

    # Where the specimen is

    def confirm_wiring(self) -> None:
        self.wiring_checked = True

    def begin_move(self) -> None:
        self.watch.wired = False

    def end_move(self, step: Move) -> None:
        self.in_chamber, self.wiring_checked = step.to is Place.CHAMBER, False
        self.watch.wired = self.sampler.connected = step.wired

    def enter_chamber(self) -> None:
        self.in_chamber = True

    def end_conditioning(self) -> None:
        self.conditioned = False

    def set_chamber_is_others(self, others: bool) -> None:
        self.chamber_is_others = others

    def change_bench(self, bench: Bench) -> None:
        self.in_chamber = False
        self.use(bench)
        self.group.join(bench.info)

    def keep_only_the_meter(self) -> None:
        """For a simulated crash, after which no output can be switched."""
        self.bench = Bench(self.bench.info, self.bench.meter)

    def use(self, bench: Bench) -> None:
        channels = bench.info.channels
        self.benches_used.append(bench.info)
        self.bench = self.sampler.bench = self.by_hand.fill(bench)
        self.watch.measured = {signal for signal, channel in channels.items() if channel.entered_every_s is None}
        by_hand = len(self.watch.measured) < len(channels)
        entered = EnteredReadings(bench.info, self.prompts, self.journal, self._to_enter, lambda: self.watch.energised)
        self.sampler.entered = entered if by_hand else None

    def _to_enter(self) -> list[Signal]:
        """The signals to ask for while a step's clock runs or its chamber changes. A press's values come later."""
        watch, timing = self.watch, bool(self.course and self.course.opened_s is not None)
        if not self.sampler.following_plan or not (timing or (watch.acting and watch.also)):
            return []
        signals = [Signal.VOLTAGE, *([Signal.CURRENT] if watch.energised else []), Signal.TEMPERATURE] * watch.wired
        air = Signal.CHAMBER if self.in_chamber else Signal.AMBIENT
        return [*signals, air, *({Signal.PRESSURE} & watch.also)]
