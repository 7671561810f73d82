"""Asks for a reason or a confirmation inside the screen, so that Stop stays usable."""

from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Mapping
from typing import Generic, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget
from shiboken6 import isValid

from console.errors import InputError
from ui.desktop.widgets import Button, ButtonRole, Card, InlineError, Label, add, clear, column, row
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

MOST_CHARACTERS = 20_000
Change = TypeVar("Change")


def line_edit(text: str = "", hint: str = "") -> QLineEdit:
    edit = QLineEdit(placeholderText=hint, maxLength=MOST_CHARACTERS)
    edit.setText(text)
    return edit


def choice(options: Mapping[str, object], name: str = "") -> QComboBox:
    """`currentData()` gives the value of the chosen text. A long text does not widen the window."""
    box = QComboBox()
    box.setAccessibleName(name)
    for text, value in options.items():
        box.addItem(text, value)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(min(max(map(len, options), default=8), 30) * 3 // 4)
    return box


class InlineDialog(Card):
    """It is hidden until `ask` is called. An error appears in it, and what was typed stays."""

    closed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._act: Callable[[], Awaitable[object]] | None = None
        self._error = InlineError()
        self._parts = column()
        self.body.addLayout(self._parts)
        self.set_tone(Tone.ACTIVE)
        self.hide()

    def ask(
        self,
        title: str,
        text: str,
        fields: Mapping[str, QWidget],
        verb: str,
        act: Callable[[], Awaitable[object]],
        role: ButtonRole = "primary",
    ) -> None:
        clear(self._parts)
        self._act, self._error = act, InlineError()
        self.setAccessibleName(title)
        grid = QGridLayout()
        grid.setHorizontalSpacing(Space.M)
        grid.setColumnStretch(1, 1)
        for place, (name, field) in enumerate(fields.items()):
            field.setAccessibleName(name)
            grid.addWidget(Label(name), place, 0)
            grid.addWidget(field, place, 1)
            if isinstance(field, QLineEdit):
                field.returnPressed.connect(self._confirm)
        cancel = Button("Cancel", self.dismiss)
        foot = row(column(self._error), None, cancel, Button(verb, self._confirm, role))
        foot.setStretch(0, 100)
        add(self._parts, Label(title, "heading", wrap=True), Label(text, "muted", wrap=True), grid, foot)
        self.setEnabled(True)
        self.show()
        empty = (field for field in fields.values() if isinstance(field, QLineEdit) and not field.text())
        next(empty, next(iter(fields.values()), cancel)).setFocus()

    def dismiss(self) -> None:
        self._act = None
        self.hide()
        clear(self._parts)
        self.closed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)

    def _confirm(self) -> None:
        if self._act and self.isEnabled():
            focused = self.focusWidget()
            self.setEnabled(False)
            self._workspace.spawn(self._carry_out(self._act, focused))

    async def _carry_out(self, act: Callable[[], Awaitable[object]], focused: QWidget | None) -> None:
        try:
            await act()
        except InputError as error:
            if not isValid(self) or self._act is not act:
                raise
            self._error.set(str(error))
        else:
            if isValid(self) and self._act is act:
                self.dismiss()
        finally:
            if isValid(self):
                self.setEnabled(True)
                if self._act is act and focused and isValid(focused):
                    focused.setFocus()


class ChangeActions(ABC, Generic[Change]):
    """The changes that a screen offers. Each is confirmed in its dialog and then stored, and the screen reloads."""

    def __init__(self, workspace: Workspace, dialog: InlineDialog, reload: Callable[[], Awaitable[None]]) -> None:
        self._workspace, self._dialog, self._reload = workspace, dialog, reload

    @abstractmethod
    async def _store(self, change: Change) -> None:
        """Raises `InputError` if the change is refused."""

    def _ask(
        self,
        title: str,
        text: str,
        fields: Mapping[str, QWidget],
        verb: str,
        change: Callable[[], Change],
        role: ButtonRole = "primary",
    ) -> None:
        """`change` reads the fields when the operator confirms."""

        async def act() -> None:
            await self._store(change())
            await self._reload()

        self._dialog.ask(title, text, fields, verb, act, role)
