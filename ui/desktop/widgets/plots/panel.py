"""One plot: its curves, required bands, step boundaries, observations, legend and crosshair."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen

from instruments.roles import Signal
from ui.desktop.widgets.plots.envelope import ROW, Envelope, Times
from ui.desktop.widgets.plots.labels import Label, most_serious_first, place_labels
from ui.desktop.widgets.plots.quantities import NAMES, PlotColours, Quantity, reading_text
from ui.desktop.widgets.plots.regions import Marking
from ui.desktop.widgets.plots.timeline import Timeline

_LEGEND_PX = 22
_LEADER_PX = 8
_LEAST_TICK_PX = 11
_SOLID_POINTS, _SOLID_PX = 500, 10
_MOST_MARKS = 150
"""More boundaries or bands than this in view would only hide the curves."""


class Layer(NamedTuple):
    """What one run has in view."""

    label: str
    envelope: Envelope
    gap_s: float


@dataclass(frozen=True)
class _Curve:
    name: str
    signal: Signal
    colour: QColor
    layer: Layer
    x: Times
    y: Times


class Panel(pg.ViewBox):  # type: ignore[misc]
    """Paints in its own pixels. Each curve is a few hairlines side by side, since Qt is slow with a wider pen."""

    def __init__(self, quantity: Quantity) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.quantity = quantity
        self.names_marks = False
        self.marking = Marking()
        self.cursor_s: float | None = None
        self.axis = pg.AxisItem("left", maxTickLength=0)
        self.axis.enableAutoSIPrefix(False)
        self.axis.setWidth(58)
        self.axis.setStyle(hideOverlappingLabels=False)
        self.axis.linkToView(self)
        self.setMouseEnabled(x=True, y=False)
        self.disableAutoRange()
        self._colours: PlotColours | None = None
        self._curves: list[_Curve] = []
        self._timeline: Timeline
        self._bands: list[tuple[float, float, float, float]] = []
        self._ticks: list[float] = []

    def show_data(self, layers: Sequence[Layer], signals: set[Signal], timeline: Timeline, inks: PlotColours) -> None:
        self._timeline, self._colours = timeline, inks
        shown = [signal for signal in self.quantity.signals if signal in signals]
        self._curves = []
        for index, layer in enumerate(layers):
            for signal in shown if len(layers) == 1 else shown[:1]:
                x, y = layer.envelope.line(signal, layer.gap_s)
                name = NAMES[signal] if len(layers) == 1 else layer.label
                colour = inks.signals[signal] if len(layers) == 1 else inks.runs[index % len(inks.runs)]
                self._curves.append(_Curve(name, signal, colour, layer, x, y * self.quantity.scale))
        scale, (start_s, end_s) = self.quantity.scale, self.viewRange()[0]
        bands = timeline.bands(shown, start_s, end_s, _MOST_MARKS)
        self._bands = [(start, end, low * scale, high * scale) for start, end, low, high in bands]
        self._fit()
        self.update()

    def legend(self) -> list[tuple[str, QColor]]:
        return [(f"{curve.name} {self._value_at_cursor(curve)}".strip(), curve.colour) for curve in self._curves]

    def _value_at_cursor(self, curve: _Curve) -> str:
        envelope = curve.layer.envelope
        if self.cursor_s is None:
            return ""
        index = envelope.nearest(self.cursor_s)
        if index is None or abs(envelope.t_s[index] - self.cursor_s) > curve.layer.gap_s:
            return reading_text(curve.signal, None)
        low, high = (reading_text(curve.signal, float(side[ROW[curve.signal], index])) for side in envelope[1:])
        return low if low == high else f"{low} to {high}"

    def _fit(self) -> None:
        values = np.concatenate([np.empty(0), *(curve.y for curve in self._curves)])
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        # A far band, such as a voltage clamp that is never reached, would flatten the curve.
        reach = max(high - low, 0.25 * abs(high))
        edges = [edge for band in self._bands for edge in band[2:] if low - reach <= edge <= high + reach]
        low, high = min([low, *edges]), max([high, *edges])
        spare = max(max(self.quantity.least_span, 0.02 * abs(high)) - (high - low), 0) / 2
        low, high = low - spare, high + spare
        room_px = max(self.height() - _LEGEND_PX - 8, 16)
        least = (high - low) / max(room_px // 22, 2)
        decade = 10.0 ** math.floor(math.log10(least))
        spacing = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        # Limits move in small steps, so the axis stays still while noise comes and goes.
        step = spacing / 4
        low, high = math.floor(low / step) * step, math.ceil(high / step) * step
        per_px = (high - low) / room_px
        ticks = [n * spacing for n in range(math.ceil(low / spacing - 1e-6), math.floor(high / spacing + 1e-6) + 1)]
        if spacing / per_px < _LEAST_TICK_PX:
            ticks = [ticks[0], ticks[-1]] if len(ticks) > 2 else sorted(ticks, key=abs)[-1:]
        if ticks != self._ticks:
            self._ticks = ticks
            decimals = max(-math.floor(math.log10(spacing) + 1e-6), 0)
            self.axis.setTicks([[(tick, f"{tick:z.{decimals}f}") for tick in ticks]])
        self.setYRange(low - 8 * per_px, high + _LEGEND_PX * per_px, padding=0)

    def paint(self, painter: QPainter, *_: object) -> None:
        (start, end), (bottom, top) = self.viewRange()
        area = QRectF(self.rect())
        if (inks := self._colours) is None or area.isEmpty():
            return
        x_scale, y_scale = area.width() / (end - start), area.height() / (top - bottom)
        painter.save()
        painter.setClipRect(area)
        painter.fillRect(area, inks.paper)
        self.marking.shade(painter, (start, end), area)
        painter.setPen(QPen(inks.grid, 0))
        for tick in self._ticks:
            painter.drawLine(QLineF(0, (top - tick) * y_scale, area.width(), (top - tick) * y_scale))
        for first, last, low, high in self._bands:
            corner = QPointF((max(first, start) - start) * x_scale, (top - high) * y_scale - 1)
            opposite = QPointF((min(last, end) - start) * x_scale, (top - low) * y_scale + 2)
            painter.fillRect(QRectF(corner, opposite), inks.band)
        painter.setPen(QPen(inks.boundary, 0, Qt.PenStyle.DotLine))
        for t_s in self._timeline.boundaries(start, end, _MOST_MARKS):
            painter.drawLine(QLineF((t_s - start) * x_scale, 0, (t_s - start) * x_scale, area.height()))
        for curve in reversed(self._curves):
            _draw_curve(painter, (curve.x - start) * x_scale, (top - curve.y) * y_scale, curve.colour)
        free_from = self._draw_legend(painter, inks)
        self._draw_marks(painter, inks, x_scale, free_from)
        if self.cursor_s is not None:
            painter.setPen(QPen(inks.text, 0))
            x = (self.cursor_s - start) * x_scale
            painter.drawLine(QLineF(x, _LEGEND_PX, x, area.height()))
        painter.restore()

    def _draw_legend(self, painter: QPainter, inks: PlotColours) -> float:
        font = QFont(painter.font())
        items: list[tuple[str, QColor | None]] = [(f"{self.quantity.title} / {self.quantity.symbol}", None)]
        if len(self._curves) > 1 or len(self.quantity.signals) > 1 or self.cursor_s is not None:
            items += [(text.removeprefix(f"{self.quantity.title} "), colour) for text, colour in self.legend()]
        bottom, top = self.viewRange()[1]
        if any(low < top and high > bottom for _, _, low, high in self._bands):
            items.append(("Required", inks.band))
        x = 0.0
        for text, colour in items:
            font.setWeight(QFont.Weight.Normal if colour else QFont.Weight.DemiBold)
            painter.setFont(font)
            indent = 26 if colour else 8
            box = QRectF(x, 0, indent + painter.fontMetrics().horizontalAdvance(text) + 8, _LEGEND_PX - 2)
            painter.fillRect(box, inks.paper)
            if colour:
                thickness = 10 if colour is inks.band else 3
                painter.fillRect(QRectF(x + 6, box.center().y() - thickness / 2, 14, thickness), colour)
            painter.setPen(inks.text)
            painter.drawText(box.adjusted(indent, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
            x = box.right()
        return x

    def _draw_marks(self, painter: QPainter, inks: PlotColours, x_scale: float, free_from: float) -> None:
        start, end = self.viewRange()[0]
        metrics = QFontMetricsF(painter.font())
        marks = most_serious_first(mark for mark in self._timeline.marks if start <= mark.t_s <= end)[:_MOST_MARKS]
        texts = [metrics.elidedText(mark.text, Qt.TextElideMode.ElideRight, 160) for mark in marks]
        wanted = [
            Label((mark.t_s - start) * x_scale, metrics.horizontalAdvance(text) + 12)
            for mark, text in zip(marks, texts, strict=True)
        ]
        lefts = place_labels(wanted, free_from, self.width()) if self.names_marks else [None] * len(marks)
        for mark, text, (x, width), left in reversed(list(zip(marks, texts, wanted, lefts, strict=True))):
            colour = inks.danger if mark.urgent else inks.muted
            painter.setPen(QPen(colour, 0, Qt.PenStyle.SolidLine if mark.urgent else Qt.PenStyle.DashLine))
            painter.drawLine(QLineF(x, _LEGEND_PX + _LEADER_PX, x, self.height()))
            foot = x if left is None else min(max(x, left + 6), left + width - 6)
            painter.setPen(QPen(colour, 0))
            painter.drawLine(QLineF(foot, _LEGEND_PX - 2, x, _LEGEND_PX + _LEADER_PX))
            if left is not None:
                box = QRectF(left, 1, width, _LEGEND_PX - 3)
                painter.fillRect(box, colour)
                painter.setPen(inks.paper)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _draw_curve(painter: QPainter, x: Times, y: Times, colour: QColor) -> None:
    present = np.isfinite(y)
    if not present.any():
        return
    path = pg.arrayToQPath(x, y, connect="all" if present.all() else "finite")
    painter.setPen(QPen(colour, 0))
    ratio = painter.device().devicePixelRatioF()
    shifts = [step / ratio for step in range(1, round(2 * ratio))]
    drawn = y[present]
    # Strokes that fill the plot from top to bottom are the slowest to draw, and gain nothing by a shift downwards.
    solid = len(drawn) > _SOLID_POINTS and np.abs(np.diff(drawn)).mean() > np.ptp(drawn) / 2 > _SOLID_PX
    for dx, dy in [(0, 0), *((shift, 0) for shift in shifts), *((0, shift) for shift in shifts if not solid)]:
        painter.translate(dx, dy)
        painter.drawPath(path)
        painter.translate(-dx, -dy)
    # A value with gaps on both sides has no line to show it.
    padded = np.pad(present, 2)
    for index in np.flatnonzero(present & ~padded[:-4] & ~padded[4:] & (x >= 0)):
        painter.fillRect(QRectF(x[index] - 2, y[index] - 2, 4, 4), colour)
