"""The cell or battery under test, with what its maker declares."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Self, TypeVar

from pydantic import Field, PositiveFloat, StringConstraints, model_validator

from console.errors import InputError, Problem
from instruments.model import Model

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
T = TypeVar("T")

IGNORE_FIRST_S = 600.0
"""An empty cell shows a false voltage peak early in its charge."""


class Chemistry(StrEnum):
    NI_MH = "ni-mh"
    NI_CD = "ni-cd"
    LEAD_ACID = "lead-acid"
    LI_ION = "li-ion"
    LI_FE_PO4 = "li-fe-po4"


class Unit(StrEnum):
    CELL = "cell"
    CELL_BLOCK = "cell-block"
    MONOBLOC = "monobloc"
    MODULE = "module"
    PACK = "pack"
    BATTERY = "battery"


class Application(StrEnum):
    BEV = "bev"
    HEV = "hev"
    INDUSTRIAL = "industrial"
    CAR = "car"
    MOTORCYCLE = "motorcycle"


class Case(StrEnum):
    STEEL = "steel"
    PLASTIC = "plastic"


class Shape(StrEnum):
    CYLINDRICAL = "cylindrical"
    PRISMATIC = "prismatic"


class Guard(StrEnum):
    """What a BMS or fuse protects against."""

    OVERCHARGE = "overcharge"
    OVERDISCHARGE = "overdischarge"
    SHORT_CIRCUIT = "short-circuit"
    OVERHEATING = "overheating"


NOMINAL_CELL_VOLTAGE_V = {
    Chemistry.NI_MH: 1.2,
    Chemistry.NI_CD: 1.2,
    Chemistry.LEAD_ACID: 2.0,
    Chemistry.LI_ION: 3.7,
    Chemistry.LI_FE_PO4: 3.2,
}


class StageEnd(Model):
    """A stage of a charge ends on the first of these."""

    duration_s: PositiveFloat | None = None
    voltage_v: PositiveFloat | None = None
    current_a: PositiveFloat | None = None
    charge_ah: PositiveFloat | None = None
    voltage_drop_v: PositiveFloat | None = Field(default=None, title="Voltage drop (−ΔV)")
    temperature_rate_k_per_s: PositiveFloat | None = None

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if not self.model_dump(exclude_none=True):
            raise ValueError('needs at least one way to end, such as duration = "6 h"')
        return self


class Cap(Model):
    """The limits at which a step stops, if nothing else has ended it."""

    duration_s: PositiveFloat | None = None
    charge_ah: PositiveFloat | None = None


class ChargeStage(Model):
    current_a: PositiveFloat
    voltage_v: PositiveFloat | None = Field(default=None, title="Voltage to hold")
    until: StageEnd
    ignore_first_s: float = Field(default=IGNORE_FIRST_S, ge=0)
    cap: Cap = Cap()

    @model_validator(mode="after")
    def _can_taper(self) -> Self:
        if self.until.current_a is not None and self.voltage_v is None:
            raise ValueError("can end on a current only if it has a voltage to hold; add `voltage`")
        return self


class Declared(Model):
    """The manufacturer's values. Each is needed only by the procedures that use it."""

    final_voltage_v: PositiveFloat | None = None
    max_voltage_v: PositiveFloat | None = None
    upper_charging_voltage_v: PositiveFloat | None = None
    max_charge_current_a: PositiveFloat | None = None
    max_discharge_current_a: PositiveFloat | None = None
    recommended_charge_current_a: PositiveFloat | None = None
    overcharge_current_a: PositiveFloat | None = None
    max_temperature_c: float | None = Field(default=None, gt=0)
    installation_soc_fraction: float | None = Field(default=None, gt=0, le=1, title="SOC for installation")
    capacity_confirmation: str | None = Field(
        default=None, min_length=1, description="The manufacturer's document that confirms the capacity (IEC 63057)"
    )
    charge_voltage_controls: int | None = Field(
        default=None, ge=0, description="How many independent controls or protections of charging voltage it has"
    )
    protections: tuple[Guard, ...] | None = None
    charge: tuple[ChargeStage, ...] | None = Field(default=None, min_length=1, max_length=20, title="Charge method")
    bms: bool | None = Field(
        default=None, title="BMS", description="Whether it has a BMS. Needed only if its protections do not show that"
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.final_voltage_v and self.max_voltage_v and self.final_voltage_v >= self.max_voltage_v:
            raise ValueError("final_voltage must be below max_voltage; check which of them is given per cell")
        if self.bms is False and set(self.protections or ()) - {Guard.SHORT_CIRCUIT}:
            raise ValueError("has no BMS, but protections other than short-circuit; correct `bms` or `protections`")
        for number, stage in enumerate(self.charge or (), 1):
            if self.max_charge_current_a and stage.current_a > self.max_charge_current_a * (1 + 1e-9):
                raise ValueError(f"stage {number} of the charge is above max_charge_current; lower it")
            highest_v = max(stage.voltage_v or 0, stage.until.voltage_v or 0)
            if self.max_voltage_v and highest_v > self.max_voltage_v * (1 + 1e-9):
                raise ValueError(f"stage {number} of the charge goes above max_voltage; lower it")
        return self


class Dimensions(Model):
    width_m: PositiveFloat | None = None
    thickness_m: PositiveFloat | None = None
    diameter_m: PositiveFloat | None = None
    length_m: PositiveFloat | None = None


class Specimen(Model):
    id: Name
    manufacturer: Name
    model: Name
    chemistry: Chemistry
    unit: Unit
    application: Application
    manufactured: date
    cells_in_series: int = Field(ge=1, le=1000)
    strings_in_parallel: int = Field(default=1, ge=1, le=1000)
    rated_capacity_ah: PositiveFloat
    mass_kg: PositiveFloat | None = None
    case: Case | None = None
    shape: Shape | None = None
    enclosure: bool | None = Field(default=None, description="Whether a battery has an enclosure of its own")
    dimensions: Dimensions = Dimensions()
    declared: Declared = Declared()

    @property
    def it_a(self) -> float:
        """The reference current: rated capacity over one hour."""
        return self.rated_capacity_ah

    @property
    def nominal_voltage_v(self) -> float:
        return NOMINAL_CELL_VOLTAGE_V[self.chemistry] * self.cells_in_series

    def need(self, value: T | None, key: str) -> T:
        """Returns a value that planning needs, or raises `InputError` if it is missing."""
        if value is None:
            fix = "this procedure needs it; add the manufacturer's value to the specimen"
            raise InputError(f"Specimen {self.id} has no `{key}`: {fix}.", [Problem(key, fix)])
        return value
