"""Editors of single values."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QGridLayout, QLineEdit

from console.errors import InputError
from console.files import parse_number
from console.files.units import MEASURES
from ui.desktop.widgets import Button, Label, column, literal, row
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.wording import label_of

_USUAL_UNITS = {
    "s": ("s", "min", "h"),
    "m": ("mm",),
    "k_per_s": ("K/min",),
    "per_k": ("%/K",),
    "ohm": ("mΩ", "Ω", "MΩ"),
    "n": ("N", "kN"),
    "pa": ("kPa",),
    "m_per_s": ("mm/min", "m/s"),
    "m_per_s2": ("gn", "m/s²"),
}
_SPECIMEN_UNITS = {"v": ("V", "V/cell"), "a": ("A", "It")}


class ComboBox(QComboBox):
    """Scrolling a page past it never changes its value."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(16)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class TextEditor(Editor):
    """Text, a number, a date or a quantity. A bare number takes the unit shown, unless several are on offer."""

    def __init__(self, slot: Slot, kind: Any) -> None:
        super().__init__()
        self._units = _units(slot)
        self._whole = kind is int
        self._given: Any = None
        self.control = self._line = QLineEdit()
        self._line.setAccessibleName(slot.label)
        self._line.setPlaceholderText(_text(slot.default) or ("YYYY-MM-DD" if kind is date else ""))
        self._hint = Label(", ".join(self._units), "caption")
        self._line.setLayout(row(None, self._hint, margin=Space.XS))
        self._hint.setContentsMargins(0, 0, Space.XS, 0)
        self._line.textChanged.connect(self._typed)
        self._beside = row(self._line)
        self.setLayout(column(self._beside, self.error, spacing=Space.XS))

    def value(self) -> Any:
        text = self._line.text().strip()
        if len(self._units) == 1 and _is_number(text):
            return f"{text} {self._units[0]}"
        if self._given is not None and text == _text(self._given):
            return self._given
        if self._whole and text.isdecimal() and len(text) < 19:
            return int(text)
        return text or None

    def set_value(self, value: Any) -> None:
        self._given = None if value == "" else value
        self._line.setText(_text(value))
        self._line.setCursorPosition(0)

    def _typed(self, text: str) -> None:
        self._hint.setVisible(not text.strip() or _is_number(text))
        self._edited()


class PathEditor(TextEditor):
    """A file's path, typed or chosen."""

    def __init__(self, slot: Slot) -> None:
        super().__init__(slot, str)
        self._title = slot.label
        self._beside.addWidget(Button("Choose…", self._choose, icon="open", name=f"Choose a file for {slot.label}"))

    def _choose(self) -> None:
        dialog = QFileDialog(self, self._title, self._line.text())
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self._line.setText)
        # It is not modal, so Stop stays usable.
        dialog.show()


class ChoiceEditor(Editor):
    def __init__(self, slot: Slot, choices: Mapping[str, str | bool]) -> None:
        super().__init__()
        self.control = self._box = ComboBox(slot.label)
        self._default = slot.default
        if slot.default is None:
            self._box.addItem("Not stated" if slot.optional else "Choose…", None)
        for label, choice in choices.items():
            self._box.addItem(label, choice)
        self._box.currentIndexChanged.connect(self._edited)
        self.setLayout(column(self._box, self.error, spacing=Space.XS))
        self.set_value(None)

    def value(self) -> Any:
        return self._box.currentData()

    def set_value(self, value: Any) -> None:
        wanted = str(self._default if value is None else value)
        places = (place for place in range(self._box.count()) if str(self._box.itemData(place)) == wanted)
        self._box.setCurrentIndex(next(places, 0))


class TicksEditor(Editor):
    """Any number of choices. Where the key may be left out, "none" is a statement of its own."""

    wide = True

    def __init__(self, slot: Slot, choices: Sequence[str]) -> None:
        super().__init__()
        self._default = slot.default
        self._boxes = {choice: QCheckBox(literal(label_of(choice))) for choice in choices}
        self._none = QCheckBox("None") if slot.optional else None
        grid = QGridLayout()
        for place, box in enumerate([*self._boxes.values(), *filter(None, [self._none])]):
            box.setAccessibleName(f"{slot.label}: {box.text()}")
            box.toggled.connect(self._toggled)
            grid.addWidget(box, *divmod(place, 5))
        grid.setColumnStretch(5, 1)
        self.setLayout(column(grid, self.error, spacing=Space.XS))
        self.set_value(None)

    def value(self) -> Any:
        ticked = [choice for choice, box in self._boxes.items() if box.isChecked()]
        return None if not ticked and self._none and not self._none.isChecked() else ticked

    def set_value(self, value: Any) -> None:
        value = self._default if value is None else value
        for choice, box in self._boxes.items():
            box.setChecked(isinstance(value, list) and choice in value)
        if self._none:
            self._none.setChecked(value == [])

    def _toggled(self, ticked: bool) -> None:
        if ticked and self._none:
            for other in self._boxes.values() if self.sender() is self._none else [self._none]:
                other.setChecked(False)
        self._edited()


def _units(slot: Slot) -> tuple[str, ...]:
    if slot.unit is None:
        return ()
    usual = _USUAL_UNITS | _SPECIMEN_UNITS if slot.per_specimen else _USUAL_UNITS
    return usual.get(slot.unit, MEASURES[slot.unit].written[:1])


def _is_number(text: str) -> bool:
    with suppress(InputError):
        parse_number(text)
        return True
    return False


def _text(value: Any) -> str:
    if isinstance(value, Mapping | list):
        return _inline(value)
    return "" if value is None else str(value)


def _inline(value: Any) -> str:
    """TOML on one line, for a value that has no editor of its own."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_inline(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False, default=str)
