"""A log file as lines of text, whether it is text, a compressed text or a workbook."""

import codecs
import datetime as dt
import gzip
import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError
from console.files import decode_text

MAX_BYTES = 500_000_000
"""Of the file, and of what it unpacks to."""
MAX_LINES = 5_000_000
_MAX_CELLS = 100_000_000
_TOO_LARGE = f"is over the limit of {MAX_BYTES // 1_000_000} MB; export fewer cycles or fewer columns"
_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]+)(\d+)"')


class Sheet(NamedTuple):
    name: str
    """Empty for a text file."""
    lines: list[str]


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError("it is not a file; choose one" if path.exists() else "there is no such file")
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"it {_TOO_LARGE}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}; check that you may read it") from error


def sheets_of(data: bytes) -> tuple[list[Sheet], str]:
    """With the encoding in words."""
    packed = ""
    if data.startswith(b"\x1f\x8b"):
        data, packed = _unpacked(data), ", compressed with gzip"
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(data), "a workbook" + packed
    text, encoding = _decoded(data)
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


def _decoded(data: bytes) -> tuple[str, str]:
    head = data[:2000]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or head.count(0) > len(head) / 4:
        if (text := _attempt(data)) is not None:
            return text, "UTF-32" if head.count(0) > 0.6 * len(head) else "UTF-16"
    elif sum(byte < 9 for byte in head) <= len(head) / 50:
        # Digatron leaves a zero byte in its preamble, and a crash leaves a run of them at the end.
        data = data.replace(b"\0", b"")
        if (text := _attempt(data)) is not None:
            return text, "ASCII" if text.isascii() else "UTF-8" if _is_utf8(data) else "Windows-1252"
        from charset_normalizer import from_bytes

        guess = from_bytes(data[:200_000].rpartition(b"\n")[0]).best()
        encoding = guess.encoding if guess else "latin-1"
        return decode_text(data.decode(encoding, "replace").encode()), encoding
    raise InputError("it is neither text nor a workbook; export it from the cycler's software as text, CSV or xlsx")


def _attempt(data: bytes) -> str | None:
    try:
        return decode_text(data)
    except InputError:
        return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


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
