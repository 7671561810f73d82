"""Where a run is carried out: a connected bench, real or simulated, and the clock that it runs on."""

import asyncio
import logging
import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

from console.engine.benches import Benches, OtherBench
from console.engine.group import SIMULATED_CHAMBER
from console.errors import InputError
from console.plan import Plan
from console.session.claims import claim
from console.session.simulation import simulate
from console.specimens.specimen import Specimen
from instruments.bench import Bench, BenchInfo
from instruments.clock import FULL_SPEED, Clock, RealClock, SharedClock, VirtualClock
from instruments.config import BenchConfig
from instruments.connect import connect
from instruments.guardian.switches import outputs_of, switch_of
from instruments.lease import new_driver, users_of
from instruments.roles import InstrumentError, Role
from instruments.safe_state import ROOM_TEMPERATURE_C, Cause, make_safe
from instruments.simulator import Fault, Simulation

_log = logging.getLogger(__name__)

FAULTS = "faults"
"""The key in a simulated bench's configuration that lists its faults."""


@dataclass(frozen=True)
class Station:
    bench: Bench
    clock: Clock
    simulation: Simulation | None = None
    faults: Collection[Fault] = ()
    others: Sequence[OtherBench] = ()
    """Further benches that the specimen may be moved to."""

    def benches(self) -> Benches:
        """Raises `InputError` if they cannot serve one run."""
        if not self.others:
            return Benches()
        first = self.bench.info
        infos = [first, *(other.info for other in self.others)]
        if len({info.name for info in infos}) < len(infos):
            raise InputError("Two of this run's benches have the same name. Give each its own `name`.")
        if len({info.kind for info in infos}) > 1:
            raise InputError("A run cannot move between real and emulated benches.")
        return Benches(
            [OtherBench(first, partial(_reconnect, first, "a run that moves between benches")), *self.others]
        )


def simulated_station(
    plan: Plan, specimen: Specimen, *, seed: int = 0, speed: float = FULL_SPEED, faults: Collection[Fault] = ()
) -> Station:
    clock = VirtualClock(speed)
    return station_on(simulate(plan, specimen, clock, seed), clock, faults)


def station_on(simulation: Simulation, clock: Clock, faults: Collection[Fault] = (), **noted: object) -> Station:
    bench = simulation.bench()
    configuration = {**bench.info.configuration, FAULTS: sorted(map(str, faults)), **noted}
    bench.info = bench.info.model_copy(update={"configuration": configuration})
    return Station(bench, clock, simulation, faults)


def simulated_group(
    runs: Sequence[tuple[Plan, Specimen]], *, speed: float = FULL_SPEED, faults: Collection[Fault] = ()
) -> list[Station]:
    """Stations that share one chamber and one clock, which waits for all of them. The first gets the faults."""
    clock, name, stations = SharedClock(len(runs), speed), uuid.uuid4().hex, list[Station]()
    for seed, (plan, specimen) in enumerate(runs):
        first = stations[0].simulation if stations else None
        simulation = simulate(plan, specimen, clock, seed, first.chamber if first else None)
        station = station_on(simulation, clock, () if stations else faults, **{SIMULATED_CHAMBER: name})
        station.bench.info = station.bench.info.model_copy(update={"name": f"Simulator {seed + 1}"})
        station.bench.disconnect = clock.leave
        stations.append(station)
    return stations


async def connect_station(config: BenchConfig, others: Sequence[BenchConfig] = (), holder: str = "a run") -> Station:
    """Raises `InputError` for an instrument in use, and `InstrumentError`. An output found on is switched off.

    Unless a session takes it over, end it with `station.bench.disconnect()`.
    """
    further = []
    for other in others:
        bench = await connect_claimed(other, holder)
        await bench.disconnect()
        further.append(OtherBench(bench.info, partial(connect_claimed, other, holder)))
    return Station(await connect_claimed(config, holder), RealClock(), others=further)


async def switch_off_what_answers(info: BenchInfo, holder: str) -> str:
    """Switches each output off separately, for a bench that cannot be connected as a whole. Returns the result."""
    config = BenchConfig.model_validate(info.configuration)
    identities = {each.name: each.identity for each in info.instruments}
    # The cause is unknown, so this follows the safe state for a fire. The chamber may be serving other runs.
    outputs = [(role, name) for role, name in outputs_of(config, Cause.FIRE) if role is not Role.CHAMBER]
    unknown: set[Role] = set()

    async def switch_off(name: str) -> None:
        instrument = config.instruments[name]
        shared = next((lease.drivers[its_name] for lease, its_name in users_of(instrument)), None)
        driver = shared or new_driver(name, instrument)
        driver.link.identity = driver.link.identity or identities.get(name, "")
        try:
            for role in (role for role, at in outputs if at == name):
                try:
                    await switch_of(config, role, driver, Cause.FIRE, ROOM_TEMPERATURE_C).make_safe()
                except InstrumentError:
                    unknown.add(role)
        finally:
            if not shared:
                await driver.close()

    with await asyncio.to_thread(claim, config, holder):
        await asyncio.gather(*map(switch_off, {name for _, name in outputs}))
    off = sorted({role for role, _ in outputs} - unknown)
    sentences = [f"Confirmed off: {', '.join(off)}."] if off else []
    if unknown:
        sentences.append(f"NOT confirmed off, so switch off by hand: {', '.join(sorted(unknown))}.")
    return " ".join(sentences)


async def _reconnect(info: BenchInfo, holder: str) -> Bench:
    return await connect_claimed(BenchConfig.model_validate(info.configuration), holder)


async def connect_claimed(config: BenchConfig, holder: str) -> Bench:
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

    try:
        if bench.info.found_on:
            _log.warning("%s was found with these on: %s", bench.info.name, ", ".join(bench.info.found_on))
            await make_safe(replace(bench, chamber=None, vacuum=None), Cause.ORDINARY)
    except BaseException:
        await disconnect()
        raise
    return replace(bench, disconnect=disconnect)
