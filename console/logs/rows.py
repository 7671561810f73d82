"""Reads the assigned columns of a table, and accounts for every line that is not a row of it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from operator import methodcaller

import numpy as np
from numpy.typing import NDArray

from console.errors import InputError
from console.logs import figures
from console.logs.columns import Assigned
from console.logs.figures import Style
from console.logs.layout import Table, is_data, unwrapped
from console.logs.log import Remarks
from console.logs.quantities import SIGNALS, TIMES, Q, Quantity, key_of
from console.logs.vendors import PLAIN
from console.records.record import Column

_CHUNK = 20_000
_LOOKED_AT = 200
_FOOTER_LINES = 10
_SUMMARY = re.compile(
    r'[\s",;|]*(grand |sub)?(total|sum|summe|gesamt|average|mean|min(imum)?|max(imum)?)\b', re.IGNORECASE
)
_LABELS = (Q.STEP, Q.CYCLE, Q.STATE)
_NO_READING = {"", "nan", "na", "null", "none"}


@dataclass
class Rows:
    """Figures as they are written. Labels are numbered in the order of `labels`."""

    values: dict[Quantity, Column]
    lines: NDArray[np.int64]
    """Each row's line in its sheet, from 1."""
    labels: list[str]
    styles: Mapping[Quantity, Style]
    joins: list[int] = field(default_factory=list)
    """The rows with which a further sheet begins."""


