"""Training's first screen: the scenarios, any procedure to practise, and the results."""

import asyncio
import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QTabWidget, QWidget

from console.errors import InputError
from console.files import format_quantity
from console.plan.timetable import Timetable
from console.standards import catalogue
from console.training.points import clause_of
from console.training.practice import practice, surprise
from console.training.results import Attempt
from console.training.scenario import PreparedScenario, Scenario, list_scenarios, set_up
from console.training.scene import Scene, rig_at
from ui.desktop.training.picture import Picture
from ui.desktop.training.results import ResultsPage, marked
from ui.desktop.training.workspace import TrainingWorkspace
from ui.desktop.widgets import (
    Badge,
    Button,
    Card,
    Label,
    Notice,
    add,
    clear,
    column,
    panel,
    row,
    screen_layout,
    scrolling,
)
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, Tone

_ACROSS = 3
_ROOMY_PX = 1200
_DRAWN_SEEDS = 10_000
_SEED_DIGITS = 9


class Lobby(QWidget):
    chosen = Signal(object, object)
    """The setting, and its file if it has one."""

    def __init__(self, workspace: TrainingWorkspace, open_attempt: Callable[[Attempt], object]) -> None:
        super().__init__()
        self._workspace = workspace
        self.settings: dict[Path, PreparedScenario] = {}
        self.starts: dict[Path, Button] = {}
        self.trainee = _line("Trainee", 180, 80)
        self.trainee.setText(workspace.operator)
        self.trainee.textChanged.connect(self._rename)
        self.trainee.editingFinished.connect(self._renamed)
        self._shown_for = ""
        self.seed = _line("Seed", 110, _SEED_DIGITS)
        self.seed.setPlaceholderText("Seed: any")
        self.seed.setToolTip("The same number gives the same surprise")
        self.surprise = Button("Surprise me", lambda: self._offer(lambda: surprise(self._seed())), icon="help")
        self._cards = column(spacing=Space.M)
        self.procedures = Table("Procedures", ("Clause", "Test"), stretch=1)
        self._list_procedures()
        self.procedures.opened.connect(self._practise)
        self.practise = Button("Practise", self._practise, "primary", icon="play")
        with_fault = Button("Practise with a surprise", self._practise_surprised)
        advice = Label("Each runs on a ready-made specimen, and ends with a debrief.", "muted")
        self.results = ResultsPage(workspace, open_attempt)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Training")
        for title, page in (
            ("Scenarios", scrolling(column(self._cards, None))),
            ("Any procedure", panel(column(self.procedures, row(advice, None, with_fault, self.practise)))),
            ("Results", self.results),
        ):
            holder = panel(column(page))
            holder.setContentsMargins(0, Space.M, 0, 0)
            self.tabs.addTab(holder, title)
        gap = QWidget()
        gap.setFixedWidth(Space.L)
        layout = screen_layout("Training", Label("Trainee", "muted"), self.trainee, gap, self.seed, self.surprise)
        layout.setSpacing(Space.XS)
        layout.addWidget(self.tabs, 1)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous():
            self._workspace.spawn(self.reload())

    def _rename(self, name: str) -> None:
        self._workspace.operator = name.strip() or self._workspace.operator

    def _renamed(self) -> None:
        self.trainee.setText(self._workspace.operator)
        if self._shown_for != self._workspace.operator:
            self._workspace.spawn(self.reload())

    async def reload(self) -> None:
        workspace = self._workspace
        self._shown_for = workspace.operator
        shelf = await asyncio.to_thread(list_scenarios, workspace.scenario_folder)
        attempts = await asyncio.to_thread(workspace.store.attempts, workspace.operator)
        best = {attempt.title: attempt for attempt in sorted(attempts, key=lambda each: (each.passed, not each.left))}
        self.settings, self.starts = shelf.built_in | shelf.own, {}
        passed = {title for title, attempt in best.items() if attempt.passed}
        to_do = next((path for path, each in self.settings.items() if each.scenario.title not in passed), None)
        clear(self._cards)
        columns = _ACROSS if self.window().width() >= _ROOMY_PX else _ACROSS - 1
        for problem in shelf.problems:
            add(self._cards, Notice(problem, Tone.WARNING))
        for heading, settings in (("", shelf.built_in), ("Your lab's scenarios", shelf.own)):
            grid = QGridLayout()
            grid.setSpacing(Space.M)
            for place, (path, setting) in enumerate(settings.items()):
                card = self._card(path, best.get(setting.scenario.title), is_next=path == to_do)
                grid.addWidget(card, *divmod(place, columns))
            for across in range(columns):
                grid.setColumnStretch(across, 1)
            add(self._cards, *([Label(heading, "heading")] if heading and settings else []), grid)

    def _card(self, path: Path, best: Attempt | None, *, is_next: bool) -> Card:
        setting = self.settings[path]
        scenario, plan, specimen = setting.scenario, setting.plan, setting.specimen
        start = partial(self.chosen.emit, setting, path)
        self.starts[path] = Button("Open", start, "primary" if is_next else "normal", name=f"Open {scenario.title}")
        lasts = format_quantity(round(Timetable(plan, specimen).expected_s / 3600) * 3600 or 1800, "s")
        state = Badge(*marked(best)) if best else Label("Start here" if is_next else f"{lasts} in the lab", "caption")
        words = column(
            Label(f"{list(self.settings).index(path) + 1}  {scenario.title}", "heading", wrap=True),
            Label(f"{plan.title}\n{clause_of(plan)}", "caption", wrap=True),
            None,
            row(state, None, self.starts[path]),
            spacing=2,
        )
        scene = Scene(rig_at(plan, setting.path_of("") or ()), specimen.id, specimen.cells_in_series)
        card = Card("", row(Picture(scene, 140), words, spacing=Space.M))
        card.body.setContentsMargins(*[Space.M] * 4)
        card.setAccessibleName(scenario.title)
        card.set_tone(Tone.ACTIVE if is_next else None)
        return card

    def _list_procedures(self) -> None:
        lines: list[tuple[str | None, list[str]]] = []
        for procedure in (procedures := catalogue()):
            standard = procedure.standard
            if procedure is next(each for each in procedures if each.standard is standard):
                lines.append((None, [f"{standard.citation} · {standard.subject}"]))
            lines.append((procedure.id, [procedure.clause, procedure.title]))
        self.procedures.fill(lines)
        self.procedures.select(procedures[0].id)

    def _seed(self) -> int:
        text = self.seed.text().strip()
        if text and not text.isdecimal():
            raise InputError("The seed is a whole number, such as 42. Leave it empty for any.")
        return int(text) if text else secrets.randbelow(_DRAWN_SEEDS)

    def _practise(self) -> None:
        if key := self.procedures.key():
            self._offer(partial(practice, key))

    def _practise_surprised(self) -> None:
        self._offer(lambda: surprise(self._seed(), self.procedures.key()))

    def _offer(self, make: Callable[[], Scenario]) -> None:
        async def offer() -> None:
            self.chosen.emit(await asyncio.to_thread(set_up, make()), None)

        self._workspace.spawn(offer())


def _line(name: str, width: int, longest: int) -> QLineEdit:
    line = QLineEdit(maxLength=longest)
    line.setAccessibleName(name)
    line.setFixedWidth(width)
    return line
