"""What a resting specimen's voltage says about its wiring."""

from console.files import format_quantity
from console.specimens.specimen import Specimen

_PLAUSIBLE_OF_NOMINAL = (0.6, 1.35)
"""From a drained LiFePO4 cell at 2.0 V to a Ni-MH cell just off charge."""


def plausible_voltage_v(specimen: Specimen) -> tuple[float, float]:
    low, high = _PLAUSIBLE_OF_NOMINAL
    return low * specimen.nominal_voltage_v, high * specimen.nominal_voltage_v


def wiring_problem(specimen: Specimen, voltage_v: float) -> str | None:
    """The likely mistake and its fix, or None if this can be the specimen."""
    low_v, high_v = plausible_voltage_v(specimen)
    if low_v <= voltage_v <= high_v:
        return None
    found = (
        f"The voltage reads {format_quantity(voltage_v, 'v')}, where {specimen.id} should show "
        f"{format_quantity(low_v, 'v')} to {format_quantity(high_v, 'v')}."
    )
    if abs(voltage_v) < 0.1 * specimen.nominal_voltage_v:
        return f"{found} The circuit is open: connect the voltage leads."
    if voltage_v < 0:
        return f"{found} The leads are reversed: swap them."
    return f"{found} Check that this is the right specimen, and its number of cells in series."
