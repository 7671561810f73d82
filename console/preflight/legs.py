"""Finds a bench for each leg of a plan (the steps between two moves), and collects the obstacles."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import assert_never

from console.plan import (
    Charge,
    Clerical,
    Crush,
    Discharge,
    Drop,
    Evacuate,
    Hold,
    Insulation,
    Leaf,
    Move,
    Path,
    Plan,
    Profile,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.plan.limits import Bounds
from console.plan.needs import legs_of
from console.plan.outline import title_of
from console.plan.timetable import Timetable
from console.preflight.equipment import equipment_obstacles
from console.preflight.metrology import accuracy_obstacles, calibration_obstacles
from console.preflight.obstacle import Obstacle, Severity, blocks
from console.preflight.reach import reach_obstacles
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo

Leg = Sequence[tuple[Path, Leaf]]

_LONGEST_S = 100 * 365 * 86_400.0
"""Longer than any calibration lasts, but short enough that the date does not overflow."""


def needs_attendance(plan: Plan, bench: BenchInfo) -> bool:
    risky = any(step.abuse or _charges(step) for _, step in plan.leaves())
    return risky and not (bench.watchdog or bench.hardware_cut_off)


def _charges(step: Leaf) -> bool:
    match step:
        case Charge():
            return True
        case Profile():
            return any(row.level > 0 for row in step.segments)
        case Discharge() | Short() | Insulation() | Rest() | Hold() | Evacuate() | Move():
            return False
        case Shock() | Vibrate() | Drop() | Crush() | Clerical():
            return False
        case _:
            assert_never(step)


def preflight(
    plan: Plan,
    specimen: Specimen,
    bench: BenchInfo,
    others: Sequence[BenchInfo] = (),
    *,
    today: date | None = None,
    delay_s: float = 0.0,
) -> list[Obstacle]:
    """Lists every obstacle, the most severe first. After a move, it lists those of the most suitable bench."""
    found = [
        Obstacle(Severity.DEVIATION, f"{known.what}: {known.actual}, but must be {known.required}.", "")
        for known in plan.departures
    ]
    found += [
        blocks(
            f"{bench.name} is {bench.kind}, and {other.name} is {other.kind}.",
            "Use benches of one kind.",
        )
        for other in others
        if other.kind is not bench.kind
    ]
    timetable = Timetable(plan, specimen)
    for number, leg in enumerate(legs_of(plan)):
        last_day = _day_after(today, delay_s + _end_s(timetable, leg))
        candidates = [bench, *others] if number else [bench]
        tried = [(each, _obstacles(plan, specimen, leg, each, last_day)) for each in candidates]
        best, obstacles = min(tried, key=lambda pair: _counts_by_severity(pair[1]))
        found += [_after_move(obstacle, leg, best, others) if number else obstacle for obstacle in obstacles]
    return in_order(found)


def leg_obstacles(
    plan: Plan, specimen: Specimen, leg: Leg, bench: BenchInfo, *, today: date | None = None
) -> list[Obstacle]:
    """Lists the obstacles for one of `legs_of(plan)` that is about to begin on this bench."""
    timetable = Timetable(plan, specimen)
    lasts_s = _end_s(timetable, leg) - timetable.slots[leg[0][0]].start_s
    return _obstacles(plan, specimen, leg, bench, _day_after(today, lasts_s))


def _obstacles(plan: Plan, specimen: Specimen, leg: Leg, bench: BenchInfo, last_day: date) -> list[Obstacle]:
    steps = [step for _, step in leg]
    return in_order(
        [
            *equipment_obstacles(plan, steps, bench),
            *_beyond_reach(plan, specimen, leg, bench),
            *accuracy_obstacles(plan, specimen, steps, bench),
            *calibration_obstacles(plan, steps, bench, last_day),
        ]
    )


def _beyond_reach(plan: Plan, specimen: Specimen, leg: Leg, bench: BenchInfo) -> Iterator[Obstacle]:
    lifted = set(plan.lifted_at(leg[0][0]))
    for _, step in leg:
        lifted.update(step.lifts)
        yield from reach_obstacles(step, specimen, bench, Bounds(bench.limits, specimen, lifted))


def _end_s(timetable: Timetable, leg: Leg) -> float:
    """A leg that ends inside a block or a repeat is taken to last until that is over."""
    return sum(timetable.slots[leg[-1][0][:1]])


def _day_after(today: date | None, after_s: float) -> date:
    start = datetime.now() if today is None else datetime.combine(today, time())
    return (start + timedelta(seconds=min(after_s, _LONGEST_S))).date()


def _counts_by_severity(obstacles: Sequence[Obstacle]) -> list[int]:
    return [sum(found.severity is severity for found in obstacles) for severity in Severity]


def _after_move(obstacle: Obstacle, leg: Leg, bench: BenchInfo, others: Sequence[BenchInfo]) -> Obstacle:
    if obstacle.severity is not Severity.BLOCKS:
        return obstacle
    move = f"“{title_of(leg[0][1])}”"
    if others:
        fix = f"{obstacle.fix} This is on {bench.name}, the best of the benches from {move} on."
    else:
        fix = f"{obstacle.fix} Or add another bench, to which the run moves at {move}."
    return replace(obstacle, fix=fix)


def in_order(obstacles: Iterable[Obstacle]) -> list[Obstacle]:
    """Sorts obstacles by severity, and keeps each problem and each departure only once."""
    first: dict[object, Obstacle] = {}
    for found in obstacles:
        first.setdefault(found.departure or found.problem, found)
    return sorted(first.values(), key=lambda found: list(Severity).index(found.severity))
