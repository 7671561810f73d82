"""What the operator can do at any moment: report a hazard, add a note or a photo, pause and stop."""

import math
import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit, QWidget

from console.engine.events import Progress
from console.engine.run import Run
from console.files import clock_text
from console.plan.hazards import FIRE_OR_EXPLOSION, MEANING, Hazard
from console.records.entries import HazardSeen, Note
from ui.desktop.widgets import Button, Notice, column, panel, restyle, row
from ui.desktop.widgets.fitting import FoldingRow
from ui.desktop.widgets.theme import Space, Tone

_HARMLESS = "Pausing holds the run before its next step, and does not affect the verdict."


class Controls(QWidget):
    def __init__(self, run: Run, tell: Callable[[str], object], add_photo: Callable[[], object]) -> None:
        super().__init__()
        self._run, self._tell = run, tell
        self.hazards = {hazard: self._button(hazard.capitalize(), partial(self._report, hazard)) for hazard in Hazard}
        for hazard, button in self.hazards.items():
            stops = hazard in FIRE_OR_EXPLOSION
            button.setToolTip(MEANING[hazard] + (". Stops the run at once." if stops else ""))
            restyle(button, tone=Tone.DANGER if stops else None)
        self.note = self._button("Note…", self._open_note, "note")
        self.photo = self._button("Photo…", add_photo, "camera")
        self.pause = self._button("Pause", self._ask_to_pause, "pause")
        self.resume = self._button("Resume", partial(run.set_paused, False), "play")
        self.stop = Button("Stop", run.stop, "danger", icon="stop")
        self.stop.setMinimumWidth(110)
        self.pause_now = Button("Pause now", self._pause)
        self.pause_question = Notice("", Tone.WARNING, self.pause_now, Button("Keep running", self._keep_running))
        self.note_text = QLineEdit(placeholderText="What you saw or did", maxLength=20_000)
        self.note_text.setAccessibleName("Note")
        self.note_text.returnPressed.connect(self._add_note)
        self.maintenance = QCheckBox("Maintenance")
        add, cancel = Button("Add note", self._add_note, "primary"), Button("Cancel", self._close_note)
        self._composer = panel(row(self.note_text, self.maintenance, add, cancel))
        others = (self.note, self.photo, self.pause, self.resume, self.stop)
        bar = FoldingRow(row(*self.hazards.values(), None, spacing=Space.XS), row(None, *others, spacing=Space.XS))
        for part in (*self.hazards.values(), *others):
            part.setFixedHeight(44)
        self.setLayout(column(self.pause_question, self._composer, bar))
        self._composer.hide()

    def set(self, progress: Progress) -> None:
        going = not (self._run.ended or self._run.finished)
        if not going and self.focusWidget() in (self.pause, self.resume, self.stop) and self.stop.isEnabled():
            self.setFocus()
        self.pause.setVisible(not progress.paused)
        self.resume.setVisible(progress.paused)
        self.pause.setEnabled(going)
        self.stop.setEnabled(going)
        self.setEnabled(not self._run.finished)
        if self.pause_question.text() and going:
            self._ask_to_pause()
        elif self.pause_question.text():
            self._keep_running()

    def _button(self, text: str, act: Callable[[], object], icon: str | None = None) -> Button:
        """Makes a button on which a double click acts once."""
        last_pressed_s = -math.inf

        def pressed() -> None:
            nonlocal last_pressed_s
            now = time.monotonic()
            if now - last_pressed_s > QApplication.doubleClickInterval() / 1000:
                last_pressed_s = now
                act()

        return Button(text, pressed, icon=icon)

    def _report(self, hazard: Hazard) -> None:
        self._run.observe(HazardSeen(hazard=hazard))
        if hazard not in FIRE_OR_EXPLOSION:
            self._tell(f"{hazard.capitalize()} recorded at {clock_text(self._run.progress().t_s)}.")

    def _ask_to_pause(self) -> None:
        warning = self._run.pause_warning()
        if self.pause_question.text() != (warning or _HARMLESS):
            self.pause_question.set(warning or _HARMLESS, Tone.WARNING if warning else Tone.NEUTRAL)

    def _pause(self) -> None:
        self._run.set_paused(True)
        self._keep_running()

    def _keep_running(self) -> None:
        # The focus must not move to the next button, which reports a fire.
        self.setFocus()
        self.pause_question.set("")

    def _open_note(self) -> None:
        self._composer.show()
        self.note_text.setFocus()

    def _add_note(self) -> None:
        if text := self.note_text.text().strip():
            self._run.observe(Note(text=text, maintenance=self.maintenance.isChecked()))
            self._tell("Note recorded.")
        self._close_note()

    def _close_note(self) -> None:
        self.setFocus()
        self.note_text.clear()
        self.maintenance.setChecked(False)
        self._composer.hide()
