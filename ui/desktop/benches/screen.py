"""The Benches screen: the list beside the form."""

import asyncio
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QWidget

from console.errors import InputError, Problem
from console.files import dump_document, load_document, load_file, write_toml
from console.files.documents import FORMAT
from instruments.config import BenchConfig
from ui.desktop.benches.form import BenchForm
from ui.desktop.benches.trial import Trial
from ui.desktop.widgets import Badge, Button, Label, MenuButton, column, divider, panel, row, screen_layout
from ui.desktop.widgets.bench_list import ListedBench, list_benches
from ui.desktop.widgets.file_choice import file_to_open, file_to_save
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import file_name, shortened
from ui.desktop.widgets.workspace import Workspace

_NEW = ""
"""The key of the bench that has not been saved yet. The others' keys are their paths."""


class BenchesScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: dict[str, ListedBench] = {}
        self._drafts: dict[str, dict[str, Any]] = {}
        """Edits are kept while the operator looks at another bench."""
        self._key: str | None = None
        self._lines: list[tuple[str, list[str]]] = []
        self._saving = asyncio.Lock()

        self.table = Table("Benches", ["Bench"])
        self.table.setHeaderHidden(True)
        self.table.setFixedWidth(240)
        self.form = BenchForm(workspace)
        self.trial = Trial(workspace, self._checked)
        self.form.add_page(
            "Live values", "Connects with the values in the form, saved or not. Nothing is switched on.", self.trial
        )
        self._title, self._state = Label(role="heading", wrap=True), Badge()
        self._revert = Button("Discard changes", self._discard, "quiet")
        head = row(self._title, self._state)
        head.setContentsMargins(Space.L, Space.M, Space.L, Space.XS)
        head.setStretch(0, 1)
        more = {
            "Make a copy": lambda: self._begin(self.form.document() | {"name": f"Copy of {self._title.text()}"}),
            "Save to a file…": lambda: workspace.spawn(self._choose_target()),
            "Remove this bench": lambda: workspace.spawn(self.remove()),
        }
        foot = row(
            Label("* Always needed", "caption"),
            None,
            self._revert,
            MenuButton("More", more),
            Button("Test the connection", self._test),
            Button("Save", self._save, "primary", icon="save"),
            margin=Space.M,
        )
        layout = screen_layout(
            "Benches",
            Button("Load file…", lambda: workspace.spawn(self._choose_source()), icon="open"),
            Button("New bench", self._begin, icon="plus"),
        )
        card = panel(column(head, self.form, divider(), foot, spacing=0), "card")
        layout.addLayout(row(self.table, card, spacing=Space.L), 1)
        self.setLayout(layout)

        QShortcut(QKeySequence.StandardKey.Save, self).activated.connect(self._save)
        self.table.chosen.connect(self._open)
        self.form.changed.connect(self._edited)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._workspace.spawn(self._reload())

    async def load(self, path: Path) -> None:
        """Open the file as a new, unsaved bench, so that it replaces nothing."""
        self._begin(dump_document(await asyncio.to_thread(load_file, BenchConfig, path)))

    async def save_to(self, path: Path) -> None:
        if self._checked():
            await asyncio.to_thread(write_toml, {"format": FORMAT, **self.form.document()}, path)
            self._workspace.tell(f"Wrote {path}.")

    async def remove(self) -> None:
        """Remove the bench from the list. Its file is kept, with another extension."""
        key = self._key or _NEW
        if listed := self._listed.get(key):
            kept = await asyncio.to_thread(_set_aside, listed.path)
            self._workspace.tell(f"Removed {listed.name}. To bring it back, load {kept}.")
        self._drafts.pop(key, None)
        self._key = None
        await self._reload()

    async def _choose_source(self) -> None:
        if path := await file_to_open(self, "Load a bench"):
            await self.load(path)

    async def _choose_target(self) -> None:
        config = self._checked()
        if config and (path := await file_to_save(self, "Save the bench", f"{file_name(config.name)}.toml")):
            await self.save_to(path)

    async def _reload(self) -> None:
        before = self._listed.get(self._key or _NEW)
        self._listed = {str(bench.path): bench for bench in await list_benches(self._workspace.bench_folder)}
        now = self._listed.get(self._key or _NEW)
        if self._key is None or (before and not now and self._key not in self._drafts):
            self._open(next(iter(self._listed), _NEW))
        elif now and self._key not in self._drafts and (not before or before.document != now.document):
            self._open(self._key)
        self._show_state()

    def _begin(self, document: dict[str, Any] | None = None) -> None:
        if document:
            self._drafts[_NEW] = document
        self._open(_NEW)
        self.form.tabs.setCurrentIndex(0)
        if first := self.form.editor("name").control:
            first.setFocus()

    def _open(self, key: str) -> None:
        self.trial.stop()
        self._key, listed = key, self._listed.get(key)
        self.form.blockSignals(True)
        if key in self._drafts or not listed:
            self.form.set_document(self._drafts.get(key, {}))
        else:
            self.form.set_document(dump_document(listed.config) if listed.config else listed.document)
            self._show_error(listed.error)
        self.form.blockSignals(False)
        self._show_state()

    def _edited(self) -> None:
        self.trial.stop()
        self._key = self._key or _NEW
        first = self._key not in self._drafts
        self._drafts[self._key] = self.form.document()
        if first:
            self._show_state()

    def _discard(self) -> None:
        self._drafts.pop(self._key or _NEW, None)
        self._open(self._key or _NEW)

    def _show_state(self) -> None:
        key = self._key or _NEW
        listed = self._listed.get(key)
        lines = [(path, [f"{shortened(each.name, 26)}\n{each.summary}"]) for path, each in self._listed.items()]
        new = [(_NEW, ["New bench\nNot saved yet"])] if key == _NEW or _NEW in self._drafts else []
        # Not from within the table's own signal, while it still holds the line that was chosen.
        if lines + new != self._lines:
            self._lines = lines + new
            QTimer.singleShot(0, self, self._fill)
        self.table.select(key)
        self._title.setText(listed.name if listed else "New bench")
        self._revert.setVisible(key in self._drafts)
        if key in self._drafts or not listed:
            self._state.set("Not saved", Tone.WARNING if key in self._drafts else Tone.NEUTRAL)
        else:
            self._state.set(*(("Saved", Tone.GOOD) if listed.config else ("Has a problem", Tone.DANGER)))

    def _fill(self) -> None:
        self.table.fill(self._lines)
        self.table.select(self._key)

    def _show_error(self, error: InputError | None) -> None:
        self.form.show_problems((error.problems or [Problem("", str(error))]) if error else ())

    def _checked(self) -> BenchConfig | None:
        try:
            config = load_document(BenchConfig, self.form.document(), source="Bench")
        except InputError as error:
            self._show_error(error)
            return None
        self._show_error(None)
        return config

    def _test(self) -> None:
        if self._checked():
            self.form.tabs.setCurrentIndex(self.form.tabs.count() - 1)
            self.trial.start()

    def _save(self) -> None:
        self._workspace.spawn(self._store())

    async def _store(self) -> None:
        async with self._saving:
            if not (config := self._checked()):
                return
            key, document, folder = self._key or _NEW, self.form.document(), self._workspace.bench_folder
            draft = self._drafts.get(key)
            others = [bench for bench in await list_benches(folder) if str(bench.path) != key]
            if any(bench.name.casefold() == config.name.casefold() for bench in others):
                self.form.show_problems([Problem("name", "another bench has this name; give this one its own")])
                return
            path = Path(key) if key else await asyncio.to_thread(_new_file, folder, config.name)
            if (listed := self._listed.get(key)) and listed.error:
                kept = await asyncio.to_thread(_set_aside, path)
                self._workspace.tell(
                    f"The form may not show everything in the faulty file, so the file is kept as {kept}."
                )
            await asyncio.to_thread(write_toml, {"format": FORMAT, **document}, path)
            if (later := self._drafts.pop(key, None)) and later != draft:
                self._drafts[str(path)] = later
            if (self._key or _NEW) == key:
                self._key = str(path)
            await self._reload()


def _new_file(folder: Path, name: str) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made ({error.strerror}); check the data folder.") from None
    return _unused(folder, file_name(name).lower(), ".toml")


def _set_aside(path: Path) -> Path:
    try:
        return path.rename(_unused(path.parent, path.stem, ".removed"))
    except OSError as error:
        raise InputError(f"{path} cannot be removed ({error.strerror}); check its folder's permissions.") from None


def _unused(folder: Path, stem: str, suffix: str) -> Path:
    paths = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in paths if not path.exists())
