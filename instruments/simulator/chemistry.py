"""The figures of each chemistry, for one cell.

Currents are rates (multiples of It) and resistances are in Ω·Ah, so that one row serves every size of cell.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

from instruments.roles import InstrumentError
from instruments.simulator.spec import BatterySpec


class Curve:
    """Straight lines between points, level beyond the ends."""

    def __init__(self, *points: tuple[float, float]) -> None:
        self._points = points
        self._edges = [x for x, _ in points]
        self._lines = [(points[0][1], 0.0)]
        for (x0, y0), (x1, y1) in pairwise(points):
            slope = (y1 - y0) / (x1 - x0)
            self._lines.append((y0 - slope * x0, slope))
        self._lines.append((points[-1][1], 0.0))

    def at(self, x: float) -> tuple[float, float]:
        """The value and the slope."""
        intercept, slope = self._lines[bisect_right(self._edges, x)]
        return intercept + slope * x, slope

    def ending(self, from_x: float, y: float) -> "Curve":
        """The same up to `from_x`, and straight from there to a new last value."""
        kept = [point for point in self._points if point[0] < from_x]
        return Curve(*kept, (from_x, self.at(from_x)[0]), (self._points[-1][0], y))

    def through(self, scale: "Curve") -> "Curve":
        return Curve(*((x, scale.at(y)[0]) for x, y in self._points))


class Window(NamedTuple):
    """The voltages of a typical cell: where it is used, and the plateau between."""

    final_v: float
    plateau_low_v: float
    plateau_high_v: float
    charge_v: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Chemistry:
    discharge_v: Curve
    """The voltage against state of charge. Below zero the cell is being reversed."""
    charge_v: Curve
    """The voltage in a charge, above `discharge_v` by the hysteresis."""
    window: Window | None = None
    """None for the nickel cells, whose plateau is the same in every product."""
    gassing_fraction: Curve
    """The share of a charging current that makes gas and stores nothing."""
    gassing_v: float
    """The Tafel slope of gassing, for each factor e of current."""
    gassing_rate: float
    """The current at which that slope sets in."""
    gassing_v_per_k: float
    """Gassing gets easier as the cell warms, which is the cause of −ΔV."""
    recombination_rate: float
    """The most gassing that the cell can take without a rise in pressure."""
    false_peak_v: float = 0.0
    power_ohm_ah: float
    """The resistance of a cell built for power, as in a hybrid or a starter battery."""
    energy_ohm_ah: float
    cold_loss: float
    """The share of the capacity that is out of reach at −20 °C."""
    rate_loss: float = 0.0
    """The share that is out of reach at a very high, lasting current."""
    kg_per_ah: float
    specific_heat_j_per_kg_k: float
    vent_c: float
    runaway_c: float
    runaway_rise_k: float
    shutdown_c: float = inf
    """Where the separator's pores begin to close."""
    lithium: bool = False


