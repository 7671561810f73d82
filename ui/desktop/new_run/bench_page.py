"""The page on which the simulator or a bench is chosen."""

import asyncio
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QButtonGroup, QRadioButton, QWidget

from console.errors import InputError
from console.files import load_file
from instruments.clock import FULL_SPEED
from instruments.config import BenchConfig
from instruments.simulator.faults import Fault
from ui.desktop.file_choice import file_to_open
from ui.desktop.forms.scalars import ComboBox
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import Button, Card, Label, add, column, restyle, row
from ui.desktop.wording import spoken
from ui.desktop.workspace import Workspace

_SPEEDS = {"Real time": 1.0, "10×": 10.0, "100×": 100.0, "1000×": 1000.0, "Full speed": FULL_SPEED}


class Simulator(NamedTuple):
    speed: float
    fault: Fault | None


class BenchPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._simulator, self._real = QRadioButton("Simulator"), QRadioButton("A bench in the lab")
        group = QButtonGroup(self)
        for choice in (self._simulator, self._real):
            choice.setAccessibleName(choice.text())
            restyle(choice, role="heading")
            group.addButton(choice)
        self._speed, self._fault, self._files = ComboBox("Speed"), ComboBox("Fault"), ComboBox("Bench file")
        self._speed.addItems(list(_SPEEDS))
        self._speed.setCurrentText("1000×")
        self._fault.addItem("None: a good specimen", None)
        for fault in Fault:
            self._fault.addItem(spoken(fault), fault.value)
        self._files.setPlaceholderText("No bench file yet")
        browse = Button("Choose a file…", lambda: workspace.spawn(self._choose_file()), icon="open")
        simulated = "A model of this specimen. No instrument is opened, and the run is marked as simulated for good."
        real = "Instruments through VISA, as a bench file describes them. Nothing is energised before you start."
        self._cards = {
            self._simulator: Card("", self._simulator, Label(simulated, "muted", wrap=True)),
            self._real: Card("", self._real, Label(real, "muted", wrap=True)),
        }
        add(self._cards[self._simulator].body, *(_field(box) for box in (self._speed, self._fault)), None)
        folder = Label("Files in the folder “benches”, beside the database, are listed here.", "caption", wrap=True)
        add(self._cards[self._real].body, _field(self._files), folder, row(browse, None), None)
        cards = row(spacing=Space.L)
        for card in self._cards.values():
            cards.addWidget(card, 1)
        self.setLayout(column(Label("Where is it to run?", "heading"), cards, None, spacing=Space.L))
        self._cards[self._real].setVisible(not workspace.training)
        self._simulator.toggled.connect(self._mark)
        self._simulator.setChecked(True)
        self._files.activated.connect(lambda _: self._real.setChecked(True))

    async def reload(self) -> None:
        for path in await asyncio.to_thread(lambda: sorted(self._workspace.bench_folder.glob("*.toml"))):
            self._include(path)

    def use(self, path: Path) -> None:
        self._files.setCurrentIndex(self._include(path))
        self._real.setChecked(True)

    async def chosen(self) -> Simulator | BenchConfig:
        if self._simulator.isChecked() or self._workspace.training:
            fault = self._fault.currentData()
            return Simulator(_SPEEDS[self._speed.currentText()], Fault(fault) if fault else None)
        if not self._files.currentData():
            raise InputError("Choose a bench file, or use the simulator.")
        return await asyncio.to_thread(load_file, BenchConfig, self._files.currentData())

    def _include(self, path: Path) -> int:
        if self._files.findData(str(path)) < 0:
            self._files.addItem(path.stem if path.parent == self._workspace.bench_folder else str(path), str(path))
            self._files.setPlaceholderText("Choose…")
        return self._files.findData(str(path))

    def _mark(self) -> None:
        for choice, card in self._cards.items():
            card.set_tone(Tone.ACTIVE if (choice is self._simulator) == self._simulator.isChecked() else None)
        for box in (self._speed, self._fault):
            box.setEnabled(self._simulator.isChecked())

    async def _choose_file(self) -> None:
        if path := await file_to_open(self, "Choose a bench file"):
            self.use(path)


def _field(box: ComboBox) -> QWidget:
    field = QWidget()
    field.setLayout(column(Label(box.accessibleName(), "muted"), box, spacing=Space.XS))
    return field
