"""Scheduled readings, in their own card so that they never replace another prompt."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from console.engine.run import Run
from console.files import Scale
from ui.desktop.widgets import Card
from ui.desktop.widgets.prompts.fields import Attach
from ui.desktop.widgets.prompts.form import PromptForm
from ui.desktop.widgets.theme import Space, Tone


class RoutineCard(Card):
    """Shows the oldest request. It never takes the focus, and is hidden while no readings are due."""

    def __init__(self, run: Run, attach: Attach) -> None:
        super().__init__()
        self._run, self._attach = run, attach
        self.form: PromptForm | None = None
        self.body.setContentsMargins(Space.L, Space.S, Space.L, Space.S)
        self.setAccessibleName("Readings that are due")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.set_tone(Tone.WARNING)
        self.hide()

    def refresh(self) -> None:
        due = next((prompt for prompt in self._run.prompts if prompt.routine and not prompt.urgent), None)
        if self.form and self.form.prompt is not due:
            focused = self.window().focusWidget()
            # Otherwise Qt would pass the focus on, and the next key could report a fire.
            if focused and self.isAncestorOf(focused) and (parent := self.parentWidget()):
                parent.setFocus()
            self.form.hide()
            self.form.deleteLater()
            self.form = None
        if due and not self.form:
            scale = Scale.of(self._run.header.specimen)
            self.form = PromptForm(due, scale, partial(self._run.answer, due.id), self._attach)
            self.body.addWidget(self.form)
        if self.form:
            self.setFixedHeight(self.form.wanted_height(self.width() - 2 * Space.L - 2) + 2 * Space.S + 2)
        self.setVisible(self.form is not None)
