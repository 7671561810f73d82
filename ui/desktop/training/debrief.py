"""The debrief: what happened beside what the trainee did, on the run's time line."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from console.files import clock_text
from console.records.record import Record
from console.training.results import Attempt, Mark, Point
from ui.desktop.training.results import marked
from ui.desktop.widgets import (
    SHAPES,
    Badge,
    Button,
    Card,
    Label,
    Notice,
    add,
    column,
    restyle,
    row,
    screen_layout,
    scrolling,
)
from ui.desktop.widgets.plots.sources import StoredSource
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.plots.view import REDRAW_MS, Plots
from ui.desktop.widgets.theme import Space, Tone, colours
from ui.desktop.widgets.wording import counted
from ui.desktop.widgets.workspace import Workspace

_TONES = {Mark.RIGHT: Tone.GOOD, Mark.REMARK: Tone.NEUTRAL, Mark.MISTAKE: Tone.DANGER}
_PLOT_LEFT_PX = 58
_DOT_PX = 10
_PITCH_PX = 2 * _DOT_PX + 2
_AROUND_S = 30.0


def _times_s(point: Point) -> list[float]:
    return [t_s for t_s in (point.happened_s, point.did_s) if t_s is not None]


class Lanes(QWidget):
    """Each point's number in two lanes above the plots, on their time axis."""

    def __init__(self, plots: Plots, points: Sequence[Point]) -> None:
        super().__init__()
        self._plots, self._points = plots, points
        self.setFixedHeight(84)
        self.setAccessibleName("What happened, and what you did, over time")
        timer = QTimer(self, interval=REDRAW_MS)
        timer.timeout.connect(self.update)
        timer.start()

    def _across(self, times_s: Mapping[int, float | None]) -> dict[int, float]:
        """Where each moment that is in view lies."""
        (start_s, end_s), width = self._plots.span_s, self.width() - Space.M - _PLOT_LEFT_PX
        shown = {number: t_s for number, t_s in times_s.items() if t_s is not None and start_s <= t_s <= end_s}
        return {number: _PLOT_LEFT_PX + width * (t_s - start_s) / (end_s - start_s) for number, t_s in shown.items()}

    def _spread(self, wanted: Mapping[int, float]) -> dict[int, float]:
        """Moves the dots apart, so that none covers another."""
        order, places, free = sorted(wanted, key=wanted.__getitem__), {}, float(self.width())
        for number in reversed(order):
            places[number] = free = min(wanted[number], free - _PITCH_PX)
        free = _PLOT_LEFT_PX - _DOT_PX
        for number in order:
            places[number] = free = max(places[number], free + _PITCH_PX)
        return places

    def paintEvent(self, event: QPaintEvent) -> None:
        now, points = colours(), dict(enumerate(self._points, 1))
        events = self._across({number: point.happened_s for number, point in points.items()})
        actions = self._across({number: point.did_s for number, point in points.items()})
        true = dict(sorted((actions | events).items()))
        columns = self._spread(true)
        happened = {number: columns[number] for number in events}
        did = self._spread({number: x + columns[number] - true[number] for number, x in actions.items()})
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            font = painter.font()
            font.setPixelSize(11)
            font.setBold(True)
            painter.setFont(font)
            for name, y in (("Event", 18), ("You", 54)):
                painter.fillRect(QRectF(_PLOT_LEFT_PX, y - 14, self.width() - _PLOT_LEFT_PX - Space.M, 28), now.window)
                painter.setPen(QColor(now.muted))
                painter.drawText(QRectF(0, y - 10, _PLOT_LEFT_PX - 6, 20), Qt.AlignmentFlag.AlignCenter, name)
            for number, point in points.items():
                colour = QColor(now.tones[_TONES[point.mark]])
                dots = [QPointF(lane[number], y) for lane, y in ((happened, 18), (did, 54)) if number in lane]
                if not dots:
                    continue
                painter.setPen(QPen(colour, 1.2))
                painter.drawPolyline([*dots, QPointF(actions.get(number, true[number]), self.height())])
                for dot in dots:
                    box = QRectF(dot.x() - _DOT_PX, dot.y() - _DOT_PX, 2 * _DOT_PX, 2 * _DOT_PX)
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(colour)
                    corner = 2 if point.mark is Mark.MISTAKE else _DOT_PX
                    painter.drawRoundedRect(box, corner, corner)
                    painter.setPen(QColor(now.surface))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(number))


