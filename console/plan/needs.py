"""What a plan needs from a bench."""

from collections.abc import Iterable
from typing import NamedTuple, assert_never

from console.plan.plan import Path, Plan
from console.plan.steps import Leaf
from console.plan.steps.clerical import Clerical
from console.plan.steps.electrical import Drive, Insulation, Profile, Short
from console.plan.steps.environment import Evacuate, Hold, Move, Rest, Subject
from console.plan.steps.mechanical import Crush, Drop, Shock, Vibrate
from instruments.bench import BenchInfo
from instruments.roles import Role, Signal

_ELECTRICAL = (Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE)


class Needs(NamedTuple):
    roles: frozenset[Role]
    signals: frozenset[Signal]
    """Each must be measured, or entered by hand on a schedule."""


def needs_of(step: Leaf) -> Needs:
    """A crush needs no force or displacement channel: without them, the operator enters what the press showed."""
    roles: list[Role] = []
    signals = list(step.requires.bands())
    match step:
        case Drive() | Profile():
            roles, signals = [Role.POWER], [*signals, *_ELECTRICAL]
        case Short():
            roles, signals = [Role.SHORT], [*signals, *_ELECTRICAL]
        case Insulation():
            roles = [Role.INSULATION]
        case Hold():
            roles = [] if step.by_moving else [Role.CHAMBER]
            signals += [Signal.CHAMBER, *([Signal.TEMPERATURE] if step.timed_from is Subject.SPECIMEN else [])]
        case Evacuate():
            roles, signals = [Role.VACUUM], [*signals, Signal.PRESSURE]
        case Crush():
            roles, signals = [Role.PRESS], [*signals, *([Signal.VOLTAGE] if step.voltage_drop_fraction else [])]
        case Rest():
            if step.then_within_c or step.until.given() != {"duration_s"}:
                signals.append(Signal.TEMPERATURE)
        case Shock() | Vibrate() | Drop() | Move() | Clerical():
            pass
        case _:
            assert_never(step)
    return Needs(frozenset(roles), frozenset(signals))


def legs_of(plan: Plan) -> list[list[tuple[Path, Leaf]]]:
    """The parts of a plan that each need one bench. All but the first begin with a move."""
    legs: list[list[tuple[Path, Leaf]]] = [[]]
    for path, step in plan.leaves():
        if isinstance(step, Move) and legs[-1]:
            legs.append([])
        legs[-1].append((path, step))
    return legs


def measures_the_room(benches: Iterable[BenchInfo]) -> bool:
    return all(Signal.AMBIENT in bench.channels for bench in benches)


def attests_the_room(plan: Plan, benches: Iterable[BenchInfo]) -> bool:
    """Whether the operator must attest the ambient. Where every step is clerical, no sensor is judged either."""
    acts = any(not isinstance(step, Clerical | Move) for _, step in plan.leaves())
    return bool(plan.ambient_c) and acts and not measures_the_room(benches)
