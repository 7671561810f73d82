"""What really happened in an exercise, which may differ from its record."""

from dataclasses import dataclass, field
from typing import NamedTuple

from console.engine.prompts import Prompt
from console.files import format_quantity
from console.plan.hazards import Hazard
from instruments.simulator.faults import Fault

RESPOND_WITHIN_S = 60.0
"""The time allowed to respond to an alarm or a fault that is not dangerous."""


class Dial(NamedTuple):
    key: str
    label: str
    value: float
    unit: str | None
    as_set: bool = True
    """False where the scenario has the rig miss its setting."""

    def text(self, value: float | None = None) -> str:
        """Formats the dial's own value, or another value, as the dial would show it."""
        value = self.value if value is None else value
        return format_quantity(value, self.unit, 4) if self.unit else f"{value:g}"


@dataclass
class Asked:
    prompt: Prompt
    t_s: float
    dials: tuple[Dial, ...]
    answer_seq: int | None = None
    """The number of the entry that answered it."""
    still_reversed: bool = False
    """The leads were the wrong way round when it was answered."""

    @property
    def rig_missed(self) -> bool:
        return not all(dial.as_set for dial in self.dials)


class Handling(NamedTuple):
    """The trainee touched a sensor or the leads."""

    t_s: float
    fault: Fault
    needed: bool
    live: bool


@dataclass
class Truth:
    """What the simulator did and what was asked. All times are run times."""

    signs: dict[Hazard, float] = field(default_factory=dict)
    faults: dict[Fault, float] = field(default_factory=dict)
    asked: list[Asked] = field(default_factory=list)
    handlings: list[Handling] = field(default_factory=list)
    power_cut_s: float | None = None
