"""The linked plots. Importing this loads pyqtgraph, which is slow, so Home and the shell do not."""

from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, QTimer
from PySide6.QtGui import QHideEvent, QKeyEvent, QMouseEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget
from shiboken6 import isValid

from console.evaluation.places import close_up
from console.files import clock_text
from instruments.roles import Signal
from ui.desktop.widgets import Button, Label, column, row
from ui.desktop.widgets.plots.envelope import slice_width
from ui.desktop.widgets.plots.panel import Layer, Panel
from ui.desktop.widgets.plots.quantities import QUANTITIES, PlotColours
from ui.desktop.widgets.plots.regions import Marking, Region, RegionStrip
from ui.desktop.widgets.plots.sources import Source
from ui.desktop.widgets.plots.time_axis import time_ticks
from ui.desktop.widgets.theme import Space, colours, theme

REDRAW_MS = 100
_LEAST_SPAN_S = 1.0
_FIRST_SPAN_S = 60.0
_KEYS: dict[int, tuple[float, float]] = {
    Qt.Key.Key_Left: (-0.2, 1),
    Qt.Key.Key_Right: (0.2, 1),
    Qt.Key.Key_Plus: (0, 0.5),
    Qt.Key.Key_Equal: (0, 0.5),
    Qt.Key.Key_Minus: (0, 2),
}
"""How far each key moves the view, and by what it multiplies its span."""


