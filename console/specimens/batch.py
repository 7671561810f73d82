"""Many specimens at once: a template and their ids, or a CSV file."""

import copy
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from console.errors import InputError, Problem
from console.files import decode_text, dump_document
from console.files.annotations import keys_of
from console.files.documents import refusal
from console.files.reading import is_workbook, read_file
from console.files.scalars import suggestion
from console.specimens.files import specimen_from_document
from console.specimens.specimen import Declared, Dimensions, Specimen

Document = dict[str, Any]
"""A specimen in the form of its file."""

MAX_SPECIMENS = 1000
MAX_BYTES = 2_000_000
_TOO_MANY = f"a batch holds at most {MAX_SPECIMENS:,} specimens; split it"
_RANGE = re.compile(r"\s*(?:\.{2,3}|…)\s*|\s+to\s+")
_NUMBERED = re.compile(r"(.*?)(\d{1,18})(\D*)")
_HEADING = re.compile(r"(.*?)\s*(?:[(\[]\s*(.+?)\s*[)\]]|/\s*(.+))?", re.DOTALL)
_TABLES = {"declared": Declared, "dimensions": Dimensions}
_MOST_TITLE_LINES = 50
_SMALL_UNITS = ("mAh", "mA", "mV", "g")
"""Values in these run into thousands, which some spreadsheets mark with a point."""
_IGNORED = ("remarks",)
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments")
_ID_HEADINGS = ("id", "specimen", "specimen_id", "serial", "serial_number", "serial_no", "barcode")


def parse_ids(text: str) -> list[str]:
    """Typed or scanned ids, split at new lines, tabs, commas or semicolons. `A-01..A-12` and `A-01..12` are ranges."""
    ids: list[str] = []
    for part in filter(None, map(_clean, re.split(r"[\r\n\t,;]", text))):
        if len(part) > 500:
            raise InputError(f"'{part[:20]}…' is too long for an id; put each id on a line of its own.")
        ends = _RANGE.split(part)
        ids += _range(part, ends) if len(ends) > 1 else [part]
        if len(ids) > MAX_SPECIMENS:
            raise InputError(f"There are too many ids: {_TOO_MANY}.")
    return ids


def from_ids(template: Mapping[str, Any], ids: Sequence[str]) -> list[Document]:
    documents = [copy.deepcopy(dict(template)) | {"id": name} for name in ids]
    checked_specimens(documents)
    return documents


def from_csv(path: Path | str, template: Mapping[str, Any] | None = None) -> list[Document]:
    """A row for each specimen, under headings that are a specimen's keys. The template fills in the rest."""
    source, rows = str(path), _rows(Path(path))
    if len(rows) < 2:
        raise InputError(f"{source} has no specimens; it needs a row of headings such as `id`, then a row for each.")
    columns = _columns(rows[0][1], source)
    at = [key for key, _ in columns].index(("id",))
    if _name("".join(rows[-1][1][at : at + 1])) in ("total", "totals", "sum"):
        rows.pop()
    base = {key: value for key, value in (template or {}).items() if key != "id"}
    documents, problems = [], []
    for line, cells in rows[1:]:
        try:
            documents.append(_document(base, columns, cells))
        except InputError as error:
            found = error.problems or [Problem("", str(error))]
            problems += [Problem(f"line {line}{key and ', '}{key}", message) for key, message in found]
    if problems:
        raise refusal(source, problems)
    checked_specimens(documents)
    return documents


def checked_specimens(documents: Sequence[Mapping[str, Any]]) -> list[Specimen]:
    if not 0 < len(documents) <= MAX_SPECIMENS:
        raise InputError(f"There are too many: {_TOO_MANY}." if documents else "Give the id of at least one specimen.")
    specimens = [specimen_from_document(each, source=f"Specimen {str(each.get('id'))[:40]}") for each in documents]
    counts = Counter(specimen.id.casefold() for specimen in specimens)
    if twice := list(dict.fromkeys(specimen.id for specimen in specimens if counts[specimen.id.casefold()] > 1)):
        raise InputError(f"Given more than once: {', '.join(twice[:10])}. Each specimen needs an id of its own.")
    return specimens


def _clean(text: str) -> str:
    """Removes the control characters that scanners add, and the invisible ones in pasted text."""
    text = unicodedata.normalize("NFC", text)
    return " ".join("".join(c for c in text if c.isspace() or unicodedata.category(c) not in ("Cc", "Cf")).split())


