"""What a front end needs to take a run from its plan to its verdict.

plan = procedure.plan(specimen, options, history_of(store, specimen, simulated=True))
session = await Session.start(store, plan, specimen, simulated_station(plan, specimen), "operator")
session.simulate_operator()
evaluation = await session.execute()
"""

import asyncio
import threading
import time
import uuid
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Self, TypeVar

import numpy as np

from console import VERSION
from console.engine.events import Event, PromptClosed
from console.engine.group import Member
from console.engine.prompts import Prompt
from console.engine.resumption import Resumption
from console.engine.run import Run
from console.engine.sequence import Pace
from console.engine.watch import GRACE_S
from console.errors import InputError
from console.evaluation import Evaluation
from console.evaluation.conclusion import conclude
from console.logs import Log
from console.plan import Departure, Plan
from console.preflight import Severity, live_obstacles, preflight
from console.records.cycles import cycles_of
from console.records.entries import Verdict
from console.records.likeness import excerpt_of
from console.records.offloading import amend_run
from console.records.record import Header
from console.records.recorder import Recorder, RecordError
from console.records.store import Store
from console.session.outage import uptime_of
from console.session.run_lock import RunLock
from console.session.simulation import SimulatedOperator, follow_moves, schedule_faults
from console.session.station import Station
from console.session.supervision import Supervision
from console.specimens.specimen import Specimen
from console.standards import History, catalogue
from instruments.clock import RealClock, VirtualClock

T = TypeVar("T")

_SAVE_FOR_S = 5.0
_SAVE_AGAIN_S = 0.25


async def _retrying(write: Callable[[], Awaitable[T]]) -> T:
    """Retries a failed write for 5 s."""
    give_up_s = time.monotonic() + _SAVE_FOR_S
    while True:
        try:
            return await write()
        except RecordError:
            if time.monotonic() > give_up_s:
                raise
        await asyncio.sleep(_SAVE_AGAIN_S)


class PowerCut(Exception):
    """A simulated run was cut off as a crash would, and can be resumed."""


def history_of(store: Store, specimen: Specimen, *, simulated: bool, log: Log | None = None) -> History:
    """For a real run, only earlier real runs count. A failure cancels the results of an earlier pass.

    Give the `log` that is being audited, so that its own cycles are not counted if it was audited before.
    """
    results: dict[str, dict[str, float]] = {}
    runs = [
        run for run in store.runs_of_specimen(specimen)[::-1] if not run.voided and (simulated or not run.simulated)
    ]
    for run in runs:
        if run.verdict in (Verdict.PASS, Verdict.RECORDED):
            results[run.procedure] = run.results
        elif run.verdict is Verdict.FAIL:
            results.pop(run.procedure, None)
    cycles = {}
    for standard in {procedure.standard.id for procedure in catalogue() if procedure.campaign.most_cycles}:
        if under := [run for run in runs if run.procedure.startswith(f"{standard}/")]:
            audited = excerpt_of(log.t_s, log.signals, np.ones(log.rows, np.bool_)) if log else None
            cycles[standard] = sum(each.added for each in cycles_of(store, under, audited))
    return History(results, cycles)