class RowReader:
    def __init__(
        self,
        columns: Mapping[Quantity, Assigned],
        clock: Quantity,
        sample: Sequence[Sequence[str]],
        mark: str,
        remarks: Remarks,
    ) -> None:
        self._columns, self._mark, self._remarks = dict(columns), mark, remarks
        self._styles = {
            quantity: figures.style_of(row[column.place] for row in sample if column.place < len(row))
            for quantity, column in columns.items()
            if quantity in (*TIMES, Q.DATE, Q.TIME_OF_DAY)
        }
        self._clock = clock
        self._width = Counter(map(len, sample)).most_common(1)[0][0]
        self._filled = max((place + 1 for row in sample for place, cell in enumerate(row) if cell), default=0)
        plain = (one for one in self._columns if one not in _LABELS and self._styles.get(one) in (None, Style.NUMBER))
        self._numeric = set(plain) if mark == "." else set()
        self._labels: dict[str, int] = {}
        self._unreadable: dict[Quantity, tuple[int, str]] = {}
        self._left_out: list[tuple[int, str]] = []
        self._timeless: tuple[int, str] | None = None
        self._steps = 0

    def read(self, tables: Sequence[Table], progress: Callable[[float], None]) -> Rows:
        parts: list[tuple[dict[Quantity, Column], NDArray[np.int64]]] = []
        joins, done, total = [], 0, sum(len(table.sheet.lines) for table in tables)
        for table in tables:
            joins.append(sum(len(lines) for _, lines in parts))
            self._timeless = None
            for start in range(table.first, len(table.sheet.lines), _CHUNK):
                if part := self._chunk(table, start):
                    parts.append(part)
                progress((done + start) / total)
            done += len(table.sheet.lines)
        if not any(len(lines) for _, lines in parts):
            heading = tables[0].headings[self._columns[self._clock].place].text
            raise InputError(f"no row has a time in column “{heading}”; export it again, or choose another column")
        self._warn(tables[0])
        values = {quantity: np.concatenate([part[quantity] for part, _ in parts]) for quantity in parts[0][0]}
        return Rows(values, np.concatenate([lines for _, lines in parts]), list(self._labels), self._styles, joins[1:])

    def _chunk(self, table: Table, start: int) -> tuple[dict[Quantity, Column], NDArray[np.int64]] | None:
        lines, separator = table.sheet.lines[start : start + _CHUNK], table.separator
        if separator == " " or (lines[0].startswith('"') and not self._is_regular(table, lines)):
            lines = [unwrapped(line, separator) for line in lines]
        numbers, steps = self._records(table, lines)
        if not numbers:
            return None
        lines = [lines[number] for number in numbers]
        at = np.array(numbers, dtype=np.int64) + start + 1
        values = self._values(table, lines, at)
        if table.nested:
            values[Q.STEP] = np.array(steps, dtype=np.float64)
        timed = np.asarray(~np.isnan(values[self._clock].reshape(len(lines), -1)).all(axis=1))
        if Q.SECOND_TIME in values:
            timed |= ~np.isnan(values[Q.SECOND_TIME].reshape(len(lines), -1)).all(axis=1)
        timed[-_FOOTER_LINES:] &= [not _SUMMARY.match(line) for line in lines[-_FOOTER_LINES:]]
        last_timed = int(at[timed].max(initial=0))
        for row in np.flatnonzero(~timed):
            has_readings = any(np.isfinite(values[one][row]) for one in values if one in SIGNALS)
            self._leave_out(table, int(at[row]), lines[row])
            if has_readings and is_data(table.cells(lines[row])) and self._timeless is None:
                self._timeless = (int(at[row]), self._cell(table, lines[row], self._clock))
        if self._timeless and self._timeless[0] < last_timed:
            number, text = self._timeless
            raise InputError(f"line {number} has readings, but “{text[:40]}” for its time; correct or delete that line")
        for quantity in values.keys() & SIGNALS.keys():
            missing = np.flatnonzero(timed & np.isnan(values[quantity]))
            for row in missing[:_LOOKED_AT] if quantity not in self._unreadable else ():
                if key_of(text := self._cell(table, lines[row], quantity)) not in _NO_READING:
                    self._unreadable.setdefault(quantity, (int(at[row]), text))
        return {quantity: column[timed] for quantity, column in values.items()}, at[timed]

    def _records(self, table: Table, lines: Sequence[str]) -> tuple[list[int], list[int]]:
        """The lines that may be rows, and in a nested table the step of each."""
        if not table.nested:
            return [number for number, line in enumerate(lines) if line], []
        is_record = re.compile(rf'(?:(?:"\s*"| *){re.escape(table.separator)}){{2}}').match
        numbers, steps = [], []
        for number, line in enumerate(lines):
            if is_record(line):
                numbers.append(number)
                steps.append(self._steps)
            elif line:
                self._steps += 1
        return numbers, steps

    def _cell(self, table: Table, line: str, quantity: Quantity) -> str:
        cells, place = table.cells(line), self._columns[quantity].place
        return cells[place] if place < len(cells) else ""

    def _is_regular(self, table: Table, lines: Sequence[str]) -> bool:
        return set(map(methodcaller("count", table.separator), lines)) == {self._width - 1}

    def _values(self, table: Table, lines: list[str], at: NDArray[np.int64]) -> dict[Quantity, Column]:
        places = [column.place for column in self._columns.values()]
        if max(places) < self._width and not self._is_shifted(table) and self._is_regular(table, lines):
            for numeric in (self._numeric, set()):
                with suppress(ValueError):
                    return self._loaded(table, lines, numeric)
                self._numeric = set()
        rows = [self._irregular(table, line, int(number)) for line, number in zip(lines, at, strict=True)]
        return {
            quantity: self._parsed(quantity, [row[place] if place < len(row) else "" for row in rows])
            for quantity, place in zip(self._columns, places, strict=True)
        }

    def _loaded(self, table: Table, lines: list[str], numeric: set[Quantity]) -> dict[Quantity, Column]:
        """Uses numpy's reader, which is fastest if it can read the `numeric` columns as plain numbers."""
        grid = np.loadtxt(
            lines,
            dtype=[(quantity.value, "f8" if quantity in numeric else "O") for quantity in self._columns],
            delimiter=table.separator,
            comments=None,
            quotechar='"',
            usecols=[column.place for column in self._columns.values()],
            ndmin=1,
        )
        if len(grid) != len(lines):
            raise ValueError("a quote runs on into the next line")
        return {
            one: figures.readings(grid[one.value]) if one in numeric else self._parsed(one, grid[one.value].tolist())
            for one in self._columns
        }

    def _irregular(self, table: Table, line: str, number: int) -> list[str]:
        cells = table.cells(line) if '"' in line else line.split(table.separator)
        named = len(table.headings)
        if any(cells[named:]) and is_data(cells) and (len(cells) > self._width or self._is_shifted(table)):
            raise InputError(
                f"line {number} has {len(cells)} cells under {named} headings; correct it, or, if commas both "
                "separate cells and mark decimals, export the log with semicolons"
            )
        if len(cells) < self._width and number == len(table.sheet.lines) and is_data(cells):
            self._remarks.warnings.append(f"Line {number} is cut short, so its last cell counts as missing.")
            return cells[:-1]
        return cells

    def _is_shifted(self, table: Table) -> bool:
        return table.separator == "," and table.vendor is PLAIN and self._filled > len(table.headings)

    def _parsed(self, quantity: Quantity, cells: list[str]) -> Column:
        if quantity in _LABELS:
            codes = {text: self._labels.setdefault(text.strip(), len(self._labels)) for text in dict.fromkeys(cells)}
            return np.fromiter(map(codes.__getitem__, cells), np.float64, len(cells))
        match self._styles.get(quantity, Style.NUMBER):
            case Style.CLOCK:
                return figures.durations(cells)
            case Style.TWO_PARTS:
                return figures.two_parts(cells)
            case Style.STAMP:
                return figures.stamps(cells)
            case Style.NUMBER:
                return figures.numbers(cells, self._mark)

    def _leave_out(self, table: Table, number: int, line: str) -> None:
        cells = [cell.lstrip("~#") for cell in table.cells(line)]
        if not any(cells):
            return
        wanted = [(column.place, table.headings[column.place].text) for column in self._columns.values()]
        is_header = sum(text in cells for _, text in wanted) >= 2
        if is_header and any(cells[place : place + 1] != [text] for place, text in wanted):
            raise InputError(f"line {number} begins a table with other columns; save each table as a file of its own")
        self._left_out.append((number, line.strip()[:60]))

    def _warn(self, table: Table) -> None:
        warnings = self._remarks.warnings
        if self._left_out:
            number, text = self._left_out[0]
            warnings.append(
                f"Lines below the headings that are not rows of readings: {len(self._left_out)}, "
                f"starting with line {number}, “{text}”."
            )
        for quantity, (number, text) in sorted(self._unreadable.items()):
            heading = table.headings[self._columns[quantity].place].text
            warnings.append(
                f"Cells of “{heading}” that hold no reading count as missing, such as “{text[:40]}” in line {number}."
            )
