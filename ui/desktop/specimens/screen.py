"""The Specimens screen: the list beside the form."""

import asyncio
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QTabWidget, QWidget

from console.campaigns.specimen_history import delete_specimen
from console.errors import InputError, Problem
from console.files import dump_document, read_toml, write_toml
from console.files.documents import FORMAT
from console.specimens.files import specimen_from_document
from console.specimens.specimen import Specimen
from ui.desktop.specimens.batch import BatchPage
from ui.desktop.specimens.history import SpecimenHistory
from ui.desktop.widgets import Badge, Button, Label, column, divider, panel, row, screen_layout, scrolling
from ui.desktop.widgets.file_choice import file_to_open, file_to_save
from ui.desktop.widgets.fitting import FoldingRow
from ui.desktop.widgets.forms import ModelForm
from ui.desktop.widgets.inline_dialog import InlineDialog
from ui.desktop.widgets.specimen_list import Listed, list_specimens
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import file_name, specimen_line
from ui.desktop.widgets.workspace import Workspace

_NEW = ""
"""The key of the specimen that has not been saved yet."""


class SpecimensScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: dict[str, Listed] = {}
        self._drafts: dict[str, dict[str, Any]] = {}
        """Edits are kept while the operator looks at another specimen."""
        self._key: str | None = None

        self.table = Table("Specimens", ["Specimen"])
        self.table.setHeaderHidden(True)
        self._search = QLineEdit(placeholderText="Search, or scan an id", maxLength=200)
        self._search.setAccessibleName("Search")
        side = panel(column(self._search, self.table))
        side.setMinimumWidth(200)
        side.setMaximumWidth(290)
        self.form = ModelForm(Specimen, per_specimen=True)
        self._title, self._state = Label(role="heading", wrap=True), Badge()
        self._revert = Button("Discard changes", self._discard, "quiet")
        self._scroll = scrolling(column(self.form, None, margin=Space.L))
        self.past, self.inquiry = SpecimenHistory(workspace), InlineDialog(workspace)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Specimen")
        self.tabs.addTab(self._scroll, "Values")
        self.tabs.addTab(self.past, "History")
        self._delete = Button("Delete…", self._ask_to_delete, "quiet", icon="trash")
        head = row(self._title, self._state)
        head.setStretch(0, 1)
        saving = row(
            None,
            Button("Save to file…", lambda: workspace.spawn(self._choose_target()), icon="save"),
            Button("Save", self._save),
            Button("Save and test", lambda: workspace.spawn(self._test()), "primary", icon="play"),
        )
        undoing = row(Label("* Always needed", "caption"), None, self._revert, self._delete)
        foot = row(FoldingRow(undoing, saving), margin=Space.M)
        layout = screen_layout(
            "Specimens",
            Button("Load file…", lambda: workspace.spawn(self._choose_source()), icon="open"),
            Button("Register a batch…", self._begin_batch, icon="barcode"),
            Button("New specimen", self._begin, icon="plus"),
        )
        top = column(head, self.past.warning, self.inquiry)
        top.setContentsMargins(Space.L, Space.L, Space.L, Space.XS)
        card = panel(column(top, self.tabs, divider(), foot, spacing=0), "card")
        body = row(side, card, spacing=Space.L)
        body.setStretch(0, 1)
        body.setStretch(1, 2)
        layout.addLayout(body, 1)
        self.batch = BatchPage(workspace)
        self.batch.done.connect(lambda first: workspace.spawn(self._end_batch(first)))
        self._views = QStackedWidget()
        self._views.addWidget(panel(layout))
        self._views.addWidget(self.batch)
        self.setLayout(column(self._views))

        QShortcut(QKeySequence.StandardKey.Save, card).activated.connect(self._save)
        self.table.chosen.connect(self._open)
        self.form.changed.connect(self._edited)
        workspace.specimens_changed.connect(self._refresh)
        self._search.textChanged.connect(self._list)
        self._search.returnPressed.connect(self._open_found)
        self.past.counted.connect(lambda count: self.tabs.setTabText(1, f"History ({count})" if count else "History"))
        workspace.records_changed.connect(self._show_past)
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._show_past()

    async def load(self, path: Path) -> None:
        """Save the file's specimen, unless it would replace one: then it waits in the form."""
        document = await asyncio.to_thread(read_toml, path)
        specimen = specimen_from_document(document, source=path.name)
        await self._reload()
        known = self._listed.get(specimen.id)
        if known and not known.example and known.specimen != specimen:
            self._drafts[specimen.id] = self._as_in_form(Listed(specimen, document, False))
            self._workspace.tell(f"{specimen.id} has other saved values. Save replaces them.", Tone.WARNING)
        else:
            self._drafts.pop(specimen.id, None)
            await self._store(document)
            self._workspace.tell(f"Loaded {specimen.id} from {path.name}.")
        self._open(specimen.id)

    async def save_to(self, path: Path) -> None:
        if self._checked():
            await asyncio.to_thread(write_toml, {"format": FORMAT, **self.form.document()}, path)
            self._workspace.tell(f"Wrote {path}.")

    async def _choose_source(self) -> None:
        if path := await file_to_open(self, "Load a specimen"):
            await self.load(path)

    async def _choose_target(self) -> None:
        if specimen := self._checked():
            name = f"{file_name(specimen.id)}.toml"
            if path := await file_to_save(self, "Save the specimen", name):
                await self.save_to(path)

    def _refresh(self) -> None:
        self._workspace.spawn(self._reload())

    async def _reload(self) -> None:
        self._listed = await list_specimens(self._workspace.store)
        self._list()
        if self._key is None:
            self._open(next(iter(self._listed), _NEW))

    def _found(self) -> list[Listed]:
        words = self._search.text().casefold().split()
        return [
            listed
            for key, listed in self._listed.items()
            if all(word in f"{key} {listed.specimen.manufacturer} {listed.specimen.model}".casefold() for word in words)
        ]

    def _open_found(self) -> None:
        ids, typed = [listed.specimen.id for listed in self._found()], self._search.text().strip()
        if ids:
            self._open(typed if typed in ids else ids[0])
        self._search.selectAll()

    def _list(self) -> None:
        found = self._found()
        lines: list[tuple[str | None, list[str]]] = [] if found else [(None, ["No specimen matches"])]
        for heading, example in (("Your specimens", False), ("Examples", True)):
            group = [listed.specimen for listed in found if listed.example == example]
            lines += [(None, [heading])] if group else []
            lines += [(specimen.id, [f"{specimen.id}\n{specimen_line(specimen)}"]) for specimen in group]
        self.table.fill(lines)
        self.table.select(self._key)

    def _begin(self) -> None:
        self._open(_NEW)
        self.tabs.setCurrentIndex(0)
        if first := self.form.editor("id").control:
            first.setFocus()

    def _begin_batch(self) -> None:
        """The specimen in the form is the template."""
        if specimen := self._checked():
            self._views.setCurrentWidget(self.batch)
            self.batch.begin(specimen, self.form.document())

    async def _end_batch(self, first: str) -> None:
        self._views.setCurrentIndex(0)
        if first:
            await self._reload()
            self._open(first)
            self._workspace.specimens_changed.emit()

    def _open(self, key: str) -> None:
        self._key = key
        if key in self._drafts or key not in self._listed:
            self._put(self._drafts.get(key, {}))
        else:
            self._as_in_form(self._listed[key])
        self.table.select(key)
        self._scroll.verticalScrollBar().setValue(0)
        self.inquiry.dismiss()
        self._show_state()
        self._show_past()

    def _show_past(self) -> None:
        if self.isVisible():
            listed = self._listed.get(self._key or _NEW)
            self.past.show_specimen(listed.specimen if listed else None)

    def _ask_to_delete(self) -> None:
        key = self._key or _NEW

        async def delete() -> None:
            await asyncio.to_thread(delete_specimen, self._workspace.store, key)
            self._drafts.pop(key, None)
            self._key = None
            await self._reload()
            self._workspace.specimens_changed.emit()
            self._workspace.tell(f"Deleted {key}.")

        text = "Only a specimen that no run and no campaign uses can be deleted."
        self.inquiry.ask(f"Delete {key}?", text, {}, "Delete it", delete, "danger")

    def _put(self, document: Any) -> None:
        self.form.blockSignals(True)
        self.form.set_document(document)
        self.form.blockSignals(False)

    def _as_in_form(self, listed: Listed) -> dict[str, Any]:
        """Fill the form in the user's own units, or in plain ones where the file has spellings that no field shows."""
        self._put(listed.document)
        with suppress(InputError):
            if specimen_from_document(self.form.document(), source="") == listed.specimen:
                return self.form.document()
        self._put(dump_document(listed.specimen))
        return self.form.document()

    def _edited(self) -> None:
        self._key = self._key or _NEW
        self._drafts[self._key] = self.form.document()
        self._show_state()

    def _discard(self) -> None:
        self._drafts.pop(self._key or _NEW, None)
        self._open(self._key or _NEW)

    def _show_state(self) -> None:
        listed = self._listed.get(self._key or _NEW)
        self._title.setText(self._key or "New specimen")
        self._delete.setVisible(bool(listed and not listed.example))
        self._revert.setVisible(self._key in self._drafts)
        if self._key in self._drafts or not listed:
            self._state.set("Not saved", Tone.WARNING if self._key in self._drafts else Tone.NEUTRAL)
        else:
            self._state.set(*(("Example", Tone.SIMULATION) if listed.example else ("Saved", Tone.GOOD)))

    def _checked(self) -> Specimen | None:
        try:
            specimen = specimen_from_document(self.form.document(), source="Specimen")
        except InputError as error:
            self.tabs.setCurrentIndex(0)
            self.form.show_problems(error.problems or [Problem("", str(error))])
            return None
        self.form.show_problems(())
        return specimen

    def _save(self) -> None:
        self._workspace.spawn(self._saved())

    async def _saved(self) -> str | None:
        """The specimen's id, once it is in the database."""
        if not (specimen := self._checked()):
            return None
        key, document = self._key or _NEW, self.form.document()
        other = (await list_specimens(self._workspace.store)).get(specimen.id)
        if specimen.id != key and other and not other.example and other.specimen != specimen:
            self.form.show_problems([Problem("id", "another specimen has this id; give this one its own")])
            return None
        await self._store(document)
        if self._drafts.get(key, document) == document:
            self._drafts.pop(key, None)
            if (self._key or _NEW) == key:
                self._open(specimen.id)
        return specimen.id

    async def _store(self, document: dict[str, Any]) -> None:
        await asyncio.to_thread(self._workspace.store.save_specimen, document)
        await self._reload()
        self._workspace.specimens_changed.emit()

    async def _test(self) -> None:
        untouched = self._key in self._listed and self._key not in self._drafts
        if specimen_id := self._key if untouched else await self._saved():
            self._workspace.new_run(specimen_id)
