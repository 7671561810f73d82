"""Load profiles: a lab's CSV table of durations and currents or powers, and the one that ships with Cellstand."""

import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError, Problem
from console.files.documents import MAX_PROBLEMS_SHOWN, refusal
from console.files.quantities import Scale, parse_quantity
from console.files.text import read_text
from console.files.toml import load_file
from console.plan.steps.electrical import MAX_SEGMENTS, Segment
from instruments.model import Model
from resources import FOLDER

_SEPARATORS = ";\t,|"
_MAX_TITLE_ROWS = 50
_SHORTEST_S = 1.5
_NOUNS = {"s": "duration", "a": "current", "w": "power"}
_NAMES = {"s": "duration|length|time|t", "a": "current|i", "w": "power|p"}
_HEADING = {
    unit: re.compile(rf"(?:(?:step|segment|load)[ _-]*)?({names})(?![^\W_])[ _]*(?:in |[/,(\[])?(.*?)[)\]]?", re.I)
    for unit, names in _NAMES.items()
}
_REMARK = re.compile(r"#\s|```")
"""It needs a space after #, since a row with a spreadsheet's #N/A must be refused."""
_STARTS_WITH_NUMBER = re.compile(r"[+\-−–]?[.,]?\d")
_PLAIN_NUMBER = re.compile(r"[+\-−–]?[\d.,\s]+(?:[eE][+-]?\d+)?")
_DECIMAL_COMMA = re.compile(r"\d,(?:\d{1,2}|\d{4,})(?!\d)|(?<!\d)0,\d")
_THOUSANDS_POINT = re.compile(r"(?<![\d,])[1-9]\d{0,2}\.\d{3}(?!\d)")
_EXAMPLE = 'begin the table with a row such as "Duration / s, Current / A" or "Duration / s, Power / W"'


class _Row(NamedTuple):
    line: int
    cells: list[str]


class _Column(NamedTuple):
    place: int
    unit: str
    """The unit of the field that it fills: `s`, `a` or `w`."""
    spelling: str = ""
    """The unit that its heading gives to bare numbers."""
    may_be_clock: bool = False


class _Table(NamedTuple):
    columns: list[_Column]
    width: int
    rows: Sequence[_Row]


class _RelativeSegment(Model):
    duration_s: float
    power_fraction: float


class _ShippedProfile(Model):
    name: str
    source: str
    note: str
    segments: tuple[_RelativeSegment, ...]


def usabc_dst() -> list[tuple[float, float]]:
    """The USABC Dynamic Stress Test, as seconds and shares of the peak power. Negative discharges."""
    profile = load_file(_ShippedProfile, FOLDER / "profiles" / "usabc-dst.toml")
    return [(segment.duration_s, segment.power_fraction) for segment in profile.segments]


def load_profile(path: Path | str, scale: Scale | None = None) -> tuple[Segment, ...]:
    """A table's rows as segments, of which the negative ones discharge. Raises `InputError`."""
    try:
        return _segments(_table(read_text(Path(path), "CSV")), scale)
    except InputError as error:
        raise refusal(str(path), error.problems or [Problem("", str(error))]) from None


def _table(text: str) -> _Table:
    for separator in _SEPARATORS:
        rows = _rows(text, separator) if separator in text else []
        for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
            if columns := _headed(row.cells):
                return _with_row_of_units(_Table(columns, len(row.cells), rows[index + 1 :]))
            if columns := _by_units(row.cells):
                # A first row with a slip in it must be refused, not skipped as a title.
                start = next(at for at, above in enumerate(rows) if at == index or _looks_like_data(above.cells))
                return _Table(columns, len(row.cells), rows[start:])
    raise InputError(f"it has no columns of durations and of currents or powers; save it as CSV, and {_EXAMPLE}")


def _with_row_of_units(table: _Table) -> _Table:
    cells = table.rows[0].cells if table.rows else []
    below = [
        column._replace(spelling="".join(cells[column.place : column.place + 1]).strip("()[]"))
        for column in table.columns
    ]
    if any(column.spelling for column in table.columns) or any(_unit_of(f"1 {at.spelling}") != at.unit for at in below):
        return table
    return _Table(below, table.width, table.rows[1:])


