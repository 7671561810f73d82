"""Registers many specimens of one product: typed, scanned, as a range or from a CSV file."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QStackedWidget, QWidget

from console.errors import InputError
from console.records.specimens import register
from console.specimens import batch
from console.specimens.specimen import Specimen
from ui.desktop.widgets import Button, Card, EmptyState, Label, Notice, column, panel, row, screen_layout
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.inline_dialog import line_edit
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import counted, shortened, specimen_line
from ui.desktop.widgets.workspace import Workspace

_COLUMNS = {"ID": "id", "Manufacturer": "manufacturer", "Model": "model", "Made": "manufactured", "Mass": "mass"}


class BatchPage(QWidget):
    done = Signal(str)
    """The first id that was registered, or nothing if the operator went back."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._template: Mapping[str, Any] = {}
        self._waiting: list[batch.Document] = []
        self._turn = asyncio.Lock()
        """A scanner is quicker than the checks, and its ids must keep their order."""
        self._like = Label(wrap=True)
        self.entry = line_edit(hint="Scan or type an id and press Enter. A range such as HEV-0101..HEV-0110 works too.")
        self.entry.setAccessibleName("Id or range")
        self.entry.returnPressed.connect(self._take_entry)
        load = Button("Load a CSV…", lambda: workspace.spawn(self._load()), icon="open")
        advice = "A CSV file has a column “id”, and one for each value that differs, such as “mass / kg”."
        ways = row(self.entry, Button("Add", self._take_entry), load)
        self.problem = Notice("", Tone.DANGER, Button("", self._dismiss, "quiet", icon="close", name="Dismiss it"))
        self.table = Table("Specimens to register", list(_COLUMNS))
        self.table.header().setMinimumSectionSize(130)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        none = EmptyState("No ids yet", "Nothing is saved until you press Register.", icon="barcode")
        self._pages = QStackedWidget()
        self._pages.addWidget(panel(column(none), "card"))
        self._pages.addWidget(self.table)
        self._count = Label(role="muted")
        self._remove = Button("Remove selected", self._remove_selected, "quiet", icon="trash")
        register = Button("Register", self._register, "primary")
        layout = screen_layout("Register a batch")
        layout.setSpacing(Space.M)
        layout.addWidget(Card("", self._like, ways, Label(advice, "caption")))
        layout.addWidget(self.problem)
        layout.addWidget(self._pages, 1)
        layout.addLayout(row(self._count, self._remove, None, Button("Cancel", lambda: self.done.emit("")), register))
        self.setLayout(layout)

    def begin(self, like: Specimen, template: Mapping[str, Any]) -> None:
        self._template, self._waiting = template, []
        self._like.setText(
            f"Each specimen gets the values of {like.id}: {like.manufacturer} {like.model} · {specimen_line(like)} · "
            f"made {like.manufactured}."
        )
        self.entry.clear()
        self._dismiss()
        self._list()
        self.entry.setFocus()

    def _dismiss(self) -> None:
        self.problem.set("")

    def _take_entry(self) -> None:
        text, template = self.entry.text(), self._template
        self.entry.clear()
        self.entry.setFocus()
        if text.strip():
            self._workspace.spawn(self._add(lambda: batch.from_ids(template, batch.parse_ids(text))))

    async def _load(self) -> None:
        if path := await file_to_open(self.window(), "Load a list of specimens", "CSV files (*.csv);;All files (*)"):
            await self._add(partial(batch.from_csv, path, self._template))

    async def _add(self, read: Callable[[], Sequence[batch.Document]]) -> None:
        """An error stays visible during the next scans, since the operator may be looking at the labels."""
        async with self._turn:
            try:
                documents = await asyncio.to_thread(read)
                if len(self._waiting) + len(documents) > batch.MAX_SPECIMENS:
                    raise InputError(f"A batch holds at most {batch.MAX_SPECIMENS:,} specimens; register these first.")
            except InputError as error:
                self.problem.set(f"Not added. {shortened(str(error), 600)}")
                return
            saved = await asyncio.to_thread(self._workspace.store.specimens)
            taken = {_key(document) for document in (*saved, *self._waiting)}
            if twice := [str(document["id"]) for document in documents if _key(document) in taken]:
                self.problem.set(f"Already listed or registered: {shortened(', '.join(twice), 200)}", Tone.WARNING)
            self._waiting += [document for document in documents if _key(document) not in taken]
            self._list()
            self.table.scrollToBottom()

    def _list(self) -> None:
        self.table.fill((_key(each), [str(each.get(key, "")) for key in _COLUMNS.values()]) for each in self._waiting)
        self._pages.setCurrentIndex(bool(self._waiting))
        self._count.setText(counted(len(self._waiting), "specimen"))
        self._remove.setVisible(bool(self._waiting))

    def _remove_selected(self) -> None:
        chosen = set(self.table.selected_keys())
        self._waiting = [document for document in self._waiting if _key(document) not in chosen]
        self._list()

    def _register(self) -> None:
        if self.entry.text().strip():
            self.problem.set("An id is still in the field. Add it or clear it, then register.", Tone.WARNING)
        else:
            self._workspace.spawn(self._save())

    async def _save(self) -> None:
        async with self._turn:
            try:
                specimens = await asyncio.to_thread(register, self._workspace.store, self._waiting)
            except InputError as error:
                self.problem.set(shortened(str(error), 600))
                return
            self._waiting = []
        self._workspace.tell(f"Registered {counted(len(specimens), 'specimen')}.")
        self.done.emit(specimens[0].id)


def _key(document: Mapping[str, Any]) -> str:
    return str(document["id"]).casefold()