class Debrief(QWidget):
    def __init__(
        self, workspace: Workspace, attempt: Attempt, record: Record | None, ways: Mapping[str, Callable[[], object]]
    ) -> None:
        """The last of `ways` is the one that is offered first."""
        super().__init__()
        self.attempt = attempt
        self.plots: Plots | None = None
        self.zooms: dict[int, Button] = {}
        self.ways = {
            text: Button(text, act, "primary" if number == len(ways) else "normal")
            for number, (text, act) in enumerate(ways.items(), 1)
        }
        word, tone = marked(attempt)
        count = f": {counted(len(attempt.mistakes), 'mistake')}" if attempt.mistakes else ""
        self.result = Label(f"{SHAPES[tone]} {word}{count}", "figure")
        self.result.set_tone(tone)
        cards = [self._card(number, point) for number, point in enumerate(attempt.points, 1)]
        lesson = Notice(attempt.lesson, Tone.SIMULATION)
        listed = scrolling(column(*cards, None))
        body = row(spacing=Space.L)
        body.addLayout(column(self.result, lesson, listed), 5)
        if record:
            timeline = Timeline(record.header, record.entries)
            source = StoredSource(workspace, record.header.id, timeline)
            source.end_s = max(entry.t_s or 0.0 for entry in record.entries)
            self.plots = Plots([source])
            # Most of a run is preparation, so the plots open on the stretch in which things happened.
            if times_s := [t_s for point in attempt.points for t_s in _times_s(point)]:
                margin_s = max(_AROUND_S, (max(times_s) - min(times_s)) / 4)
                self.plots.look_at(min(times_s) - margin_s, max(times_s) + margin_s)
            body.addWidget(Card("", column(Lanes(self.plots, attempt.points), self.plots, spacing=0)), 7)
            self.plots.setSizePolicy(listed.sizePolicy())
        layout = screen_layout(f"Debrief · {attempt.title}", *self.ways.values())
        layout.setSpacing(Space.S)
        add(layout, Label(f"{attempt.trainee} · {attempt.test}", "muted", wrap=True))
        layout.addLayout(body, 1)
        self.setLayout(layout)

    def _card(self, number: int, point: Point) -> Card:
        head = row(Badge(str(number), _TONES[point.mark]), Label(point.happened, "strong", wrap=True))
        head.setStretch(1, 1)
        if times_s := _times_s(point):
            look = partial(self._look_at, min(times_s) - _AROUND_S, max(times_s) + _AROUND_S)
            self.zooms[number] = Button(clock_text(times_s[0]), look, "quiet", icon="search", name=f"Show {number}")
            restyle(self.zooms[number], compact=True)
            head.addWidget(self.zooms[number])
        did = Label(f"You: {point.did[:1].lower()}{point.did[1:]}", wrap=True)
        did.set_tone(_TONES[point.mark])
        card = Card("", head, did, Label(f"{point.reason} ({point.clause})", "caption", wrap=True))
        card.body.setSpacing(2)
        card.body.setContentsMargins(Space.M, Space.S, Space.M, Space.S)
        card.setAccessibleName(f"{number}, {point.mark}: {point.happened}")
        card.set_tone(Tone.DANGER if point.mark is Mark.MISTAKE else None)
        return card

    def _look_at(self, start_s: float, end_s: float) -> None:
        if self.plots:
            self.plots.look_at(start_s, end_s)
