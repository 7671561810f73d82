"""Figures that the parties may agree to make harsher, and never milder."""

import math
from collections.abc import Sequence

from pydantic import Field, PositiveFloat

from console.errors import InputError, Problem
from console.files import format_quantity
from console.plan import Breakpoint
from console.standards.procedure import Options

_AGREED = "Only harsher than the standard's"
_AMPLITUDE_M = 0.0008


def harsher(key: str, agreed: float | None, standard: float, unit: str | None = None, sign: int = 1) -> float:
    """The agreed figure if there is one. A negative `sign` says that lower is harsher."""
    if agreed is None:
        return standard
    if sign * (agreed - standard) < -1e-9 * abs(standard):
        bound = format_quantity(standard, unit) if unit else f"{standard:g}"
        fix = f"must be at {'least' if sign > 0 else 'most'} {bound}, since a milder test cannot be agreed"
        raise InputError(f"The option `{key}` {fix}.", [Problem(key, fix)])
    return agreed


class ChamberOptions(Options):
    several_chambers: bool = Field(
        default=False, description="The operator moves the specimen between chambers that are already at temperature"
    )


class CyclingOptions(ChamberOptions):
    hot_c: float | None = Field(default=None, description=_AGREED)
    cold_c: float | None = Field(default=None, description=_AGREED)
    dwell_s: PositiveFloat | None = Field(default=None, description=_AGREED)
    cycles: int | None = Field(default=None, le=1000, description=_AGREED)


class SweepOptions(Options):
    level_fraction: float | None = Field(
        default=None, description="A share of the standard's accelerations; 100 % or more"
    )
    top_frequency_hz: PositiveFloat | None = Field(default=None, description=_AGREED)


def harsher_sweep(points: Sequence[tuple[float, float]], options: SweepOptions | None = None) -> tuple[Breakpoint, ...]:
    """The sweep with the agreed changes. `points` are the standard's frequencies in Hz and accelerations in m/s²."""
    options = options or SweepOptions()
    level = harsher("level", options.level_fraction, 1.0, "fraction")
    top = (harsher("top_frequency", options.top_frequency_hz, points[-1][0], "hz"), points[-1][1])
    return tuple(
        Breakpoint(frequency_hz=hertz, acceleration_m_per_s2=level * acceleration)
        for hertz, acceleration in (*points[:-1], top)
    )


def amplitude_limited(start_m_per_s2: float, top_m_per_s2: float) -> list[tuple[float, float]]:
    """7 Hz to 200 Hz: one level up to 18 Hz, then an amplitude of 0.8 mm until the top level is reached."""
    crossover_hz = math.sqrt(top_m_per_s2 / _AMPLITUDE_M) / math.tau
    # 0.8 mm at 18 Hz is 10.2 m/s², a small step up from the level before it.
    stepped = (18.1, _AMPLITUDE_M * (math.tau * 18.1) ** 2)
    return [(7, start_m_per_s2), (18, start_m_per_s2), stepped, (crossover_hz, top_m_per_s2), (200, top_m_per_s2)]
