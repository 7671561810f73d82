"""The checks that need the connected bench, or this computer."""

import asyncio
import shutil
from collections.abc import Iterator
from pathlib import Path

from console.plan import Plan, Repeat
from console.plan.needs import legs_of, needs_of
from console.plan.timetable import Timetable
from console.preflight.obstacle import Obstacle, blocks, notice
from console.specimens.specimen import Specimen
from console.specimens.wiring import wiring_problem
from instruments.bench import Bench, BenchKind
from instruments.roles import Reading, Signal

_SAMPLE_BYTES = 200
"""About twice a row with every signal, which leaves room for the summary and for a run that takes longer."""
_RESERVE_BYTES = 50_000_000
_OPEN_OF_NOMINAL = 0.1


async def live_obstacles(
    plan: Plan, specimen: Specimen, bench: Bench, database: Path, interval_s: float | None = None
) -> list[Obstacle]:
    """Takes one reading and energises nothing."""
    found: list[Obstacle] = []
    free = await asyncio.to_thread(_free_bytes, database)
    if free < (needed := _RESERVE_BYTES + _SAMPLE_BYTES * _samples(plan, specimen, interval_s or 1.0)):
        problem = f"The record needs about {needed / 1e6:.0f} MB, and the disk of {database} has {free / 1e6:.0f} MB."
        found.append(blocks(problem, "Free some space, or keep the database on another disk."))
    wired = any(Signal.VOLTAGE in needs_of(step).signals for _, step in legs_of(plan)[0])
    if wired and bench.info.kind is not BenchKind.SIMULATED:
        found += _reading_obstacles(specimen, await bench.meter.read())
    return found


def _free_bytes(database: Path) -> int:
    return shutil.disk_usage(next(folder for folder in database.absolute().parents if folder.exists())).free


def _samples(plan: Plan, specimen: Specimen, interval_s: float) -> float:
    """Steps that are sampled faster than once a second keep their ratio to the run's interval."""
    slots, total = Timetable(plan, specimen).slots, 0.0
    for path, step in plan.leaves():
        count = slots[path].duration_s / (interval_s * min(step.interval_s or 1.0, 1.0))
        for depth in range(1, len(path)):
            if isinstance(around := plan.step_at(path[:depth]), Repeat):
                count *= around.expected_cycles
        total += count
    return total


def _reading_obstacles(specimen: Specimen, reading: Reading) -> Iterator[Obstacle]:
    again = "It is checked again after the set-up, before any current flows."
    voltage_v = reading.values.get(Signal.VOLTAGE)
    if voltage_v is not None and (problem := wiring_problem(specimen, voltage_v)):
        if abs(voltage_v) < _OPEN_OF_NOMINAL * specimen.nominal_voltage_v:
            yield notice(problem, again)
        else:
            yield blocks(problem, "")
    for fault in reading.faults:
        yield notice(fault, "Fix it during the set-up.")
