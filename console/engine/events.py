"""The events that a run sends to its front ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from console.engine.prompts import Prompt
from console.plan import Path
from console.records.entries import Entry
from console.records.record import Sample
from instruments.roles import Signal


@dataclass(frozen=True)
class PromptClosed:
    id: int


Event = Sample | Entry | Prompt | PromptClosed
"""A `Prompt` is sent when it opens. Several can be open at once."""

Listener = Callable[[Event], None]
"""Called on the event loop, up to tens of thousands of times a second on the simulator: note the event and return."""


@dataclass(frozen=True)
class Progress:
    """The progress of a run. Front ends ask for it when they redraw."""

    t_s: float
    remaining_s: float
    """An estimate for the whole run."""
    path: Path | None = None
    """None before the first step and after the last."""
    cycles: tuple[int, ...] = ()
    step_fraction: float | None = None
    step_remaining_s: float | None = None
    status: str = ""
    """One line on how far the step has come: "2.80 Ah of 6.50 Ah"."""
    charge_ah: float | None = None
    """The charge moved in this step."""
    bands: Mapping[Signal, tuple[float, float]] = field(default_factory=dict)
    in_tolerance: bool | None = None
    """Whether the latest sample is in tolerance. None while nothing is required or the current is settling."""
    energised: bool = False
    hot: bool = False
    """The case can burn a hand."""
    paused: bool = False
