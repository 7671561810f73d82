"""Single values, as a file gives them or as they are typed into a form or after `--set`."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from difflib import get_close_matches
from enum import Enum
from typing import Any, Literal, get_args, get_origin

from console.errors import InputError
from console.files.quantities import Scale, parse_number, parse_quantity
from console.files.units import MEASURES

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def read_scalar(kind: Any, value: object, unit: str | None, scale: Scale | None) -> object:
    """`value` as the type `kind`. A type that needs no help is left to the model."""
    if choices := choices_of(kind):
        return read_choice(value, choices)
    if kind not in (float, int, bool, str, date):
        return value
    if isinstance(value, dict | list | tuple):
        raise InputError("needs a single value, not a list or a table")
    text = str(value).strip()
    if kind is str:
        return _read_text(value)
    if kind is bool:
        if text.casefold() not in _TRUTH:
            raise InputError(f'"{text}" is neither true nor false; write one of these')
        return _TRUTH[text.casefold()]
    if kind is date:
        return _read_date(value)
    if unit:
        return parse_quantity(text, unit, scale)
    if kind is int:
        if not re.fullmatch(r"[+-]?\d{1,30}([.,]00?)?", text):
            raise InputError(f'"{text[:40]}" is not a whole number; write one such as 6')
        return int(re.split("[.,]", text)[0])
    return parse_number(text)


def choices_of(kind: Any) -> dict[str, object]:
    """The values of an enum or a literal by their spellings, and nothing for any other type."""
    if get_origin(kind) is Literal:
        return {str(choice.value if isinstance(choice, Enum) else choice): choice for choice in get_args(kind)}
    if isinstance(kind, type) and issubclass(kind, Enum):
        return {str(member.value): member for member in kind}
    return {}


def read_choice(value: object, choices: dict[str, Any]) -> Any:
    text = str(value.value if isinstance(value, Enum) else value)
    if text in choices:
        return choices[text]
    for spelling, choice in choices.items():
        if _folded(spelling) == _folded(text):
            return choice
    raise InputError(f'"{text[:80]}" is not known; {suggestion(text, choices)}')


def suggestion(wrong: str, known: Iterable[str]) -> str:
    names = list(known)
    if not names:
        return "nothing is allowed here, so remove it"
    nearest = get_close_matches(wrong[:80].casefold(), names, n=1)
    return (f"did you mean `{nearest[0]}`? Use" if nearest else "use") + f" one of {', '.join(names)}"


def example(kinds: list[Any], unit: str | None) -> str:
    """What to write for a key that is missing."""
    if choices := [spelling for kind in kinds for spelling in choices_of(kind)]:
        return f" as one of {', '.join(choices)}"
    if unit:
        return f' as {MEASURES[unit].noun} such as "{MEASURES[unit].example}"'
    return " as year-month-day" if date in kinds else ""


def _folded(text: str) -> str:
    """Ni-MH, NiMH and ni_mh are one word. A sign or a dash beside a digit still counts."""
    return re.sub(r"(?<=[^\W\d])[\s_\-‐‑–](?=[^\W\d])", "", unicodedata.normalize("NFKC", text).strip()).casefold()


def _read_text(value: object) -> str:
    if isinstance(value, bool | float):
        raise InputError("needs text; put it in double quotes")
    return str(value)


def _read_date(value: object) -> date:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, date):
        return value
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", str(value).strip()):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    raise InputError(f'"{str(value)[:40]}" is not a date as year-month-day; write one such as 2026-11-02')
