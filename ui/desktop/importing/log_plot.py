"""A log's signals over time, with the parts that were matched to steps."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QSizePolicy, QWidget

from console.audit.stretch import Span
from console.logs import Log
from console.plan.signals import name_of
from console.records.record import Column
from instruments.roles import Signal
from ui.desktop.widgets import column
from ui.desktop.widgets.plots.time_axis import time_ticks
from ui.desktop.widgets.theme import colours, theme

_SHOWN = {
    Signal.VOLTAGE: ("V", 1.0),
    Signal.CURRENT: ("A", 1.0),
    Signal.FORCE: ("N", 1.0),
    Signal.PRESSURE: ("kPa", 1e-3),
    Signal.CHAMBER: ("°C", 1.0),
    Signal.TEMPERATURE: ("°C", 1.0),
    Signal.AMBIENT: ("°C", 1.0),
    Signal.DISPLACEMENT: ("mm", 1e3),
}
_PLOTS = 2
_SLICES = 4000
_MOST_MARKS = 200


def _thinned(t_s: Column, values: Column) -> tuple[Column, Column]:
    """Keeps the lowest and the highest value of each slice, so that a spike stays visible."""
    if len(t_s) <= 2 * _SLICES:
        return t_s, values
    firsts = np.unique(np.searchsorted(t_s, np.linspace(t_s[0], t_s[-1], _SLICES)))
    extremes = np.column_stack((np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)))
    return np.repeat(t_s[firsts], 2), extremes.ravel()


class LogPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._log: Log | None = None
        self._marks: Sequence[tuple[str, Span]] = ()
        self._pointers: list[pg.LinearRegionItem] = []
        self._canvas = pg.GraphicsLayoutWidget()
        self._canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._plots = [self._canvas.addPlot(row=place, col=0, enableMenu=False) for place in range(_PLOTS)]
        for plot in self._plots:
            plot.setMouseEnabled(x=True, y=False)
            plot.getAxis("left").setWidth(64)
            plot.getAxis("left").enableAutoSIPrefix(False)
            plot.setXLink(self._plots[0] if plot is not self._plots[0] else None)
        self._plots[0].sigXRangeChanged.connect(self._tick)
        self.setAccessibleName("Plot of the log")
        self.setMinimumHeight(130)
        self.setLayout(column(self._canvas))
        theme().changed.connect(self._draw)

    def show_log(self, log: Log | None, marks: Sequence[tuple[str, Span]] = ()) -> None:
        """Each mark is a label and the time that it covers."""
        self._log, self._marks = log, marks[:_MOST_MARKS]
        self._draw()

    def point_at(self, span: Span | None) -> None:
        for pointer in self._pointers:
            pointer.setVisible(span is not None)
            pointer.setRegion(span or (0, 0))

    def _draw(self) -> None:
        inks, log, self._pointers = colours(), self._log, []
        self._canvas.setBackground(inks.surface)
        signals = [signal for signal in _SHOWN if log and signal in log.measured][:_PLOTS]
        for place, plot in enumerate(self._plots):
            plot.clear()
            plot.setVisible(place < len(signals))
            if log is None or place >= len(signals):
                continue
            signal, (unit, factor) = signals[place], _SHOWN[signals[place]]
            t_s, values = _thinned(*log.series(signal))
            plot.plot(t_s, values * factor, pen=pg.mkPen(inks.signals[signal]))
            plot.showAxis("bottom", place == len(signals) - 1)
            for side in ("left", "bottom"):
                plot.getAxis(side).setPen(inks.border)
                plot.getAxis(side).setTextPen(inks.muted)
            plot.setLabel("left", f"{name_of(signal).split()[0]} / {unit}")
            for number, (label, span) in enumerate(self._marks):
                self._shade(plot, span, 34 if number % 2 else 18)
                if place == 0:
                    line = pg.InfiniteLine(sum(span) / 2, pen=pg.mkPen(None))
                    pg.InfLineLabel(line, label, position=0.1, color=inks.text, anchors=[(0.5, 0.5)] * 2)
                    plot.addItem(line)
            self._pointers.append(self._shade(plot, (0, 0), 70))
            plot.setXRange(0, log.end_s or 1.0, padding=0.01)
        self.point_at(None)
        self._tick()

    def _shade(self, plot: pg.PlotItem, span: Span, alpha: int) -> pg.LinearRegionItem:
        tint = QColor(colours().accent)
        tint.setAlpha(alpha)
        region = pg.LinearRegionItem(span, movable=False, brush=tint, pen=pg.mkPen(None))
        region.setZValue(-10)
        plot.addItem(region, ignoreBounds=True)
        return region

    def _tick(self) -> None:
        start_s, end_s = self._plots[0].viewRange()[0]
        for plot in self._plots:
            plot.getAxis("bottom").setTicks([time_ticks(start_s, end_s, 9)])
