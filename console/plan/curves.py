"""Lines to draw: a step's required pulse, sweep or profile, and a run's series of results."""

import math
from dataclasses import dataclass
from itertools import accumulate
from typing import assert_never

from console.plan.steps import Block, Repeat, Step
from console.plan.steps.clerical import Clerical
from console.plan.steps.electrical import Drive, Insulation, Profile, Short
from console.plan.steps.environment import Evacuate, Hold, Move, Rest
from console.plan.steps.mechanical import Crush, Drop, Shock, Vibrate


@dataclass(frozen=True)
class Curve:
    """Points joined by straight lines. The labels name the units that the numbers are in."""

    title: str
    x_label: str
    y_label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    logarithmic: bool = False
    """Both axes are logarithmic."""


def required_curve(step: Step) -> Curve | None:
    match step:
        case Shock():
            peak, length_ms = step.acceleration_m_per_s2, 1000 * step.duration_s
            if step.shape == "mean":
                title, x, y = "Least mean acceleration", [0, 0, length_ms, length_ms], [0, peak, peak, 0]
            else:
                title, x = "Required pulse", [length_ms * part / 40 for part in range(41)]
                y = [peak * math.sin(math.pi * part / 40) for part in range(41)]
            return Curve(title, "Time / ms", "Acceleration / m/s²", tuple(x), tuple(y))
        case Vibrate():
            hertz, levels = zip(*((at.frequency_hz, at.acceleration_m_per_s2) for at in step.profile), strict=True)
            return Curve("Required sweep", "Frequency / Hz", "Acceleration / m/s²", hertz, levels, logarithmic=True)
        case Profile():
            edges_s = [0.0, *accumulate(segment.duration_s for segment in step.segments)]
            times_s = tuple(edge for edge in edges_s for _ in range(2))[1:-1]
            levels = tuple(segment.level for segment in step.segments for _ in range(2))
            return Curve(
                "Required profile", "Time / s", "Power / W" if step.of_power else "Current / A", times_s, levels
            )
        case Drive() | Short() | Insulation() | Rest() | Hold() | Evacuate() | Move() | Drop() | Crush():
            return None
        case Clerical() | Block() | Repeat():
            return None
        case _:
            assert_never(step)
