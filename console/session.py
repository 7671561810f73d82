"""What a front end needs to take a run from its plan to its verdict.

plan = procedure.plan(specimen, options, history_of(store, specimen, simulated=True))
session = await Session.start(store, plan, specimen, simulated_station(plan, specimen), "operator")
session.simulate_operator()
evaluation = await session.execute()
"""

import asyncio
import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from console import VERSION
from console.claims import claim
from console.conclusion import conclude
from console.engine.benches import Benches, OtherBench
from console.engine.events import Event, PromptClosed
from console.engine.prompts import Prompt
from console.engine.run import Run
from console.engine.sequence import Pace
from console.errors import InputError
from console.evaluation import Evaluation
from console.plan import Plan
from console.preflight import Severity, live_obstacles, preflight
from console.records.entries import Verdict
from console.records.record import Header
from console.records.recorder import Recorder
from console.records.store import Store
from console.simulation import SimulatedOperator, follow_moves, schedule_faults, simulate
from console.specimen import Specimen
from console.standards import History
from instruments.bench import Bench, BenchInfo
from instruments.clock import FULL_SPEED, Clock, RealClock, VirtualClock
from instruments.config import BenchConfig
from instruments.connect import connect
from instruments.simulator import Fault, Simulation

__all__ = ["Pace", "Session", "Station", "connect_station", "history_of", "simulated_station"]


@dataclass(frozen=True)
class Station:
    """A connected bench, and the clock that it runs on."""

    bench: Bench
    clock: Clock
    simulation: Simulation | None = None
    faults: Collection[Fault] = ()
    others: Sequence[OtherBench] = ()
    """Further benches that the specimen may be moved to."""


def simulated_station(
    plan: Plan, specimen: Specimen, *, seed: int = 0, speed: float = FULL_SPEED, faults: Collection[Fault] = ()
) -> Station:
    clock = VirtualClock(speed)
    simulation = simulate(plan, specimen, clock, seed)
    return Station(simulation.bench(), clock, simulation, faults)


async def connect_station(config: BenchConfig, others: Sequence[BenchConfig] = (), holder: str = "a run") -> Station:
    """Raises `InputError` for an instrument in use, and `InstrumentError`.

    Unless a session takes it over, end it with `station.bench.disconnect()`.
    """
    further = []
    for other in others:
        bench = await _connect_claimed(other, holder)
        await bench.disconnect()
        further.append(OtherBench(bench.info, partial(_connect_claimed, other, holder)))
    return Station(await _connect_claimed(config, holder), RealClock(), others=further)


async def _connect_claimed(config: BenchConfig, holder: str) -> Bench:
    held = await asyncio.to_thread(claim, config, holder)
    try:
        bench = await connect(config)
    except BaseException:
        held.release()
        raise

    async def disconnect() -> None:
        try:
            await bench.disconnect()
        finally:
            held.release()

    return replace(bench, disconnect=disconnect)


async def _reconnect(info: BenchInfo) -> Bench:
    return await _connect_claimed(BenchConfig.model_validate(info.configuration), "a run")


def _benches(station: Station) -> Benches:
    if not station.others:
        return Benches()
    first = station.bench.info
    infos = [first, *(other.info for other in station.others)]
    if len({info.name for info in infos}) < len(infos):
        raise InputError("Two of this run's benches have the same name. Give each its own `name`.")
    if len({info.kind for info in infos}) > 1:
        raise InputError("A run cannot move between real and emulated benches.")
    return Benches([OtherBench(first, partial(_reconnect, first)), *station.others])


def history_of(store: Store, specimen: Specimen, *, simulated: bool) -> History:
    """Only real runs count for a real one, and a failure withdraws what an earlier pass established."""
    results: dict[str, dict[str, float]] = {}
    for run in reversed(store.runs_of_specimen(specimen)):
        if run.voided or (run.simulated and not simulated):
            continue
        if run.verdict in (Verdict.PASS, Verdict.RECORDED):
            results[run.procedure] = run.results
        elif run.verdict is Verdict.FAIL:
            results.pop(run.procedure, None)
    return History(results)


class Session:
    """A run, with the store and the station that serve it."""

    def __init__(self, store: Store, station: Station, run: Run, recorder: Recorder) -> None:
        self.run = run
        self.header = run.header
        self.station = station
        self.evaluation: Evaluation | None = None
        """Set once the run is over and saved."""
        self._store = store
        self._recorder = recorder
        self._speed = station.clock.speed if isinstance(station.clock, VirtualClock) else 1.0
        self._waits_for_a_person = True
        if station.simulation:
            follow_moves(run, station.simulation)
            schedule_faults(run, station.simulation, station.faults)
            run.subscribe(self._follow_prompts)

    @classmethod
    async def start(
        cls, store: Store, plan: Plan, specimen: Specimen, station: Station, operator: str, pace: Pace | None = None
    ) -> Self:
        """Creates the record, and energises nothing. If preflight refuses, the bench is disconnected."""
        bench = station.bench
        try:
            benches, pace = _benches(station), pace or Pace()
            obstacles = preflight(plan, specimen, bench.info, [other.info for other in station.others])
            if station.simulation is None:
                obstacles += await live_obstacles(plan, specimen, bench, store.path, pace.interval_s)
            if blocking := [f"\n  {found}" for found in obstacles if found.severity is Severity.BLOCKS]:
                raise InputError(f"{bench.info.name} cannot carry out {plan.procedure}:{''.join(blocking)}")
            header = Header(
                id=uuid.uuid4().hex,
                started=station.clock.wall(),
                operator=operator,
                plan=plan,
                specimen=specimen,
                bench=bench.info,
                version=VERSION,
            )
            await asyncio.to_thread(store.create_run, header)
        except BaseException:
            await bench.disconnect()
            raise
        recorder = Recorder(store, header.id)
        departures = [found.departure for found in obstacles if found.departure]
        return cls(store, station, Run(header, bench, station.clock, recorder, pace, departures, benches), recorder)

    @property
    def speed(self) -> float:
        """Of the simulator. Time passes at 1× while a prompt waits for a person."""
        return self._speed

    @speed.setter
    def speed(self, speed: float) -> None:
        self._speed = speed
        self._set_clock()

    def simulate_operator(self) -> None:
        """Has every prompt answered by an operator who reports what the simulator did."""
        if self.station.simulation is None:
            raise InputError("Only a run on the simulator can have a simulated operator.")
        self._waits_for_a_person = False
        SimulatedOperator(self.run, self.station.simulation)

    async def execute(self) -> Evaluation:
        try:
            await self.run.execute()
        finally:
            await self.run.bench.disconnect()
            await self._recorder.close()
        self.evaluation = await asyncio.to_thread(conclude, self._store, self.header.id, self.header.operator)
        return self.evaluation

    def _follow_prompts(self, event: Event) -> None:
        if isinstance(event, Prompt | PromptClosed):
            self._set_clock()

    def _set_clock(self) -> None:
        if isinstance(self.station.clock, VirtualClock):
            self.station.clock.speed = 1.0 if self._waits_for_a_person and self.run.prompts else self._speed
