"""The main window: the sidebar, the bench strip, a message bar and one screen at a time."""

from __future__ import annotations

import pkgutil
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from ui.desktop.shell.bench_strip import BenchStrip
from ui.desktop.shell.screens import SCREENS, TRAINING
from ui.desktop.shell.sidebar import Sidebar
from ui.desktop.shell.tab_order import follow_layout
from ui.desktop.widgets import Button, Notice, column, row
from ui.desktop.widgets.fitting import viewport_of
from ui.desktop.widgets.message_bar import MessageBar
from ui.desktop.widgets.run_state import has_alarm
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.workspace import Workspace

# The window opens sooner without the engine and the plots. So they, and the screens that use them, are imported late.
if TYPE_CHECKING:
    from console.session.session import Session
    from ui.desktop.new_run.screen import NewRunScreen
    from ui.desktop.training.mode import TrainingMode

_SIZE = QSize(1366, 768)
_TITLE_BAR = QSize(0, 40)


class MainWindow(QWidget):
    closed = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self._screens: dict[str, QWidget] = {}
        self._runs: dict[Session, QWidget] = {}
        self._seen_ended: set[Session] = set()
        self._result: QWidget | None = None
        self._training: TrainingMode | None = None
        self._sidebar, self._strip, self._stack = Sidebar(workspace), BenchStrip(workspace), QStackedWidget()

        self.message_bar = MessageBar()
        self._stay = Button("Keep running", lambda: self._question.set(""), "primary")
        leave = Button("Stop and close", lambda: workspace.spawn(self._stop_and_close()), "danger")
        self._question = Notice("", Tone.WARNING, leave, self._stay)
        bars = column(self._question, self.message_bar, spacing=0)
        right = column(self._strip, bars, spacing=0)
        right.addWidget(viewport_of(self._stack), 1)
        self.setLayout(row(self._sidebar, right, spacing=0))
        self.resize((self.screen().availableSize() - _TITLE_BAR).boundedTo(_SIZE))

        workspace.message.connect(self.message_bar.tell)
        workspace.screen_requested.connect(self._show_screen)
        workspace.session_requested.connect(self._show_session)
        workspace.record_requested.connect(self._show_record)
        workspace.new_run_requested.connect(self._new_run)
        workspace.sessions_changed.connect(self._follow_sessions)
        self._show_screen(SCREENS[0].name)
        self._follow_sessions()
        self.setFocus()

    @property
    def current(self) -> QWidget | None:
        """The screen that is shown."""
        return self._stack.currentWidget()

    def prepare(self, name: str) -> None:
        """Builds one of `SCREENS` without showing it."""
        if name not in self._screens:
            widget = next(screen.widget for screen in SCREENS if screen.name == name)
            self._screens[name] = pkgutil.resolve_name(f"ui.desktop.{widget}")(self.workspace)
            self._stack.addWidget(self._screens[name])
            self._screens[name].ensurePolished()

    def focusNextPrevChild(self, forward: bool, /) -> bool:
        follow_layout(self)
        return super().focusNextPrevChild(forward)

    def closeEvent(self, event: QCloseEvent) -> None:
        if count := len(self.workspace.sessions):
            event.ignore()
            runs = "A run is live. Closing stops it" if count == 1 else f"{count} runs are live. Closing stops them"
            self._question.set(f"{runs} permanently, in the safe state. All that was recorded is kept.", Tone.WARNING)
            self._stay.setFocus()
        else:
            self.closed.emit()

    async def _stop_and_close(self) -> None:
        self._question.set("")
        sessions = self.workspace.sessions
        await self.workspace.end_runs()
        if alarmed := [session for session in sessions if has_alarm(session)]:
            self._show_session(alarmed[0])
            self.workspace.tell(
                "The window stays open because of an alarm. Deal with it, then close again.", Tone.DANGER
            )
        else:
            self.close()

    def _show_screen(self, name: str) -> None:
        if name == TRAINING:
            self._train()
            return
        self.prepare(name)
        self._show(self._screens[name], name)

    def _train(self) -> None:
        from ui.desktop.training.mode import TrainingMode

        self._training = self._training or TrainingMode(self.workspace)
        self._show(self._training, None)

    def _new_run(self, specimen_id: str | None, procedure: str | None) -> None:
        self._show_screen("new-run")
        cast("NewRunScreen", self.current).begin(specimen_id, procedure)

    def _show_session(self, session: Session) -> None:
        if session in self._runs:
            self._show(self._runs[session], None)
        else:
            self._show_record(session.header.id)

    def _show_record(self, run_id: str) -> None:
        from ui.desktop.result.screen import ResultScreen

        if session := self.workspace.session_of(run_id):
            self._show_session(session)
            return
        self._show(result := ResultScreen(self.workspace, run_id), "records")
        self._result = result

    def _show(self, screen: QWidget, name: str | None) -> None:
        if self._stack.indexOf(screen) < 0:
            self._stack.addWidget(screen)
        self._stack.setCurrentWidget(screen)
        self._sidebar.mark(name)
        if self._training and self._training is not screen:
            self._training.close_training()
            self._training = None
        self._sidebar.setVisible(self._training is None)
        self.setWindowTitle("Cellstand training" if self._training else "Cellstand")
        if self._result is not None:
            self._discard(self._result)
            self._result = None
        self._drop_finished_runs()

    def _follow_sessions(self) -> None:
        """Every live run has its screen from the start, so that it can call the operator from behind another."""
        for session in self.workspace.sessions:
            if session not in self._runs:
                from ui.desktop.run.screen import RunScreen

                self._runs[session] = RunScreen(self.workspace, session)
                self._stack.addWidget(self._runs[session])
        if not self.workspace.sessions:
            self._question.set("")
        self._drop_finished_runs()

    def _drop_finished_runs(self) -> None:
        """A run that ended with an alarm stays in the strip until the operator has looked at it."""
        live = self.workspace.sessions
        for session in [session for session in self._runs if session not in live]:
            if self._runs[session] is self.current:
                self._seen_ended.add(session)
            elif session in self._seen_ended or not has_alarm(session):
                self._seen_ended.discard(session)
                self._discard(self._runs.pop(session))
        listed = [session for session in self._runs if session in live or has_alarm(session)]
        self._strip.list_runs(listed)
        # In training the strip and its STOP ALL belong to the real runs, so they show only while there are any.
        self._strip.setVisible(bool(listed) or self._training is None)

    def _discard(self, screen: QWidget) -> None:
        self._stack.removeWidget(screen)
        screen.deleteLater()