class Session:
    """A run, with the store and the station that serve it. Make one with `start` or `console.resume.resume`."""

    def __init__(
        self,
        store: Store,
        header: Header,
        station: Station,
        lock: RunLock,
        pace: Pace,
        departures: Sequence[Departure] = (),
        resumption: Resumption | None = None,
    ) -> None:
        self.header = header
        self.station = station
        self.evaluation: Evaluation | None = None
        """Set once the run is over and saved."""
        self.judges_in_worker = station.simulation is None
        """Whether another process judges a long run. That process would run a script's top level again."""
        self._store = store
        self._lock = lock
        if isinstance(station.clock, RealClock):
            pace = replace(pace, longest_interval_s=min(pace.longest_interval_s, GRACE_S))
        benches, self._recorder = station.benches(), Recorder(store, header.id)
        self.run = Run(header, station.bench, station.clock, self._recorder, pace, departures, benches, resumption)
        self.run.group.join(station.bench.info)
        self._supervision = Supervision(self.run, store.path, station)
        self._speed = station.clock.speed if isinstance(station.clock, VirtualClock) else 1.0
        self._waits_for_a_person = True
        self._cut = False
        if station.simulation:
            follow_moves(self.run, station.simulation)
            schedule_faults(self.run, station.simulation, station.faults)
            self.run.subscribe(self._follow_prompts)

    @classmethod
    async def start(
        cls, store: Store, plan: Plan, specimen: Specimen, station: Station, operator: str, pace: Pace | None = None
    ) -> Self:
        """Creates the record, and energises nothing. If preflight refuses, the bench is disconnected."""
        bench, pace, lock = station.bench, pace or Pace(), None
        try:
            station.benches()
            others = [other.info for other in station.others]
            obstacles = preflight(plan, specimen, bench.info, others, delay_s=pace.delay_s)
            if station.simulation is None:
                obstacles += await live_obstacles(plan, specimen, bench, store.path, pace.interval_s)
            blocking = [str(found) for found in obstacles if found.severity is Severity.BLOCKS]
            if blocking := blocking + list(filter(None, [Member(plan).refusal(bench.info)])):
                raise InputError("\n  ".join([f"{bench.info.name} cannot carry out {plan.procedure}:", *blocking]))
            header = Header(
                id=uuid.uuid4().hex,
                started=station.clock.wall(),
                uptime=uptime_of(station.clock, 0.0),
                operator=operator,
                plan=plan,
                specimen=specimen,
                bench=bench.info,
                version=VERSION,
            )
            lock = await asyncio.to_thread(RunLock, store.path, header.id)
            await asyncio.to_thread(store.create_run, header)
            return cls(store, header, station, lock, pace, [found.departure for found in obstacles if found.departure])
        except BaseException:
            if lock:
                lock.release()
            await bench.disconnect()
            raise

    @property
    def speed(self) -> float:
        """The simulator's speed. Time passes at 1× while a prompt waits for a person."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self._speed = speed
        self._set_clock()

    def simulate_operator(self) -> None:
        """A simulated operator answers every prompt, and reports what the simulator did."""
        if self.station.simulation is None:
            raise InputError("Only a run on the simulator can have a simulated operator.")
        self._waits_for_a_person = False
        SimulatedOperator(self.run, self.station.simulation)

    def cut_power(self) -> None:
        """For training and tests: nothing is made safe or recorded from here on, and `execute` raises `PowerCut`."""
        if self.station.simulation is None:
            raise InputError("Only a run on the simulator can have its power cut.")
        self._cut = True
        self.run.die()

    async def execute(self) -> Evaluation:
        try:
            try:
                async with self._supervision.running():
                    await self.run.execute(self._supervision.guard)
            finally:
                await self._save()
            if self._cut:
                raise PowerCut
            apart = amend_run if self.judges_in_worker else asyncio.to_thread
            self.evaluation = await _retrying(partial(apart, conclude, self._store, self.header.id, self.run.operator))
        finally:
            if self._recorder.backlog:
                threading.Thread(target=self._unlock_once_saved, name="unsaved run", daemon=True).start()
            else:
                self._lock.release()
        return self.evaluation

    async def _save(self) -> None:
        try:
            await _retrying(self._recorder.close)
        except RecordError as error:
            state = "is safe" if self.run.is_safe else "is NOT confirmed safe"
            raise RecordError(
                f"{error} Run {self.header.short_id} has ended and its bench {state}, but its last "
                f"{self._recorder.backlog} samples and entries are not saved. Cellstand tries until it is closed."
            ) from error

    def _unlock_once_saved(self) -> None:
        """Without the lock the run would look interrupted, and a second console could write to it at the same time."""
        while self._recorder.backlog and not self._store.database.closed:
            time.sleep(_SAVE_AGAIN_S)
        self._lock.release()

    def _follow_prompts(self, event: Event) -> None:
        if isinstance(event, Prompt | PromptClosed):
            self._set_clock()

    def _set_clock(self) -> None:
        if isinstance(self.station.clock, VirtualClock):
            self.station.clock.speed = 1.0 if self._waits_for_a_person and self.run.prompts else self._speed
