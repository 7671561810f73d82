"""Converts a number with a unit to and from a float. The arithmetic is exact: "6500 mAh" equals "6.5 Ah"."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

from console.errors import InputError
from console.files.units import CELSIUS_AT_ZERO, MEASURES, measure_of

if TYPE_CHECKING:
    from pint import UnitRegistry

MAX_LENGTH = 80
MARGIN = re.compile(r"±|\+/?-")

_NUMBER = re.compile(r"[+-]?(?:\d{1,3}(?: \d{3})+(?!\d)[\d.,]*|[.,]?\d[\d.,]*)(?:[eE][+-]?\d{1,3}(?!\d))?", re.ASCII)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_PER_CELL = re.compile(r"(?:/|per)cell$", re.IGNORECASE)
_PINT_NAME = re.compile(r"[^\W\d]+(?:/[^\W\d]+)?")
# The ring and the ordinal sign are typed for degrees; they go first, since NFKC would turn them into letters.
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "‑": "-", "º": "°", "˚": "°", "\u200b": None, "\ufeff": None})
_OF_CAPACITY: dict[str, dict[str, Fraction | int]] = {"a": {"It": 1, "C": 1}, "ah": {"Cn": 1, "%Cn": Fraction(1, 100)}}


class _Battery(Protocol):
    @property
    def it_a(self) -> float: ...

    @property
    def cells_in_series(self) -> int: ...


class Scale(NamedTuple):
    """What turns "0.2 It", "1.5 Cn" and "1.0 V/cell" into figures for one specimen."""

    it_a: float
    cells_in_series: int

    @classmethod
    def of(cls, specimen: _Battery) -> Self:
        return cls(specimen.it_a, specimen.cells_in_series)


def parse_number(text: str) -> float:
    """A number with no unit, with a decimal point or a decimal comma."""
    number, rest = _split(text, "1.5")
    if rest:
        raise InputError(f'"{text}" is not a plain number; write one such as 1.5, with no unit')
    return _to_float(number, text)


def parse_quantity(text: str, unit: str, scale: Scale | None = None) -> float:
    """The value of `text` in `unit`, which is the ending of a field's name: "a", "ah", "k_per_s"."""
    measure = measure_of(unit)
    number, rest = _split(text, measure.example)
    if not rest:
        raise InputError(f'"{text}" has no unit; write {measure.noun} such as "{measure.example}"')
    spelling = _compact(rest)
    if unit in ("v", "ohm") and _PER_CELL.search(spelling):
        number *= _needed(scale, text, unit).cells_in_series
        spelling = _PER_CELL.sub("", spelling)
    if name := _known(spelling, _OF_CAPACITY.get(unit, ())):
        return _to_float(number * _OF_CAPACITY[unit][name] * Fraction(repr(_needed(scale, text, unit).it_a)), text)
    if name := _known(spelling, measure.spellings):
        return _to_float(number * measure.spellings[name] + (CELSIUS_AT_ZERO.get(name, 0) if unit == "c" else 0), text)
    return _to_float(number * _unusual_size(text, spelling, unit), text)


def parse_band(text: str, unit: str, scale: Scale | None = None) -> tuple[float, float]:
    """A centre and a margin, "60 ± 2 °C" or "100 cm ± 50 mm", as the lowest and the highest value."""
    centre, margin = MARGIN.split(text, maxsplit=1)
    if not _split(centre, measure_of(unit).example)[1]:
        centre = f"{centre.strip()} {_split(margin, measure_of(unit).example)[1]}"
    middle, half = parse_quantity(centre, unit, scale), parse_quantity(margin, "k" if unit == "c" else unit, scale)
    return float(Decimal(repr(middle)) - Decimal(repr(half))), float(Decimal(repr(middle)) + Decimal(repr(half)))


def parse_entry(text: str, unit: str, bare: str, scale: Scale | None = None) -> float:
    """Like `parse_quantity`, but a number with no unit is in `bare`, which the operator has been shown."""
    has_unit = _split(text, measure_of(unit).example)[1]
    return parse_quantity(text if has_unit else f"{text.strip()} {bare}", unit, scale)


