"""A log file as lines of text, whether it is text, a compressed text or a workbook."""

import datetime as dt
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError
from console.files.reading import is_workbook, read_file
from console.files.text import decode_export

MAX_BYTES = 500_000_000
"""The limit for the file, and for what it unpacks to."""
MAX_LINES = 5_000_000
_MAX_CELLS = 100_000_000
_EXPORT_LESS = "export fewer cycles or fewer columns"
_TOO_LARGE = f"is over the limit of {MAX_BYTES // 1_000_000} MB; {_EXPORT_LESS}"
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Sheet(NamedTuple):
    name: str
    """Empty for a text file."""
    lines: list[str]


def read_bytes(path: Path) -> bytes:
    return read_file(path, MAX_BYTES, _EXPORT_LESS)


def sheets_of(data: bytes) -> tuple[list[Sheet], str]:
    """Returns the sheets, and the encoding in words."""
    packed = ""
    if data.startswith(b"\x1f\x8b"):
        data, packed = _unpacked(data), ", compressed with gzip"
    if is_workbook(data):
        return _workbook(data), "a workbook" + packed
    if (decoded := decode_export(data)) is None:
        raise InputError("it is neither text nor a workbook; export it from the cycler's software as text, CSV or xlsx")
    text, encoding = decoded
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it is over the limit of {MAX_LINES:,} lines; export fewer cycles")
    if not text or text.isspace():
        raise InputError("it is empty; export it again")
    return [Sheet("", text.split("\n"))], encoding + packed


def _unpacked(data: bytes) -> bytes:
    stated = int.from_bytes(data[-4:], "little")
    try:
        with gzip.open(io.BytesIO(data)) as file:
            # A file that was cut short states a random size, which no real ratio of compression could reach.
            if MAX_BYTES < stated < 1100 * len(data) or len(unpacked := file.read(MAX_BYTES + 1)) > MAX_BYTES:
                raise InputError(f"unpacked, it {_TOO_LARGE}")
    except (OSError, EOFError, zlib.error) as error:
        raise InputError("its compression is damaged or cut short; copy it again") from error
    return unpacked


def _workbook(data: bytes) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_size(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            Sheet(name, ["\t".join(map(_text, row)) for row in book.get_sheet_by_name(name).to_python(False)])
            for name in book.sheet_names
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
        raise InputError("it is damaged, locked or not a workbook; export it again as xlsx or CSV") from error


def _check_size(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, it {_TOO_LARGE}")
        for part in archive.infolist():
            with archive.open(part) as file:
                extent = _EXTENT.search(file.read(4000))
            if extent:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(extent[1])))
                if width * int(extent[2]) > _MAX_CELLS:
                    raise InputError(f"a sheet spans over {_MAX_CELLS:,} cells; delete what lies outside the table")


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, str):
        return " ".join(cell.replace('"', "").split())
    if isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime) and cell.year <= 1900:
        # A spreadsheet shows a duration beyond a day as a date in 1900, which it takes for a leap year.
        cell = cell - dt.datetime(1899, 12, 30 if cell >= dt.datetime(1900, 3, 1) and cell.year == 1900 else 31)
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)
