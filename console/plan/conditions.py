"""How a step ends, what must hold while it lasts, and what its results must reach."""

import math
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PositiveFloat, model_validator

from console.specimens.specimen import Guard
from instruments.model import Model
from instruments.roles import Signal


def _in_order(band: tuple[float, float]) -> tuple[float, float]:
    if band[0] > band[1]:
        raise ValueError("give the lower value first")
    return band


Band = Annotated[tuple[float, float], AfterValidator(_in_order)]
Results = Mapping[str, Sequence[float]]
"""Every value that each named result has had, oldest first."""


def around(centre: float, margin: float) -> tuple[float, float]:
    return (centre - margin, centre + margin)


def latest(results: Results, name: str | None) -> float | None:
    values = results.get(name or "")
    return values[-1] if values and not math.isnan(values[-1]) else None


class Limit(StrEnum):
    """A declared maximum of the specimen, which an abuse may have to exceed."""

    VOLTAGE = "voltage"
    CURRENT = "current"
    TEMPERATURE = "temperature"


class End(StrEnum):
    """Why a step ended."""

    DURATION = "duration"
    VOLTAGE = "voltage"
    CURRENT = "current"
    CHARGE = "charge"
    ENERGY = "energy"
    VOLTAGE_DROP = "voltage-drop"
    TEMPERATURE_RATE = "temperature-rate"
    PROTECTION = "protection"
    POWER = "power"
    COOLED = "cooled"
    STEADY = "steady"
    AMBIENT = "ambient"
    STAYED = "stayed"
    """A short circuit was kept on after its current had collapsed."""
    FORCE = "force"
    DEFORMATION = "deformation"
    DONE = "done"
    """A step with no end conditions, such as a prompt, was carried out."""
    CAP = "cap"
    STOPPED = "stopped"
    NO_EVIDENCE = "no-evidence"
    """An imported log does not show this step."""


class Steady(Model):
    """The specimen's temperature varies by less than this over a whole window."""

    change_k: PositiveFloat
    window_s: PositiveFloat


class Share(Model):
    """A share of an earlier result, whose name ends in `_Ah` or `_Wh`."""

    result: str = Field(pattern=r"_(Ah|Wh)$")
    amount_fraction: PositiveFloat


class Until(Model):
    """End conditions. The first one met wins."""

    duration_s: PositiveFloat | None = None
    voltage_v: float | None = None
    """It is reached from below in a charge, from above in a discharge."""
    current_a: PositiveFloat | None = None
    """The current has tapered to this while the voltage is held."""
    charge_ah: PositiveFloat | None = None
    energy_wh: PositiveFloat | None = None
    share: Share | None = None
    voltage_drop_v: PositiveFloat | None = None
    temperature_rate_k_per_s: PositiveFloat | None = None
    protection: Guard | None = None
    """The battery interrupts or limits the current, and the operator confirms that this was why."""
    power_not_held: bool = False
    cooled_fraction: float | None = Field(default=None, gt=0, lt=1)
    """The temperature has fallen by this share of its peak rise since the abuse began."""
    steady: Steady | None = None
    ambient_within_k: PositiveFloat | None = None
    """The specimen is this near the measured ambient, and not warming."""

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if not self.given():
            raise ValueError('needs at least one way to end, such as duration = "3 h"')
        return self

    def given(self) -> set[str]:
        return {name for name, value in self if value is not None and value is not False}


class Requires(Model):
    """Bands that must hold throughout a step, in addition to those that follow from its own figures."""

    voltage_v: Band | None = None
    current_a: Band | None = None
    temperature_c: Band | None = None
    ambient_c: Band | None = None
    chamber_c: Band | None = None
    pressure_pa: Band | None = None

    def bands(self) -> dict[Signal, tuple[float, float]]:
        return {Signal(name): band for name, band in self if band is not None}


class Criterion(Model):
    """A mark that the latest value of a result must reach, in the unit that ends the result's name."""

    result: str
    at_least: float | None = None
    at_most: float | None = None
    of: str | None = None
    """Another result. The marks are then multiples of its latest value."""
    significant_figures: int | None = Field(default=None, ge=1, le=12)
    title: str = ""
    clause: str = ""
    or_unrounded: bool = False
    """A value that meets the mark as it was measured is not rounded into a miss."""
    doubt_per_k: float | None = Field(default=None, gt=0, le=0.02)
    """For a capacity with no λ: the run is incomplete if a correction of this size could change the outcome."""

    @model_validator(mode="after")
    def _has_a_mark(self) -> Self:
        if self.at_least is None and self.at_most is None:
            raise ValueError("needs at_least or at_most")
        return self

    def value(self, results: Results) -> float | None:
        """The value that is judged."""
        value = latest(results, self.result)
        if not (value and self.significant_figures):
            return value
        rounded = float(f"{value:.{self.significant_figures}g}")
        spoiled = self.or_unrounded and self.admits(value, results) and not self.admits(rounded, results)
        return value if spoiled else rounded

    def is_met(self, results: Results) -> bool | None:
        """None where a result was never measured."""
        return self.admits(self.value(results), results)

    def admits(self, value: float | None, results: Results) -> bool | None:
        """Compares a value with the marks, and rounds nothing."""
        scale = latest(results, self.of) if self.of else 1.0
        if value is None or scale is None:
            return None
        high_enough = self.at_least is None or value >= self.at_least * scale
        return high_enough and (self.at_most is None or value <= self.at_most * scale)
