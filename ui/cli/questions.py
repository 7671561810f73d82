"""A prompt as questions asked one line at a time. It does no input or output."""

from collections.abc import Mapping
from dataclasses import replace

from console.engine.prompts import Field, FieldKind, Prompt, checked
from console.errors import InputError
from console.files import Scale, parse_number
from console.files.display import entry_unit
from console.files.quantities import parse_entry
from console.records.entries import Value

_YES_NO = {"y": True, "yes": True, "n": False, "no": False}
_DONE = Field("", "Done", FieldKind.TICK)


class Questions:
    """An empty line never answers a required field, so pressing Enter twice confirms nothing."""

    def __init__(self, prompt: Prompt, known: Mapping[str, Value] | None = None, scale: Scale | None = None) -> None:
        self.prompt = prompt
        self._scale = scale
        self.values = dict(known or {})
        self._left = [field for field in prompt.fields or [_DONE] if field.key not in self.values]

    @property
    def field(self) -> Field | None:
        """The field that is being asked, or None once all are answered."""
        return self._left[0] if self._left else None

    @property
    def question(self) -> str:
        field = self._left[0]
        how = {
            FieldKind.TICK: "yes",
            FieldKind.YES_NO: "yes/no",
            FieldKind.NUMBER: f"in {entry_unit(field.unit, field.intended)}, or with its unit"
            if field.unit
            else "number",
            FieldKind.CHOICE: " / ".join(f"{number} {choice}" for number, choice in enumerate(field.choices, 1)),
            FieldKind.TEXT: "text",
            FieldKind.FILE: "a file's path",
        }[field.kind]
        hint = f" ({field.hint})" if field.hint else ""
        return f"  {field.label}{hint} [{how}{', or Enter to skip' if field.optional else ''}]:"

    @property
    def is_begun(self) -> bool:
        return len(self._left) < len(self.prompt.fields)

    def take(self, line: str) -> None:
        """Moves on to the next question, or raises `InputError` and stays."""
        field = self._left[0]
        if line or not field.optional:
            value = _read(field, line, self._scale)
            if field is not _DONE:
                checked(replace(self.prompt, fields=(field,)), {field.key: value})
                self.values[field.key] = value
        del self._left[0]


def yes_or_no(word: str) -> bool:
    if word.casefold() not in _YES_NO:
        raise InputError("Type yes or no.")
    return _YES_NO[word.casefold()]


def _read(field: Field, line: str, scale: Scale | None) -> Value:
    word = line.casefold()
    match field.kind:
        case FieldKind.TICK:
            if not _YES_NO.get(word):
                raise InputError("Type yes when this is true, or stop to end the run.")
            return True
        case FieldKind.YES_NO:
            return yes_or_no(line)
        case FieldKind.NUMBER:
            if not line:
                raise InputError("Type a number.")
            unit = field.unit
            return parse_entry(line, unit, entry_unit(unit, field.intended), scale) if unit else parse_number(line)
        case FieldKind.CHOICE:
            numbered = {str(number): choice for number, choice in enumerate(field.choices, 1)}
            choices = numbered | {choice.casefold(): choice for choice in field.choices}
            if word not in choices:
                raise InputError("Type one of the choices, or its number.")
            return choices[word]
        case FieldKind.TEXT | FieldKind.FILE:
            if not line:
                raise InputError("An answer is required.")
            return line
