"""One execution of a plan: the commands that front ends send, and the safe state at every end."""

import asyncio
import logging
from collections.abc import Callable, Mapping, Sequence

from console.engine import sequence
from console.engine.abort import Abort
from console.engine.actions.clerical import FIRE_ADVICE, findings
from console.engine.actions.wiring import prove_no_current
from console.engine.benches import Benches
from console.engine.context import StepContext
from console.engine.events import Listener, Progress
from console.engine.group import Member
from console.engine.journal import Journal
from console.engine.progress import progress_of
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.resumption import Resumption, continue_run, restore
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.engine.shutdown import Shutdown
from console.engine.state import Guarding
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
from console.system.tasks import finish_despite_cancelling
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
        self._context = StepContext(
            header.plan, header.specimen, bench, self._journal, benches or Benches(), self.group
        )
        self._shutdown = Shutdown(self._context)
        self._resumption = resumption
        self._sequence = sequence.Sequence(self._context, pace)
        self._departures = departures
        self._task: asyncio.Task[None] | None = None
        self._completed = False
        self._context.call_on_runaway(self._on_runaway)

    @property
    def bench(self) -> Bench:
        """The bench that the specimen is at."""
        return self._context.bench

    @property
    def operator(self) -> str:
        """The name on new entries. It changes with the shift."""
        return self._journal.operator

    @operator.setter
    def operator(self, name: str) -> None:
        self._journal.operator = name

    @property
    def prompts(self) -> list[Prompt]:
        return self._context.prompts.prompts

    @property
    def alarms(self) -> list[Entry]:
        """Those not yet acknowledged."""
        return list(self._journal.alarms.values())

    @property
    def entries(self) -> Sequence[Entry]:
        return self._journal.entries

    @property
    def latest(self) -> Sample | None:
        return self._context.sampler.latest

    @property
    def ambient_c(self) -> float:
        """The chamber's temperature in the safe state."""
        return self._context.ambient_c

    @property
    def is_safe(self) -> bool:
        """The safe state has been reached and confirmed."""
        return self.ended is not None and not self._shutdown.unconfirmed

    @property
    def unconfirmed(self) -> tuple[Role, ...]:
        """The roles that are not known to be safe. Until the run has ended, that is all of them."""
        return self._shutdown.unconfirmed if self.ended else tuple(Role)

    @property
    def cause(self) -> Cause:
        """Which safe state the bench needs."""
        return self._shutdown.cause

    def note(self, body: Notice | Alarm) -> None:
        """Records something that the console noticed outside the engine."""
        if not self.finished:
            self._journal.log(body)

    def progress(self) -> Progress:
        return progress_of(self._context, self._sequence.position, self.timetable)

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """Returns the function that ends the subscription."""
        journal = self._journal
        journal.listeners += (listener,)

        def unsubscribe() -> None:
            journal.listeners = tuple(other for other in journal.listeners if other is not listener)

        return unsubscribe

    def answer(self, prompt_id: int, values: Mapping[str, Value]) -> bool:
        """False if that prompt is no longer open. Raises `InputError` for a wrong value, and leaves it open."""
        return self._context.prompts.answer(prompt_id, values)

    def decline(self, prompt_id: int) -> None:
        """Leaves findings for later. Declining any other prompt stops the run."""
        self._context.prompts.close(prompt_id)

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
        if self._context.window_closes_s is not None:
            return "The rest goes on while paused, and its window may close."
        return None

    def set_paused(self, paused: bool) -> None:
        context = self._context
        if paused != context.paused and context.sampler.following_plan and not context.sampler.abort:
            context.set_paused(paused)
            self._journal.log(Paused(visit=context.sampler.visit, paused=paused))
            context.sampler.wake.set()

    def stop(self, reason: str = "The operator stopped the run") -> None:
        self._abort(Abort(Outcome.STOPPED, reason))

    def leave(self, reason: str = "The console was closed") -> None:
        """Stops the run and does not wait for findings, since the operator has left."""
        self.stop(reason)
        self._context.prompts.decline_from_now_on()

    def die(self) -> None:
        """Simulates a crash: the bench is left as it is, and the record ends here."""
        self._journal.cut_off = True
        self._context.keep_only_the_meter()
        self.leave()

    async def execute(self, guard: Guarding | None = None) -> None:
        """Follows the plan, makes the bench safe whatever happens, and records until the findings are in.

        `guard` is awaited for each bench before anything is done on it.
        """
        self._context.use_guardian(guard)
        # Before anything is awaited, so that even a stop that comes at once finds the record and the cause in place.
        self._journal.depart(self._departures)
        if self._resumption and restore(self._context, self._sequence, self._resumption):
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
                await finish_despite_cancelling(asyncio.create_task(self._end()))
            await self._take_findings_and_save()
        finally:
            self.finished = True
            self._context.end_plan()
            self._shutdown.stop_trying()
            self.group.leave()
            self._context.prompts.close_all()

    def _abort(self, abort: Abort) -> None:
        sampler = self._context.sampler
        first_fire = abort.cause is Cause.FIRE and self._shutdown.cause is not Cause.FIRE
        if first_fire:
            self._shutdown.cause = Cause.FIRE
            self.group.raise_fire()
        if not sampler.following_plan:
            if first_fire and not self.finished:
                self._shutdown.begin(abort)
        elif sampler.abort is None or first_fire:
            self._context.interrupt(abort)
            sampler.wake.set()
            if self._task and self._task is not asyncio.current_task():
                self._task.cancel()

    def _on_fire_nearby(self, specimen: str) -> None:
        self._abort(Abort(Outcome.STOPPED, f"{specimen}, in the same chamber, may be on fire", FIRE_ADVICE, Cause.FIRE))

    def _on_runaway(self) -> None:
        """While the plan is followed it is only a warning, since an abuse may heat that fast."""
        if not self._context.sampler.following_plan:
            self._abort(Abort(Outcome.HAZARD, "The specimen may be running away", cause=Cause.FIRE))

    async def _follow(self) -> None:
        context = self._context
        try:
            context.sampler.raise_if_aborted()
            if context.guard:
                await context.guard(context.bench.info)
            if found_on := context.bench.info.found_on:
                self._journal.log(Notice(text=f"Found on when the bench was connected: {', '.join(found_on)}."))
            if self._resumption:
                await continue_run(context, self._sequence, self._shutdown, self._resumption)
            elif found_on:
                await self._shutdown.make_safe()
                if self._shutdown.unconfirmed:
                    raise Abort(Outcome.FAULT, "The bench was found on, and could not be made safe")
            await context.sampler.take()
            if needs_attendance(self.header.plan, context.bench.info):
                text = "This bench has no instrument watchdog and no hardware cut-off. If the computer fails, only you "
                stay = Field("stay", "I will stay with the test while it is energised", FieldKind.TICK)
                await context.ask(Prompt(0, "attendance", Purpose.SAFETY, "Stay", f"{text}can switch it off.", (stay,)))
            await self._sequence.follow()
            self._completed = True
        except Abort as abort:
            self._abort(abort)
        except RecordError as error:
            self._abort(Abort(Outcome.FAULT, f"The record cannot be saved: {error}", RECORD_ADVICE))
        except InstrumentError as error:
            self._abort(Abort(Outcome.FAULT, str(error), "Fix the fault before another run."))
        except Exception as error:
            self.internal_error = error
            _log.exception("Run %s failed", self.header.short_id)
            self._abort(Abort(Outcome.FAULT, f"Cellstand failed: {error!r}", "Report this, with the log file."))

    async def _end(self) -> None:
        assert self._task
        await asyncio.wait([self._task])
        context, sampler = self._context, self._context.sampler
        context.end_plan()
        abort = sampler.abort
        if (abort and abort.cause is Cause.FIRE) or context.watch.suspects_runaway(context.now()):
            self._shutdown.cause = Cause.FIRE
            self.group.raise_fire()
        context.prompts.close_all()
        context.set_chamber_is_others(self.group.hand_over_chamber())
        await self._shutdown.make_safe(abort)
        context.stop_clock()
        context.set_acting(False)
        if self._sequence.position:
            self._journal.log(StepEnded(visit=sampler.visit, end=End.STOPPED))
        self._sequence.stop()
        context.clear_progress()
        sampler.begin(sampler.visit + 1, DEFAULT_INTERVAL_S)
        abort = abort or Abort(Outcome.STOPPED, "The run was cancelled")
        if self._completed:
            abort = Abort(Outcome.COMPLETED, "Every step was carried out")
        self.ended = RunEnded(outcome=abort.outcome, reason=abort.reason)
        self._journal.log(self.ended)
        if not await prove_no_current(context):
            self._shutdown.note_current()

    async def _take_findings_and_save(self) -> None:
        stopped_early = self.ended and self.ended.outcome is not Outcome.COMPLETED
        given = any(isinstance(entry.body, FindingsGiven) for entry in self.entries)
        try:
            if stopped_early and self._sequence.has_acted and not given:
                await findings(self._context)
                if (abort := self._context.sampler.abort) and abort.cause is Cause.FIRE:
                    self._abort(abort)
            await self._wait_until_saved()
        finally:
            await finish_despite_cancelling(asyncio.create_task(self._shutdown.tried()))

    async def _wait_until_saved(self) -> None:
        """Unsaved data is only in memory, so the run stays open while the operator can still fix the disk."""
        while True:
            try:
                return await self._context.sampler.during(self._journal.recorder.flush())
            except RecordError as error:
                prompt = Prompt(0, "save", Purpose.DECISION, "The record is not saved yet", f"{error} {RECORD_ADVICE}")
                if await self._context.offer(prompt) is None:
                    return None
