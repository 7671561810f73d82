"""Adds what every lab procedure must have: set-up, the safety check before any abuse, and findings."""

import math
from collections.abc import Sequence
from typing import assert_never

from console.plan import (
    Block,
    Charge,
    Clerical,
    Confirm,
    Crush,
    Discharge,
    Drive,
    Drop,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Leaf,
    Move,
    Path,
    Profile,
    Repeat,
    Rest,
    Shock,
    Short,
    Step,
    Vibrate,
)
from console.plan.caps import HOUR_S, typical_current_a
from console.plan.plan import leaves
from console.specimens.specimen import Specimen
from console.standards import blocks

_DEEP_DISCHARGE_FRACTION = 0.5
"""A share of the nominal voltage that is below the final voltage of every chemistry."""
_UNDECLARED_MAX_C = 45.0


def with_safeguards(steps: Sequence[Step], specimen: Specimen) -> list[Step]:
    overdrawn = _ChargeCount(steps, specimen).overdrawn
    marked = _with_safety_check(_with_abuses(steps, (), specimen, overdrawn), specimen)
    first = next((step for _, step in leaves(steps) if _is_handling(step)), None)
    opening = [] if first is None or isinstance(first, Confirm | Move) else [blocks.set_up()]
    closing = [] if isinstance(steps[-1], Findings) else [Findings()]
    return [*opening, *marked, *closing]


def _is_handling(step: Leaf) -> bool:
    return isinstance(step, Confirm) or not isinstance(step, Clerical)


def _with_abuses(steps: Sequence[Step], parent: Path, specimen: Specimen, overdrawn: set[Path]) -> list[Step]:
    marked: list[Step] = []
    for index, step in enumerate(steps):
        path = (*parent, index)
        if isinstance(step, Block | Repeat):
            marked.append(step.model_copy(update={"steps": tuple(_with_abuses(step.steps, path, specimen, overdrawn))}))
        else:
            marked.append(
                step.model_copy(update={"abuse": True}) if path in overdrawn or _harms(step, specimen) else step
            )
    return marked


def _harms(step: Leaf, specimen: Specimen) -> bool:
    """Whether a step is an abuse, whatever the file says. A step that lifts a limit is already marked as one."""
    declared = specimen.declared
    match step:
        case Discharge() | Profile():
            floor_v = _floor_v(step)
            return floor_v is not None and floor_v < _DEEP_DISCHARGE_FRACTION * specimen.nominal_voltage_v
        case Hold():
            return sum(step.temperature_c) / 2 > (declared.max_temperature_c or _UNDECLARED_MAX_C)
        case Short() | Evacuate() | Shock() | Vibrate() | Drop() | Crush():
            return True
        case Charge() | Insulation() | Rest() | Move() | Clerical():
            return False
        case _:
            assert_never(step)


def _floor_v(step: Discharge | Profile) -> float | None:
    floors = (step.until.voltage_v, step.voltage_v if isinstance(step, Drive) else None)
    return max((floor for floor in floors if floor is not None), default=None)


class _ChargeCount:
    """Finds the discharges that no voltage stops, and that may take more than is left of a full specimen."""

    def __init__(self, steps: Sequence[Step], specimen: Specimen) -> None:
        self._specimen = specimen
        self.overdrawn: set[Path] = set()
        if any(isinstance(step, Discharge | Profile) and _floor_v(step) is None for _, step in leaves(steps)):
            self._through(steps, (), specimen.rated_capacity_ah)

    def _through(self, steps: Sequence[Step], parent: Path, held_ah: float) -> float:
        for index, step in enumerate(steps):
            held_ah = self._after(step, (*parent, index), held_ah)
        return held_ah

    def _after(self, step: Step, path: Path, held_ah: float) -> float:
        """The charge that is left after this step."""
        match step:
            case Repeat():
                for _ in range(step.times):
                    before_ah, held_ah = held_ah, self._through(step.steps, path, held_ah)
                    if held_ah >= before_ah:
                        break
                return held_ah
            case Block():
                after_ah = self._through(step.steps, path, held_ah)
                return min(held_ah, after_ah) if step.when else after_ah
            case Charge():
                return min(self._specimen.rated_capacity_ah, held_ah + self._most_ah(step))
            case Discharge() | Profile():
                if _floor_v(step) is None and self._most_ah(step) > held_ah * (1 + 1e-9):
                    self.overdrawn.add(path)
                return max(0.0, held_ah - self._most_ah(step))
            case Short():
                return held_ah  # It is an abuse itself, so the safety check comes before any later discharge.
            case (
                Insulation()
                | Rest()
                | Hold()
                | Evacuate()
                | Move()
                | Shock()
                | Vibrate()
                | Drop()
                | Crush()
                | Clerical()
            ):
                return held_ah
            case _:
                assert_never(step)

    def _most_ah(self, step: Drive | Profile) -> float:
        until, specimen = step.until, self._specimen
        amounts = (
            until.charge_ah,
            until.energy_wh and until.energy_wh / specimen.nominal_voltage_v,
            until.share and until.share.amount_fraction * specimen.rated_capacity_ah,
            until.duration_s and until.duration_s * typical_current_a(step, specimen) / HOUR_S,
        )
        return min((amount for amount in amounts if amount), default=math.inf)


def _with_safety_check(steps: list[Step], specimen: Specimen) -> list[Step]:
    """Adds the safety check, unless the file has a prompt with all the same items that cannot be skipped."""
    check = blocks.confirm_safety(specimen)
    for path, step in leaves(steps):
        asks_all = isinstance(step, Confirm) and step.safety and set(check.items) <= set(step.items)
        if asks_all and not _may_be_skipped(steps, path):
            break
        if step.abuse:
            return [*steps[: path[0]], check, *steps[path[0] :]]
    return steps


def _may_be_skipped(steps: Sequence[Step], path: Path) -> bool:
    step = steps[path[0]]
    return isinstance(step, Block | Repeat) and (
        bool(isinstance(step, Block) and step.when) or _may_be_skipped(step.steps, path[1:])
    )