# fmt: off
CHEMISTRIES = {
    "ni-mh": Chemistry(
        discharge_v=Curve(
            (-0.40, -1.60), (-0.30, -0.30), (-0.06, -0.15), (-0.03, 0.55), (-0.01, 0.92), (0.0, 1.02), (0.02, 1.13),
            (0.05, 1.19), (0.10, 1.228), (0.20, 1.252), (0.30, 1.265), (0.50, 1.282), (0.80, 1.301), (0.90, 1.319),
            (0.96, 1.35), (1.0, 1.394),
        ),
        charge_v=Curve((0.0, 1.28), (0.1, 1.32), (0.3, 1.345), (0.7, 1.37), (0.9, 1.39), (1.0, 1.42)),
        gassing_fraction=Curve((0.7, 0.0), (0.9, 0.03), (0.97, 0.08), (0.985, 0.25), (1.0, 1.0)),
        gassing_v=0.02,
        gassing_rate=0.03,
        gassing_v_per_k=-0.003,
        recombination_rate=0.3,
        false_peak_v=0.06,
        power_ohm_ah=0.029,
        energy_ohm_ah=0.07,
        cold_loss=0.25,
        kg_per_ah=0.022,
        specific_heat_j_per_kg_k=800.0,
        vent_c=100.0,
        runaway_c=250.0,
        runaway_rise_k=550.0,
    ),
    "ni-cd": Chemistry(
        discharge_v=Curve(
            (-0.40, -1.60), (-0.30, -0.30), (-0.06, -0.15), (-0.03, 0.55), (-0.01, 0.92), (0.0, 1.02), (0.02, 1.14),
            (0.07, 1.206), (0.20, 1.24), (0.50, 1.276), (0.80, 1.31), (0.97, 1.36), (1.0, 1.38),
        ),
        charge_v=Curve((0.0, 1.28), (0.1, 1.32), (0.3, 1.345), (0.7, 1.37), (0.9, 1.395), (1.0, 1.43)),
        gassing_fraction=Curve((0.7, 0.0), (0.9, 0.03), (0.97, 0.08), (0.985, 0.25), (1.0, 1.0)),
        gassing_v=0.025,
        gassing_rate=0.03,
        gassing_v_per_k=-0.004,
        recombination_rate=0.3,
        false_peak_v=0.04,
        power_ohm_ah=0.03,
        energy_ohm_ah=0.075,
        cold_loss=0.15,
        kg_per_ah=0.027,
        specific_heat_j_per_kg_k=770.0,
        vent_c=100.0,
        runaway_c=280.0,
        runaway_rise_k=400.0,
    ),
    "lead-acid": Chemistry(
        discharge_v=Curve(
            (-0.40, -1.80), (-0.25, -0.40), (-0.06, -0.15), (-0.03, 0.90), (-0.01, 1.55), (0.0, 1.75), (0.02, 1.90),
            (0.06, 1.95), (0.15, 1.985), (0.50, 2.062), (1.0, 2.148),
        ),
        charge_v=Curve((0.0, 1.98), (0.15, 2.03), (0.5, 2.10), (0.8, 2.17), (0.95, 2.22), (1.0, 2.25)),
        window=Window(1.75, 1.95, 2.15, 2.40),
        gassing_fraction=Curve((0.8, 0.0), (0.95, 0.05), (0.985, 0.2), (1.0, 1.0)),
        gassing_v=0.07,
        gassing_rate=0.0003,
        gassing_v_per_k=-0.004,
        recombination_rate=0.05,
        power_ohm_ah=0.035,
        energy_ohm_ah=0.06,
        cold_loss=0.35,
        rate_loss=0.55,
        kg_per_ah=0.06,
        specific_heat_j_per_kg_k=660.0,
        vent_c=90.0,
        runaway_c=300.0,
        runaway_rise_k=300.0,
    ),
    "li-ion": Chemistry(
        discharge_v=Curve(
            (-0.50, -0.30), (-0.15, -0.90), (-0.08, -0.20), (-0.04, 1.50), (-0.015, 2.50), (0.0, 3.00), (0.02, 3.32),
            (0.05, 3.45), (0.10, 3.53), (0.30, 3.65), (0.50, 3.74), (0.80, 3.96), (0.97, 4.115), (1.0, 4.18),
            (1.02, 4.35),
        ),
        charge_v=Curve(
            (0.0, 3.33), (0.05, 3.48), (0.10, 3.55), (0.30, 3.67), (0.50, 3.76), (0.80, 3.98), (0.97, 4.13),
            (1.0, 4.19), (1.02, 4.40), (1.15, 4.70), (1.55, 5.10), (1.70, 6.0), (1.90, 14.0),
        ),
        window=Window(3.0, 3.45, 3.75, 4.2),
        gassing_fraction=Curve((0.0, 0.0)),
        gassing_v=0.0,
        gassing_rate=1.0,
        gassing_v_per_k=0.0,
        recombination_rate=0.0,
        power_ohm_ah=0.04,
        energy_ohm_ah=0.08,
        cold_loss=0.2,
        kg_per_ah=0.022,
        specific_heat_j_per_kg_k=1000.0,
        vent_c=110.0,
        runaway_c=155.0,
        runaway_rise_k=650.0,
        shutdown_c=95.0,
        lithium=True,
    ),
    "li-fe-po4": Chemistry(
        discharge_v=Curve(
            (-0.50, -0.30), (-0.15, -0.90), (-0.08, -0.20), (-0.04, 1.20), (-0.015, 2.05), (0.0, 2.50), (0.02, 2.90),
            (0.05, 3.05), (0.10, 3.16), (0.20, 3.22), (0.30, 3.26), (0.40, 3.29), (0.70, 3.32), (0.90, 3.34),
            (0.985, 3.38), (1.0, 3.44), (1.02, 3.55),
        ),
        charge_v=Curve(
            (0.0, 2.92), (0.05, 3.14), (0.10, 3.22), (0.30, 3.31), (0.70, 3.35), (0.95, 3.39), (0.985, 3.44),
            (1.0, 3.60), (1.01, 3.85), (1.04, 4.40), (1.15, 4.80), (1.55, 5.20), (1.70, 6.0), (1.90, 14.0),
        ),
        window=Window(2.5, 3.05, 3.36, 3.6),
        gassing_fraction=Curve((0.0, 0.0)),
        gassing_v=0.0,
        gassing_rate=1.0,
        gassing_v_per_k=0.0,
        recombination_rate=0.0,
        power_ohm_ah=0.03,
        energy_ohm_ah=0.07,
        cold_loss=0.3,
        kg_per_ah=0.03,
        specific_heat_j_per_kg_k=999.0,
        vent_c=115.0,
        runaway_c=175.0,
        runaway_rise_k=350.0,
        shutdown_c=95.0,
        lithium=True,
    ),
}
# fmt: on

