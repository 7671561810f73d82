"""What a voltage says about a specimen, by chemistry. The bands are wide, since makes, ages and temperatures differ."""

from typing import NamedTuple

from console.specimens.specimen import Chemistry, Specimen


class _AtRest(NamedTuple):
    """Volts for one cell."""

    at_most: tuple[tuple[float, float], ...]
    """Below each voltage, the cell holds at most that share of its capacity."""
    half_full_v: float
    """Above this, it is at least half full."""
    highest_v: float
    """No cell is above this after half an hour of rest."""


_NICKEL = _AtRest(((1.17, 0.1), (1.21, 0.4), (1.245, 0.7)), 1.33, 1.50)
_AT_REST = {
    Chemistry.NI_MH: _NICKEL,
    Chemistry.NI_CD: _NICKEL,
    Chemistry.LEAD_ACID: _AtRest(((1.93, 0.1), (1.98, 0.4), (2.03, 0.7)), 2.12, 2.35),
    Chemistry.LI_ION: _AtRest(((3.3, 0.1), (3.6, 0.4), (3.8, 0.7)), 3.95, 4.45),
    Chemistry.LI_FE_PO4: _AtRest(((2.95, 0.1), (3.2, 0.4), (3.27, 0.7)), 3.34, 3.68),
}


def is_typical(specimen: Specimen) -> bool:
    """False if the declared maximum shows another chemistry under the same name, such as lithium titanate."""
    max_v = specimen.declared.max_voltage_v
    return max_v is None or max_v >= 1.08 * specimen.nominal_voltage_v


def charge_range_at_rest(specimen: Specimen, voltage_v: float) -> tuple[float, float]:
    """The least and the most share of its capacity that the specimen can hold at this resting voltage."""
    table, cell_v = _AT_REST[specimen.chemistry], voltage_v / specimen.cells_in_series
    if not is_typical(specimen):
        return 0.0, 1.0
    most = next((share for below_v, share in table.at_most if cell_v < below_v), 1.0)
    return 0.5 if cell_v > table.half_full_v else 0.0, most


def highest_rested_v(specimen: Specimen) -> float:
    return _AT_REST[specimen.chemistry].highest_v * specimen.cells_in_series