def _range(text: str, ends: Sequence[str]) -> list[str]:
    first, last = _NUMBERED.fullmatch(ends[0]), _NUMBERED.fullmatch(ends[-1])
    if len(ends) > 2 or not first or not last or (last[1], last[3]) not in ((first[1], first[3]), ("", "")):
        raise InputError(f"'{text}' is not a range: its ends may differ only in their last number, as in A-01..A-12.")
    numbers = range(int(first[2]), int(last[2]) + 1)
    if not numbers:
        raise InputError(f"'{text}' counts downwards; put the lower number first.")
    if len(numbers) > MAX_SPECIMENS:
        raise InputError(f"'{text}' is too long: {_TOO_MANY}.")
    return [f"{first[1]}{number:0{len(first[2])}}{first[3]}" for number in numbers]


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, each with its line number."""
    try:
        if is_workbook(data := read_file(path, MAX_BYTES, "split it")):
            raise InputError("it is a workbook; save the sheet as CSV")
        lines = decode_text(data).split("\n")
        skipped = _lines_above_headings(lines)
        lines = lines[skipped:]
        delimiter = max(",;\t|", key=lines[0].count) if lines else ","
        reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
        rows = []
        for cells in reader:
            if any(cleaned := [_clean(cell) for cell in cells]):
                rows.append((reader.line_num + skipped, cleaned))
            if len(rows) > MAX_SPECIMENS + 1:
                raise InputError(_TOO_MANY)
    except (InputError, csv.Error) as error:
        raise InputError(f"Cannot read {path}: {error}.") from error
    return rows


def _lines_above_headings(lines: Sequence[str]) -> int:
    """A title, comments or a spreadsheet's `sep=` line may come before the line that has the id's heading."""
    for number, line in enumerate(lines[:_MOST_TITLE_LINES]):
        names = [_name(cell[:200]) for cell in re.split(r"[,;\t|]", line[:5000])]
        if not line.startswith("#") and any(name in _ID_HEADINGS for name in names):
            return number
    return 0


def _name(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.lower()).strip("_")


def _keys() -> Iterator[tuple[str, ...]]:
    yield from ((key,) for key in keys_of(Specimen) if key not in _TABLES)
    yield from ((table, key) for table, model in _TABLES.items() for key in keys_of(model))


def _columns(headings: Sequence[str], source: str) -> list[tuple[tuple[str, ...], str]]:
    """Each column's key, which is empty if it has no heading, and the unit that its heading gives."""
    names = [key[-1] for key in _keys()]
    known = {name: key for key in _keys() for name in (key[-1], "_".join(key))}
    columns: list[tuple[tuple[str, ...], str]] = []
    for heading in headings:
        parts = _HEADING.fullmatch(unicodedata.normalize("NFKC", heading[:200]))
        words, unit = (parts[1], parts[2] or parts[3] or "") if parts else (heading, "")
        name = _name(words)
        if name in _REMARKS:
            columns.append((_IGNORED, ""))
            continue
        key = known.get("id" if name in _ID_HEADINGS else name, ())
        if heading and not key:
            raise InputError(f"{source}: the heading `{heading[:60]}` is not a specimen key; {suggestion(name, names)}")
        if key and any(key == other for other, _ in columns):
            raise InputError(f"{source}: two columns give `{'.'.join(key)}`; remove one.")
        columns.append((key, unit))
    if all(key != ("id",) for key, _ in columns):
        raise InputError(f"{source} has no column `id`; add it, with each specimen's id.")
    return columns


def _document(
    base: Mapping[str, Any], columns: Sequence[tuple[tuple[str, ...], str]], cells: Sequence[str]
) -> Document:
    if len(cells) == 1 < sum(bool(key) for key, _ in columns):
        raise InputError(f"'{cells[0][:40]}' has no separators, so it is not a row of the table; remove the line")
    document, given = copy.deepcopy(dict(base)), []
    for index, cell in enumerate(cells):
        key, unit = columns[index] if index < len(columns) else ((), "")
        if cell and not key:
            raise InputError(f"'{cell[:40]}' has no heading; put quotes around a value that holds the separator")
        if cell and key != _IGNORED:
            # A spreadsheet keeps leading zeros by writing ="007".
            cell = re.sub(r'^="(.*)"$', r"\1", cell)
            cell = unicodedata.normalize("NFKC", cell) if unit else cell
            if unit in _SMALL_UNITS and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
                whole = cell.replace(".", "")
                raise InputError(f"does {cell} {unit} mean {whole} {unit}? Write that, or {cell}0 for the decimal")
            if key == ("manufactured",):
                cell = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})$", r"\3-\2-\1", cell)
            _table_of(document, key)[key[-1]] = f"{cell} {unit}" if unit and key != ("id",) and _is_bare(cell) else cell
            given.append(key)
    tidy = dump_document(specimen_from_document(document, source="A row"))
    for key in given:
        _table_of(document, key)[key[-1]] = _table_of(tidy, key).get(key[-1])
    return document


def _is_bare(cell: str) -> bool:
    return re.fullmatch(r"[-+]?[\d ]*[.,]?\d+(?:[eE][-+]?\d+)?", cell[:40]) is not None


def _table_of(document: Document, key: Sequence[str]) -> Document:
    table: Document = document.setdefault(key[0], {}) if len(key) > 1 else document
    return table
