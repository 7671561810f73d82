"""The picture beside the text of a step or a prompt: its required curve, or else its drawing."""

import math
from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from console.plan.curves import Curve
from ui.desktop.widgets import column
from ui.desktop.widgets.prompts.drawing import Drawing
from ui.desktop.widgets.theme import colours

_MOST_LEVELS = 8
_Align = Qt.AlignmentFlag


class CurveView(QWidget):
    """Its axes are marked at the curve's own corners, since those are the figures to set."""

    def __init__(self) -> None:
        super().__init__()
        self.curve: Curve | None = None
        self.setFixedSize(340, 170)
        self.hide()

    def set(self, curve: Curve | None) -> None:
        self.curve = curve
        self.setAccessibleName(f"{curve.title}: {curve.y_label} against {curve.x_label}" if curve else "")
        self.setVisible(curve is not None)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (curve := self.curve) is None:
            return
        now, area = colours(), QRectF(self.rect()).adjusted(44, 26, -16, -36)
        across = _placer(curve.x, area.left(), area.right(), curve)
        up = _placer(curve.y, area.bottom() - 6, area.top(), curve)
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(12)
            painter.setFont(font)
            for value in _marks(curve.x, across, 28):
                painter.setPen(QColor(now.border))
                painter.drawLine(QPointF(across(value), area.top()), QPointF(across(value), area.bottom()))
                painter.setPen(QColor(now.muted))
                painter.drawText(QRectF(across(value) - 25, area.bottom(), 50, 18), _Align.AlignCenter, _figure(value))
            for value in _marks(curve.y, up, 14):
                painter.setPen(QColor(now.border))
                painter.drawLine(QPointF(area.left(), up(value)), QPointF(area.right(), up(value)))
                painter.setPen(QColor(now.muted))
                painter.drawText(QRectF(0, up(value) - 8, area.left() - 5, 16), _Align.AlignRight, _figure(value))
            scale = " (log-log)" if curve.logarithmic else ""
            painter.drawText(self.rect(), _Align.AlignTop, f"{curve.title} · {curve.y_label}")
            painter.drawText(self.rect(), _Align.AlignBottom | _Align.AlignHCenter, curve.x_label + scale)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(QColor(now.accent), 2 if len(curve.x) < 200 else 0))
            painter.drawPolyline(QPolygonF([QPointF(across(x), up(y)) for x, y in zip(curve.x, curve.y, strict=True)]))


def _placer(values: Sequence[float], start: float, end: float, curve: Curve) -> Callable[[float], float]:
    stretch: Callable[[float], float] = math.log if curve.logarithmic else float
    low, high = stretch(min(values)), stretch(max(values))
    return lambda value: start + (end - start) * ((stretch(value) - low) / (high - low) if high > low else 0.5)


def _marks(values: Sequence[float], place: Callable[[float], float], apart_px: float) -> list[float]:
    levels = sorted(set(values))
    marks: list[float] = []
    for value in (levels[-1], levels[0], *(levels if len(levels) <= _MOST_LEVELS else ())):
        if all(abs(place(value) - place(mark)) >= apart_px for mark in marks):
            marks.append(value)
    return marks


def _figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):zg}" if abs(value) > 1e-9 else "0"


class Illustration(QWidget):
    """It is hidden while it has neither a curve nor a drawing."""

    def __init__(self) -> None:
        super().__init__()
        self.curve, self.drawing = CurveView(), Drawing()
        self._shown: tuple[Curve | None, str | None] = (None, None)
        self.setLayout(column(self.curve, self.drawing, None, spacing=0))
        self.hide()

    def set(self, curve: Curve | None, drawing: str | None) -> None:
        if (curve, drawing) != self._shown:
            self._shown = (curve, drawing)
            self.curve.set(curve)
            self.drawing.set(None if curve else drawing)
            self.setVisible(not (self.curve.isHidden() and self.drawing.isHidden()))
