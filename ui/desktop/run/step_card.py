"""The one thing to do now: the step with its figures and progress, and any prompts."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QProgressBar, QSizePolicy, QStackedWidget, QTabBar, QWidget

from console.engine.events import Progress
from console.engine.prompts import Prompt, Purpose
from console.engine.run import Run
from console.files import Scale, format_quantity
from console.plan.outline import figures_of, title_of
from console.records.entries import Value
from ui.desktop.plots.time_axis import clock_text
from ui.desktop.run.drawing import Drawing
from ui.desktop.run.prompt_fields import Attach
from ui.desktop.run.prompt_form import PromptForm
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import Badge, Button, Card, Label, add, column, literal, row

_BAR_STEPS = 1000


class StepCard(Card):
    def __init__(self, run: Run, attach: Attach) -> None:
        super().__init__()
        self._run, self._attach = run, attach
        self._numbers = {path: number for number, (path, _) in enumerate(run.header.plan.leaves(), 1)}
        self.forms: dict[int, PromptForm] = {}
        self.place, self.title = Label(role="muted"), Label(role="title", wrap=True)
        self.state, self.countdown = Badge(), Badge()
        self.figures, self.instruction = Label(role="large", wrap=True), Label(role="muted", wrap=True)
        self.status, self._left = Label(role="large"), Label(role="large")
        self._bar = QProgressBar(maximum=_BAR_STEPS, textVisible=False)
        self._bar.setAccessibleName("Progress of the step")
        self._drawing, self._drawn = Drawing(), ""
        self._tabs, self._pages = QTabBar(expanding=False), QStackedWidget()
        self._tabs.setAccessibleName("Open prompts")
        self._tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self._pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        progress = row(self.status, self._bar, self._left, spacing=Space.L)
        progress.setStretch(1, 1)
        self._details = QWidget()
        details = row(column(self.figures, self.instruction, None, progress, spacing=Space.XS), self._drawing)
        details.setStretch(0, 1)
        self._details.setLayout(details)
        head = row(self.title, self.place, self.countdown, self.state, spacing=Space.M)
        head.setStretch(0, 1)
        self.body.setSpacing(Space.S)
        self.body.setContentsMargins(Space.L, Space.M, Space.L, Space.M)
        add(self.body, head, self._details, self._tabs, self._pages)
        self.body.setStretchFactor(self._pages, 1)
        self.setAccessibleName("Current step")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        # The second half of a double click, or of a bouncing key, must not reach the prompt that follows.
        self._settling = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._settling.timeout.connect(self._settled)

    @property
    def form(self) -> PromptForm | None:
        """The prompt on show."""
        page = self._pages.currentWidget()
        return page if isinstance(page, PromptForm) else None

    def wanted_height(self) -> int:
        """At which the prompt on show needs no scrolling."""
        assert self.form
        parts = [part for part in (self.title, self._details, self._tabs) if not part.isHidden()]
        width = self.width() - 2 * Space.L - 2
        above = sum(max(part.sizeHint().height(), part.height() * (part is self.title)) + Space.S for part in parts)
        return above + self.form.wanted_height(width) + 2 * Space.M + 4

    def set(self, progress: Progress) -> None:
        self._follow_prompts()
        plan, ended, form = self._run.header.plan, self._run.ended, self.form
        step = None if progress.path is None else plan.leaf_at(progress.path)
        if step is not None and progress.path is not None:
            clause = f" · Clause {step.clause}" if step.clause else ""
            self.place.setText(f"Step {self._numbers[progress.path]} of {len(self._numbers)}{clause}")
            title, figures, instruction = title_of(step), figures_of(step), step.instruction
        else:
            self.place.setText(f"{ended.reason[:60]}" if ended and form else "")
            title, figures, instruction = ("The run has ended", ended.reason, "") if ended else ("Starting", "", "")
        self.title.setText(form.prompt.title if form else title)
        for label, text in ((self.figures, figures), (self.instruction, instruction)):
            label.setText(text)
            label.setVisible(bool(text))
        if (drawing := (step and not form and step.drawing) or "") != self._drawn:
            self._drawn = drawing
            self._drawing.set(drawing or None)
        self._details.setVisible(not form or progress.step_fraction is not None)
        self.status.setText(progress.status)
        self._bar.setVisible(progress.step_fraction is not None)
        self._bar.setValue(round(_BAR_STEPS * (progress.step_fraction or 0)))
        left_s = progress.step_remaining_s
        self._left.setText("" if left_s is None else f"about {format_quantity(round(left_s), 's')} left")
        self._show_state(progress)

    def _show_state(self, progress: Progress) -> None:
        if self.forms or progress.paused:
            self.state.set("Needs you" if self.forms else "Paused", Tone.WARNING)
        else:
            self.state.set(*(("Ended", Tone.NEUTRAL) if self._run.ended else ("Running", Tone.ACTIVE)))
        self.set_tone(Tone.WARNING if self.forms or progress.paused else None)
        deadlines = [form.prompt.deadline_s for form in self.forms.values() if form.prompt.deadline_s is not None]
        self.countdown.setVisible(bool(deadlines))
        if deadlines and (left_s := min(deadlines) - progress.t_s) > 0:
            self.countdown.set(f"Window closes in {clock_text(left_s)}", Tone.WARNING if left_s < 600 else Tone.NEUTRAL)
        elif deadlines:
            self.countdown.set("The window has closed", Tone.DANGER)

    def _follow_prompts(self) -> None:
        prompts = {prompt.id: prompt for prompt in self._run.prompts}
        for closed in [form for prompt_id, form in self.forms.items() if prompt_id not in prompts]:
            self._hold()
            index = self._pages.indexOf(closed)
            self._pages.removeWidget(self.forms.pop(closed.prompt.id))
            self._tabs.removeTab(index)
            self._pages.setCurrentIndex(self._tabs.currentIndex())
            closed.deleteLater()
        for prompt in prompts.values():
            if prompt.id not in self.forms:
                self._open(prompt)
        self._tabs.setVisible(len(self.forms) > 1)
        self._pages.setVisible(bool(self.forms))

    def _open(self, prompt: Prompt) -> None:
        form = PromptForm(prompt, Scale.of(self._run.header.specimen), partial(self._answer, prompt.id), self._attach)
        if prompt.purpose is Purpose.FINDINGS:
            form.actions_row.addWidget(Button("Leave for later", partial(self._decline, prompt.id)))
        self.forms[prompt.id] = form
        self._pages.addWidget(form)
        self._tabs.addTab(literal(prompt.title))
        if len(self.forms) == 1:
            self._hold()

    def _answer(self, prompt_id: int, values: Mapping[str, Value]) -> None:
        self._run.answer(prompt_id, values)
        self._hold()

    def _decline(self, prompt_id: int) -> None:
        self._run.decline(prompt_id)
        self._hold()

    def _hold(self) -> None:
        # Otherwise Qt would pass the focus on, and the next key could report a fire.
        if (focused := self.window().focusWidget()) is not None and self._pages.isAncestorOf(focused):
            self.setFocus()
        self._pages.setEnabled(False)
        self._settling.start()

    def _settled(self) -> None:
        self._pages.setEnabled(True)
        if self.form and self.hasFocus():
            self.form.setFocus()
