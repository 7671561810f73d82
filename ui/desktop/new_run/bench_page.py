"""The page on which the simulator or a bench is chosen."""

import asyncio
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QRadioButton, QWidget

from console.errors import InputError
from console.files import load_file
from console.plan import Plan
from console.plan.needs import legs_of
from instruments.clock import FULL_SPEED
from instruments.config import BenchConfig
from instruments.simulator.faults import Fault
from ui.desktop.widgets import Button, Card, Label, add, column, literal, panel, restyle, row, scrolling
from ui.desktop.widgets.bench_list import list_benches
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.forms.scalars import ComboBox
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import label_of, shortened
from ui.desktop.widgets.workspace import Workspace

_SPEEDS = {"Real time": 1.0, "10×": 10.0, "100×": 100.0, "1000×": 1000.0, "Full speed": FULL_SPEED}
_DEFAULT_SPEED = 1000.0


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
        self._speed, self._fault, self._files = ComboBox("Speed"), ComboBox("Fault"), ComboBox("Bench")
        for text, speed in _SPEEDS.items():
            self._speed.addItem(text, speed)
        self._speed.setCurrentIndex(self._speed.findData(_DEFAULT_SPEED))
        self._fault.addItem("None: a good specimen", None)
        for fault in Fault:
            self._fault.addItem(label_of(fault), fault.value)
        self._files.setPlaceholderText("No bench is set up yet")
        browse = Button("Choose a file…", lambda: workspace.spawn(self._choose_file()), icon="open")
        simulated = "A model of this specimen. No instrument is opened, and the run is always marked as simulated."
        real = "Its instruments, and what you do by hand. Nothing is energised before you start."
        self._cards = {
            self._simulator: Card("", self._simulator, Label(simulated, "muted", wrap=True)),
            self._real: Card("", self._real, Label(real, "muted", wrap=True)),
        }
        add(self._cards[self._simulator].body, *(_field(box) for box in (self._speed, self._fault)), None)
        set_up = Button("Set up benches", partial(workspace.show_screen, "benches"), icon="bench")
        self._ticks: dict[str, QCheckBox] = {}
        self._tick_list = column(spacing=Space.XS)
        moves = "This plan moves the specimen. Tick each other bench on which the run may continue."
        self._further = panel(column(Label(moves, "muted", wrap=True), self._tick_list))
        self._moves = False
        add(self._cards[self._real].body, _field(self._files), self._further, row(set_up, browse, None), None)
        cards = row(spacing=Space.L)
        for card in self._cards.values():
            cards.addWidget(card, 1)
        page = column(Label("Where will the test run?", "heading"), cards, None, spacing=Space.L)
        self.setLayout(column(scrolling(page)))
        self._simulator.toggled.connect(self._mark)
        self._simulator.setChecked(True)
        self._files.activated.connect(lambda _: self._real.setChecked(True))
        self._files.currentIndexChanged.connect(self._mark)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click anywhere on a card chooses it, which is easier with gloves."""
        pressed = self.childAt(event.position())
        for choice, card in self._cards.items():
            if pressed and (pressed is card or card.isAncestorOf(pressed)):
                choice.setChecked(True)

    async def offer(self, plan: Plan) -> None:
        self._moves = len(legs_of(plan)) > 1
        for bench in await list_benches(self._workspace.bench_folder):
            self._include(bench.path, bench.name)
        for key in await asyncio.to_thread(_gone, list(self._ticks)):
            self._files.removeItem(self._files.findData(key))
            self._files.setCurrentIndex(-1)
            self._ticks.pop(key).deleteLater()
        if self._files.count() == 1:
            self._files.setCurrentIndex(0)
        self._mark()

    def use(self, path: Path) -> None:
        self._files.setCurrentIndex(self._include(path, path.name))
        self._real.setChecked(True)

    async def chosen(self) -> Simulator | list[BenchConfig]:
        """Returns the simulator's settings or the benches. The run starts on the first bench."""
        if self._simulator.isChecked():
            fault = self._fault.currentData()
            return Simulator(self._speed.currentData(), Fault(fault) if fault else None)
        if not (first := self._files.currentData()):
            raise InputError("Choose a bench, set one up under Benches, or use the simulator.")
        further = [key for key, tick in self._ticks.items() if self._moves and tick.isChecked() and key != first]
        return [await asyncio.to_thread(load_file, BenchConfig, key) for key in (first, *further)]

    def _include(self, path: Path, name: str) -> int:
        key = str(path)
        if key not in self._ticks:
            self._ticks[key] = QCheckBox()
            self._ticks[key].clicked.connect(lambda: self._real.setChecked(True))
            self._tick_list.addWidget(self._ticks[key])
            self._files.addItem(name, key)
            self._files.setPlaceholderText("Choose…")
        self._files.setItemText(self._files.findData(key), name)
        self._ticks[key].setText(literal(shortened(name, 50)))
        self._ticks[key].setAccessibleName(f"Also use {name}")
        return self._files.findData(key)

    def _mark(self) -> None:
        for choice, card in self._cards.items():
            card.set_tone(Tone.ACTIVE if (choice is self._simulator) == self._simulator.isChecked() else None)
        for box in (self._speed, self._fault):
            box.setEnabled(self._simulator.isChecked())
        self._further.setVisible(self._moves and len(self._ticks) > 1)
        for key, tick in self._ticks.items():
            tick.setVisible(key != self._files.currentData())

    async def _choose_file(self) -> None:
        if path := await file_to_open(self, "Choose a bench file"):
            self.use(path)


def _gone(paths: list[str]) -> list[str]:
    return [path for path in paths if not Path(path).exists()]


def _field(box: ComboBox) -> QWidget:
    field = QWidget()
    field.setLayout(column(Label(box.accessibleName(), "muted"), box, spacing=Space.XS))
    return field
