"""Finds the table in a sheet: its separator, its headings and its units."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from console.errors import InputError
from console.logs.columns import named
from console.logs.mapping import Unclear
from console.logs.quantities import SIGNALS, Heading, heading_of, symbol_of
from console.logs.source import Sheet
from console.logs.vendors import BITRODE_HEADINGS, NEWARE, PLAIN, Vendor, vendor_of

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "bar", " ": "spaces"}
MAX_PREAMBLE = 5000
MAX_COLUMNS = 1000
_MAX_LINE = 100_000
_FIGURE = re.compile(r'[="\s]*[-+−:(]?[.,]?\d[-+\d.,:/ eEdTZ_．]*(?:[AP]M)?[")]?', re.IGNORECASE)
_TIME_WORD = re.compile(r"time|zeit|dat[eu]|test|elapsed|second|minute|hour|\bt[\W_]", re.IGNORECASE)
_STAMP_SPACE = re.compile(r"(\d[-./]\d\d?[-./]\d{2,4}) (?=\d\d?:)")
_RECORD_SHEET = re.compile("channel|record|detail", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    sheet: Sheet
    separator: str
    headings: tuple[Heading, ...]
    vendor: Vendor
    header: int | None
    """The index of the line with the headings."""
    first: int
    """The index of the first line below them and their units."""
    nested: bool = False
    """Lines for cycles and steps are between the records, which begin with two empty cells."""

    def cells(self, line: str) -> list[str]:
        return split(line, self.separator)

    def sample(self, count: int) -> list[list[str]]:
        """Rows of figures from all over the table."""
        lines = self.sheet.lines
        rows = map(self.cells, lines[self.first :: max(1, (len(lines) - self.first) // count)])
        return [row for row in rows if is_data(row) and not (self.nested and any(row[:2]))]


def unwrapped(line: str, separator: str) -> str:
    """Removes the quotes that some programs put around a whole line, and repeated spaces between cells."""
    if line.startswith('"'):
        inner = line.rstrip(",;\t ")[1:-1]
        if inner.count(separator) > 1 and '"' not in inner.replace('""', "") and line[len(inner) + 1] == '"':
            line = inner.replace('""', '"')
    return " ".join(_STAMP_SPACE.sub(r"\1_", line).split()) if separator == " " else line


def split(line: str, separator: str) -> list[str]:
    line = unwrapped(line[:_MAX_LINE], separator)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def is_data(cells: Sequence[str]) -> bool:
    figures = sum(bool(_FIGURE.fullmatch(cell)) for cell in cells)
    return figures >= 2 and 3 * figures >= sum(map(bool, cells))


def tables_of(sheets: Sequence[Sheet], chosen: str | None) -> list[Table]:
    """The log's table, with one part for each sheet that it covers."""
    if chosen is not None and sheets[0].name:
        names = ", ".join(sheet.name for sheet in sheets)
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == chosen.casefold()]
        if not sheets:
            raise Unclear(f"it has no sheet “{chosen}”, only {names}", "--sheet NAME")
    tables = [table for sheet in sheets if (table := _table_in(sheet))]
    if not tables:
        raise InputError(
            f"no table of readings begins in its first {MAX_PREAMBLE} lines; export the records, with a time column"
        )
    best = max(
        tables,
        key=lambda table: (
            min(_recognised(table.headings), 3),
            bool(_RECORD_SHEET.match(table.sheet.name)),
            len(table.sheet.lines),
        ),
    )
    if len(best.headings) > MAX_COLUMNS:
        raise InputError(f"it is over the limit of {MAX_COLUMNS} columns; export fewer")
    return [table for table in tables if table.headings == best.headings]


def _recognised(headings: Sequence[Heading]) -> int:
    if len(headings) > MAX_COLUMNS:
        return 0
    found = named(headings, vendor_of([heading.key for heading in headings]))
    return len(found) if found.keys() & SIGNALS.keys() else 0


def _table_in(sheet: Sheet) -> Table | None:
    separators = ["\t"] if sheet.name else list(SEPARATORS)
    # A spreadsheet may hold a whole text file in its first column.
    if sheet.name and not any("\t" in line for line in sheet.lines[:MAX_PREAMBLE]):
        separators = list(SEPARATORS)
    best: tuple[int, Table | None] = (1, None)
    candidates = (index for index, line in enumerate(sheet.lines[:MAX_PREAMBLE]) if _TIME_WORD.search(line))
    for index in islice(candidates, 1000):
        for separator in separators:
            if separator in sheet.lines[index] and not is_data(split(sheet.lines[index], separator)):
                table = _below(sheet, index, separator)
                if table and (score := _recognised(table.headings)) > best[0]:
                    best = (score, table)
    return best[1] or _by_shape(sheet, separators)


def _filled(sheet: Sheet, start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    for index in range(start, min(len(sheet.lines), start + MAX_PREAMBLE)):
        if any(cells := split(sheet.lines[index], separator)):
            yield index, cells


def _below(sheet: Sheet, header: int, separator: str) -> Table | None:
    """The table that has this line for its headings, if rows of figures follow it."""
    line = sheet.lines[header]
    texts = split(re.sub(r" +(?=[(\[])|(?<=/) +| +(?=/)", "", line) if separator == " " else line, separator)
    while texts and not texts[-1]:
        texts.pop()
    following = list(islice(_filled(sheet, header + 1, separator), 5))
    if not any(is_data(cells) and 2 * len(cells) > len(texts) for _, cells in following):
        return None
    headings = [heading_of(text.lstrip("~#")) for text in texts]
    first, (index, units) = header + 1, following[0]
    if not is_data(units) and any(symbol_of(unit) or unit.startswith("[") for unit in units):
        first = index + 1
        for place, unit in enumerate(units[: len(headings)]):
            headings[place] = headings[place]._replace(unit=headings[place].unit or unit.strip("[]() "))
    above = split(sheet.lines[header - 1], separator) if header else []
    nested = not any(texts[:2]) and len(above) > 2 and not above[0] and above[1].lower().startswith("step")
    vendor = NEWARE if nested else vendor_of([heading.key for heading in headings])
    return Table(sheet, separator, tuple(headings), vendor, header, first, nested)


def _by_shape(sheet: Sheet, separators: Sequence[str]) -> Table | None:
    """Finds a table that has unknown headings, or none."""
    for separator in separators:
        rows = list(_filled(sheet, 0, separator))
        for place, (index, cells) in enumerate(rows):
            run = [later for _, later in rows[place : place + 5]]
            if len(run) < 2 or not all(len(later) == len(cells) and is_data(later) for later in run):
                continue
            above = [row for row in rows[max(place - 2, 0) : place] if 2 * sum(map(bool, row[1])) > len(cells)]
            if len(above) == 2 and not any(map(symbol_of, above[1][1])):
                del above[0]
            if above and (table := _below(sheet, above[0][0], separator)):
                return table
            if len(cells) >= 14 and cells[0].lower() in ("no", "yes") and cells[13].isalpha():
                headings = tuple(map(heading_of, BITRODE_HEADINGS))
                return Table(sheet, separator, headings, vendor_of([one.key for one in headings]), None, index)
            headings = tuple(Heading(f"Column {number}", "", "") for number in range(1, len(cells) + 1))
            return Table(sheet, separator, headings, PLAIN, None, index)
    return None
