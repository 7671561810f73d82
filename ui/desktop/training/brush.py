"""Shorthand for the few shapes that the picture of the test cell is made of."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPen, QRadialGradient

WIDTH, HEIGHT = 340, 240
"""The picture's own units."""
FLOOR = 196
MIDDLE = WIDTH / 2


def shade(colour: str, opacity: float = 1.0) -> QColor:
    found = QColor(colour)
    found.setAlphaF(min(max(opacity, 0.0), 1.0))
    return found


def scatter(number: int, salt: int = 0) -> float:
    """Returns a number from 0 to 1, evenly spread and the same in every frame."""
    return (number * (0.618034, 0.754878, 0.569840)[salt] + 0.3 * salt) % 1


class Brush:
    def __init__(self, painter: QPainter) -> None:
        self.painter = painter

    def fill(self, path: QPainterPath, colour: str | QColor | QBrush) -> None:
        self.painter.fillPath(path, QColor(colour) if isinstance(colour, str) else colour)

    def box(self, x: float, y: float, width: float, height: float, colour: str | QColor, radius: float = 2) -> None:
        path = QPainterPath()
        path.addRoundedRect(QRectF(x, y, width, height), radius, radius)
        self.fill(path, colour)

    def oval(self, x: float, y: float, across: float, up: float, colour: str | QColor | QBrush) -> None:
        path = QPainterPath()
        path.addEllipse(QPointF(x, y), across, up)
        self.fill(path, colour)

    def glow(self, x: float, y: float, radius: float, colour: str, opacity: float) -> None:
        fade = QRadialGradient(x, y, radius)
        fade.setColorAt(0.25, shade(colour, opacity))
        fade.setColorAt(1, shade(colour, 0))
        self.oval(x, y, radius, radius, QBrush(fade))

    def stroke(self, path: QPainterPath, colour: str | QColor, width: float, dashes_at: float | None = None) -> None:
        pen = QPen(QColor(colour), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        if dashes_at is not None:
            pen.setDashPattern([0.1, 6])
            pen.setDashOffset(dashes_at)
        self.painter.strokePath(path, pen)

    def line(self, colour: str | QColor, width: float, *points: tuple[float, float]) -> None:
        self.stroke(polyline(*points), colour, width)

    def text(self, x: float, y: float, words: str, colour: str, size: int = 10) -> None:
        """Draws text centred on the point."""
        font = self.painter.font()
        font.setPixelSize(size)
        font.setBold(True)
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour))
        self.painter.drawText(QRectF(x - 120, y - 12, 240, 24), Qt.AlignmentFlag.AlignCenter, words)


def polyline(*points: tuple[float, float]) -> QPainterPath:
    path = QPainterPath(QPointF(*points[0]))
    for point in points[1:]:
        path.lineTo(*point)
    return path
