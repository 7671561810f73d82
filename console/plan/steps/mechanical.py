"""Mechanical abuses. All but the crush are done on a rig with its own controller, and their values are entered."""

from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from console.plan.conditions import Band
from console.plan.steps.action import Action
from console.specimens.specimen import Cap
from instruments.model import Model

GN_M_PER_S2 = 9.80665


class Shock(Action):
    kind: Literal["shock"] = "shock"
    abuse: Literal[True] = True
    shape: Literal["half-sine", "mean"] = "half-sine"
    """A half-sine's peak and length, or the mean over the first `duration` of any pulse."""
    acceleration_m_per_s2: PositiveFloat
    duration_s: PositiveFloat
    directions: tuple[str, ...] = Field(min_length=1, max_length=12)
    each: int = Field(default=1, ge=1, le=100)
    equal_within_fraction: float | None = Field(default=None, gt=0, le=1)
    """The strongest shock may exceed the weakest by this share."""

    @property
    def shocks(self) -> list[str]:
        """The direction of each shock, in order."""
        return [direction for direction in self.directions for _ in range(self.each)]


class Breakpoint(Model):
    frequency_hz: PositiveFloat
    acceleration_m_per_s2: PositiveFloat


class Vibrate(Action):
    """Logarithmic sine sweeps, up and back. Breakpoints are joined by straight lines on log-log axes."""

    kind: Literal["vibration"] = "vibration"
    abuse: Literal[True] = True
    axis: str
    profile: tuple[Breakpoint, ...] = Field(min_length=2, max_length=20)
    sweep_s: PositiveFloat
    sweeps: int = Field(ge=1, le=10_000)

    @model_validator(mode="after")
    def _rises(self) -> Self:
        frequencies = [point.frequency_hz for point in self.profile]
        if frequencies != sorted(set(frequencies)):
            raise ValueError("give the profile's frequencies in rising order")
        return self


class Drop(Action):
    kind: Literal["drop"] = "drop"
    abuse: Literal[True] = True
    height_m: PositiveFloat
    tolerance_m: PositiveFloat | None = None
    """Without one, the height is a minimum."""
    drops: int = Field(default=1, ge=1, le=100)
    orientation: str


class Crush(Action):
    """The press is released on the force, the deformation or the voltage drop, whichever comes first."""

    kind: Literal["crush"] = "crush"
    abuse: Literal[True] = True
    speed_m_per_s: PositiveFloat
    """What the press is set to."""
    max_speed_m_per_s: PositiveFloat | None = None
    force_n: PositiveFloat
    force_band_n: Band | None = None
    """Where the peak must lie, if the force ends the step."""
    within_s: PositiveFloat | None = None
    hold_s: Band | None = None
    deformation_fraction: float | None = Field(default=None, gt=0, le=1)
    dimension_m: PositiveFloat | None = None
    """Across the specimen, in the direction of the press. By default the result `crush_dimension_m`."""
    voltage_drop_fraction: float | None = Field(default=None, gt=0, lt=1)
    cap: Cap = Cap()
    interval_s: float | None = Field(default=0.1, ge=0.1, le=1)

    @property
    def travel_m(self) -> float | None:
        return self.deformation_fraction and self.dimension_m and self.deformation_fraction * self.dimension_m
