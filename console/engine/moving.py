"""Moves a run from one bench to another."""

from dataclasses import replace
from functools import partial

from console.engine.context import StepContext
from console.plan.needs import legs_of
from console.preflight import Obstacle, Severity, leg_obstacles
from console.records.entries import Moved
from instruments.bench import Bench
from instruments.roles import InstrumentError
from instruments.safe_state import Cause, make_safe


async def move_to(context: StepContext, name: str) -> None:
    """Raises `InstrumentError`, and stays where it is, if the run cannot continue on that bench."""
    if name == context.bench.info.name:
        _checked(context, context.bench)
        return
    bench = await context.benches.connect(name)
    try:
        obstacles = _checked(context, bench)
        if refusal := context.group.refusal(bench.info):
            raise InstrumentError(f"{name} cannot continue the run. {refusal}")
        await leave_chamber(context)
        for each in (context.bench, bench):
            if unknown := (await make_safe(replace(each, chamber=None), Cause.ORDINARY)).unconfirmed:
                raise InstrumentError(f"{each.info.name} could not be made safe. {' '.join(unknown.values())}")
        if context.guard:
            await context.guard(bench.info)
    except BaseException:
        await bench.disconnect()
        raise
    left = context.bench
    context.change_bench(bench)
    context.journal.log(Moved(bench=bench.info))
    context.journal.depart(found.departure for found in obstacles if found.departure)
    await left.disconnect()


async def leave_chamber(context: StepContext) -> None:
    """Brings the chamber to ambient. All runs in it end each hold together, so none still needs it."""
    if context.group.commanded and context.bench.chamber:
        await context.retrying(partial(context.bench.chamber.go_to, context.ambient_c))
    context.end_conditioning()


def _checked(context: StepContext, bench: Bench) -> list[Obstacle]:
    leg = next(leg for leg in legs_of(context.plan) if any(path == context.path for path, _ in leg))
    obstacles = list(leg_obstacles(context.plan, context.specimen, leg, bench.info))
    if blocking := " ".join(str(found) for found in obstacles if found.severity is Severity.BLOCKS):
        raise InstrumentError(f"{bench.info.name} cannot continue the run. {blocking}")
    return obstacles
