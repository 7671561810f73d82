"""One execution of a plan: the commands that front ends send, and the way out that always leads to the safe state."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence

from console.engine import sequence
from console.engine.abort import Abort
from console.engine.actions.clerical import FIRE_ADVICE, findings
from console.engine.actions.wiring import prove_no_current
from console.engine.benches import Benches
from console.engine.context import Guarding, Stage
from console.engine.events import Listener, Progress
from console.engine.group import Member
from console.engine.journal import Journal
from console.engine.progress import progress_of
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.resumption import Resumption, restore, take_up
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.engine.shutdown import Safing
from console.engine.watch import RECORD_ADVICE
from console.plan import Departure, End, Energised
from console.plan.timetable import Timetable
from console.preflight import needs_attendance
from console.records.entries import (
    Alarm,
    AlarmAcknowledged,
    Attached,
    Entry,
    FindingsGiven,
    HazardSeen,
    Note,
    Notice,
    Outcome,
    Paused,
    RunEnded,
    StepEnded,
    Value,
)
from console.records.hazards import reports_fire
from console.records.record import Header, Sample
from console.records.recorder import Recorder, RecordError
from instruments.bench import Bench
from instruments.clock import Clock
from instruments.roles import InstrumentError, Role
from instruments.safe_state import Cause

_log = logging.getLogger(__name__)


class Run:
    """Commands are called on the event loop. Each acts at once, and does nothing if it comes too late or twice."""

    def __init__(
        self,
        header: Header,
        bench: Bench,
        clock: Clock,
        recorder: Recorder,
        pace: sequence.Pace,
        departures: Sequence[Departure] = (),
        benches: Benches | None = None,
        resumption: Resumption | None = None,
    ) -> None:
        self.header = header
        self.timetable = Timetable(header.plan, header.specimen)
        self.ended: RunEnded | None = None
        """Set once the bench is safe. Recording goes on until the findings are given or left for later."""
        self.finished = False
        self.internal_error: Exception | None = None
        """A fault in Cellstand itself, which ended the run."""
        self._journal = Journal(recorder, clock, header.operator)
        if resumption:
            self._journal.take_over(resumption.entries, resumption.now_s)
        self.group = Member(header.plan, self._on_fire_nearby)
        self._stage = Stage(header.plan, header.specimen, bench, self._journal, benches or Benches(), self.group)
        self._safing = Safing(self._stage)
        self._resumption = resumption
        self._sequence = sequence.Sequence(self._stage, pace)
        self._departures = departures
        self._task: asyncio.Task[None] | None = None
        self._completed = False
        self._stage.watch.on_runaway = self._on_runaway

    @property
    def bench(self) -> Bench:
        """The one that the specimen is at."""
        return self._stage.bench

    @property
    def operator(self) -> str:
        """Who new entries name. It changes with the shift."""
        return self._journal.operator

    @operator.setter
    def operator(self, name: str) -> None:
        self._journal.operator = name

    @property
    def prompts(self) -> list[Prompt]:
        return self._stage.desk.prompts

    @property
    def alarms(self) -> list[Entry]:
        """Those not yet acknowledged."""
        return list(self._journal.alarms.values())

    @property
    def entries(self) -> Sequence[Entry]:
        return self._journal.entries

    @property
    def latest(self) -> Sample | None:
        return self._stage.sampler.latest

    @property
    def ambient_c(self) -> float:
        """Where the safe state takes a chamber."""
        return self._stage.ambient_c

    @property
    def is_safe(self) -> bool:
        """The safe state has been reached and confirmed."""
        return self.ended is not None and not self._safing.unconfirmed

    @property
    def unconfirmed(self) -> tuple[Role, ...]:
        """The roles that are not known to be safe. Until the run has ended, that is all of them."""
        return self._safing.unconfirmed if self.ended else tuple(Role)

    @property
    def cause(self) -> Cause:
        """Which safe state the bench needs."""
        return self._safing.cause

    def note(self, body: Notice | Alarm) -> None:
        """For what the console notices about the run from outside it."""
        if not self.finished:
            self._journal.log(body)

    def progress(self) -> Progress:
        return progress_of(self._stage, self._sequence.position, self.timetable)

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """Gives the function that ends the subscription."""
        journal = self._journal
        journal.listeners += (listener,)

        def unsubscribe() -> None:
            journal.listeners = tuple(other for other in journal.listeners if other is not listener)

        return unsubscribe

    def answer(self, prompt_id: int, values: Mapping[str, Value]) -> bool:
        """False if that prompt is no longer open. Raises `InputError` for a wrong value, and leaves it open."""
        return self._stage.desk.answer(prompt_id, values)

    def decline(self, prompt_id: int) -> None:
        """Leaves findings for later. Declining any other prompt stops the run."""
        self._stage.desk.close(prompt_id)

    def observe(self, observation: HazardSeen | Note) -> None:
        if self.finished:
            return
        self._journal.log(observation)
        if isinstance(observation, HazardSeen) and reports_fire(observation):
            reason = f"The operator reported {'a fire' if observation.hazard == 'fire' else 'an explosion'}"
            self._abort(Abort(Outcome.HAZARD, reason, FIRE_ADVICE, Cause.FIRE))

    def attach(self, attached: Attached, data: bytes) -> None:
        if not self.finished:
            self._journal.recorder.add_attachment(attached.sha256, data)
            self._journal.log(attached)

    def acknowledge(self, alarm_seq: int) -> None:
        if self.finished:
            self._journal.alarms.pop(alarm_seq, None)
        elif alarm_seq in self._journal.alarms:
            self._journal.log(AlarmAcknowledged(alarm=alarm_seq))

    def pause_warning(self) -> str | None:
        """What pausing now would do to the test, or None if it does no harm."""
        position = self._sequence.position
        if position and isinstance(position.step, Energised):
            return "Pausing switches the current off. That is a deviation, so the run will be invalid."
        if self._stage.window_closes_s is not None:
            return "The rest goes on while paused, and its window may close."
        return None

    def set_paused(self, paused: bool) -> None:
        stage = self._stage
        if paused != stage.paused and stage.sampler.following_plan and not stage.sampler.abort:
            stage.paused = paused
            self._journal.log(Paused(visit=stage.sampler.visit, paused=paused))
            stage.sampler.wake.set()

    def stop(self, reason: str = "The operator stopped the run") -> None:
        self._abort(Abort(Outcome.STOPPED, reason))

    def leave(self, reason: str = "The console was closed") -> None:
        """Stops, and waits for no findings: nobody is left to give them."""
        self.stop(reason)
        self._stage.desk.deserted = True
        self._stage.desk.close_all()

    def die(self) -> None:
        """Plays a crash: the bench is left as it is, and the record ends here."""
        self._journal.cut_off = True
        self._stage.bench = Bench(self.bench.info, self.bench.meter)
        self.leave()

    async def execute(self, guard: Guarding | None = None) -> None:
        """Follows the plan, makes the bench safe whatever happens, and records until the findings are in.

        `guard` is awaited for each bench before anything is done on it.
        """
        self._stage.guard = guard
        # Before anything is awaited, so that even a stop that comes at once finds the record and the cause in place.
        self._journal.depart(self._departures)
        if self._resumption and restore(self._stage, self._sequence, self._resumption):
            reason = "The run was interrupted after a fire, an explosion or a runaway"
            self._abort(Abort(Outcome.INTERRUPTED, reason, FIRE_ADVICE, Cause.FIRE))
        self._task = asyncio.create_task(self._follow())
        try:
            try:
                await asyncio.wait([self._task])
            except asyncio.CancelledError:
                self.leave("The run was cancelled")
                raise
            finally:
                await _to_the_end(asyncio.create_task(self._end()))
            await self._aftermath()
        finally:
            self.finished = True
            self._stage.sampler.following_plan = False
            self._safing.stop_trying()
            self.group.leave()
            self._stage.desk.close_all()

    def _abort(self, abort: Abort) -> None:
        sampler = self._stage.sampler
        first_fire = abort.cause is Cause.FIRE and self._safing.cause is not Cause.FIRE
        if first_fire:
            self._safing.cause = Cause.FIRE
            self.group.raise_fire()
        if not sampler.following_plan:
            if first_fire and not self.finished:
                self._safing.begin(abort)
        elif sampler.abort is None or first_fire:
            sampler.abort = abort
            sampler.wake.set()
            if self._task and self._task is not asyncio.current_task():
                self._task.cancel()

    def _on_fire_nearby(self, specimen: str) -> None:
        self._abort(Abort(Outcome.STOPPED, f"{specimen}, in the same chamber, may be on fire", FIRE_ADVICE, Cause.FIRE))

    def _on_runaway(self) -> None:
        """While the plan is followed it is only a warning, since an abuse may heat that fast."""
        if not self._stage.sampler.following_plan:
            self._abort(Abort(Outcome.HAZARD, "The specimen may be running away", cause=Cause.FIRE))

    async def _follow(self) -> None:
        stage = self._stage
        try:
            stage.sampler.raise_if_aborted()
            if stage.guard:
                await stage.guard(stage.bench.info)
            if found_on := stage.bench.info.found_on:
                self._journal.log(Notice(text=f"Found on when the bench was connected: {', '.join(found_on)}."))
            if self._resumption:
                await take_up(stage, self._sequence, self._safing, self._resumption)
            elif found_on:
                await self._safing.make_safe()
                if self._safing.unconfirmed:
                    raise Abort(Outcome.FAULT, "The bench was found on, and could not be made safe")
            await stage.sampler.take()
            if needs_attendance(self.header.plan, stage.bench.info):
                text = "This bench has no instrument watchdog and no hardware cut-off. If the computer fails, only you "
                stay = Field("stay", "I will stay with the test while it is energised", FieldKind.TICK)
                await stage.ask(Prompt(0, "attendance", Purpose.SAFETY, "Stay", f"{text}can switch it off.", (stay,)))
            await self._sequence.follow()
            self._completed = True
        except Abort as abort:
            self._abort(abort)
        except RecordError as error:
            self._abort(Abort(Outcome.FAULT, f"The record cannot be saved: {error}", RECORD_ADVICE))
        except InstrumentError as error:
            self._abort(Abort(Outcome.FAULT, str(error), "Mend the fault before another run."))
        except Exception as error:
            self.internal_error = error
            _log.exception("Run %s failed", self.header.short_id)
            self._abort(Abort(Outcome.FAULT, f"Cellstand failed: {error!r}", "Report this, with the log file."))

    async def _end(self) -> None:
        assert self._task
        await asyncio.wait([self._task])
        stage, sampler = self._stage, self._stage.sampler
        sampler.following_plan = sampler.source_on = stage.paused = False
        abort = sampler.abort
        if (abort and abort.cause is Cause.FIRE) or stage.watch.suspects_runaway(stage.now()):
            self._safing.cause = Cause.FIRE
            self.group.raise_fire()
        stage.desk.close_all()
        stage.chamber_is_others = self.group.hand_over_chamber()
        await self._safing.make_safe(abort)
        stage.stop_clock()
        stage.watch.acting = False
        if self._sequence.position:
            self._journal.log(StepEnded(visit=sampler.visit, end=End.STOPPED))
        self._sequence.position, stage.course, stage.status = None, None, ""
        sampler.begin(sampler.visit + 1, DEFAULT_INTERVAL_S)
        abort = abort or Abort(Outcome.STOPPED, "The run was cancelled")
        if self._completed:
            abort = Abort(Outcome.COMPLETED, "Every step was carried out")
        self.ended = RunEnded(outcome=abort.outcome, reason=abort.reason)
        self._journal.log(self.ended)
        if not await prove_no_current(stage):
            self._safing.note_current()

    async def _aftermath(self) -> None:
        stopped_early = self.ended and self.ended.outcome is not Outcome.COMPLETED
        given = any(isinstance(entry.body, FindingsGiven) for entry in self.entries)
        try:
            if stopped_early and self._sequence.has_acted and not given:
                await findings(self._stage)
                if (abort := self._stage.sampler.abort) and abort.cause is Cause.FIRE:
                    self._abort(abort)
            await self._wait_until_saved()
        finally:
            await _to_the_end(asyncio.create_task(self._safing.tried()))

    async def _wait_until_saved(self) -> None:
        """What cannot be written is held in memory, so the run stays open for as long as someone may mend that."""
        while True:
            try:
                return await self._stage.sampler.during(self._journal.recorder.flush())
            except RecordError as error:
                prompt = Prompt(0, "save", Purpose.DECISION, "The record is not saved yet", f"{error} {RECORD_ADVICE}")
                if await self._stage.offer(prompt) is None:
                    return None


async def _to_the_end(task: asyncio.Task[None]) -> None:
    """Awaits a task that no cancellation may cut short."""
    cancelled = None
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError as error:
            cancelled = error
    task.result()
    if cancelled:
        raise cancelled