_BEYOND_V = 100.0
_NICKEL_HEADROOM_V = 0.18
"""The rise from a full nickel cell's voltage to a typical declared maximum."""


def _fit_nickel(chemistry: Chemistry, spec: BatterySpec) -> Chemistry:
    full_v = chemistry.charge_v.at(1.0)[0]
    headroom_v = (spec.max_voltage_v or inf) / spec.cells_in_series - full_v
    chemistry = replace(chemistry, gassing_v=chemistry.gassing_v * min(max(headroom_v / _NICKEL_HEADROOM_V, 0.2), 1.0))
    top_v = (spec.charge_voltage_v or 0.0) / spec.cells_in_series + 0.015
    if top_v <= full_v:
        return chemistry
    # A cell that is built to be charged to a voltage rises steeply when full, as its negative electrode gasses.
    return replace(
        chemistry, charge_v=chemistry.charge_v.ending(0.97, top_v), gassing_v_per_k=chemistry.gassing_v_per_k / 2
    )


def chemistry_of(spec: BatterySpec) -> Chemistry:
    """The specimen's row, with its curves stretched so that it is empty and full at its declared voltages."""
    if spec.chemistry not in CHEMISTRIES:
        raise InstrumentError(
            f"The simulator has no model of {spec.chemistry}; use a specimen of {', '.join(CHEMISTRIES)}."
        )
    chemistry = CHEMISTRIES[spec.chemistry]
    if (typical := chemistry.window) is None:
        return _fit_nickel(chemistry, spec)
    cells = spec.cells_in_series
    full_v = (spec.charge_voltage_v or spec.max_voltage_v or inf) / cells
    if not (chemistry.lithium and spec.charge_voltage_v):
        full_v = min(full_v, typical.charge_v)
    final_v = spec.final_voltage_v / cells if spec.final_voltage_v else inf
    if final_v >= full_v:
        final_v = typical.final_v * full_v / typical.charge_v
    keeps_plateau = final_v < typical.plateau_low_v and full_v > typical.plateau_high_v
    plateau = [(volts, volts) for volts in (typical.plateau_low_v, typical.plateau_high_v) if keeps_plateau]
    scale = Curve(
        (-_BEYOND_V, -_BEYOND_V),
        (0.0, 0.0),
        (typical.final_v, final_v),
        *plateau,
        (typical.charge_v, full_v),
        (_BEYOND_V, _BEYOND_V * full_v / typical.charge_v),
    )
    return replace(
        chemistry, discharge_v=chemistry.discharge_v.through(scale), charge_v=chemistry.charge_v.through(scale)
    )