def _rows(text: str, separator: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        raise InputError(f"line {reader.line_num} is too long, or a quotation mark is not closed; fix it") from None
    return [row for row in rows if any(row.cells) and not _REMARK.match(row.cells[0])]


def _looks_like_data(cells: Sequence[str]) -> bool:
    return any(_unit_of(cell) for cell in cells) or sum(bool(_STARTS_WITH_NUMBER.match(cell)) for cell in cells) > 1


def _unit_of(cell: str) -> str | None:
    for unit in _NOUNS if _STARTS_WITH_NUMBER.match(cell) else ():
        with suppress(InputError):
            parse_quantity(cell.replace(",", "."), unit, Scale(1.0, 1))
            return unit
    return None


def _headed(cells: Sequence[str]) -> list[_Column]:
    columns = [
        _Column(place, unit, found[2].strip(), found[1].casefold() in ("time", "t"))
        for place, cell in enumerate(cells)
        for unit, heading in _HEADING.items()
        if (found := heading.fullmatch(unicodedata.normalize("NFKC", cell[:80])))
    ]
    if any(column.unit == "s" and not column.may_be_clock for column in columns):
        columns = [column for column in columns if not column.may_be_clock]
    return _if_complete(columns)


def _by_units(cells: Sequence[str]) -> list[_Column]:
    return _if_complete([_Column(place, unit) for place, cell in enumerate(cells[:20]) if (unit := _unit_of(cell))])


def _if_complete(columns: list[_Column]) -> list[_Column]:
    return columns if {column.unit == "s" for column in columns} == {True, False} else []


def _segments(table: _Table, scale: Scale | None) -> tuple[Segment, ...]:
    if len(table.columns) > 2:
        names = ", ".join(_NOUNS[column.unit] for column in table.columns)
        raise InputError(f"it has these columns: {names}; keep one of durations, and one of currents or of powers")
    if not table.rows:
        raise InputError("it has headings but no rows; add one row for each segment")
    if len(table.rows) > MAX_SEGMENTS:
        raise InputError(f"it has more than the limit of {MAX_SEGMENTS} rows; give one cycle, which is then repeated")
    time, level = sorted(table.columns, key=lambda column: column.unit != "s")
    values = _values(table, (time, level), scale)
    times_s = [time_s for time_s, _ in values]
    if time.may_be_clock and len(values) > 1 and all(before <= after for before, after in pairwise(times_s)):
        raise InputError(
            'its times never fall, so they may be clock times; give each row\'s own length under "Duration / s"'
        )
    too_short = f"a segment must last at least {_SHORTEST_S} s; lengthen it, or merge it with the next"
    if short := [row for row, time_s in zip(table.rows, times_s, strict=True) if time_s < _SHORTEST_S]:
        raise InputError("", [Problem(f"line {row.line}", too_short) for row in short])
    if sum(time_s * value for time_s, value in values) >= 0:
        raise InputError("it does not discharge on the whole; give the discharging rows a minus sign")
    name = f"{_NOUNS[level.unit]}_{level.unit}"
    return tuple(Segment.model_validate({"duration_s": time_s, name: value}) for time_s, value in values)


def _values(table: _Table, columns: Sequence[_Column], scale: Scale | None) -> list[list[float]]:
    used = (cell for row in table.rows for column in columns for cell in row.cells[column.place : column.place + 1])
    has_decimal_commas = any(_DECIMAL_COMMA.search(cell) for cell in used)
    values, problems = [], []
    for row in table.rows:
        try:
            if any(row.cells[table.width :]):
                raise InputError("it has more cells than the first row; with decimal commas, separate cells with ;")
            cells = [_cell(row, column) for column in columns]
            if has_decimal_commas:
                cells = [_with_point(cell) for cell in cells]
            values.append([parse_quantity(cell, at.unit, scale) for cell, at in zip(cells, columns, strict=True)])
        except InputError as error:
            problems.append(Problem(f"line {row.line}", str(error)))
            if len(problems) == MAX_PROBLEMS_SHOWN:
                break
    if problems:
        raise InputError("", problems)
    return values


def _cell(row: _Row, column: _Column) -> str:
    cell = row.cells[column.place] if column.place < len(row.cells) else ""
    if not cell:
        raise InputError(f"it has no {_NOUNS[column.unit]}; fill it in" + ("" if column.unit == "s" else ", 0 to rest"))
    if not _PLAIN_NUMBER.fullmatch(cell):
        return cell
    spelling = column.spelling or ("" if column.unit == "s" or cell.strip("0.,+-") else column.unit.upper())
    if not spelling:
        raise InputError(f'"{cell[:40]}" has no unit; write one beside it, or {_EXAMPLE}')
    return f"{cell} {spelling}"


def _with_point(cell: str) -> str:
    if _THOUSANDS_POINT.search(cell):
        raise InputError(f'"{cell[:40]}" has a point in a table with decimal commas; leave out thousands separators')
    return cell.replace(",", ".")
