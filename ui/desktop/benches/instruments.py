"""The instruments of a bench: model, address and calibration."""

import asyncio
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit
from shiboken6 import isValid

from console.errors import InputError
from console.files import load_document
from console.session.claims import claim_place
from instruments import connect
from instruments.commands import Commands
from instruments.config import GENERIC, InstrumentConfig
from instruments.drivers import DRIVERS, LABELS
from instruments.drivers.base import Driver
from instruments.roles import InstrumentError
from ui.desktop.widgets import Button, Label, Notice, add, clear, column, panel, row
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.forms.groups import TableEditor, Tailored
from ui.desktop.widgets.forms.model_form import Form, scroll_to
from ui.desktop.widgets.forms.scalars import ChoiceEditor, TextEditor
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_ADDRESS_FORMS = {
    r"([\w.-]+):(\d{1,5})": r"TCPIP::\1::\2::SOCKET",
    r"(\d{1,3}(?:\.\d{1,3}){3})": r"TCPIP::\1::5025::SOCKET",
    r"(?i:COM)(\d+)": r"ASRL\1::INSTR",
    r"(/dev/[^:\s]+)": r"ASRL\1::INSTR",
}
_NOT_SERIAL = ("TCPIP", "USB", "GPIB")


def visa_address(typed: str) -> str:
    """Convert an address as an instrument or the system shows it. A VISA address stays as it is."""
    for form, address in _ADDRESS_FORMS.items():
        if found := re.fullmatch(form, typed):
            return found.expand(address)
    return typed


class _AddressEditor(TextEditor):
    def __init__(self, _annotation: Any, slot: Slot) -> None:
        super().__init__(slot, str)
        self._line.editingFinished.connect(lambda: self.set_value(self.value()))

    def value(self) -> Any:
        typed = super().value()
        return visa_address(typed) if isinstance(typed, str) else typed


class _CommandsEditor(Editor):
    """Built when it is first needed: it is large, most instruments have none, and building delays the window."""

    wide = True

    def __init__(self, _annotation: Any, slot: Slot) -> None:
        super().__init__()
        self._slot = replace(slot, default=None)
        self._made: TableEditor | None = None
        self._body = column(self.error)
        self.setLayout(self._body)

    def _table(self) -> TableEditor:
        if self._made is None:
            self._made = TableEditor(Commands, self._slot)
            self._made.changed.connect(self._edited)
            self._body.addWidget(self._made)
        return self._made

    def showEvent(self, event: QShowEvent) -> None:
        self._table().show()

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return self._table().parts()

    def value(self) -> Any:
        return self._table().value()

    def set_value(self, value: Any) -> None:
        if value or self._made:
            self._table().set_value(value)


_FIELDS = {
    "driver": Tailored("Model", editor=lambda _, slot: ChoiceEditor(slot, {LABELS.get(d, d): d for d in DRIVERS})),
    "resource": Tailored("Address", "192.0.2.10:5025, COM3, or a VISA address", _AddressEditor),
    "serial_number": Tailored(),
    "certificate": Tailored("Calibration certificate"),
    "calibration_due": Tailored(),
    "timeout": Tailored(),
    "baud_rate": Tailored(),
    "bus_address": Tailored(),
    "scpi": Tailored(
        "Its commands",
        "From its programming manual. Values go in where a command has braces.",
        _CommandsEditor,
    ),
}


class InstrumentEditor(Form):
    def __init__(self, workspace: Workspace, name: str, remove: Button) -> None:
        super().__init__()
        self.control = self.name = QLineEdit(name, placeholderText="Name", maxLength=60)
        self.name.setAccessibleName("Instrument name")
        self.name.setFixedWidth(220)
        self._table = TableEditor(InstrumentConfig, Slot("Instrument", depth=1), list(_FIELDS), _FIELDS)
        self._answer = Notice()
        ask = Button("Identify", lambda: workspace.spawn(self._identify()), icon="search")
        head = row(Label("Name", "muted"), self.name, None, ask, remove)
        self.setLayout(column(panel(column(head, self._answer, self.error, self._table, margin=Space.M), "inset")))
        self.name.textChanged.connect(self._edited)
        self._table.changed.connect(self._table_edited)

    @property
    def driver(self) -> str | None:
        driver: str | None = self._table.field("driver").value()
        return driver

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return self._table.parts()

    def value(self) -> Any:
        return self._table.value()

    def set_value(self, value: Any) -> None:
        self._table.set_value(value)
        self._table_edited()

    def _table_edited(self) -> None:
        address = str(self._table.field("resource").value() or "").upper()
        asked = {
            "baud_rate": bool(address) and not address.startswith(_NOT_SERIAL),
            "bus_address": "bus_address" in DRIVERS.get(self.driver or "", Driver).own_keys,
            "scpi": self.driver == GENERIC,
        }
        self._table.leave_out([key for key, wanted in asked.items() if not wanted])
        self._answer.set("")
        self._edited()

    async def _identify(self) -> None:
        document = self.value()
        try:
            config = load_document(InstrumentConfig, document, source="This instrument")
        except InputError as error:
            self.show_problems(error.problems)
            return
        self.show_problems(())
        self._answer.set(f"Asking {config.resource}…", Tone.ACTIVE)
        try:
            with claim_place(config.place, "a connection test"):
                answer = f"It answers: {await connect.identify(config)}", Tone.GOOD
        except (InputError, InstrumentError) as error:
            answer = in_form_words(str(error)), Tone.DANGER
        if isValid(self) and self.value() == document:
            self._answer.set(*answer)


