"""What the simulator needs to know of a specimen."""

from pydantic import Field, PositiveFloat

from instruments.model import Model


class BatterySpec(Model):
    """Voltages, capacity and mass are those of the whole specimen."""

    chemistry: str
    cells_in_series: int = Field(ge=1)
    strings_in_parallel: int = Field(default=1, ge=1)
    rated_capacity_ah: PositiveFloat
    mass_kg: PositiveFloat | None = None
    case: str | None = None
    thickness_m: PositiveFloat | None = None
    max_voltage_v: PositiveFloat | None = None
    charge_voltage_v: PositiveFloat | None = None
    """The highest voltage that its declared charge is meant to reach."""
    final_voltage_v: PositiveFloat | None = None
    max_temperature_c: float | None = None
    protections: tuple[str, ...] = ()
    application: str = "industrial"
    soc_fraction: float = Field(default=0.5, ge=0, le=1)
    fade_per_cycle_fraction: float = Field(default=0.004, ge=0, lt=1)
    """Capacity lost for each full discharge. The default is far faster than life, to keep endurance tests short."""
