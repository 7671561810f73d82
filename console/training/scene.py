"""What someone who looks into the test cell sees."""

from dataclasses import dataclass
from enum import StrEnum
from typing import assert_never

from console.files import format_quantity
from console.plan import (
    Clerical,
    Crush,
    Drive,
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
from console.plan.hazards import Hazard
from instruments.simulator import Simulation


class Rig(StrEnum):
    BENCH = "bench"
    CHAMBER = "climate chamber"
    VACUUM = "vacuum chamber"
    PRESS = "press"
    SHAKER = "shaker"
    SHOCK = "shock table"
    DROP = "drop rig"


@dataclass(frozen=True)
class Scene:
    rig: Rig = Rig.BENCH
    label: str = ""
    """The text on the specimen."""
    cells: int = 1
    signs: frozenset[Hazard] = frozenset()
    wired: bool = True
    reversed_leads: bool = False
    sensor_off: bool = False
    current_a: float = 0.0
    moving: bool = False
    """The rig is shaking, striking or dropping it."""
    strain: float = 0.0
    """How far the press has gone, as a share of the specimen's thickness."""
    display: str = ""
    """The text on the rig's own controller."""
    dark: bool = False


def rig_at(plan: Plan, path: Path) -> Rig:
    """The specimen stays on a rig until a step moves it."""
    rig, steps = Rig.BENCH, list(plan.leaves())
    for index, (place, step) in enumerate(steps):
        if place > path:
            break
        if isinstance(step, Move):
            coming = next((later for _, later in steps[index + 1 :] if not isinstance(later, Clerical)), step)
            rig = _rig_of(coming) or Rig.BENCH
        else:
            rig = _rig_of(step) or rig
    return rig


def _rig_of(step: Leaf) -> Rig | None:
    """The rig that a step needs, or None if it can be done anywhere."""
    match step:
        case Hold():
            return Rig.CHAMBER
        case Evacuate():
            return Rig.VACUUM
        case Crush():
            return Rig.PRESS
        case Vibrate():
            return Rig.SHAKER
        case Shock():
            return Rig.SHOCK
        case Drop():
            return Rig.DROP
        case Drive() | Profile() | Short() | Insulation() | Rest() | Move() | Clerical():
            return None
        case _:
            assert_never(step)


def display_of(rig: Rig, simulation: Simulation, now: float) -> str:
    """`now` is the simulation's clock."""
    if rig is Rig.CHAMBER:
        air_c = simulation.chamber.air_at(now)
        return f"{format_quantity(air_c, 'c')}   {60 * (simulation.chamber.air_at(now + 1) - air_c):+z.1f} K/min"
    if rig is Rig.VACUUM:
        return format_quantity(simulation.vacuum.pressure_pa, "pa")
    return f"{simulation.press.force_n / 1000:.2f} kN" if rig is Rig.PRESS else ""
