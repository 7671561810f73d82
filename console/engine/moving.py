"""Hands a run from one bench to another."""

from dataclasses import replace
from functools import partial

from console.engine.context import Stage
from console.plan.needs import legs_of
from console.preflight import Obstacle, Severity, leg_obstacles
from console.records.entries import Moved
from instruments.bench import Bench
from instruments.roles import InstrumentError
from instruments.safe_state import Cause, make_safe


async def move_to(stage: Stage, name: str) -> None:
    """Raises `InstrumentError`, and stays where it is, if that bench cannot take the run on or be guarded."""
    if name == stage.bench.info.name:
        _checked(stage, stage.bench)
        return
    bench = await stage.benches.connect(name)
    try:
        obstacles = _checked(stage, bench)
        if refusal := stage.group.refusal(bench.info):
            raise InstrumentError(f"{name} cannot take the run on. {refusal}")
        await leave_chamber(stage)
        for each in (stage.bench, bench):
            if unknown := (await make_safe(replace(each, chamber=None), Cause.ORDINARY)).unconfirmed:
                raise InstrumentError(f"{each.info.name} could not be made safe. {' '.join(unknown.values())}")
        if stage.guard:
            await stage.guard(bench.info)
    except BaseException:
        await bench.disconnect()
        raise
    left, stage.in_chamber = stage.bench, False
    stage.use(bench)
    stage.group.join(bench.info)
    stage.journal.log(Moved(bench=bench.info))
    stage.journal.depart(found.departure for found in obstacles if found.departure)
    await left.disconnect()


async def leave_chamber(stage: Stage) -> None:
    """Brings it back to ambient. Others in it have done the same holds, since none ends one before all do."""
    if stage.group.commanded and stage.bench.chamber:
        await stage.retrying(partial(stage.bench.chamber.go_to, stage.ambient_c))
    stage.conditioned = False


def _checked(stage: Stage, bench: Bench) -> list[Obstacle]:
    leg = next(leg for leg in legs_of(stage.plan) if any(path == stage.path for path, _ in leg))
    obstacles = list(leg_obstacles(stage.plan, stage.specimen, leg, bench.info))
    if blocking := " ".join(str(found) for found in obstacles if found.severity is Severity.BLOCKS):
        raise InstrumentError(f"{bench.info.name} cannot take the run on. {blocking}")
    return obstacles
