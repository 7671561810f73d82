"""Training, from the list of scenarios to the debrief. None of its screens leads to a bench."""

import asyncio
from collections.abc import Callable, Coroutine
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QStackedWidget, QWidget

from console.errors import InputError
from console.records.entries import Verdict
from console.session.session import Session
from console.training.exercise import Exercise
from console.training.results import Attempt, TrainingStore
from console.training.scenario import PreparedScenario, copy_scenario
from ui.desktop.result.screen import ResultScreen
from ui.desktop.run.screen import RunScreen
from ui.desktop.training.banner import TrainingBanner
from ui.desktop.training.briefing import Briefing
from ui.desktop.training.cell_view import CellView
from ui.desktop.training.debrief import Debrief
from ui.desktop.training.lobby import Lobby
from ui.desktop.training.picture import Picture
from ui.desktop.training.question import VerdictQuestion
from ui.desktop.training.workspace import TrainingWorkspace
from ui.desktop.widgets import Button, Label, column, row
from ui.desktop.widgets.fitting import viewport_of
from ui.desktop.widgets.message_bar import MessageBar
from ui.desktop.widgets.run_state import REFRESH_MS
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace


class Outage(QWidget):
    def __init__(self, exercise: Exercise) -> None:
        super().__init__()
        self.restart = Button("Start the console again, and resume", exercise.restart_console, "primary", icon="play")
        self.restart.setMinimumHeight(40)
        words = Label("The computer and the bench went dark. Some time later, the lights come back.", "large")
        parts = Picture(exercise.scene(), 460), Label("The power has failed", "title"), words, self.restart
        self.setLayout(column(None, *(row(None, part, None) for part in parts), None, spacing=Space.L))


