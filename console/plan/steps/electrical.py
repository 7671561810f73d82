"""Steps in which current flows, or a voltage is applied."""

from typing import ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from console.plan.conditions import Band, Until
from console.plan.steps.action import Action, refuse_other_ends
from console.specimens.specimen import IGNORE_FIRST_S, Cap
from instruments.model import Model

MAX_SEGMENTS = 10_000

_AMOUNTS = ("duration_s", "voltage_v", "charge_ah", "energy_wh", "share", "power_not_held")


class Energised(Action):
    """A step that moves charge, and so has caps."""

    sign: ClassVar[int] = -1
    """The sign of the current that counts as progress."""

    until: Until
    cap: Cap = Cap()
    """Planning fills in what is left out."""
    charge_result: str | None = None
    energy_result: str | None = None
    time_result: str | None = None
    protection_result: str | None = None
    """1 if the battery's protection ended the step, else 0."""
    adds_to_results: bool = False
    """Its results add to their latest values, as the stages of one charge do."""
    expects_protection: bool = False
    """The specimen declares a protection against this, so the record says whether it acted."""
    must_finish: bool = False
    """A protection that ends it short of its charge is a deviation."""


class Drive(Energised):
    """A constant current or power. Both are magnitudes: the kind of step gives the direction."""

    current_a: PositiveFloat | None = None
    power_w: PositiveFloat | None = None
    voltage_v: float | None = None
    """The source holds this voltage once it is reached."""
    ignore_first_s: float = Field(default=IGNORE_FIRST_S, ge=0)
    """How long −ΔV and the temperature rate are ignored."""
    time_budget_s: PositiveFloat | None = None
    """It also ends when its `time_result`, earlier stages included, comes to this."""
    correction_per_k: float | None = Field(default=None, ge=0, le=0.02)
    """λ, by which the charge result is corrected to 25 °C from the specimen's temperature at the start."""
    up_to_current_a: PositiveFloat | None = None
    """Any current from `current_a` up to this one is right too. The console itself sets `current_a`."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.current_a is None) == (self.power_w is None):
            raise ValueError("needs either a current or a power")
        if self.up_to_current_a and (self.current_a is None or self.up_to_current_a < self.current_a):
            raise ValueError("can have `up_to_current` only with a `current` that is not above it")
        if self.until.current_a is not None and self.voltage_v is None:
            raise ValueError("can end on a current only if it has a voltage to hold; add `voltage`")
        if self.until.power_not_held and self.power_w is None:
            raise ValueError("can end on power_not_held only if it has a power")
        full = ("voltage_drop_v",) if self.sign > 0 else ()
        refuse_other_ends(self.until, *_AMOUNTS, "current_a", "temperature_rate_k_per_s", "protection", *full)
        return self


class Charge(Drive):
    kind: Literal["charge"] = "charge"
    sign: ClassVar[int] = 1


class Discharge(Drive):
    kind: Literal["discharge"] = "discharge"


class Segment(Model):
    """One row of a profile. Unlike a charge or discharge step, it is signed: positive charges."""

    duration_s: float = Field(ge=1.5)
    current_a: float | None = None
    power_w: float | None = None

    @model_validator(mode="after")
    def _has_one_level(self) -> Self:
        if (self.current_a is None) == (self.power_w is None):
            raise ValueError("needs either a current or a power")
        return self

    @property
    def level(self) -> float:
        return self.current_a or self.power_w or 0.0


class Profile(Energised):
    """A table of currents or of powers, repeated until an end is met. Its results are net amounts taken out."""

    kind: Literal["profile"] = "profile"
    segments: tuple[Segment, ...] = Field(min_length=1, max_length=MAX_SEGMENTS)
    ceiling_v: PositiveFloat | None = None
    """The source holds this voltage if a charging segment reaches it."""
    pulse: bool = False
    """The change from its first segment to its second gives the resistance and the peak power."""

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if len({segment.power_w is None for segment in self.segments}) > 1:
            raise ValueError("mixes currents and powers; give all segments the same kind")
        if self.mean_level >= 0:
            raise ValueError("does not discharge on the whole; discharging segments are negative")
        if self.pulse and (
            len(self.segments) != 2 or self.of_power or self.segments[1].level >= self.segments[0].level
        ):
            raise ValueError("a pulse is two currents, of which the second discharges harder")
        refuse_other_ends(self.until, *_AMOUNTS)
        return self

    @property
    def of_power(self) -> bool:
        return self.segments[0].power_w is not None

    @property
    def period_s(self) -> float:
        return sum(segment.duration_s for segment in self.segments)

    @property
    def mean_level(self) -> float:
        return sum(segment.duration_s * segment.level for segment in self.segments) / self.period_s


class Short(Energised):
    kind: Literal["short"] = "short"
    abuse: Literal[True] = True
    resistance_ohm: Band
    """The resistance of the whole external loop."""
    stay_s: PositiveFloat | None = None
    """If the current has collapsed by the time of an end, the short stays on this long after it has settled."""
    interval_s: float | None = Field(default=0.1, ge=0.1, le=600)

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        refuse_other_ends(self.until, "duration_s", "protection", "cooled_fraction", "steady")
        return self


class Insulation(Action):
    """Gives the result `insulation_ohm`."""

    kind: Literal["insulation"] = "insulation"
    voltage_v: PositiveFloat
    duration_s: PositiveFloat
