"""Quantities rounded for people to read."""

import math

from console.files.units import measure_of

MISSING = "—"

_SIZES: dict[str, tuple[tuple[str, float], ...]] = {
    "v": (("V", 1), ("mV", 1e-3)),
    "a": (("A", 1), ("mA", 1e-3)),
    "w": (("kW", 1e3), ("W", 1)),
    "ah": (("Ah", 1), ("mAh", 1e-3)),
    "wh": (("kWh", 1e3), ("Wh", 1)),
    "k_per_s": (("K/min", 1 / 60),),
    "per_k": (("%/K", 0.01),),
    "ohm": (("GΩ", 1e9), ("MΩ", 1e6), ("kΩ", 1e3), ("Ω", 1), ("mΩ", 1e-3)),
    "kg": (("kg", 1), ("g", 1e-3)),
    "m": (("m", 1), ("mm", 1e-3)),
    "n": (("kN", 1e3), ("N", 1)),
    "pa": (("kPa", 1e3), ("Pa", 1)),
    "m_per_s": (("m/s", 1), ("mm/s", 1e-3), ("mm/min", 1e-3 / 60)),
    "fraction": (("%", 0.01),),
}
_ENTRY_UNITS = {"m": "mm", "n": "kN", "pa": "kPa", "m_per_s": "mm/min", "k_per_s": "K/min"}
_KEPT_BELOW_ONE = {"V", "A", "Ah"}
"""People say 0.650 A and 0.900 V, so a smaller unit replaces these only below a tenth."""


def format_quantity(value: float | None, unit: str, digits: int = 3) -> str:
    """`value` to `digits` significant figures in a unit that suits its size. Whole figures are never rounded away."""
    if value is None or not math.isfinite(value):
        return MISSING
    if unit == "s":
        return _duration(value, digits)
    sizes = _SIZES.get(unit, ((measure_of(unit).written[0], 1),))
    magnitude = float(f"{abs(value):.{digits}g}") or 1.0
    symbol, size = next(
        (choice for choice in sizes if magnitude >= choice[1] * (0.1 if choice[0] in _KEPT_BELOW_ONE else 1)), sizes[-1]
    )
    number = f"{value:z.{max(digits - 2, 0)}f}" if unit in ("c", "k") else _figures(value / size, digits)
    return f"{_trimmed(number) if unit in ('fraction', 'hz') else number} {symbol}"


def entry_unit(unit: str, typical: object = None) -> str:
    """The unit assumed for a number that is typed without one: the unit in which a typical value is shown."""
    if unit not in ("v", "a") and isinstance(typical, int | float) and typical:
        return format_quantity(typical, unit).split()[1]
    return _ENTRY_UNITS.get(unit, measure_of(unit).written[0])


def clock_text(t_s: float, decimals: int = 0) -> str:
    """Run time as h:mm:ss. The hours can exceed 24."""
    seconds, part = divmod(round(max(t_s, 0) * 10**decimals), 10**decimals)
    fraction = f".{part:0{decimals}}" if decimals else ""
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def _figures(value: float, digits: int) -> str:
    exponent = int(f"{value:.{digits - 1}e}".partition("e")[2])
    return f"{value:z.{min(max(digits - 1 - exponent, 0), 9)}f}"


def _trimmed(number: str) -> str:
    return number.rstrip("0").rstrip(".") if "." in number else number


def _duration(value_s: float, digits: int) -> str:
    if value_s < 0:
        return "-" + _duration(-value_s, digits)
    if 0 < value_s < 0.1:
        return f"{_trimmed(_figures(value_s * 1000, digits))} ms"
    if value_s < 59.95:
        return f"{_trimmed(_figures(value_s, digits))} s"
    if round(value_s) < 3600:
        parts = zip(divmod(round(value_s), 60), ("min", "s"), strict=True)
    elif round(value_s / 60) < 100 * 60:
        parts = zip(divmod(round(value_s / 60), 60), ("h", "min"), strict=True)
    else:
        parts = zip(divmod(round(value_s / 3600), 24), ("d", "h"), strict=True)
    return " ".join(f"{count} {symbol}" for count, symbol in parts if count)
