"""Converts models to and from documents: the plain tables that a TOML file, a form or `--set` gives."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from enum import Enum
from pathlib import PurePath
from types import NoneType
from typing import Any, TypeVar, cast, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from console.errors import InputError, Problem
from console.files.annotations import alternatives, is_model, keys_of
from console.files.quantities import MARGIN, Scale, parse_band, quantity_text
from console.files.scalars import choices_of, example, read_choice, read_scalar, suggestion

FORMAT = 1
MAX_DEPTH = 40
MAX_PROBLEMS_SHOWN = 30

M = TypeVar("M", bound=BaseModel)

_FAILED = object()
_SEQUENCES = (tuple, list, set, frozenset, Sequence)
_BOUNDS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}


def load_document(model: type[M], document: Mapping[str, Any], *, source: str, scale: Scale | None = None) -> M:
    """Checks a document and builds the model. One InputError lists every problem, with list entries counted from 1."""
    check_depth(document, source)
    table = dict(document)
    if "format" not in model.model_fields:
        _check_format(table.pop("format", FORMAT), source)
    reader = _Reader(scale)
    result = reader.model(model, table, "")
    if reader.problems:
        raise refusal(source, reader.problems)
    return cast(M, result)


def dump_document(model: BaseModel) -> dict[str, Any]:
    """The document that `load_document` reads back as an equal model."""
    document = {}
    for key, (name, unit, field) in keys_of(type(model)).items():
        value = getattr(model, name)
        written = _dump(value, unit)
        is_empty = value is None or written in ({}, [], "")
        if not (is_empty and value == field.get_default(call_default_factory=True)):
            document[key] = written
    return document


def refusal(source: str, problems: Sequence[Problem]) -> InputError:
    lines = [f"`{key}`: {message}" if key else message for key, message in problems[:MAX_PROBLEMS_SHOWN]]
    lines = [line if line.endswith((".", "?")) else f"{line}." for line in lines]
    if len(problems) == 1:
        return InputError(f"{source}: {lines[0]}", problems)
    if len(problems) > len(lines):
        lines.append(f"and {len(problems) - len(lines)} more.")
    return InputError("\n  ".join([f"{source} has {len(problems)} problems:", *lines]), problems)


def _dump(value: object, unit: str | None) -> Any:
    if isinstance(value, BaseModel):
        return dump_document(value)
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, Mapping):
        return {str(_dump(key, None)): _dump(item, unit) for key, item in value.items()}
    if isinstance(value, tuple | list | set | frozenset):
        return [_dump(item, unit) for item in (value if isinstance(value, Sequence) else sorted(value))]
    if unit and isinstance(value, int | float) and not isinstance(value, bool):
        return quantity_text(value, unit)
    if isinstance(value, PurePath):
        return str(value)
    # TOML has no null, so a blank is written instead.
    return "" if value is None else value


def _check_format(stated: object, source: str) -> None:
    text = str(stated).strip()
    if text != str(FORMAT):
        newer = text.isdecimal() and text.strip("0")
        fix = f"format {text} is newer than this Cellstand reads; update Cellstand" if newer else f"must be {FORMAT}"
        raise refusal(source, [Problem("format", fix)])


def check_depth(document: object, source: str) -> None:
    level = [document]
    for _ in range(MAX_DEPTH):
        tables = [list(item.values()) if isinstance(item, Mapping) else item for item in level]
        level = [child for item in tables if isinstance(item, list | tuple) for child in item]
    if level:
        raise refusal(source, [Problem("", f"it is nested more than {MAX_DEPTH} levels deep; flatten it")])


def _join(path: str, key: object) -> str:
    return f"{path}.{key}" if path else str(key)


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


class _Reader:
    """Builds the inner models first, so that every problem is listed under the key that the user wrote."""

    def __init__(self, scale: Scale | None) -> None:
        self.scale = scale
        self.problems: list[Problem] = []

    def refuse(self, path: str, message: str) -> object:
        self.problems.append(Problem(path, message))
        return _FAILED

    def model(self, model: type[BaseModel], table: Mapping[str, Any], path: str) -> object:
        keys = keys_of(model)
        before = len(self.problems)
        values = {}
        for key, given in table.items():
            if key not in keys:
                self.refuse(_join(path, key), f"unknown key; {suggestion(str(key), keys)}")
                continue
            name, unit, field = keys[key]
            if not _is_blank(given) or {NoneType, str} & set(alternatives(field.annotation)):
                values[name] = self.value(field.annotation, given, unit, _join(path, key))
        try:
            built = model.model_validate({name: value for name, value in values.items() if value is not _FAILED})
        except ValidationError as error:
            is_whole = len(self.problems) == before
            for detail in error.errors():
                if detail["loc"] and values.get(str(detail["loc"][0])) is not _FAILED:
                    self._note_field(model, detail, path)
                elif not detail["loc"] and is_whole:
                    self.refuse(path, _explain(detail, None))
            return _FAILED
        return built if len(self.problems) == before else _FAILED

    def _note_field(self, model: type[BaseModel], detail: ErrorDetails, path: str) -> None:
        name, *inner = detail["loc"]
        key, (_, unit, field) = next(item for item in keys_of(model).items() if item[1].field_name == name)
        where = _join(path, key)
        for part in inner[:1]:
            if isinstance(part, int):
                where += f"[{part + 1}]"
            elif get_origin(alternatives(field.annotation)[0]) in (dict, Mapping):
                where = _join(where, part)
        if detail["type"] == "missing":
            self.refuse(where, f"is missing; add it{example(alternatives(field.annotation), unit)}")
        elif not self.problems or self.problems[-1].key != where:
            self.refuse(where, _explain(detail, unit))

    def value(self, annotation: Any, given: object, unit: str | None, path: str) -> object:
        kinds = alternatives(annotation)
        if NoneType in kinds:
            if _is_blank(given):
                return None
            kinds.remove(NoneType)
        if isinstance(given, BaseModel):
            return given
        if len(kinds) == 1:
            return self._single(kinds[0], given, unit, path)
        if isinstance(given, Mapping) and (tagged := _by_tag(kinds)):
            return self._tagged(*tagged, given, path)
        # The type that a value already has goes first, so that `float | str` keeps both 1.5 and "1.5".
        kinds.sort(key=lambda kind: bool(unit) or kind is not type(given))
        attempts = []
        for kind in kinds:
            attempt = _Reader(self.scale)
            result = attempt._single(kind, given, unit, path)
            if not attempt.problems:
                return result
            attempts.append((is_model(kind) != isinstance(given, Mapping), len(attempt.problems), attempt.problems))
        self.problems += min(attempts, key=lambda attempt: attempt[:2])[2]
        return _FAILED

    def _tagged(self, tag: str, models: dict[str, type[BaseModel]], table: Mapping[str, Any], path: str) -> object:
        if tag not in table:
            return self.refuse(_join(path, tag), f"is missing; add it as one of {', '.join(models)}")
        try:
            model = read_choice(table[tag], models)
        except InputError as error:
            return self.refuse(_join(path, tag), str(error))
        return self.model(model, table, path)

    def _single(self, kind: Any, given: object, unit: str | None, path: str) -> object:
        origin = get_origin(kind) or kind
        try:
            if origin in _SEQUENCES:
                return self._sequence(kind, given, unit, path)
            if not (is_model(kind) or origin in (dict, Mapping)):
                return read_scalar(kind, given, unit, self.scale)
            table = _inline(given) if isinstance(given, str) and given.lstrip().startswith("{") else given
            if not isinstance(table, Mapping):
                keys = f" with keys from {', '.join(keys_of(kind))}" if is_model(kind) else ""
                raise InputError(f"needs a table{keys}; write it as {{ key = value }}")
        except InputError as error:
            return self.refuse(path, str(error))
        return self.model(kind, table, path) if is_model(kind) else self._mapping(kind, table, unit, path)

    def _sequence(self, kind: Any, given: object, unit: str | None, path: str) -> object:
        members = get_args(kind) or (Any, ...)
        if unit and members == (float, float) and isinstance(given, str) and MARGIN.search(given):
            return parse_band(given, unit, self.scale)
        items = _entries(given, has_decimals=float in alternatives(members[0]))
        if get_origin(kind) is not tuple or members[-1] is ...:
            members = (members[0],) * len(items)
        elif len(items) != len(members):
            raise InputError(f"needs {len(members)} values in square brackets, and has {len(items)}")
        values = [
            self.value(member, item, unit, f"{path}[{number}]")
            for number, (member, item) in enumerate(zip(members, items, strict=True), 1)
        ]
        return _FAILED if any(value is _FAILED for value in values) else values

    def _mapping(self, kind: Any, table: Mapping[Any, Any], unit: str | None, path: str) -> object:
        key_kind, item_kind = get_args(kind) or (Any, Any)
        before = len(self.problems)
        values = {}
        for given, item in table.items():
            where = _join(path, given)
            key = self.value(key_kind, given, None, where)
            if key is not _FAILED and key in values:
                self.refuse(where, "is given twice; remove one")
            values[key] = self.value(item_kind, item, unit, where)
        return values if len(self.problems) == before else _FAILED


def _by_tag(kinds: list[Any]) -> tuple[str, dict[str, type[BaseModel]]] | None:
    """The literal field that distinguishes the models of a union, and the model for each of its values."""
    models = [kind for kind in kinds if is_model(kind)]
    for tag in ["kind", *keys_of(models[0])] if len(models) > 1 else ():
        tags = [choices_of(keys_of(model)[tag].field.annotation) if tag in keys_of(model) else {} for model in models]
        found = {spelling: model for model, choices in zip(models, tags, strict=True) for spelling in choices}
        if all(tags) and len(found) == sum(map(len, tags)):
            return tag, found
    return None


def _entries(given: object, *, has_decimals: bool) -> Sequence[object]:
    if isinstance(given, str):
        if given.lstrip().startswith(("[", "{")):
            return _entries(_inline(given), has_decimals=has_decimals)
        separator = r";|(?<!\d),|,(?!\d)" if has_decimals else "[;,]"
        return [part.strip() for part in re.split(separator, given) if part.strip()]
    return list(given) if isinstance(given, list | tuple | set | frozenset) else [given]


def _inline(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        raise InputError('is not a TOML list or table; write it as ["a", "b"] or { key = "value" }') from None


def _explain(detail: ErrorDetails, unit: str | None) -> str:
    context = detail.get("ctx", {})
    if detail["type"] in _BOUNDS:
        bound = next(iter(context.values()))
        return f"must be {_BOUNDS[detail['type']]} {quantity_text(bound, unit) if unit else _plain(bound)}"
    if detail["type"] in ("string_too_short", "too_short") and context["min_length"] == 1:
        return "is empty; fill it in"
    if detail["type"] == "too_long":
        return f"has more than {context['max_length']} entries; shorten it"
    message = re.sub(r"^(Value error|Assertion failed), ", "", detail["msg"])
    return re.sub(r"^(Input|String|Tuple|List) should", "must", message).replace(" after validation", "")


def _plain(bound: object) -> str:
    return str(bound).removesuffix(".0")
