"""Before an exercise: the task, how it is judged, what to look for, and preflight."""

from collections.abc import Callable

from PySide6.QtWidgets import QGridLayout, QWidget

from console.files import format_quantity
from console.preflight import Severity
from console.training.exercise import Exercise
from console.training.points import clause_of
from console.training.scene import Scene
from ui.desktop.training.picture import Picture
from ui.desktop.training.signs import LOOKS
from ui.desktop.widgets import Button, Card, Icon, Label, Notice, add, column, row, screen_layout, scrolling
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import specimen_line

_ACROSS = 4


class Briefing(QWidget):
    def __init__(
        self,
        exercise: Exercise,
        start: Callable[[], object],
        decline: Callable[[], object],
        copy: Callable[[], object] | None,
    ) -> None:
        super().__init__()
        scenario, plan, specimen = exercise.setting.scenario, exercise.setting.plan, exercise.setting.specimen
        task = Card(
            f"{plan.title} · {clause_of(plan)}",
            Label(scenario.briefing, "large", wrap=True),
            Label(f"{specimen.id}: {specimen_line(specimen)}", "muted", wrap=True),
            Label(f"Hazards that fail this test: {', '.join(plan.fails_on)}.", "strong", wrap=True),
        )
        limit = format_quantity(scenario.react_within_s, "s")
        part = Card("Your part")
        for icon, words in (
            ("search", "Watch the specimen. Report each sign with its button, and again in the findings."),
            ("fire", f"Act within {limit} on a fire, an explosion or an urgent prompt."),
            ("note", "If equipment leaves its band, add a note or stop. Copy dials as they read."),
            ("shield", "Touch the leads and the sensor only while the output is off."),
            ("check", "At the end, say which verdict you expect."),
        ):
            add(part.body, row(Icon(icon, Tone.ACTIVE), Label(words, wrap=True), spacing=Space.M))
        found = [each for each in exercise.preflight() if each.severity is not Severity.NOTICE]
        self.checks = [Notice(str(each), Tone.WARNING) for each in found]
        self.checks = self.checks or [Notice("The bench can carry out every step.", Tone.GOOD)]
        signs = QGridLayout()
        signs.setSpacing(Space.M)
        for place, (sign, look) in enumerate([(None, "Nothing to report"), *LOOKS.items()]):
            picture = Picture(Scene(cells=4, signs=frozenset([sign] if sign else []), wired=False), 124)
            name = Label(sign.capitalize() if sign else "Normal", "strong")
            signs.addLayout(
                column(picture, name, Label(look, "caption", wrap=True), None, spacing=2), *divmod(place, _ACROSS)
            )
        task.setMinimumWidth(300)
        left = column(task, part, None, spacing=Space.L)
        right = column(Card("What to look for", signs), Card("Preflight", *self.checks), None, spacing=Space.L)
        body = row(left, right, spacing=Space.L)
        body.setStretch(0, 1)
        self.start = Button("Start the test", start, "primary", icon="play")
        self.start.setMinimumSize(200, 40)
        self.decline = Button("Do not start: the bench is not suitable", decline)
        self.decline.setMinimumHeight(40)
        self.copy = Button("Copy this scenario to change it", copy, "quiet", icon="copy")
        layout = screen_layout(scenario.title)
        layout.addWidget(scrolling(body), 1)
        layout.addLayout(row(self.copy, None, self.decline, self.start))
        self.setLayout(layout)
        self.copy.setVisible(copy is not None)
