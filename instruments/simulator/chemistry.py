"""The figures of each chemistry, for one cell.

Currents are rates (multiples of It) and resistances are in Ω·Ah, so that one row serves every size of cell.
"""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise


class Curve:
    """Straight lines between points, level beyond the ends."""

    def __init__(self, *points: tuple[float, float]) -> None:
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


@dataclass(frozen=True, slots=True, kw_only=True)
class Chemistry:
    discharge_v: Curve
    """Against state of charge. Below zero the cell is being reversed."""
    charge_v: Curve
    """Above `discharge_v` by the hysteresis."""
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
    false_peak_v: float
    power_ohm_ah: float
    """The resistance of a cell built for power, as in a hybrid or a starter battery."""
    energy_ohm_ah: float
    kg_per_ah: float
    specific_heat_j_per_kg_k: float
    vent_c: float
    runaway_c: float
    runaway_rise_k: float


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
        kg_per_ah=0.022,
        specific_heat_j_per_kg_k=800.0,
        vent_c=100.0,
        runaway_c=250.0,
        runaway_rise_k=550.0,
    ),
}
# fmt: on