def quantity_text(value: float, unit: str) -> str:
    """The shortest text that `parse_quantity` reads back as exactly `value`."""
    measure = measure_of(unit)
    candidates = []
    for symbol in measure.written:
        size = Fraction(measure.spellings[_compact(symbol)])
        number = (Decimal(repr(float(value))) * size.denominator / size.numerator).normalize()
        digits = format(number, "f" if abs(number.adjusted()) < 12 else "e")
        if parse_quantity(f"{digits} {symbol}", unit) == value:
            candidates.append((len(digits), f"{digits} {symbol}"))
    return min(candidates, key=lambda candidate: candidate[0])[1]


def _split(text: str, example: str) -> tuple[Fraction, str]:
    if len(text) > MAX_LENGTH:
        raise InputError(f'is longer than {MAX_LENGTH} characters; write a value such as "{example}"')
    plain = " ".join(unicodedata.normalize("NFKC", _keep_powers(text).translate(_LOOK_ALIKES)).split())
    found = _NUMBER.match(plain)
    if not found:
        raise InputError(f'"{text}" does not begin with a number; write a value such as "{example}"')
    digits = found[0].replace(" ", "")
    if _THOUSANDS_OR_DECIMALS.fullmatch(found[0]):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".").rstrip("0").rstrip(".")
        raise InputError(f'does "{digits}" mean {whole} or {decimal}? Write one of these')
    if digits.count(",") + digits.count(".") > 1:
        raise InputError(f'"{digits}" has more than one point or comma; write it without thousands separators')
    return Fraction(digits.replace(",", ".")), plain[found.end() :].strip()


def _keep_powers(text: str) -> str:
    """NFKC alone would read 10³ as 103."""
    return re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹¼½¾⅐-⅞])", "^", text)


def _compact(spelling: str) -> str:
    return re.sub(r"[ ·⋅]", "", unicodedata.normalize("NFKC", spelling)).replace("−", "-")


def _known(spelling: str, names: Iterable[str]) -> str | None:
    """Letter case is ignored unless it distinguishes two units, as in mΩ and MΩ."""
    alike = [name for name in names if name.casefold() == spelling.casefold()]
    if spelling in alike:
        return spelling
    prefixes = {name[0] for name in alike}
    return alike[0] if len(prefixes) == 1 or (alike and "m" not in prefixes) else None


def _needed(scale: Scale | None, text: str, unit: str) -> Scale:
    if scale is None:
        raise InputError(f'"{text}" depends on a specimen, and none is known here; write it in {_symbol(unit)}')
    return scale


def _symbol(unit: str) -> str:
    return measure_of(unit).written[0]


def _unusual_size(text: str, spelling: str, unit: str) -> Fraction:
    measure = measure_of(unit)
    fix = f'write {measure.noun} such as "{measure.example}"'
    if unit == "ah" and spelling == "C":
        raise InputError(f'"{text}" could mean coulombs or rated capacities; write it in Ah or Cn')
    for other in MEASURES.values():
        if spelling in other.spellings:
            raise InputError(f'"{text}" is {other.noun}; {fix}')
    if re.search(r"[\d*+×^()]", spelling):
        raise InputError(f'"{text}" is not one number and one unit; {fix}')
    if measure.pint and _PINT_NAME.fullmatch(spelling):
        from pint import PintError

        try:
            return Fraction(repr(float(_registry().Quantity(1.0, spelling).m_as(measure.pint))))
        except (PintError, ValueError):
            pass
    raise InputError(f'"{text}" is not in a unit of {measure.noun.split(" ", 1)[1]}; {fix}')


@cache
def _registry() -> "UnitRegistry[Any]":
    from pint import UnitRegistry

    return UnitRegistry()


def _to_float(number: Fraction, text: str) -> float:
    try:
        return float(number)
    except OverflowError:
        raise InputError(f'"{text}" is too large; check its exponent') from None