class TrainingMode(QWidget):
    """It stays open until `close_training`, or until the real workspace closes."""

    def __init__(self, real: Workspace) -> None:
        super().__init__()
        self.workspace: TrainingWorkspace | None = None
        self.exercise: Exercise | None = None
        self._file: Path | None = None
        self._step: asyncio.Task[None] | None = None
        self._closing = asyncio.Event()
        self._stack = QStackedWidget()
        self.banner = TrainingBanner(lambda: self._do(self._to_lobby), partial(real.show_screen, "home"))
        # A bar of its own, so that nothing said in training can displace a message about a real run.
        self.message_bar = MessageBar()
        self.setLayout(column(self.banner, self.message_bar, viewport_of(self._stack), spacing=0))
        self._watch = QTimer(self, interval=REFRESH_MS)
        self._watch.timeout.connect(self._notice_outage)
        real.spawn(self._live(real))

    @property
    def current(self) -> QWidget | None:
        return self._stack.currentWidget()

    def close_training(self) -> None:
        """Ends any exercise, closes the training database, and then deletes this widget."""
        self._closing.set()

    async def _live(self, real: Workspace) -> None:
        try:
            store = await asyncio.to_thread(TrainingStore.beside, real.store.path)
        except InputError:
            real.show_screen("home")
            raise
        workspace = self.workspace = TrainingWorkspace(store, real.operator, real.store.path)
        try:
            workspace.message.connect(self.message_bar.tell)
            workspace.record_requested.connect(self._ask_verdict)
            workspace.screen_requested.connect(lambda _: self._do(self._to_lobby))
            self.lobby = Lobby(workspace, lambda attempt: self._do(partial(self._show_debrief, attempt, None)))
            self.lobby.chosen.connect(self._brief)
            self._show(self.lobby)
            await self._closing.wait()
        finally:
            # A plot that is still shown would keep reading the database.
            self._stack.hide()
            self._watch.stop()
            self.banner.follow(None)
            await workspace.close()
            await asyncio.to_thread(store.close)
        self.deleteLater()

    def _do(self, step: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Runs one step at a time, so that a double click judges nothing twice."""
        if self.workspace and (self._step is None or self._step.done()):
            self._step = self.workspace.spawn(step())

    def _show(self, screen: QWidget, live: Exercise | None = None) -> None:
        shown = self.current
        if self._stack.indexOf(screen) < 0:
            self._stack.addWidget(screen)
        # Otherwise Qt would pass the focus on, and the next key could press a button of the new screen.
        self.setFocus()
        self._stack.setCurrentWidget(screen)
        if shown is not None and shown not in (screen, self.lobby):
            self._stack.removeWidget(shown)
            shown.deleteLater()
        self.message_bar.dismiss()
        self.banner.follow(live)
        self.banner.back.setVisible(screen is not self.lobby)
        if live:
            self._watch.start()
        else:
            self._watch.stop()

    async def _to_lobby(self) -> None:
        assert self.workspace
        await self.workspace.end_runs()
        self.exercise = None
        self._show(self.lobby)

    def _brief(self, setting: PreparedScenario, file: Path | None) -> None:
        assert self.workspace
        self.exercise, self._file = Exercise(setting, self.workspace.operator), file
        copy = partial(self._do, partial(self._copy, file)) if file else None
        self._show(Briefing(self.exercise, self._start, partial(self._answer, None), copy))

    async def _copy(self, file: Path) -> None:
        assert self.workspace
        copy = await asyncio.to_thread(copy_scenario, file, self.workspace.scenario_folder)
        self.workspace.tell(f"Wrote {copy}. Change it in any text editor, and it appears in the list.", Tone.ACTIVE)

    def _start(self) -> None:
        assert self.workspace
        if self.exercise and self.current:
            self.setFocus()
            self.current.setEnabled(False)
            self.workspace.carry_out(self.exercise, partial(self._show_run, self.exercise))

    def _show_run(self, exercise: Exercise, session: Session) -> None:
        assert self.workspace
        if not exercise.left:
            self.view = CellView(self.workspace, exercise)
            screen = RunScreen(self.workspace, session, self.view)
            self.view.take(screen.tree)
            self._show(screen, exercise)

    def _notice_outage(self) -> None:
        if self.exercise and self.exercise.powerless:
            self._show(Outage(self.exercise))

    def _ask_verdict(self, _run_id: str) -> None:
        exercise = self.exercise
        if self.workspace and exercise and not exercise.left and exercise.session and exercise.session.evaluation:
            self._show(VerdictQuestion(self.workspace, exercise.session, self._answer))

    def _answer(self, expected: Verdict | None) -> None:
        self._do(partial(self._judge, expected))

    async def _judge(self, expected: Verdict | None) -> None:
        assert self.workspace
        if exercise := self.exercise:
            attempt = await self.workspace.judge(exercise, expected)
            self.exercise = None
            await self._show_debrief(attempt, exercise.setting)

    async def _show_debrief(self, attempt: Attempt, setting: PreparedScenario | None) -> None:
        assert self.workspace
        record = await asyncio.to_thread(self.workspace.store.load, attempt.run_id) if attempt.run_id else None
        ways: dict[str, Callable[[], object]] = {}
        if attempt.run_id:
            ways["See the run's result"] = partial(self._show_result, attempt, setting)
        if setting:
            ways["Try again"] = partial(self._brief, setting, self._file)
        files = list(self.lobby.settings)
        if setting and attempt.passed and self._file in files[:-1]:
            following = files[files.index(self._file) + 1]
            ways["Next scenario"] = partial(self._brief, self.lobby.settings[following], following)
        elif attempt.passed or not setting:
            ways["Done"] = partial(self._do, self._to_lobby)
        self._show(Debrief(self.workspace, attempt, record, ways))

    def _show_result(self, attempt: Attempt, setting: PreparedScenario | None) -> None:
        assert self.workspace
        assert attempt.run_id
        back = Button("Debrief", partial(self._do, partial(self._show_debrief, attempt, setting)), "quiet", icon="left")
        page = QWidget()
        page.setLayout(
            column(row(back, None, margin=Space.XS), ResultScreen(self.workspace, attempt.run_id), spacing=0)
        )
        self._show(page)
