"""Checks real benches before a run. No connection is kept while the operator reads what was found."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from console.errors import InputError
from console.plan import Plan
from console.preflight.legs import in_order, preflight
from console.preflight.live import live_obstacles
from console.preflight.obstacle import Obstacle
from console.session.station import Station, connect_claimed, connect_station
from console.specimens.specimen import Specimen
from instruments.bench import Bench, BenchInfo
from instruments.config import BenchConfig


@dataclass(frozen=True)
class Survey:
    plan: Plan
    specimen: Specimen
    bench: BenchInfo
    others: Sequence[BenchInfo] = ()
    live: Sequence[Obstacle] = ()

    def obstacles(self, delay_s: float = 0.0) -> list[Obstacle]:
        return in_order([*self.live, *preflight(self.plan, self.specimen, self.bench, self.others, delay_s=delay_s)])


@asynccontextmanager
async def connected_briefly(config: BenchConfig, holder: str) -> AsyncIterator[Bench]:
    """Connecting sets an instrument up, which would disturb a run that is using it, so the bench is claimed first."""
    bench = await connect_claimed(config, holder)
    try:
        yield bench
    finally:
        await bench.disconnect()


async def survey(
    plan_for: Callable[[BenchInfo], Plan],
    specimen: Specimen,
    configs: Sequence[BenchConfig],
    database: Path,
    interval_s: float | None = None,
) -> Survey:
    """The run starts on the first bench. `plan_for` is called on a thread once that bench is connected."""
    holder = f"the preflight of {specimen.id}"
    async with connected_briefly(configs[0], holder) as bench:
        plan = await asyncio.to_thread(plan_for, bench.info)
        live = await live_obstacles(plan, specimen, bench, database, interval_s)
    others = []
    for config in configs[1:]:
        async with connected_briefly(config, holder) as other:
            others.append(other.info)
    return Survey(plan, specimen, bench.info, others, live)


async def connect_surveyed(found: Survey, configs: Sequence[BenchConfig]) -> Station:
    """Refuses if real instruments have taken an emulator's place, since the plan may rely on simulated runs."""
    station = await connect_station(configs[0], configs[1:], f"{found.plan.title} of {found.specimen.id}")
    if station.bench.info.kind is not found.bench.kind:
        await station.bench.disconnect()
        raise InputError(f"The instruments of {found.bench.name} have changed since preflight; check again.")
    # The survey switched off any output that it found on. The run's record must still say so.
    found_on = tuple(dict.fromkeys((*found.bench.found_on, *station.bench.info.found_on)))
    station.bench.info = station.bench.info.model_copy(update={"found_on": found_on})
    return station
