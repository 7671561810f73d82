"""The vocabulary of steps that plans are made of."""

from typing import Annotated, Literal

from pydantic import Field

from console.plan.conditions import Criterion
from console.plan.steps.clerical import Check, Checklist, Confirm, Findings, Keep, Measure
from console.plan.steps.electrical import Charge, Discharge, Insulation, Profile, Short
from console.plan.steps.environment import Evacuate, Hold, Move, Rest
from console.plan.steps.mechanical import Crush, Drop, Shock, Vibrate
from instruments.model import Model

MAX_REPEATS = 10_000


class Block(Model):
    kind: Literal["block"] = "block"
    title: str
    clause: str = ""
    steps: tuple["Step", ...] = Field(min_length=1)
    when: tuple[Criterion, ...] = ()
    """It is left out unless all of these are met."""
    preparation: bool = False
    """Where the run goes back to if a rest's window is missed."""


class Repeat(Model):
    kind: Literal["repeat"] = "repeat"
    title: str = ""
    clause: str = ""
    steps: tuple["Step", ...] = Field(min_length=1)
    times: int = Field(ge=1, le=MAX_REPEATS)
    until: Criterion | None = None
    """It is checked after each cycle, and ends the repeat early once it is met."""
    expected_times: int | None = Field(default=None, ge=1, le=MAX_REPEATS)
    """How many cycles the timetable assumes for a repeat that can end early. By default, `times`."""

    @property
    def expected_cycles(self) -> int:
        return min(self.expected_times or self.times, self.times) if self.until else self.times


Leaf = (
    Charge
    | Discharge
    | Profile
    | Short
    | Insulation
    | Rest
    | Hold
    | Evacuate
    | Move
    | Shock
    | Vibrate
    | Drop
    | Crush
    | Confirm
    | Measure
    | Checklist
    | Findings
    | Check
    | Keep
)
Group = Block | Repeat
Step = Annotated[Leaf | Group, Field(discriminator="kind")]
