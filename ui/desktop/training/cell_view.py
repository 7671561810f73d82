"""Beside the run: the specimen, the faults that the trainee can fix, the dials and the guide's hint."""

import math
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from console.training.exercise import Exercise
from console.training.truth import Dial
from instruments.simulator import Fault
from ui.desktop.training.picture import Picture
from ui.desktop.widgets import Button, Card, Label, Notice, clear, column, restyle, row, scrolling
from ui.desktop.widgets.theme import Space, Tone, colours
from ui.desktop.widgets.workspace import Workspace

WIDTH_PX = 340

_FRAME_MS = 40
_FIXES = {
    Fault.REVERSED_LEADS: ("Swap the leads", "The red lead is now on plus.", "They were right, so you left them."),
    Fault.OPEN_THERMOCOUPLE: ("Refit the sensor", "The sensor is back on the specimen.", "The sensor sits firmly."),
}


class _Needle(QWidget):
    """A dial whose scale ends at the next 1, 2 or 5."""

    def __init__(self, value: float) -> None:
        super().__init__()
        decade = 10.0 ** math.floor(math.log10(abs(value) or 1))
        self._share = abs(value) / next(decade * step for step in (2, 5, 10, 20) if decade * step > abs(value))
        self.setFixedSize(30, 30)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for colour, share in ((colours().border, 1.0), (colours().accent, self._share)):
                painter.setPen(QPen(QColor(colour), 3, c=Qt.PenCapStyle.RoundCap))
                painter.drawArc(QRectF(2, 4, 26, 26), 210 * 16, round(-240 * 16 * share))
            angle = math.radians(210 - 240 * self._share)
            painter.setPen(QPen(QColor(colours().text), 2, c=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(15, 17), QPointF(15 + 9 * math.cos(angle), 17 - 9 * math.sin(angle)))


class CellView(QWidget):
    def __init__(self, workspace: Workspace, exercise: Exercise) -> None:
        super().__init__()
        self._workspace, self._exercise = workspace, exercise
        self._shown: tuple[Dial, ...] = ()
        self._steps: QWidget | None = None
        self.picture, self.hint = Picture(exercise.scene(), WIDTH_PX), Notice()
        self.hands = {fault: Button(words[0], partial(self._fix, fault)) for fault, words in _FIXES.items()}
        for button in self.hands.values():
            restyle(button, compact=True)
        self.readings: dict[str, Label] = {}
        self._grid = QGridLayout()
        self._grid.setSpacing(Space.S)
        self._dials = Card("", Label("The dials read", "strong"), scrolling(column(self._grid, None)))
        self._dials.body.setContentsMargins(Space.M, Space.S, Space.XS, Space.XS)
        self._dials.body.setSpacing(Space.XS)
        self._dials.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self._dials.setMinimumHeight(120)
        self._column = column(self.picture, row(*self.hands.values()), self.hint, self._dials)
        self._column.setStretchFactor(self._dials, 1)
        self.setLayout(self._column)
        self.setFixedWidth(WIDTH_PX)
        self._dials.hide()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.refresh)

    def take(self, steps: QWidget) -> None:
        """The list of steps fills the space that is left, and is hidden while dials are shown."""
        self._steps = steps
        steps.setFixedWidth(WIDTH_PX)
        steps.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self._column.addWidget(steps, 1)

    def refresh(self) -> None:
        exercise = self._exercise
        self.picture.set(scene := exercise.scene())
        for button in self.hands.values():
            button.setEnabled(scene.wired)
        if exercise.hint != self.hint.text():
            self.hint.set(exercise.hint, Tone.SIMULATION)
        if (dials := exercise.dials()) != self._shown:
            self._show_dials(dials)

    def _show_dials(self, dials: tuple[Dial, ...]) -> None:
        self._shown = dials
        clear(self._grid)
        self.readings = {dial.key: Label(dial.text(), "heading") for dial in dials}
        for place, dial in enumerate(dials):
            self.readings[dial.key].setAccessibleName(f"{dial.label}: {dial.text()}")
            words = column(Label(dial.label, "caption", wrap=True), self.readings[dial.key], None, spacing=0)
            gauge = row(column(_Needle(dial.value), None), words, spacing=Space.XS)
            gauge.setStretch(1, 1)
            self._grid.addLayout(gauge, *divmod(place, 2))
            self._grid.setColumnStretch(place % 2, 1)
        self._dials.setVisible(bool(dials))
        if self._steps:
            self._steps.setVisible(not dials)

    def _fix(self, fault: Fault) -> None:
        handling = self._exercise.fix_fault(fault)
        if handling.live:
            self._workspace.tell("Current is flowing. In the lab, keep your hands out until it is off.", Tone.WARNING)
        else:
            self._workspace.tell(_FIXES[fault][1 if handling.needed else 2])

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