class Plots(QWidget):
    """Several sources are overlaid, with the steps and bands of the first."""

    def __init__(self, sources: Sequence[Source], back_text: str = "Show whole run") -> None:
        super().__init__()
        self.following = True
        self.span_s = (0.0, _FIRST_SPAN_S)
        self.panels: list[Panel] = []
        self.marking, self.strip = Marking(), RegionStrip()
        self._sources = list(sources)
        self._drawn: list[int] = []
        self._cursor_x: float | None = None
        self._canvas = pg.GraphicsLayoutWidget()
        self._canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._canvas.ci.setContentsMargins(0, 0, Space.M, 0)
        self._canvas.ci.setSpacing(Space.XS)
        self._canvas.viewport().installEventFilter(self)
        self._time_axis = pg.AxisItem("bottom", maxTickLength=4)
        self._time_axis.enableAutoSIPrefix(False)
        self._time_axis.setHeight(24)
        self.caption = Label(role="caption")
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.back = Button(back_text, self.follow, "primary")
        self.back.setParent(self)
        self.back.hide()
        footer = row(self.caption)
        footer.setContentsMargins(58, 0, 0, 0)
        layout = column(self._canvas, footer, spacing=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.back.raise_()
        self.setAccessibleName("Plots")
        self.setAccessibleDescription("Left and Right move, plus and minus zoom, and Home shows the whole run.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._timer = QTimer(self, interval=REDRAW_MS)
        self._timer.timeout.connect(self._redraw_if_changed)
        for source in self._sources:
            source.watch(self._draw_arrival)
        self._recolour()
        theme().changed.connect(self._recolour)

    def follow(self) -> None:
        self.following = True
        if self.back.hasFocus():
            self.setFocus()
        self.redraw()

    def mark(self, regions: Sequence[Region]) -> None:
        self.marking = Marking(regions)
        self._draw_arrival()

    def choose(self, key: str | None) -> None:
        """Makes a region stand out, and brings it into view: close up if it is short, or else in the whole run."""
        chosen = next((region for region in self.marking.regions if region.key == key), None)
        self.marking = self.marking._replace(chosen=chosen)
        if near := chosen and close_up(chosen.span_s, (0.0, self._whole_s())):
            self.look_at(*near)
        else:
            self.follow()

    def look_at(self, start_s: float, end_s: float) -> None:
        """Stop following, and show this stretch."""
        whole_s = 1.5 * self._whole_s()
        span = min(max(end_s - start_s, _LEAST_SPAN_S), whole_s)
        start_s = min(max((start_s + end_s - span) / 2, 0), whole_s - span)
        self.following, self.span_s = False, (start_s, start_s + span)
        self.redraw()

    def redraw(self) -> None:
        self._drawn = [source.revision for source in self._sources]
        if self.following:
            self.span_s = (0.0, self._whole_s())
        start, end = self.span_s
        width_s = slice_width(end - start, max(self._canvas.width(), 200))
        layers = [
            Layer(source.label, source.envelope(start, end, width_s), source.timeline.gap_s + 4 * width_s)
            for source in self._sources
        ]
        signals = {signal for source in self._sources for signal in source.signals}
        self._arrange(signals)
        for panel in self.panels:
            panel.marking = self.marking
            panel.setXRange(start, end, padding=0)
            panel.show_data(layers, signals, self._sources[0].timeline, self._colours)
        self.strip.show_marking(self.marking, self.span_s)
        self._time_axis.setTicks([time_ticks(start, end, self._canvas.width() // 100)])
        self.back.setVisible(not self.following)
        self._place_cursor()

    def _whole_s(self) -> float:
        ends_s = [*(source.end_s for source in self._sources), *(region.span_s[1] for region in self.marking.regions)]
        return max(1.01 * max(ends_s), _FIRST_SPAN_S)

    def _draw_arrival(self) -> None:
        if isValid(self) and self.isVisible():
            self.redraw()

    def _redraw_if_changed(self) -> None:
        if self._drawn != [source.revision for source in self._sources]:
            self.redraw()

    def _arrange(self, signals: set[Signal]) -> None:
        wanted = [quantity for quantity in QUANTITIES if quantity.always or signals.intersection(quantity.signals)]
        existing = {panel.quantity: panel for panel in self.panels}
        if wanted == list(existing):
            return
        self._canvas.ci.clear()
        self.panels = [existing.get(quantity) or Panel(quantity) for quantity in wanted]
        self._canvas.ci.addItem(self.strip, 0, 1)
        for index, panel in enumerate(self.panels, 1):
            if panel.quantity not in existing:
                panel.sigRangeChangedManually.connect(self._moved_by_hand)
            panel.names_marks = index == 1
            self._canvas.ci.addItem(panel.axis, index, 0)
            self._canvas.ci.addItem(panel, index, 1)
        self._canvas.ci.addItem(self._time_axis, len(self.panels) + 1, 1)
        self._time_axis.linkToView(self.panels[0])
        self._style_axes()
        self._canvas.ci.layout.setColumnStretchFactor(1, 1)
        self._canvas.ci.layout.activate()
        # While it was empty the layout had no width, and it does not grow back by itself.
        self._canvas.ci.setGeometry(self._canvas.range)

    def _moved_by_hand(self, _axes: object) -> None:
        spans = (tuple(panel.viewRange()[0]) for panel in self.panels)
        self.look_at(*next((span for span in spans if span != self.span_s), self.span_s))

    def _recolour(self) -> None:
        self._colours = PlotColours.of(colours())
        self._canvas.setBackground(self._colours.paper)
        self._style_axes()
        self._drawn = []

    def _style_axes(self) -> None:
        for axis in (self._time_axis, *(panel.axis for panel in self.panels)):
            axis.setPen(colours().outline)
            axis.setTextPen(self._colours.muted)

    def _place_cursor(self) -> None:
        t_s = None
        if self._cursor_x is not None and self.panels:
            t_s = self.panels[0].mapSceneToView(QPointF(self._cursor_x, 0)).x()
            t_s = t_s if self.span_s[0] <= t_s <= self.span_s[1] else None
        for panel in self.panels:
            panel.cursor_s = t_s
            panel.update()
        if t_s is None:
            self.caption.setText("Time / h:mm:ss · Drag to move, scroll to zoom")
        else:
            time = clock_text(t_s, int(self.span_s[1] - self.span_s[0] < 300))
            self.caption.setText(" · ".join(filter(None, (time, self._sources[0].timeline.step_at(t_s)))))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.MouseMove, QEvent.Type.Leave):
            self._cursor_x = event.position().x() if isinstance(event, QMouseEvent) else None
            self._place_cursor()
        return False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Home:
            self.follow()
        elif event.key() in _KEYS:
            (shift, factor), (start, end) = _KEYS[event.key()], self.span_s
            middle, half = (start + end) / 2 + shift * (end - start), factor * (end - start) / 2
            self.look_at(middle - half, middle + half)
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.back.adjustSize()
        self.back.move(self.width() - self.back.width() - Space.M, self.height() - self.back.height() - 48)
        self._drawn = []

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()
        self._drawn = []
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
