"""The Lab screen: the settings of the whole lab, one section under another."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from console.errors import InputError
from console.files import load_document
from console.reports.lab_details import LabDetails, load_lab_details, read_logo, save_lab_details
from ui.desktop.lab.alert_settings import AlertSection
from ui.desktop.widgets import (
    Badge,
    Button,
    Card,
    InlineError,
    Label,
    Notice,
    add,
    column,
    row,
    screen_layout,
    scrolling,
)
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_PICTURES = "Pictures (*.png *.jpg *.jpeg *.gif *.webp *.tif *.tiff *.bmp)"
_TEXTS = {
    "address": ("Address", ""),
    "test_location": ("Test location", "Only if the tests are done elsewhere"),
    "accreditation": ("Accreditation", "Printed as typed. Leave it empty if the lab has none"),
    "customer": ("Default customer", "Name and contact, for a report that names no other"),
}


class DetailsSection(Card):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Details on reports")
        self._workspace = workspace
        self._folder = workspace.store.path.parent
        self._logo = ""
        self.name = QLineEdit()
        self.name.setAccessibleName("Lab name")
        self.name.textChanged.connect(self._edited)
        self.texts = {key: QPlainTextEdit() for key in _TEXTS}
        self.errors = {key: InlineError() for key in ("name", *_TEXTS, "logo")}
        self.state, self._picture, self._problem = Badge("Not saved"), Label("No logo", "muted"), Notice()
        self._remove = Button("Remove logo", self._remove_logo, "quiet")
        self.save_button = Button("Save", lambda: workspace.spawn(self.save()), "primary")

        grid = QGridLayout()
        grid.setSpacing(Space.M)
        grid.addLayout(column(Label("Lab name"), self.name, self.errors["name"], spacing=Space.XS), 0, 0, 1, 2)
        for place, (key, (label, hint)) in enumerate(_TEXTS.items(), 2):
            text = self.texts[key]
            text.setAccessibleName(label)
            text.setPlaceholderText(hint)
            text.setTabChangesFocus(True)
            text.setFixedHeight(92)
            text.textChanged.connect(self._edited)
            grid.addLayout(column(Label(label), text, self.errors[key], None, spacing=Space.XS), *divmod(place, 2))
        choose = Button("Choose logo…", lambda: workspace.spawn(self._choose_logo()), icon="open")
        logo = row(self._picture, choose, self._remove, None, spacing=Space.M)
        add(self.body, self._problem, grid, column(Label("Logo"), logo, self.errors["logo"], spacing=Space.XS))
        add(self.body, row(None, self.state, self.save_button, spacing=Space.M))
        self._remove.hide()
        self.setEnabled(False)
        workspace.spawn(self._load())

    async def use_logo(self, path: Path) -> None:
        try:
            data = await asyncio.to_thread(read_logo, path)
        except InputError as error:
            self.errors["logo"].set(f"{path.name}: {error.problems[0].message}")
            return
        picture = QPixmap()
        picture.loadFromData(data)
        fit, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
        self._picture.setPixmap(picture.scaled(200, 56, fit, smooth))
        self._logo = str(path)
        self._remove.show()
        self.errors["logo"].set("")
        self._edited()

    async def save(self) -> None:
        for line in self.errors.values():
            line.set("")
        typed = self._typed()
        try:
            details = load_document(LabDetails, typed, source="The lab's details")
            saved = await asyncio.to_thread(save_lab_details, self._folder, details)
        except InputError as error:
            if not error.problems or any(key not in self.errors for key, _ in error.problems):
                raise
            for key, message in error.problems:
                self.errors[key].set(message)
            return
        self._problem.set("")
        if self._typed() == typed:
            self._logo = saved.logo
            self.state.set("Saved", Tone.GOOD)

    def _typed(self) -> dict[str, str]:
        texts = {key: text.toPlainText() for key, text in self.texts.items()}
        typed = {"name": self.name.text(), **texts, "logo": self._logo}
        return {key: text.strip() for key, text in typed.items() if text.strip()}

    async def _load(self) -> None:
        try:
            details = await asyncio.to_thread(load_lab_details, self._folder)
        except InputError as error:
            self._problem.set(f"{error} Saving here replaces that file.")
            details = LabDetails()
        self.name.setText(details.name)
        for key, text in self.texts.items():
            text.setPlainText(getattr(details, key))
        if details.logo:
            await self.use_logo(self._folder / details.logo)
            self._logo = details.logo
            self._remove.show()
        self.state.set(*(("Not saved", Tone.NEUTRAL) if details == LabDetails() else ("Saved", Tone.GOOD)))
        self.setEnabled(True)

    async def _choose_logo(self) -> None:
        if path := await file_to_open(self, "Choose the lab's logo", _PICTURES):
            await self.use_logo(path)

    def _remove_logo(self) -> None:
        self._logo = ""
        self._picture.setText("No logo")
        self._remove.hide()
        self.errors["logo"].set("")
        self._edited()

    def _edited(self) -> None:
        self.state.set("Not saved", Tone.WARNING)


SECTIONS: tuple[Callable[[Workspace], QWidget], ...] = (DetailsSection, AlertSection)
"""Each loads and saves its own settings."""


class LabScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.sections = [section(workspace) for section in SECTIONS]
        layout = screen_layout("Lab")
        layout.addWidget(scrolling(column(*self.sections, None, spacing=Space.L)), 1)
        self.setLayout(layout)
