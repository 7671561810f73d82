"""Alarms, shown and sounded until the operator acknowledges each."""

import asyncio

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFrame

from console.engine.run import Run
from console.records.entries import Alarm, AlarmAcknowledged, Entry
from ui.desktop.run import attention
from ui.desktop.widgets import Button, Label, column, row
from ui.desktop.widgets.theme import LIGHT, Space
from ui.desktop.widgets.workspace import Workspace

_SOUND_EVERY_MS = 3000


class AlarmBar(QFrame):
    """Shows the oldest alarm, and counts the others."""

    def __init__(self, workspace: Workspace, run: Run) -> None:
        super().__init__()
        self._workspace, self._run = workspace, run
        self._acknowledged: set[int] = set()
        self._on_show: Entry | None = None
        self.text, self.advice = Label(role="title", wrap=True), Label(role="large", wrap=True)
        self.acknowledge = Button("Acknowledge", self._acknowledge)
        self.acknowledge.setFixedHeight(44)
        layout = row(column(self.text, self.advice, spacing=0), self.acknowledge, spacing=Space.L)
        layout.setContentsMargins(Space.L, Space.S, Space.L, Space.S)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setStyleSheet(f"AlarmBar {{ background: {LIGHT.alarm}; border-radius: 8px; }} QLabel {{ color: white; }}")
        self.setAccessibleName("Alarm")
        self._settling = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._siren = QTimer(self, interval=_SOUND_EVERY_MS)
        self._siren.timeout.connect(self._sound)
        self._siren.start()
        self.hide()

    @property
    def unacknowledged(self) -> list[Entry]:
        return [entry for entry in self._run.alarms if entry.seq not in self._acknowledged]

    def refresh(self) -> None:
        unacknowledged = self.unacknowledged
        self._on_show = unacknowledged[0] if unacknowledged else None
        if self._on_show and isinstance(alarm := self._on_show.body, Alarm):
            self.text.setText(f"▲ Alarm{f' 1 of {len(unacknowledged)}' if unacknowledged[1:] else ''}: {alarm.text}")
            self.advice.setText(alarm.advice)
        self.setVisible(bool(unacknowledged))

    def _sound(self) -> None:
        if self.unacknowledged or any(prompt.urgent for prompt in self._run.prompts):
            attention.sound()

    def _acknowledge(self) -> None:
        if self._on_show is None or self._settling.isActive():
            return
        self._settling.start()
        seq, workspace = self._on_show.seq, self._workspace
        self._acknowledged.add(seq)
        if self._run.finished:
            entry = AlarmAcknowledged(alarm=seq)
            workspace.spawn(asyncio.to_thread(workspace.store.append, self._run.header.id, entry, workspace.operator))
        self._run.acknowledge(seq)
        if not self.unacknowledged and (screen := self.parentWidget()):
            screen.setFocus()
        self.refresh()
