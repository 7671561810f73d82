"""The strip above every screen: each live run's state, and Stop All."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFrame

from ui.desktop.widgets import SHAPES, Button, Label, literal, restyle, row, scrolling
from ui.desktop.widgets.run_state import REFRESH_MS, run_state
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

if TYPE_CHECKING:  # The window opens sooner without the engine.
    from console.session.session import Session

HEIGHT = 52
_NAME_WIDTH = 200
_CHIP_WIDTH = 320
_URGENCY = {Tone.DANGER: 0, Tone.WARNING: 1}


class BenchStrip(QFrame):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.setProperty("role", "strip")
        self.setAccessibleName("Benches")
        self.setFixedHeight(HEIGHT)
        self._chips: dict[Session, Button] = {}
        self._idle = Label(f"{SHAPES[Tone.NEUTRAL]}  No run is live", "muted")
        self._line = row(self._idle, None)
        area = scrolling(self._line)
        area.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._stop = Button("STOP ALL", workspace.stop_all, "danger", icon="stop")
        self._stop.setShortcut(QKeySequence("F12"))
        self._stop.setToolTip("Stop every run at once and make its bench safe (F12)")
        layout = row(area, self._stop, spacing=Space.L)
        layout.setContentsMargins(Space.XL, 0, Space.XL, 0)
        self.setLayout(layout)
        self._timer = QTimer(self, interval=REFRESH_MS)
        self._timer.timeout.connect(self._redraw)
        self._stop.setEnabled(False)

    def list_runs(self, sessions: list[Session]) -> None:
        for session in set(self._chips) - set(sessions):
            chip = self._chips.pop(session)
            chip.hide()
            chip.deleteLater()
        for session in sessions:
            if session not in self._chips:
                self._chips[session] = Button("", partial(self._workspace.show_session, session))
                self._line.insertWidget(self._line.count() - 1, self._chips[session])
        self._idle.setVisible(not sessions)
        self._stop.setEnabled(bool(self._workspace.sessions))
        if sessions:
            self._timer.start()
        else:
            self._timer.stop()
        self._redraw()

    def _redraw(self) -> None:
        """With many runs, those that need the operator come first, and the others show only their specimen."""
        crowded = len(self._chips) > max((self.width() - self._stop.width()) // _CHIP_WIDTH, 1)
        states = {session: run_state(session) for session in self._chips}
        order = sorted(self._chips, key=lambda session: _URGENCY.get(states[session].tone, len(_URGENCY)))
        for place, session in enumerate(order, 1):
            chip, (word, tone) = self._chips[session], states[session]
            bench, specimen = (
                chip.fontMetrics().elidedText(name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH)
                for name in (session.run.bench.info.name, session.header.specimen.id)
            )
            brief = crowded and tone not in _URGENCY
            chip.setText(
                literal(f"{SHAPES[tone]} {specimen}" if brief else f"{bench} · {specimen}   {SHAPES[tone]} {word}")
            )
            chip.setAccessibleName(f"{bench}, {specimen}: {word}")
            restyle(chip, tone=tone)
            if crowded and self._line.indexOf(chip) != place:
                self._line.insertWidget(place, chip)
