"""Editors that hold other editors, and the choice of an editor for a type."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import NoneType
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from console.files import dump_document
from console.files.annotations import alternatives, is_model, keys_of
from console.files.scalars import choices_of
from ui.desktop.widgets import Button, Label, add, column, divider, panel, row
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.forms.scalars import ChoiceEditor, PathEditor, TextEditor, TicksEditor
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.wording import label_of

COLUMNS = 3


def editor_for(annotation: Any, slot: Slot) -> Editor:
    kinds = alternatives(annotation)
    slot = replace(slot, optional=NoneType in kinds)
    kinds = [kind for kind in kinds if kind is not NoneType]
    if all(map(choices_of, kinds)):
        return ChoiceEditor(slot, {label_of(choice): choice for kind in kinds for choice in choices_of(kind)})
    if Path in kinds:
        return PathEditor(slot)
    kind = kinds[0] if len(kinds) == 1 else Any
    origin, members = get_origin(kind), get_args(kind)
    if kind is bool:
        return ChoiceEditor(slot, {"Yes": True, "No": False})
    if is_model(kind):
        return OptionalEditor(kind, slot) if slot.optional else TableEditor(kind, slot)
    if origin in (dict, Mapping):
        return DictEditor(members[1], slot)
    if origin is tuple and members[-1] is not ...:
        return TupleEditor(members, slot)
    if origin in (tuple, list, set, frozenset, Sequence):
        choices = list(choices_of(members[0]))
        return TicksEditor(slot, choices) if choices else ListEditor(members[0], slot)
    return TextEditor(slot, kind)


class Tailored(NamedTuple):
    """Overrides the label, the note or the editor of one field."""

    label: str | None = None
    note: str | None = None
    editor: Callable[[Any, Slot], Editor] = editor_for


class TableEditor(Editor):
    """A model's fields in a grid, each below its label. `keys` chooses and orders them."""

    wide = True

    def __init__(
        self,
        model: type[BaseModel],
        slot: Slot,
        keys: Sequence[str] | None = None,
        tailored: Mapping[str, Tailored] | None = None,
    ) -> None:
        super().__init__()
        self._editors: dict[str, Editor] = {}
        self._frames: dict[str, QWidget] = {}
        self._shown: list[str] = []
        self._default = slot.default
        self._required = slot.default is None
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(Space.L)
        self._grid.setVerticalSpacing(Space.M)
        for across in range(COLUMNS):
            self._grid.setColumnStretch(across, 1)
        self.setLayout(column(self.error, self._grid))
        for key in [key for key in keys_of(model) if key != "format"] if keys is None else keys:
            name, unit, field = keys_of(model)[key]
            label, note, make = (tailored or {}).get(key, Tailored())
            default = None if field.is_required() else _default(model, name, key)
            label = label or field.title or label_of(key)
            inner = Slot(label, unit, default, per_specimen=slot.per_specimen, depth=slot.depth + 1)
            editor = self._editors[key] = make(field.annotation, inner)
            editor.changed.connect(self._edited)
            self._frames[key] = _labelled(editor, inner, field, note, needed=field.is_required() and self._required)
            self._frames[key].setParent(self)
        self.leave_out(())
        self.set_value(None)

    def leave_out(self, keys: Collection[str]) -> None:
        """Hide these fields, and no others. What they hold is kept, but is no part of the value."""
        shown = [key for key in self._editors if key not in keys]
        if shown == self._shown and shown:
            return
        self._shown, place = shown, 0
        for key, frame in self._frames.items():
            self._grid.removeWidget(frame)
            frame.setVisible(key in shown)
            if key in shown:
                span = COLUMNS if self._editors[key].wide else 1
                place += -place % span
                line, across = divmod(place, COLUMNS)
                self._grid.addWidget(frame, line, across, 1, span, Qt.AlignmentFlag.AlignTop)
                place += span

    def field(self, key: str) -> Editor:
        return self._editors[key]

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f".{key}", self._editors[key]) for key in self._shown)

    def value(self) -> Any:
        table = {key: value for key in self._shown if (value := self._editors[key].value()) is not None}
        return table if table or self._required else None

    def set_value(self, value: Any) -> None:
        table = value if isinstance(value, Mapping) else self._default or {}
        for key, editor in self._editors.items():
            editor.set_value(table.get(key))


def _default(model: type[BaseModel], name: str, key: str) -> Any:
    """A field's default as a file gives it. An empty table stays an empty table."""
    blank = model.model_construct(**{other: None for other in model.model_fields if other != name})
    value = dump_document(blank).get(key)
    return {} if value is None and isinstance(getattr(blank, name), BaseModel) else value


def _labelled(editor: Editor, slot: Slot, field: FieldInfo, about: str | None, *, needed: bool) -> QWidget:
    if about is None:
        about = field.description or (is_model(field.annotation) and field.annotation.__doc__) or ""
    note = [Label(about.partition("\n")[0], "caption", wrap=True)] if about else []
    if isinstance(editor, TableEditor | OptionalEditor | ListEditor):
        if slot.depth > 1:
            return panel(column(Label(slot.label, "strong"), *note, editor))
        layout = column(divider(), Label(slot.label, "heading"), *note, editor, spacing=Space.M)
        layout.setContentsMargins(0, Space.S, 0, 0)
        return panel(layout)
    label = Label(slot.label + (" *" if needed else ""), "muted", wrap=True)
    return panel(column(label, editor, *note, spacing=Space.XS))


