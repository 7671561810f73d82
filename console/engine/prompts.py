"""Questions to the operator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from console.errors import InputError, Problem
from console.plan.curves import Curve
from console.records.entries import Value


class Purpose(StrEnum):
    SET_UP = "set-up"
    """Ordinary set-up, which `--yes` may confirm."""
    SAFETY = "safety"
    VALUES = "values"
    DECISION = "decision"
    FINDINGS = "findings"


class FieldKind(StrEnum):
    TICK = "tick"
    """Must be ticked."""
    YES_NO = "yes-no"
    """Has no default."""
    NUMBER = "number"
    CHOICE = "choice"
    TEXT = "text"
    FILE = "file"
    """The front end attaches the file to the run, and answers with its name."""


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    kind: FieldKind
    hint: str = ""
    unit: str | None = None
    """A number's unit, as a field name's ending: `v`, `m_per_s2`. The answer is in SI units."""
    choices: tuple[str, ...] = ()
    optional: bool = False
    positive: bool = False
    intended: Value | None = None
    """The answer if all goes as planned, for the simulated operator. It is never offered as a default."""
    choice_ids: tuple[str, ...] = ()
    """A fixed id for each of `choices`, where those are labels. An answer may give the id or the label."""

    def id_of(self, label: Value) -> str:
        return self.choice_ids[self.choices.index(str(label))]


@dataclass(frozen=True)
class Prompt:
    id: int
    topic: str
    purpose: Purpose
    title: str
    text: str = ""
    fields: tuple[Field, ...] = ()
    drawing: str | None = None
    deadline_s: float | None = None
    """The run time at which a window closes."""
    curve: Curve | None = None
    """The pulse or sweep that is required."""
    urgent: bool = False
    """Something must be switched off or released now."""
    routine: bool = False
    """Scheduled readings, which the run does not wait for."""


def checked(prompt: Prompt, values: Mapping[str, Value]) -> dict[str, Value]:
    """Returns the answer to store. Raises `InputError` for each field that is missing or wrong."""
    given = {
        field.key: _labelled(field, values[field.key]) for field in prompt.fields if values.get(field.key, "") != ""
    }
    problems = [Problem(field.key, fix) for field in prompt.fields if (fix := _fix(field, given.get(field.key)))]
    if problems:
        labels = {field.key: field.label for field in prompt.fields}
        raise InputError("; ".join(f"{labels[key]}: {fix}" for key, fix in problems), problems)
    return given


def _labelled(field: Field, value: Value) -> Value:
    """The record keeps a choice as the operator saw it."""
    return field.choices[field.choice_ids.index(str(value))] if value in field.choice_ids else value


def _fix(field: Field, value: Value | None) -> str | None:
    if value is None and field.optional:
        return None
    match field.kind:
        case FieldKind.TICK:
            return None if value is True else "confirm this before going on"
        case FieldKind.YES_NO:
            return None if isinstance(value, bool) else "answer yes or no"
        case FieldKind.NUMBER:
            is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
            if is_number and field.positive and float(value or 0.0) <= 0:
                return "must be above zero"
            return None if is_number else "enter a number"
        case FieldKind.CHOICE:
            return None if value in field.choices else f"choose one of {', '.join(field.choices)}"
        case FieldKind.TEXT | FieldKind.FILE:
            return None if isinstance(value, str) and value.strip() else "fill this in"
