"""Turns a document into a PDF, with no display and no network."""

import dataclasses
import hashlib
import json
import re
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import typst

from console.reports.document import Document
from console.reports.fonts import choose_fonts
from resources import FOLDER

_LINE_END = re.compile("\r\n|[\r\x0b\x0c\x85\u2028\u2029]")
_MOST_NAMED = 12


class Typeset(NamedTuple):
    pdf: bytes
    warning: str
    """Empty unless some characters could not be printed. The PDF says so too."""


def typeset(document: Document) -> Typeset:
    with tempfile.TemporaryDirectory(prefix="cellstand-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        characters: set[str] = set()
        _plain(document, characters.update, lambda _: None)
        found = choose_fonts(characters, folder)
        spelled = {ord(character): f"[{_code(character)}]" for character in found.missing}
        warning = _missing_text(found.missing)
        data = {
            "document": _plain(
                document, lambda text: text.translate(spelled), lambda data: _save_picture(data, folder)
            ),
            "fonts": found.families,
            "warning": warning,
        }
        (folder / "report.json").write_text(json.dumps(data), encoding="utf-8")
        template = shutil.copyfile(FOLDER / "report" / "report.typ", folder / "report.typ")
        compiler = typst.Compiler(template, root=folder, font_paths=found.fonts)
        pdf = compiler.compile(format="pdf", pdf_tags=False)
    assert isinstance(pdf, bytes)
    return Typeset(pdf, warning)


def _plain(value: object, text: Callable[[str], object], picture: Callable[[bytes], object]) -> object:
    """Converts a value for JSON. Each part names its class as `kind`."""
    if isinstance(value, str):
        return text(_LINE_END.sub("\n", value).replace("\t", "    "))
    if isinstance(value, bytes):
        return picture(value)
    if isinstance(value, list | tuple):
        return [_plain(item, text, picture) for item in value]
    if dataclasses.is_dataclass(value):
        fields = {field.name: _plain(getattr(value, field.name), text, picture) for field in dataclasses.fields(value)}
        return {"kind": type(value).__name__, **fields}
    return value


def _save_picture(picture: bytes, folder: Path) -> str:
    suffix = {b"\x89P": "png", b"\xff\xd8": "jpg"}.get(picture[:2], "svg")
    name = f"{hashlib.sha256(picture).hexdigest()[:32]}.{suffix}"
    (folder / name).write_bytes(picture)
    return name


def _code(character: str) -> str:
    return f"U+{ord(character):04X}"


def _missing_text(missing: set[str]) -> str:
    if not missing:
        return ""
    codes = [_code(character) for character in sorted(missing)]
    more = f" and {len(codes) - _MOST_NAMED} more" if len(codes) > _MOST_NAMED else ""
    return (
        f"No installed font can print {', '.join(codes[:_MOST_NAMED])}{more}. The report gives each such character "
        "as its Unicode number in square brackets. To print them, install a font that has them, such as Noto, and "
        "make the report again."
    )
