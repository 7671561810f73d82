"""The banner above every training screen, with Leave. In an exercise it also has the speed and the faults."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QFrame

from console.training.exercise import Exercise
from console.training.practice import FAULT_WORDS, possible_faults
from instruments.clock import FULL_SPEED
from ui.desktop.run.speed import SPEEDS
from ui.desktop.widgets import Button, Label, MenuButton, SimulationBanner, panel, row
from ui.desktop.widgets.fitting import FoldingRow
from ui.desktop.widgets.run_state import REFRESH_MS
from ui.desktop.widgets.theme import Space

_STYLE = """
    TrainingBanner { background: #5f3dab; }
    QLabel { color: white; }
    QLabel[role="simulation"] { font-size: 15px; }
    QPushButton { background: transparent; color: white; border: 1px solid #a58fd8; padding: 4px 10px; }
    QPushButton:hover { background: #4d2f93; }
    QPushButton:checked { background: white; color: #3d2478; }
    QPushButton:focus { border: 2px solid white; padding: 3px 9px; }
    QPushButton[role]:disabled { background: transparent; color: #a58fd8; border-color: #7a5cc0; }
"""


class TrainingBanner(QFrame):
    def __init__(self, go_back: Callable[[], object], leave: Callable[[], object]) -> None:
        super().__init__()
        self._exercise: Exercise | None = None
        self.title = SimulationBanner("TRAINING · No battery is being tested")
        self.state = Label()
        self.speeds = {
            speed: Button(text, partial(self._choose, speed), name=f"Speed: {text}")
            for text, speed in SPEEDS.items()
            if speed != FULL_SPEED
        }
        for button in self.speeds.values():
            button.setCheckable(True)
        self.skip = Button("Skip ahead", self._skip)
        self.skip.setShortcut(QKeySequence("F8"))
        self.skip.setToolTip("Skip to the next thing that needs you (F8)")
        self.faults = MenuButton("Inject a fault", {})
        self.faults.setToolTip("For the instructor")
        self.back, self.leave = Button("Scenarios", go_back), Button("Leave training", leave)
        self._in_exercise = panel(row(self.state, *self.speeds.values(), self.skip, self.faults, spacing=Space.XS))
        self.state.setContentsMargins(0, 0, Space.S, 0)
        ways_out = row(self.back, self.leave, spacing=Space.XS)
        layout = row(FoldingRow(row(self.title, None), row(None, self._in_exercise, ways_out, spacing=Space.L)))
        layout.setContentsMargins(Space.XS, Space.XS + 2, Space.L, Space.XS + 2)
        self.setLayout(layout)
        self.setStyleSheet(_STYLE)
        self.setAccessibleName("Training")
        self._timer = QTimer(self, interval=REFRESH_MS // 2)
        self._timer.timeout.connect(self.refresh)
        self.follow(None)

    def follow(self, exercise: Exercise | None) -> None:
        self._exercise = exercise
        self._in_exercise.setVisible(exercise is not None)
        if exercise is None:
            self._timer.stop()
            return
        faults = possible_faults(exercise.setting.plan)
        self.faults.offer({FAULT_WORDS[fault]: partial(exercise.inject, fault) for fault in faults})
        self._timer.start()
        self.refresh()

    def refresh(self) -> None:
        if (exercise := self._exercise) is None:
            return
        asked = bool(exercise.session and exercise.session.run.prompts)
        slowed = asked or exercise.tempo.is_held(exercise.now_s)
        self.state.setText("Slowed to 1×" if slowed else "Skipping…" if exercise.tempo.skipping else "")
        self.skip.setEnabled(not asked)
        for speed, button in self.speeds.items():
            button.setChecked(speed == exercise.tempo.chosen)

    def _choose(self, speed: float) -> None:
        if self._exercise:
            self._exercise.choose_speed(speed)
            self.refresh()

    def _skip(self) -> None:
        if self._exercise:
            self._exercise.skip()
            self.refresh()
