"""How long a plan will take, and when it needs the operator."""

from collections.abc import Sequence
from typing import NamedTuple, assert_never

from console.plan import (
    Block,
    Check,
    Checklist,
    Clerical,
    Confirm,
    Crush,
    Drive,
    Drop,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Keep,
    Leaf,
    Measure,
    Move,
    Path,
    Plan,
    Profile,
    Repeat,
    Rest,
    Shock,
    Short,
    Step,
    Subject,
    Vibrate,
)
from console.plan.caps import HOUR_S, typical_current_a
from console.specimens.specimen import Specimen

_PROMPT_S = 60.0
_CHANGE_OF_TEMPERATURE_S = 1200.0
_CRUSH_TRAVEL_M = 0.02
"""Assumed where the plan does not say how far the press will go."""


class Slot(NamedTuple):
    start_s: float
    """The start of its first cycle."""
    duration_s: float
    """The time of all its own cycles, within one cycle of the repeats around it."""


def needs_operator(step: Leaf) -> bool:
    match step:
        case Hold():
            return step.by_moving
        case Check() | Keep() | Drive() | Profile() | Short() | Rest() | Evacuate():
            return False
        case Clerical() | Move() | Shock() | Vibrate() | Drop() | Crush() | Insulation():
            return True
        case _:
            assert_never(step)


class Timetable:
    """An estimate. It assumes that the specimen starts full and has its rated capacity.

    A repeat that can end early is counted for its expected cycles.
    """

    def __init__(self, plan: Plan, specimen: Specimen) -> None:
        self._plan = plan
        self._specimen = specimen
        self._held_ah = specimen.rated_capacity_ah
        self.slots: dict[Path, Slot] = {}
        self.expected_s = self._lay_out(plan.steps, (), 0.0)

    @property
    def operator_needed(self) -> list[tuple[float, Leaf]]:
        """Each step that needs the operator, with its time from the start."""
        return [(self.slots[path].start_s, step) for path, step in self._plan.leaves() if needs_operator(step)]

    def after(self, path: Path, cycles: Sequence[int]) -> float:
        """The time that is left once this step has ended."""
        elapsed_s = sum(self.slots[path])
        enclosing = [(path[:depth], self._plan.step_at(path[:depth])) for depth in range(1, len(path))]
        repeats = [(place, step) for place, step in enclosing if isinstance(step, Repeat)]
        for (place, repeat), cycle in zip(repeats, cycles, strict=True):
            expected = repeat.expected_cycles
            elapsed_s += (min(cycle, expected) - 1) * self.slots[place].duration_s / expected
        return max(0.0, self.expected_s - elapsed_s)

    def _lay_out(self, steps: Sequence[Step], parent: Path, start_s: float) -> float:
        now_s = start_s
        for index, step in enumerate(steps):
            path = (*parent, index)
            if isinstance(step, Block | Repeat):
                cycles = step.expected_cycles if isinstance(step, Repeat) else 1
                duration_s = cycles * self._lay_out(step.steps, path, now_s)
            else:
                duration_s = self._duration_s(step)
            self.slots[path] = Slot(now_s, duration_s)
            now_s += duration_s
        return now_s - start_s

    def _duration_s(self, step: Leaf) -> float:
        match step:
            case Drive() | Profile():
                return self._drive_s(step)
            case Rest() | Short():
                return step.until.duration_s or HOUR_S
            case Hold():
                soak_s = HOUR_S if step.timed_from is Subject.SPECIMEN else 0.0
                return _CHANGE_OF_TEMPERATURE_S + soak_s + step.duration_s
            case Evacuate() | Insulation():
                return _PROMPT_S + step.duration_s
            case Vibrate():
                return 2 * _PROMPT_S + step.sweeps * step.sweep_s
            case Crush():
                pressing_s = (step.travel_m or _CRUSH_TRAVEL_M) / step.speed_m_per_s
                return 2 * _PROMPT_S + min(pressing_s, step.within_s or pressing_s)
            case Shock():
                return _PROMPT_S * len(step.shocks)
            case Drop():
                return _PROMPT_S * step.drops
            case Checklist():
                return _PROMPT_S * len(step.items)
            case Check() | Keep():
                return 0.0
            case Confirm() | Measure() | Findings() | Move():
                return _PROMPT_S
            case _:
                assert_never(step)

    def _drive_s(self, step: Drive | Profile) -> float:
        rated_ah = self._specimen.rated_capacity_ah
        current_a = typical_current_a(step, self._specimen)
        amounts_ah = [step.until.charge_ah, step.until.duration_s and step.until.duration_s * current_a / HOUR_S]
        if step.until.given() - {"duration_s", "charge_ah"}:
            room_ah = rated_ah - self._held_ah if step.sign > 0 else self._held_ah
            amounts_ah.append(max(room_ah, 0.05 * rated_ah))
        if step.until.share:
            amounts_ah.append(step.until.share.amount_fraction * rated_ah)
        moved_ah = min(amount for amount in amounts_ah if amount)
        self._held_ah = min(rated_ah, max(0.0, self._held_ah + step.sign * moved_ah))
        return HOUR_S * moved_ah / current_a
