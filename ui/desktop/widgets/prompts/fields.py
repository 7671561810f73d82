"""An editor for each kind of field in a prompt. None of them starts with a value."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QLineEdit, QRadioButton, QSizePolicy, QWidget
from shiboken6 import isValid

from console.engine.prompts import Field, FieldKind
from console.errors import InputError
from console.files import Scale, parse_number
from console.files.display import entry_unit
from console.files.quantities import parse_entry, parse_quantity
from console.records.entries import Value
from ui.desktop.widgets import Button, InlineError, Label, Part, column, literal, restyle, row
from ui.desktop.widgets.theme import Space, Tone

_LETTERS_IN_A_ROW = 40

Attach = Callable[[str, Callable[[str], None]], None]
"""Asks for a file under this title and adds it to the run, then calls back with the name under which it is kept."""


class Editor(QWidget):
    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field
        self.error = InlineError()

    def value(self) -> Value | None:
        """None while it is unanswered. Raises `InputError` for what cannot be read."""
        raise NotImplementedError

    def _words(self) -> list[Part]:
        label = Label(self.field.label + (" (optional)" if self.field.optional else ""), "large", wrap=True)
        return [label, Label(self.field.hint, "caption", wrap=True)] if self.field.hint else [label]

    def _lay_out(self, first: QWidget, *parts: Part) -> None:
        self.setLayout(column(*parts, self.error, None, spacing=2))
        self.setFocusProxy(first)

    def _clear_error(self) -> None:
        self.error.set("")


class TickEditor(Editor):
    """The words wrap, and a click anywhere on them ticks the box."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.box = QCheckBox()
        self.box.setAccessibleName(field.label)
        self.box.toggled.connect(self._clear_error)
        line = row(column(self.box, None), column(*self._words(), spacing=0), spacing=Space.XS)
        line.setStretch(1, 1)
        self._lay_out(self.box, line)

    def value(self) -> Value | None:
        return self.box.isChecked() or None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.box.click()


class YesNoEditor(Editor):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.yes, self.no = (Button(word, name=f"{field.label}: {word.lower()}") for word in ("Yes", "No"))
        for button, other in ((self.yes, self.no), (self.no, self.yes)):
            button.setCheckable(True)
            button.setFixedSize(64, 36)
            button.clicked.connect(self._chose_yes if other is self.no else self._chose_no)
        self._lay_out(self.yes, row(self.yes, self.no, column(*self._words(), spacing=0, margin=0), spacing=Space.S))

    def value(self) -> Value | None:
        return self.yes.isChecked() if self.yes.isChecked() or self.no.isChecked() else None

    def _chose_yes(self) -> None:
        self._choose(self.yes)

    def _chose_no(self) -> None:
        self._choose(self.no)

    def _choose(self, chosen: Button) -> None:
        for button in (self.yes, self.no):
            button.setChecked(button is chosen)
            button.setText(f"{'✓ ' if button is chosen else ''}{'Yes' if button is self.yes else 'No'}")
            restyle(button, tone=Tone.ACTIVE if button is chosen else None)
            button.setStyleSheet("padding: 7px 0; font-weight: 600;" if button is chosen else "")
        self._clear_error()


class ChoiceEditor(Editor):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.options = [QRadioButton(literal(choice)) for choice in field.choices]
        self._group = QButtonGroup(self)
        for index, option in enumerate(self.options):
            option.setStyleSheet("font-size: 16px;")
            option.setAccessibleName(field.choices[index])
            self._group.addButton(option, index)
        self._group.idClicked.connect(self._clear_error)
        brief = len("".join(field.choices)) <= _LETTERS_IN_A_ROW
        options = row(*self.options, None, spacing=Space.XL) if brief else column(*self.options, spacing=2)
        self._lay_out(self.options[0], *self._words(), options)

    def value(self) -> Value | None:
        return self.field.choices[self._group.checkedId()] if self._group.checkedButton() else None


class TextEditor(Editor):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.line = QLineEdit(maxLength=20_000)
        self.line.setAccessibleName(field.label)
        self.line.setStyleSheet("font-size: 16px;")
        self.line.textChanged.connect(self._clear_error)
        self._row = row(self.line)
        self._lay_out(self.line, *self._words(), self._row)

    def value(self) -> Value | None:
        return self.line.text().strip() or None


class NumberEditor(TextEditor):
    def __init__(self, field: Field, scale: Scale) -> None:
        super().__init__(field)
        self._scale = scale
        self._bare = entry_unit(field.unit, field.intended) if field.unit else ""
        self.unit = Label(self._bare, "large")
        """The unit of a bare number. If another unit is typed, it shows the converted value."""
        self._row.addWidget(self.unit)
        self.line.setMinimumWidth(72)
        self.line.setAccessibleDescription(self._bare and f"In {self._bare}, unless you type another unit")
        self.line.textChanged.connect(self._convert)

    def value(self) -> Value | None:
        if not (text := self.line.text().strip()):
            return None
        return parse_entry(text, self.field.unit, self._bare, self._scale) if self.field.unit else parse_number(text)

    def _convert(self, text: str) -> None:
        self.unit.setText(self._bare)
        if unit := self.field.unit:
            with suppress(InputError):
                number = parse_quantity(text, unit, self._scale) / parse_quantity(f"1 {self._bare}", unit)
                self.unit.setText(f"= {number:.5g} {self._bare}")


class FileEditor(Editor):
    def __init__(self, field: Field, attach: Attach) -> None:
        super().__init__(field)
        self._attach = attach
        self._name: str | None = None
        self._shown = Label("No file yet", "muted", wrap=True)
        self.choose = Button("Choose file…", self._ask, icon="open", name=f"{field.label}: choose a file")
        self._shown.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        line = row(self.choose, self._shown)
        line.setStretch(1, 1)
        self._lay_out(self.choose, *self._words(), line)

    def value(self) -> Value | None:
        return self._name

    def _ask(self) -> None:
        self._attach(self.field.label, self._attached)

    def _attached(self, name: str) -> None:
        if not isValid(self):
            return
        self._name = name
        self._shown.setText(name)
        self._clear_error()


def editor_for(field: Field, scale: Scale, attach: Attach | None) -> Editor:
    match field.kind:
        case FieldKind.TICK:
            return TickEditor(field)
        case FieldKind.YES_NO:
            return YesNoEditor(field)
        case FieldKind.CHOICE:
            return ChoiceEditor(field)
        case FieldKind.TEXT:
            return TextEditor(field)
        case FieldKind.NUMBER:
            return NumberEditor(field, scale)
        case FieldKind.FILE:
            assert attach, "a prompt that asks for a file needs a way to attach it"
            return FileEditor(field, attach)
