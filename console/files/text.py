"""Decodes the text of a file, whichever encoding and line endings it was saved with."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError

MAX_BYTES = 1_000_000
_HEAD_BYTES = 2000

_ANOTHER_CODE_PAGE = re.compile("[\u00a1-\u00ff]{5}|[\u00c2\u00c3][\u00a1-\u00bf]")
"""Western text has no such runs. Cyrillic, Greek, Chinese and damaged UTF-8 do, when they are read as Windows-1252."""

# The UTF-32 marks come first, since one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Decoded(NamedTuple):
    text: str
    encoding: str
    """Its name, to show to the user."""


def read_text(path: Path, kind: str) -> str:
    """Reads a small file or a pipe. `kind` is a word like "TOML". The caller adds the file's name to an error."""
    if path.is_dir():
        raise InputError(f"it is a folder; name a {kind} file")
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file; check its name and folder") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); check its name and permissions") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB; check that it is the right file")
    return decode_text(data)


def decode_text(data: bytes) -> str:
    """Reads UTF-8, UTF-16, UTF-32 and Windows-1252, drops byte-order marks and ends every line with a line feed."""
    if (decoded := _decode(data)) is None:
        raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252; save it as plain text in UTF-8")
    return decoded.text


def decode_export(data: bytes) -> Decoded | None:
    """Like `decode_text`, for a file that a machine wrote. It drops stray zero bytes and guesses other code pages.

    Returns None if the data is not text.
    """
    head = data[:_HEAD_BYTES]
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or head.count(0) > len(head) / 4:
        return _decode(data)
    if sum(byte < 9 for byte in head) > len(head) / 50:
        return None
    # Digatron leaves a zero byte in its preamble, and a crash leaves a run of them at the end.
    data = data.replace(b"\0", b"")
    if decoded := _decode(data):
        return Decoded(decoded.text, "ASCII") if decoded.text.isascii() else decoded
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:200_000].rpartition(b"\n")[0]).best()
    encoding = guess.encoding if guess else "latin-1"
    return Decoded(decode_text(data.decode(encoding, "replace").encode()), encoding)


def _decode(data: bytes) -> Decoded | None:
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a")
        if "\0" not in text and not (encoding == "cp1252" and _ANOTHER_CODE_PAGE.search(text)):
            name = "Windows-1252" if encoding == "cp1252" else encoding.upper().removesuffix("-LE").removesuffix("-BE")
            return Decoded(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), name)
    return None


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:_HEAD_BYTES]
    if head[1::2].count(0) > len(head) / 4:
        return ("utf-16-le",)
    if head[0::2].count(0) > len(head) / 4:
        return ("utf-16-be",)
    return ("utf-8", "cp1252")
