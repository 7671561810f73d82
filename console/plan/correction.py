"""Says when a capacity that was not corrected to 25 °C cannot be judged (INT-19)."""

from console.files import format_quantity as q
from console.plan.conditions import Criterion
from console.plan.outline import figure_text
from console.plan.walk import REFERENCE_C, corrected_ah

HOW_TO_CORRECT = "Give the maker's λ as the option `correction` (“Temperature coefficient λ”), such as 0.006/K"


def doubt_about(mark: Criterion, charge_ah: float, start_c: float) -> str | None:
    """The figures, if a correction could put this capacity on the other side of its mark."""
    if mark.doubt_per_k is None:
        return None
    values_ah = (charge_ah, corrected_ah(charge_ah, mark.doubt_per_k, start_c))
    if len({mark.is_met({mark.result: [value]}) for value in values_ah}) == 1:
        return None
    measured, corrected = (figure_text(mark.result, value, [mark]) for value in values_ah)
    return (
        f"{measured} was measured at {q(start_c, 'c')}, and {100 * mark.doubt_per_k:g} % for each kelvin from "
        f"{REFERENCE_C:g} °C would make it {corrected}"
    )
