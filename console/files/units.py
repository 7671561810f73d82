"""The units that a field's name can end in, and the ways in which people spell them."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from console.errors import InputError

MILLI, MICRO, KILO, MEGA = Fraction(1, 1000), Fraction(1, 10**6), 1000, 10**6
GRAVITY = Fraction("9.80665")


class Measure(NamedTuple):
    noun: str
    example: str
    written: tuple[str, ...]
    """The spellings that files are written with. The first is the field's own unit wherever that has a symbol."""
    spellings: Mapping[str, Fraction | int]
    """Each spelling's size in the field's unit. They have no spaces, and ° and Ω also match their look-alikes."""
    pint: str | None = None
    """The unit in which Pint converts other spellings. None where it would misread them (offsets, radians)."""


def _each(names: str, size: Fraction | int) -> dict[str, Fraction | int]:
    return dict.fromkeys(names.split(), size)


_SECONDS = {"ms": MILLI} | _each("s sec", 1) | _each("min mins", 60) | _each("h hr hrs", 3600) | _each("d days", 86400)
_DEGREES = _each("K °C degC C ° celsius", 1) | _each("°F degF F fahrenheit", Fraction(5, 9))
_PREFIXES: dict[str, Fraction | int] = {"": 1, "m": MILLI, "μ": MICRO, "u": MICRO, "k": KILO, "M": MEGA, "G": 10**9}
_OHMS = {prefix + name: size for prefix, size in _PREFIXES.items() for name in ("Ω", "ohm", "Ohm", "ohms")}

MEASURES = {
    "v": Measure("a voltage", "7.2 V", ("V", "mV"), {"V": 1, "mV": MILLI, "μV": MICRO, "kV": KILO}, "V"),
    "a": Measure("a current", "6.5 A", ("A", "mA"), {"A": 1, "mA": MILLI, "μA": MICRO, "kA": KILO}, "A"),
    "w": Measure("a power", "100 W", ("W", "kW"), {"W": 1, "mW": MILLI, "kW": KILO, "MW": MEGA}, "W"),
    "ah": Measure("a capacity", "6.5 Ah", ("Ah", "mAh"), {"Ah": 1, "mAh": MILLI, "As": Fraction(1, 3600)}, "A*h"),
    "wh": Measure("an energy", "47 Wh", ("Wh", "kWh"), {"Wh": 1, "mWh": MILLI, "kWh": KILO, "MWh": MEGA}, "W*h"),
    "s": Measure("a duration", "90 min", ("s", "h", "min", "ms"), _SECONDS, "s"),
    "c": Measure("a temperature", "55 °C", ("°C",), _DEGREES),
    "k": Measure("a temperature difference", "2 K", ("K",), _DEGREES),
    "k_per_s": Measure(
        "a rate of change of temperature",
        "1 K/min",
        ("K/s", "K/min", "K/h"),
        {f"{step}/{time}": Fraction(size) / span for step, size in _DEGREES.items() for time, span in _SECONDS.items()},
    ),
    "per_k": Measure(
        "a temperature coefficient",
        "0.6 %/K",
        ("/K", "%/K"),
        _each("/K /°C /degC K-1", 1) | _each("%/K %/°C %/degC", Fraction(1, 100)),
    ),
    "ohm": Measure("a resistance", "5 mΩ", ("Ω", "mΩ", "kΩ", "MΩ"), _OHMS, "ohm"),
    "kg": Measure("a mass", "1.04 kg", ("kg", "g"), {"kg": 1, "g": MILLI, "t": KILO}, "kg"),
    "m": Measure("a length", "120 mm", ("m", "mm"), {"m": 1, "cm": Fraction(1, 100), "mm": MILLI}, "m"),
    "n": Measure("a force", "13 kN", ("N", "kN"), {"N": 1, "kN": KILO}, "N"),
    "pa": Measure(
        "a pressure",
        "11.6 kPa",
        ("Pa", "kPa"),
        {"Pa": 1, "mPa": MILLI, "hPa": 100, "kPa": KILO, "MPa": MEGA, "mbar": 100, "bar": 10**5},
        "Pa",
    ),
    "hz": Measure("a frequency", "50 Hz", ("Hz", "kHz"), {"Hz": 1, "mHz": MILLI, "kHz": KILO, "MHz": MEGA}),
    "m_per_s": Measure(
        "a speed",
        "6 mm/min",
        ("m/s", "mm/s", "mm/min"),
        {"m/s": 1, "cm/s": Fraction(1, 100), "mm/s": MILLI, "mm/min": MILLI / 60},
        "m/s",
    ),
    "m_per_s2": Measure(
        "an acceleration", "50 gn", ("m/s²", "gn"), _each("m/s2 m/s^2", 1) | _each("gn g g_n", GRAVITY)
    ),
    "fraction": Measure("a percentage", "80 %", ("%",), _each("% percent", Fraction(1, 100)) | {"ppm": MICRO}),
}

CELSIUS_AT_ZERO = _each("°F degF F fahrenheit", Fraction(-160, 9)) | {"K": Fraction("-273.15")}
"""Where the zero of another temperature scale lies."""

_LONGEST_FIRST = sorted(MEASURES, key=len, reverse=True)


def split_unit(field_name: str) -> tuple[str, str | None]:
    """A field's key in files and forms, and its unit: `current_a` gives `("current", "a")`."""
    for unit in _LONGEST_FIRST:
        key = field_name.removesuffix(f"_{unit}")
        if key and key != field_name:
            return key, unit
    return field_name, None


def measure_of(unit: str) -> Measure:
    if unit not in MEASURES:
        raise InputError(f"“{unit}” is not the key of a unit. Choose among {', '.join(MEASURES)}.")
    return MEASURES[unit]
