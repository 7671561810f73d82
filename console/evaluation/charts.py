"""A run's series of results, as lines to draw."""

from console.evaluation.outcome import Evaluation
from console.plan import Plan
from console.plan.curves import Curve
from console.plan.outline import result_words

_BY_DEPTH = ("resistance_ohm", "peak_power_W", "open_circuit_V")
_BY_CYCLE = ("capacity_Ah", "energy_Wh")


def charts(plan: Plan, evaluation: Evaluation) -> list[Curve]:
    """Empty for a run whose results are single values."""
    series, curves = evaluation.series, []
    depths = tuple(100 * depth for depth in series.get("depth_fraction", ()))
    for name in (*_BY_DEPTH, *_BY_CYCLE):
        values, (label, symbol) = tuple(series.get(name, ())), result_words(name)
        if name in _BY_DEPTH and values and len(values) == len(depths):
            x_label, x = "Depth of discharge / %", depths
        elif len(values) > 1:
            counted = evaluation.cycle_of.get(name, ())
            has_cycles = len(counted) == len(values) and any(counted)
            x_label, x = ("Cycle", tuple(counted)) if has_cycles else ("Measurement", tuple(range(1, len(values) + 1)))
        else:
            continue
        if symbol == "Ω":
            symbol, values = "mΩ", tuple(1000 * value for value in values)
        curves.append(Curve(f"{label} of {plan.specimen}", x_label, f"{label} / {symbol}", x, values))
    return curves
