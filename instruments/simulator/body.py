"""The specimen as a solid: its size, and what a press does to it."""

from math import cbrt, sqrt

from instruments.simulator.battery import Battery
from instruments.simulator.chemistry import chemistry_of
from instruments.simulator.spec import BatterySpec

_CELL_KG_PER_M3 = 2600.0
_BATTERY_KG_PER_M3 = 1700.0
_CELL_FACE = 8.0
"""The area of the widest side, over the square of the thickness."""
_BATTERY_FACE = 1.8
_LENGTH_OVER_WIDTH = 1.6
_STEEL_PA = 80e6
_PLASTIC_PA = 40e6
_PIERCED_STRAIN = 0.22
_FLAT_STRAIN = 0.5


class Body:
    def __init__(self, spec: BatterySpec) -> None:
        single = spec.cells_in_series * spec.strings_in_parallel == 1
        mass_kg = spec.mass_kg or chemistry_of(spec).kg_per_ah * spec.cells_in_series * spec.rated_capacity_ah
        volume_m3 = mass_kg / (_CELL_KG_PER_M3 if single else _BATTERY_KG_PER_M3)
        self._thickness_m = spec.thickness_m or cbrt(volume_m3 / (_CELL_FACE if single else _BATTERY_FACE))
        face_m2 = volume_m3 / self._thickness_m
        self._stiffness_n = face_m2 * (_STEEL_PA if spec.case == "steel" else _PLASTIC_PA)
        width_m = sqrt(face_m2 / _LENGTH_OVER_WIDTH)
        self.dimensions_m = {
            "width": width_m,
            "thickness": self._thickness_m,
            "diameter": self._thickness_m,
            "length": width_m * _LENGTH_OVER_WIDTH,
        }

    def force_n(self, displacement_m: float) -> float:
        """Hertz's law of contact, stiffening as the voids close."""
        strain = displacement_m / self._thickness_m
        return self._stiffness_n * strain * sqrt(strain) / (1 - strain) ** 2

    def displacement_m(self, force_n: float) -> float:
        low_m, high_m = 0.0, 0.99 * self._thickness_m
        for _ in range(40):
            middle_m = (low_m + high_m) / 2
            low_m, high_m = (middle_m, high_m) if self.force_n(middle_m) < force_n else (low_m, middle_m)
        return high_m

    def damage(self, battery: Battery, displacement_m: float) -> None:
        strain = displacement_m / self._thickness_m
        if strain > _PIERCED_STRAIN:
            battery.pierce()
        if strain > _FLAT_STRAIN:
            battery.flatten()
