"""The plan as it will run, with what the operator should know before starting it."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QSpinBox, QWidget

from console.files import format_quantity
from console.plan import Block, Plan, Repeat
from console.plan.outline import Line, criterion_text, outline, title_of
from console.plan.timetable import Timetable
from console.specimens.specimen import Specimen
from ui.desktop.widgets import Button, Card, Label, Notice, add, clear, column, divider, panel, row, scrolling
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Space, Tone

_SIDE_WIDTH = 460
_MOST_VISITS = 12
_LONGEST_DELAY_MIN = 7 * 24 * 60


class Preview(QWidget):
    delay_changed = Signal()

    def __init__(self, save: Callable[[], object]) -> None:
        super().__init__()
        self._save = save
        self._timetable: Timetable | None = None
        self._real_time = True
        self._steps, self._side = column(spacing=Space.M, margin=Space.L), column(spacing=Space.M)
        self._checks, self._times = column(), column(spacing=Space.XS)
        self._total = Label(role="heading")
        self._delay = QSpinBox(suffix=" min", maximum=_LONGEST_DELAY_MIN, singleStep=30)
        self._delay.setSpecialValueText("None")
        self._delay.setAccessibleName("Delay the start")
        self._delay.setMinimumWidth(130)
        self._delay.valueChanged.connect(self._show_times)
        self._delay.valueChanged.connect(self.delay_changed)
        delay = row(Label("Delay after set-up", "muted"), None, self._delay)
        timing = Card("", self._total, self._times, delay)
        steps = scrolling(self._steps)
        side = scrolling(column(Card("Preflight", self._checks), timing, self._side, None, spacing=Space.M))
        side.setMaximumWidth(_SIDE_WIDTH)
        for area, name in ((steps, "Steps of the plan"), (side, "Before you start")):
            area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            area.setAccessibleName(name)
        body = row(spacing=Space.L)
        body.addWidget(panel(column(steps), "card"), 3)
        body.addWidget(side, 2)
        self.setLayout(body)

    @property
    def delay_s(self) -> float:
        return 60.0 * self._delay.value()

    def show_plan(self, plan: Plan, specimen: Specimen, *, real_time: bool) -> None:
        self._timetable, self._real_time = Timetable(plan, specimen), real_time
        self._total.setText(f"About {format_quantity(self._timetable.expected_s, 's')}")
        self._delay.setValue(0)
        self._show_times()
        clear(self._steps)
        cited = " ".join(filter(None, [plan.standard, plan.clause])) or "The lab's own procedure"
        head = column(Label(plan.title, "heading", wrap=True), Label(cited, "muted"), spacing=Space.XS)
        top = row(head, Button("Save as a lab procedure…", self._save, "quiet", icon="save"))
        top.setStretch(0, 1)
        add(self._steps, top, self._grid(outline(plan), self._timetable))
        if plan.interpretations:
            add(self._steps, divider(), Label("How Cellstand interprets unclear points of the standard", "heading"))
        for reading in plan.interpretations:
            question = Label(f"{reading.id} · {reading.question}", wrap=True)
            add(self._steps, column(question, Label(reading.decision, "muted", wrap=True), spacing=2))
        add(self._steps, None)
        clear(self._side)
        marks = [f"Fails on: {', '.join(plan.fails_on)}."]
        marks += [f"Passes only if {criterion_text(criterion)}." for criterion in plan.criteria]
        marks += [] if plan.has_pass_mark else ["It has no pass mark: the results are recorded."]
        add(self._side, Card("Verdict", *(Label(text, wrap=True) for text in [*marks, *plan.notes])))

    def show_checks(self, checks: Sequence[Marked]) -> None:
        clear(self._checks)
        add(self._checks, *(Notice(*check) for check in checks))

    def _grid(self, lines: Sequence[Line], timetable: Timetable) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(Space.S)
        grid.setHorizontalSpacing(Space.L)
        grid.setColumnStretch(0, 1)
        for place, line in enumerate(lines):
            step = line.step
            title = " · ".join(filter(None, [line.title, step.clause]))
            words = column(Label(title, "body" if line.depth else "strong", wrap=True), spacing=2)
            words.setContentsMargins(Space.L * line.depth, 0, 0, 0)
            if line.figures:
                add(words, Label(line.figures, "muted", wrap=True))
            if line.safeguards:
                lifts = not isinstance(step, Block | Repeat) and bool(step.lifts)
                safeguards = Label(f"▲ {line.safeguards}" if lifts else line.safeguards, "caption", wrap=True)
                safeguards.set_tone(Tone.WARNING if lifts else None)
                add(words, safeguards)
            if not line.depth:
                grid.addWidget(divider(), 2 * place, 0, 1, 2)
            grid.addLayout(words, 2 * place + 1, 0)
            if duration_s := timetable.slots[line.path].duration_s:
                time = Label(format_quantity(duration_s, "s"), "muted" if line.depth else "body")
                grid.addWidget(time, 2 * place + 1, 1, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight)
        return grid

    def _show_times(self) -> None:
        clear(self._times)
        if self._timetable is None:
            return
        add(self._times, Label("You are needed", "muted"))
        needed = self._timetable.operator_needed
        for at_s, step in needed[:_MOST_VISITS]:
            line = row(Label(title_of(step), wrap=True), Label(self._when(at_s + self.delay_s if at_s else 0)))
            line.setStretch(0, 1)
            add(self._times, line)
        if later := needed[_MOST_VISITS:]:
            add(
                self._times,
                Label(f"and {len(later)} more, the last {self._when(later[-1][0] + self.delay_s)}", "muted"),
            )

    def _when(self, after_s: float) -> str:
        if not after_s:
            return "at the start"
        if self._real_time:
            return (datetime.now() + timedelta(seconds=after_s)).strftime("%a %H:%M")
        return f"after {format_quantity(after_s, 's')}"
