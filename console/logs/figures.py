"""Numbers, durations and dates from the text of a column's cells."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from console.logs.mapping import Unclear
from console.records.record import Column

DAY_S = 86400.0
_OVERLOAD = 1e30
"""Meters write 9.9E37 for an open sensor."""
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("−"): ord("-")}
_DIGITS = dict.fromkeys(range(ord("0"), ord("9") + 1), "0")
_NEGATIVE = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[.,]?(?:[eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)[ '’\xa0\u202f](?=\d{3}(?!\d))")
_CLOCK = re.compile(r"(?:(\d+)\s*(?:days?,?|d)\s*|:?(\d+)[:.](?=\d+:\d+:))?(\d+):(\d+):(\d+(?:[.,]\d*)?)\s*([ap]m)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(?:\.\d{1,6})?")
_STAMP = re.compile(
    r"(\d{1,4}[-./]\d\d?[-./]\d{1,4})(?:[ t_,]+(\d\d?):(\d\d)(?::(\d\d(?:[.,:]\d+)?))?)?\s*([ap]m)?"
    r"\s*(?:z|utc|([-+])(\d\d):?(\d\d))?"
)


class Style(Enum):
    """How a column of times is written."""

    NUMBER = auto()
    CLOCK = auto()
    TWO_PARTS = auto()
    STAMP = auto()


def _bare(cell: str) -> str:
    return cell.strip().lstrip("='").strip('"').strip().translate(_NARROW).lower()


def decimal_mark(cells: Iterable[str], separator: str) -> str:
    """A mark with three digits after it may group thousands, so only the other figures count as proof."""
    proof, seen, example = {".": 0, ",": 0}, set(), ""
    for cell in map(_bare, cells):
        if _NUMBER.fullmatch(cell) and (marks := [letter for letter in cell if letter in ".,"]):
            seen.add(marks[-1])
            example = cell if marks[-1] == "," else example
            proof[marks[-1]] += not _GROUPED[marks[-1]].fullmatch(cell)
    if any(proof.values()):
        return max(proof, key=proof.__getitem__)
    if "," in seen and ("." in seen or separator != ";"):
        raise Unclear(f"the comma in {example} may mark decimals or thousands", "--decimal comma|point")
    return "," if "," in seen else "."


def numbers(cells: Sequence[str], mark: str) -> Column:
    """Reads numbers, with NaN for a cell that holds no finite number."""
    joined, values = "\n".join(cells), None
    if "_" not in joined and (mark == "." or "." not in joined):
        plain = cells if mark == "." else joined.replace(",", ".").split("\n")
        with suppress(ValueError):
            values = np.array([cell or "nan" for cell in plain] if "" in plain else plain, dtype=np.float64)
    if values is None or len(values) != len(cells):
        values = np.array([_number(cell, mark) for cell in cells], dtype=np.float64)
    return readings(values)


def readings(values: Column) -> Column:
    return np.where(np.abs(values) < _OVERLOAD, values, np.nan)


@lru_cache(maxsize=1024)
def _number(cell: str, mark: str) -> float:
    cell, other = _SPACED.sub("", _bare(cell)), "," if mark == "." else "."
    if found := _NEGATIVE.fullmatch(cell):
        cell = f"-{found[1] or found[2]}"
    whole, _, part = cell.partition(mark)
    if _GROUPED[other].fullmatch(whole):
        cell = f"{whole.replace(other, '')}.{part}"
    try:
        return np.nan if "_" in cell else float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def style_of(cells: Iterable[str]) -> Style:
    styles = [
        Style.STAMP if _STAMP.fullmatch(cell) else (Style.NUMBER, Style.TWO_PARTS, Style.CLOCK)[min(cell.count(":"), 2)]
        for cell in map(_bare, cells)
        if cell
    ]
    return max(Style, key=styles.count)


def durations(cells: Sequence[str]) -> Column:
    """Seconds from `h:mm:ss`, with any days before it and any milliseconds after it."""
    joined = "\n".join(cells).replace(",", ".").replace("d ", ":")
    weights = (DAY_S, 3600, 60, 1) if "d " in cells[0] else (3600, 60, 1)
    if joined.count(":") == (len(weights) - 1) * len(cells):
        with suppress(ValueError):
            parts = np.loadtxt(joined.split("\n"), delimiter=":", comments=None, ndmin=2)
            if parts.shape == (len(cells), len(weights)) and ((parts >= 0) & (parts < _OVERLOAD)).all():
                return np.asarray((parts * weights).sum(axis=1))
    return np.array([_duration(_bare(cell)) for cell in cells], dtype=np.float64)


def _duration(cell: str) -> float:
    if cell.count(":") == 3 and re.search(r"^\d.*:\d{3}$", cell):
        cell = ".".join(cell.rsplit(":", 1))
    if len(cell) > 40 or not (found := _CLOCK.fullmatch(cell)):
        return np.nan
    return DAY_S * int(found[1] or found[2] or 0) + _seconds(found[3], found[4], found[5], found[6])


def _seconds(hours: str, minutes: str, seconds: str, half: str | None) -> float:
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    return 3600 * hour + 60 * int(minutes) + float(seconds.replace(",", ".").replace(":", "."))


def two_parts(cells: Sequence[str]) -> Column:
    """Reads times such as `12:30`, in the unit of the first part."""
    parts = [_bare(cell).replace(",", ".").partition(":") for cell in cells]
    return numbers([part[0] for part in parts], ".") + numbers([part[2] for part in parts], ".") / 60


def stamps(cells: Sequence[str]) -> Column:
    """Seconds since 2000, in two columns: with the day read first, and with the month read first."""
    if cells and _ISO.fullmatch(cells[0]) and _same_form(cells):
        with suppress(ValueError):
            since_s = (np.array(cells, dtype="datetime64[us]") - np.datetime64("2000")) / np.timedelta64(1, "s")
            return np.column_stack((since_s, since_s))
    if not (cells and _CLOCK.fullmatch(cells[0].replace("T", " ").partition(" ")[2].lower())):
        return _each_stamp(cells)
    days, _, times = zip(*(cell.replace("T", " ").partition(" ") for cell in cells), strict=True)
    # A log has few days, and plain times of day can be read all at once.
    places = {day: place for place, day in enumerate(dict.fromkeys(days))}
    both = _each_stamp(list(places))[list(map(places.__getitem__, days))] + durations(times)[:, None]
    odd = np.flatnonzero(np.isnan(both).all(axis=1))
    both[odd] = _each_stamp([cells[row] for row in odd.tolist()])
    return np.asarray(both)


def _same_form(cells: Sequence[str]) -> bool:
    """Whether they differ only in their digits."""
    return "\n".join(cells).translate(_DIGITS) == "\n".join([cells[0].translate(_DIGITS)] * len(cells))


def _each_stamp(cells: Sequence[str]) -> Column:
    missing, rows = (np.nan, np.nan), []
    for cell in cells:
        if found := _STAMP.fullmatch(_bare(cell)):
            day, hours, minutes, seconds, half, side, zone_h, zone_min = found.groups()
            t_s = _seconds(hours or "0", minutes or "0", seconds or "0", half)
            t_s -= int(f"{side}1") * _seconds(zone_h, zone_min, "0", None) if side else 0
            day_first, month_first = _midnights(day)
            rows.append((day_first + t_s, month_first + t_s))
        else:
            rows.append(missing)
    return np.array(rows, dtype=np.float64).reshape(-1, 2)


@lru_cache(maxsize=64)
def _midnights(text: str) -> tuple[float, float]:
    def midnight(year: int, month: int, day: int) -> float:
        try:
            return DAY_S * (date(year + 2000 * (year < 100), month, day) - date(2000, 1, 1)).days
        except ValueError:
            return np.nan

    a, b, c = map(int, re.split("[-./]", text))
    return (midnight(a, b, c),) * 2 if a > 31 else (midnight(c, b, a), midnight(c, a, b))


def stamp_readings(both: Column) -> tuple[Column, ...]:
    """The likeliest reading of `stamps`, and the other one too if nothing tells them apart."""
    costs = _costs(both)
    return tuple(one for one, cost in zip(both.T, costs, strict=True) if cost == min(costs))


def _costs(both: Column) -> list[tuple[int, float]]:
    return [(int(np.isnan(one).sum()), float(np.nansum(np.abs(np.diff(one))).round())) for one in both.T]


def likeliest_stamps(both: Column) -> tuple[Column, str]:
    """Chooses one of the two readings of `stamps`: the one with more valid dates, then the one with smaller jumps."""
    costs = _costs(both)
    order = "" if costs[0] == costs[1] else ", day first" if costs[0] < costs[1] else ", month first"
    return both[:, int(costs[1] < costs[0])], f"dates and times{order}"
