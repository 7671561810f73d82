"""Takes samples on a fixed schedule. All waiting in a run is done here, so sampling never stops."""

import asyncio
import logging
import math
from collections.abc import Coroutine
from contextlib import suppress

from console.ends.smoothing import EPSILON_S
from console.engine.abort import Abort
from console.engine.entered import EnteredReadings
from console.engine.journal import Journal
from console.engine.watch import Watch
from console.records.entries import Outcome
from console.records.record import Sample
from console.records.recorder import RecordError
from instruments.bench import Bench
from instruments.roles import LinkError, Reading, Signal

_log = logging.getLogger(__name__)

DEFAULT_INTERVAL_S = 1.0

_SIGNALS = tuple(Signal(name) for name in Sample._fields[2:])
_ON_THE_SPECIMEN = (Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE)
_FRESH_S = 0.05
_LONGEST_BACKLOG = 50_000


class Sampler:
    def __init__(self, journal: Journal, bench: Bench, watch: Watch) -> None:
        self.wake = asyncio.Event()
        self.abort: Abort | None = None
        """It is raised at the next chance, while the plan is being followed."""
        self.following_plan = True
        self.source_on = False
        self.connected = True
        """False while the specimen is off its leads, so their readings are left out."""
        self.entered: EnteredReadings | None = None
        self.visit = 0
        self.latest: Sample | None = None
        self.interval_s = DEFAULT_INTERVAL_S
        self._journal = journal
        self.bench = bench
        self._watch = watch
        self._due_s = 0.0
        self._read_s = 0.0
        self._put_off = False
        self._meter_failed = False

    def begin(self, visit: int, interval_s: float) -> None:
        self.visit = visit
        self.interval_s = max(interval_s, self.bench.info.fastest_interval_s)
        self._due_s, self._put_off = self._next_slot_s(self._journal.now()), False

    def look_by(self, t_s: float) -> None:
        """Adds a sample to the schedule, where it is too coarse for what is about to happen."""
        self._due_s = min(self._due_s, t_s)

    def raise_if_aborted(self) -> None:
        if self.abort and self.following_plan:
            raise self.abort

    async def tick(self, deadline_s: float = math.inf) -> Sample | None:
        """Waits for the next sample. Returns None if the deadline or a command comes first."""
        self.raise_if_aborted()
        journal = self._journal
        # A reading that would delay a timer is put off. That is done only once, so the limits are still checked.
        done_s = max(self._due_s, journal.now()) + self._read_s
        samples = self._put_off or done_s <= deadline_s + EPSILON_S
        await journal.clock.sleep_until(journal.origin + (self._due_s if samples else deadline_s), self.wake)
        self.wake.clear()
        self.raise_if_aborted()
        if journal.now() < self._due_s - EPSILON_S:
            return None
        if samples:
            return await self.take()
        self._put_off = journal.now() >= deadline_s - EPSILON_S
        return None

    async def during(self, work: Coroutine[None, None, None]) -> None:
        """Awaits work that takes real time, such as a commit, and takes a sample each second meanwhile."""
        task = asyncio.create_task(work)
        try:
            while not (await asyncio.wait([task], timeout=DEFAULT_INTERVAL_S))[0]:
                await self.take()
            task.result()
        finally:
            if not task.cancel() and not task.cancelled():
                task.exception()

    async def fresh(self) -> Sample:
        """Returns a sample of this step that is up to date."""
        latest = self.latest
        if latest and latest.step == self.visit and self._journal.now() - latest.t_s < self._read_s + _FRESH_S:
            return latest
        return await self.take()

    async def take(self) -> Sample:
        """Measures now, records, and applies the limits."""
        journal = self._journal
        t_s, self._put_off = journal.now(), False
        values, faults = await self._read()
        if not self.connected:
            values = {signal: value for signal, value in values.items() if signal not in _ON_THE_SPECIMEN}
        if self.entered:
            values = {**values, **self.entered.collect(t_s, self.visit)}
        self.latest = sample = Sample(t_s, self.visit, *map(values.get, _SIGNALS))
        journal.add(sample)
        self._watch.warn_of_runaway(sample)
        if self.following_plan:
            self.raise_if_aborted()
            # Limits come before the source is asked anything, so that a silent source cannot delay a trip.
            self._watch.check_limits(sample)
            self._watch.check(sample, faults, await self._ask_bench(sample) if self._watch.acting else None)
        else:
            self._watch.warn_of_limits(sample)
        now_s = journal.now()
        self._read_s = now_s - t_s
        self._due_s = self._next_slot_s(max(t_s, now_s - self.interval_s / 2))
        if self._watch.is_blind and self._watch.acting:
            self.look_by(now_s + DEFAULT_INTERVAL_S)
        if journal.recorder.backlog > _LONGEST_BACKLOG and not journal.recorder.failure:
            with suppress(RecordError):  # The watch finds it at the next sample.
                await journal.recorder.flush()
        return sample

    async def _read(self) -> Reading:
        """Once the plan is over, a driver's bug must not lose the findings or the verdict."""
        try:
            return await self.bench.meter.read()
        except Exception:
            if self.following_plan:
                raise
            if not self._meter_failed:
                _log.exception("The meter failed after the run's end")
            self._meter_failed = True
            return Reading({})

    async def _ask_bench(self, sample: Sample) -> str | None:
        """Returns the reason if the source or the interlock does not answer."""
        bench = self.bench
        try:
            if bench.interlock and not await bench.interlock.is_closed():
                raise Abort(Outcome.LIMIT, "The interlock opened", "Keep clear until the specimen is known to be safe.")
            state = await bench.power.check(sample.voltage_v) if bench.power and self.source_on else None
        except LinkError as error:
            return str(error)
        if state and (state.fault or not state.on):
            reason = state.fault or "Its output went off by itself"
            raise Abort(Outcome.FAULT, f"The source stopped. {reason}", "Look at the source's display for the cause.")
        return None

    def _next_slot_s(self, after_s: float) -> float:
        """Slots that were missed are left out, never made up in a burst."""
        return (math.floor((after_s + EPSILON_S) / self.interval_s) + 1) * self.interval_s