class OptionalEditor(Editor):
    """A table that may be left out as a whole."""

    wide = True

    def __init__(self, model: type[BaseModel], slot: Slot) -> None:
        super().__init__()
        self.control = self._given = QCheckBox("Include")
        self._given.setAccessibleName(f"Include {slot.label}")
        self._default = slot.default
        self._table = TableEditor(model, replace(slot, default=None))
        self.setLayout(column(row(self._given, None), self.error, self._table))
        self._table.hide()
        self._table.changed.connect(self._edited)
        self._given.toggled.connect(self._table.setVisible)
        self._given.toggled.connect(self._edited)

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return self._table.parts()

    def value(self) -> Any:
        if self._given.isChecked():
            return self._table.value()
        return None if self._default is None else ""

    def set_value(self, value: Any) -> None:
        value = self._default if value is None else value
        self._table.set_value(value)
        self._given.setChecked(isinstance(value, Mapping))


class TupleEditor(Editor):
    """A fixed number of values side by side, such as the two ends of a range."""

    def __init__(self, members: Sequence[Any], slot: Slot) -> None:
        super().__init__()
        is_range = len(members) == 2 and members[0] == members[1]
        names = ["from", "to"] if is_range else [str(number + 1) for number in range(len(members))]
        self._default = slot.default
        self._editors = [
            editor_for(member, slot.entry(f"{slot.label} {name}")) for member, name in zip(members, names, strict=True)
        ]
        line = row()
        for editor in self._editors:
            if is_range and line.count():
                line.addWidget(Label("to", "muted"))
            line.addWidget(editor, 1, Qt.AlignmentFlag.AlignTop)
            editor.changed.connect(self._edited)
        self.setLayout(column(line, self.error, spacing=Space.XS))

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f"[{number}]", editor) for number, editor in enumerate(self._editors, 1))

    def value(self) -> Any:
        values = [editor.value() for editor in self._editors]
        return None if all(value is None for value in values) else ["" if value is None else value for value in values]

    def set_value(self, value: Any) -> None:
        values = iter(value if isinstance(value, list) else self._default or ())
        for editor in self._editors:
            editor.set_value(next(values, None))


class _Entry(NamedTuple):
    frame: QWidget
    caption: Label | QLineEdit
    editor: Editor


class ListEditor(Editor):
    wide = True

    def __init__(self, member: Any, slot: Slot) -> None:
        super().__init__()
        self._member, self._slot = member, slot
        self._entries: list[_Entry] = []
        # A model's name ends in the word for one of its kind: ChargeStage, InstrumentConfig.
        name = member.__name__.removesuffix("Config").removesuffix("Commands") if is_model(member) else "Entry"
        self._noun = name[max(place for place, letter in enumerate(name) if letter.isupper() or not place) :]
        self._list = column()
        self.control = Button(f"Add {self._noun.lower()}", self._add_blank, icon="plus")
        self.setLayout(column(self._list, row(self.control, None), self.error))

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f"[{number}]", entry.editor) for number, entry in enumerate(self._entries, 1))

    def value(self) -> Any:
        values = ["" if (value := entry.editor.value()) is None else value for entry in self._entries]
        return values if values or self._slot.default else None

    def set_value(self, value: Any) -> None:
        for entry in list(self._entries):
            self._drop(entry.frame)
        self._fill(self._slot.default if value is None else value)
        self._renumber()

    def _fill(self, value: Any) -> None:
        for item in value if isinstance(value, list) else ():
            self._add().editor.set_value(item)

    def _caption(self) -> Label | QLineEdit:
        return Label(role="strong")

    def _add(self) -> _Entry:
        editor, caption = editor_for(self._member, self._slot.entry(self._slot.label)), self._caption()
        editor.changed.connect(self._edited)
        frame = panel(layout := column(margin=Space.M), "inset")
        remove = Button("", partial(self._remove, frame), "quiet", icon="trash", name=f"Remove {self._noun.lower()}")
        add(layout, *((row(caption, None, remove), editor) if editor.wide else (row(caption, editor, remove),)))
        self._list.addWidget(frame)
        self._entries.append(_Entry(frame, caption, editor))
        return self._entries[-1]

    def _add_blank(self) -> None:
        entry = self._add()
        entry.editor.set_value(None)
        self._renumber()
        entry.frame.show()
        if first := entry.frame.findChild(QLineEdit):
            first.setFocus()

    def _remove(self, frame: QWidget) -> None:
        assert self.control
        self.control.setFocus()
        self._drop(frame)
        self._renumber()

    def _drop(self, frame: QWidget) -> None:
        self._entries = [entry for entry in self._entries if entry.frame is not frame]
        self._list.removeWidget(frame)
        frame.hide()
        frame.deleteLater()

    def _renumber(self) -> None:
        for number, entry in enumerate(self._entries, 1):
            if isinstance(entry.caption, Label):
                entry.caption.setText(f"{self._noun} {number}")
        self._edited()


class DictEditor(ListEditor):
    """Entries that the user names."""

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f".{name}", editor) for name, editor in self._named().items())

    def value(self) -> Any:
        table = {name: "" if (value := editor.value()) is None else value for name, editor in self._named().items()}
        return table if table or self._slot.default else None

    def _named(self) -> dict[str, Editor]:
        """No entry is lost: one with a blank or a repeated name gets its number."""
        named: dict[str, Editor] = {}
        for number, entry in enumerate(self._entries, 1):
            name = entry.caption.text().strip() or f"{self._noun.lower()}-{number}"
            while name in named:
                name += f"-{number}"
            named[name] = entry.editor
        return named

    def _fill(self, value: Any) -> None:
        for name, item in value.items() if isinstance(value, Mapping) else ():
            entry = self._add()
            entry.caption.setText(name)
            entry.editor.set_value(item)

    def _caption(self) -> QLineEdit:
        name = QLineEdit()
        name.setPlaceholderText("Name")
        name.setAccessibleName(f"{self._noun} name")
        name.textChanged.connect(self._edited)
        return name
