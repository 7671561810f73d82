"""TOML files on disk."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import BaseModel

from console.errors import InputError, Problem
from console.files.documents import FORMAT, MAX_DEPTH, M, dump_document, load_document, refusal
from console.files.quantities import Scale
from console.files.text import read_text
from instruments.atomic import atomic_write

# The parser takes quadratic time over a key of very many parts.
_ENDLESS_KEY = re.compile(rf"^[ \t\[]*+(?:[\w\"' -]++\.){{{MAX_DEPTH},}}+[\w\"' -]++[=\]]", re.MULTILINE)
_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep; flatten it"


def load_file(model: type[M], path: Path | str, scale: Scale | None = None) -> M:
    return load_document(model, read_toml(path), source=str(path), scale=scale)


def save_file(model: BaseModel, path: Path | str) -> None:
    write_toml({"format": FORMAT, **dump_document(model)}, path)


def read_toml(path: Path | str) -> dict[str, Any]:
    try:
        return _parse(read_text(Path(path), "TOML"))
    except InputError as error:
        raise refusal(str(path), [Problem("", str(error))]) from None


def write_toml(document: Mapping[str, Any], path: Path | str, comment: str = "") -> None:
    """Replaces the file in one step, so a reader never sees half of it and a failure keeps the old one."""
    data = ("".join(f"# {line}\n" for line in comment.splitlines()) + tomli_w.dumps(document)).encode()
    try:
        with atomic_write(Path(path)) as draft:
            draft.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}); choose another name or folder.") from None


def _parse(text: str) -> dict[str, Any]:
    if _ENDLESS_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except ValueError as error:
        if "\xa0" in text:
            # Text pasted from a web page or a word processor has no-break spaces where TOML allows none.
            return _parse(text.replace("\xa0", " "))
        found = re.search(r"at line (\d+)", str(error))
        line = (text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]).strip()
        raise InputError(f"it is not valid TOML: {error}. In `{line[:100]}`, {_fix_for(line, str(error))}") from None


def _fix_for(line: str, error: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'replace the curly quotes with straight ones (")'
    if "overwrite" in error or "twice" in error:
        return "the key is given twice; remove one"
    if "\\" in line:
        return "put text with a backslash in single quotes"
    if re.search(r"=\s*\d+[-/.]\d+[-/.]\d+", line):
        return "write the date as year-month-day, such as 2026-11-02"
    return 'write key = value, with text and quantities in double quotes: mass = "1.04 kg"'
