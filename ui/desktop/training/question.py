"""After the run and before its result: which verdict does the trainee expect?"""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QWidget

from console.evaluation.outcome import RowKind
from console.records.entries import Verdict
from console.session.session import Session
from ui.desktop.widgets import Button, Card, Label, add, row, screen_layout
from ui.desktop.widgets.plots.sources import StoredSource
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.plots.view import Plots
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace

_MEANINGS = {
    Verdict.PASS: "It ran as required, and met every criterion.",
    Verdict.FAIL: "A failing hazard was seen, or a valid test missed a criterion.",
    Verdict.INCOMPLETE: "It was stopped early, or evidence or findings are missing.",
    Verdict.INVALID: "It ran to the end, but outside the required conditions.",
    Verdict.RECORDED: "It ran as required, and this test has no pass mark.",
}


class VerdictQuestion(QWidget):
    def __init__(self, workspace: Workspace, session: Session, answer: Callable[[Verdict], object]) -> None:
        super().__init__()
        assert session.evaluation
        assert session.run.ended
        plan, rows = session.header.plan, session.evaluation.rows
        facts = [session.run.ended.reason, f"You reported: {', '.join(session.evaluation.hazards) or 'no hazard'}"]
        facts.append(f"Hazards that fail this test: {', '.join(plan.fails_on)}")
        questions = {question.key for question in plan.questions}
        facts += [each.summary for each in rows if each.kind is RowKind.CRITERION and each.id not in questions]
        self.buttons = {each: Button(each.capitalize(), partial(answer, each)) for each in _MEANINGS}
        choices = row(spacing=Space.M)
        for verdict, button in self.buttons.items():
            button.setMinimumHeight(44)
            button.setStyleSheet("font-size: 16px; font-weight: 600;")
            choices.addWidget(Card("", button, Label(_MEANINGS[verdict], "muted", wrap=True), None), 1)
        source = StoredSource(workspace, session.header.id, Timeline(session.header, session.run.entries))
        layout = screen_layout("Which verdict do you expect?")
        add(layout, Label(". ".join(fact.rstrip(".") for fact in facts) + ".", "large", wrap=True), choices)
        layout.addWidget(Card("", Plots([source])), 1)
        self.setLayout(layout)
        # The second half of a double click on the findings must not answer this.
        self.setEnabled(False)
        QTimer.singleShot(QApplication.doubleClickInterval(), self, partial(self.setEnabled, True))