def in_form_words(message: str) -> str:
    """Replace the bench file's keys in a driver's message with this screen's labels."""
    for key, field in _FIELDS.items():
        message = message.replace(f"`{key}`", f"“{field.label or key.replace('_', ' ').capitalize()}”")
    return message.replace(" in the bench file", "")


class InstrumentsEditor(Editor):
    roster_changed = Signal()
    """An instrument was added or removed, or its name or model changed."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._numbers = count(1)
        self._editors: dict[int, InstrumentEditor] = {}
        self._roster: dict[int, tuple[str, str | None]] = {}
        self._list, self._found = column(spacing=Space.M), column()
        self._none = Label("A bench that is worked wholly by hand needs no instrument.", "muted", wrap=True)
        self._searching = Notice()
        self.control = Button("Add an instrument", self._add_new, icon="plus")
        self._search = Button("Search for instruments", lambda: workspace.spawn(self._run_search()), icon="search")
        buttons = row(self.control, self._search, None)
        self.setLayout(column(buttons, self.error, self._searching, self._found, self._none, self._list))

    def roster(self) -> dict[int, tuple[str, str | None]]:
        """Each instrument's name and driver, by a number that stays when it is renamed. No two names are equal."""
        roster: dict[int, tuple[str, str | None]] = {}
        for number, editor in self._editors.items():
            name = editor.name.text().strip() or "instrument"
            while any(name == taken for taken, _ in roster.values()):
                name += "-2"
            roster[number] = (name, editor.driver)
        return roster

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f".{name}", self._editors[number]) for number, (name, _) in self.roster().items())

    def value(self) -> Any:
        return {step[1:]: editor.value() for step, editor in self.parts()} or None

    def set_value(self, value: Any) -> None:
        for number in list(self._editors):
            self._remove(number)
        for name, table in value.items() if isinstance(value, Mapping) else ():
            self._add(name, table)
        clear(self._found)
        self._searching.set("")

    def _add(self, name: str, table: Any) -> InstrumentEditor:
        number = next(self._numbers)
        remove = Button("", partial(self._remove, number), "quiet", icon="trash", name="Remove the instrument")
        editor = self._editors[number] = InstrumentEditor(self._workspace, name, remove)
        self._list.addWidget(editor)
        editor.set_value(table)
        editor.changed.connect(self._follow)
        self._follow()
        return editor

    def _add_new(self, address: str | None = None) -> None:
        taken = {name for name, _ in self.roster().values()}
        name = next(name for number in count(len(taken) + 1) if (name := f"instrument-{number}") not in taken)
        editor = self._add(name, {"resource": address})
        editor.show()
        editor.name.setFocus()
        editor.name.selectAll()
        scroll_to(editor)

    def _remove(self, number: int) -> None:
        editor = self._editors.pop(number)
        self._list.removeWidget(editor)
        editor.hide()
        editor.deleteLater()
        self._follow()

    def _follow(self) -> None:
        self._none.setVisible(not self._editors)
        if self._roster != (roster := self.roster()):
            self._roster = roster
            self.roster_changed.emit()
        self._edited()

    async def _run_search(self) -> None:
        clear(self._found)
        if self._workspace.sessions:
            self._searching.set("A search can disturb a live run. Enter the address instead.", Tone.WARNING)
            return
        self._search.setEnabled(False)
        self._searching.set("Searching the network, USB and serial ports…", Tone.ACTIVE)
        try:
            addresses = await asyncio.to_thread(connect.search)
        except InstrumentError as error:
            self._searching.set(str(error))
            return
        finally:
            self._search.setEnabled(True)
        advice = "Nothing answered. Many instruments do not answer a search: add yours by its address."
        self._searching.set("" if addresses else advice, Tone.NEUTRAL)
        for address in addresses:
            take = Button("Add", partial(self._add_new, address), name=f"Add {address}")
            add(self._found, Notice(address, Tone.NEUTRAL, take))
