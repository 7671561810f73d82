"""The one thing to do now: the step with its figures and progress, and any prompts."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QProgressBar, QSizePolicy, QStackedWidget, QTabBar, QWidget

from console.engine.events import Progress
from console.engine.prompts import Prompt, Purpose
from console.engine.run import Run
from console.files import Scale, clock_text, format_quantity
from console.plan import Path
from console.plan.curves import Curve, required_curve
from console.plan.outline import figures_of, title_of
from console.records.entries import Value
from ui.desktop.widgets import Badge, Button, Card, Label, add, column, literal, row
from ui.desktop.widgets.prompts.fields import Attach
from ui.desktop.widgets.prompts.form import PromptForm
from ui.desktop.widgets.prompts.illustration import Illustration
from ui.desktop.widgets.theme import LIGHT, Space, Tone

_BAR_STEPS = 1000
_LONGEST_STATUS = 60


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
        self.illustration = Illustration()
        self._curves: dict[Path, Curve | None] = {}
        self.urgent = Label(role="title", wrap=True)
        self.urgent.setStyleSheet(f"background: {LIGHT.alarm}; color: white; padding: 10px; border-radius: 6px;")
        self._tabs, self._pages = QTabBar(expanding=False), QStackedWidget()
        self._tabs.setAccessibleName("Open prompts")
        self._tabs.currentChanged.connect(self._pages.setCurrentIndex)
        self._pages.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        progress = row(self.status, self._bar, self._left, spacing=Space.L)
        progress.setStretch(1, 1)
        self._details = QWidget()
        details = row(column(self.figures, self.instruction, None, progress, spacing=Space.XS), self.illustration)
        details.setStretch(0, 1)
        self._details.setLayout(details)
        self._head = head = row(self.title, self.place, self.countdown, self.state, spacing=Space.M)
        head.setStretch(0, 1)
        self.body.setSpacing(Space.S)
        self.body.setContentsMargins(Space.L, Space.M, Space.L, Space.M)
        add(self.body, self.urgent, head, self._details, self._tabs, self._pages)
        self.body.setStretchFactor(self._pages, 1)
        self.setAccessibleName("Current step")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        # The second half of a double click, or of a bouncing key, must not reach the prompt that follows.
        self._settling = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._settling.timeout.connect(self._settled)

    @property
    def form(self) -> PromptForm | None:
        """The prompt that is shown."""
        page = self._pages.currentWidget()
        return page if isinstance(page, PromptForm) else None

    def wanted_height(self, card_width: int) -> int:
        """The height at which the current prompt needs no scrolling."""
        assert self.form
        parts = [part for part in (self.urgent, self._details, self._tabs) if not part.isHidden()]
        width = card_width - 2 * Space.L - 2
        above = sum(
            (part.heightForWidth(width) if part.hasHeightForWidth() else part.sizeHint().height()) + Space.S
            for part in parts
        )
        above += self._head.heightForWidth(width) + Space.S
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
        urgent = next((each.prompt for each in self.forms.values() if each.prompt.urgent), None)
        self.urgent.setText(f"▲ ACT NOW: {urgent.title}" if urgent else "")
        self.urgent.setVisible(urgent is not None)
        self.title.setText(form.prompt.title if form and form.prompt is not urgent else title)
        if form and instruction in form.prompt.text:
            instruction = ""
        status = progress.status
        if len(status) > _LONGEST_STATUS:
            # It has no room beside the bar, and says more than the plan's figures do.
            figures, status = status, ""
        for label, text in ((self.figures, figures), (self.instruction, instruction)):
            label.setText(text)
            label.setVisible(bool(text))
        if step and progress.path and not form:
            if progress.path not in self._curves:
                self._curves[progress.path] = required_curve(step)
            self.illustration.set(self._curves[progress.path], step.drawing)
        else:
            self.illustration.set(None, None)
        self._details.setVisible(not form or (0 < (progress.step_fraction or 0) < 1 and not urgent))
        self.status.setText(status)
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
        waiting = Tone.WARNING if self.forms or progress.paused else None
        self.set_tone(waiting if self.urgent.isHidden() else Tone.DANGER)
        deadlines = [form.prompt.deadline_s for form in self.forms.values() if form.prompt.deadline_s is not None]
        self.countdown.setVisible(bool(deadlines))
        if deadlines and (left_s := min(deadlines) - progress.t_s) > 0:
            self.countdown.set(f"Go on within {clock_text(left_s)}", Tone.WARNING if left_s < 600 else Tone.NEUTRAL)
        elif deadlines:
            self.countdown.set("The time window has closed", Tone.DANGER)

    def _follow_prompts(self) -> None:
        prompts = {prompt.id: prompt for prompt in self._run.prompts if prompt.urgent or not prompt.routine}
        for closed in [form for prompt_id, form in self.forms.items() if prompt_id not in prompts]:
            if closed is self.form:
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
        index = sum(each.prompt.urgent for each in self.forms.values()) - 1 if prompt.urgent else self._pages.count()
        self._pages.insertWidget(index, form)
        self._tabs.insertTab(index, literal(prompt.title))
        if index == 0:
            self._hold()
            self._tabs.setCurrentIndex(0)
        self._pages.setCurrentIndex(self._tabs.currentIndex())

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
        # Keys that were meant for the form that an urgent prompt displaced must not confirm it.
        if self.form and self.hasFocus() and not self.form.prompt.urgent:
            self.form.setFocus()
