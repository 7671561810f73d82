"""The view into the test cell: the specimen on its rig. It shows hazards, and never names them."""

import math
import time

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QBrush, QColor, QLinearGradient, QPainter, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from console.plan.hazards import Hazard
from console.training.scene import Rig, Scene
from ui.desktop.training.brush import FLOOR, HEIGHT, MIDDLE, WIDTH, Brush, shade
from ui.desktop.training.signs import LOOKS, PAINTERS

_STEEL, _DARK_STEEL, _RED, _BLACK = "#aab4c1", "#2b333e", "#e5484d", "#14171c"
_BODY = (116.0, 58.0)
_SWELL_S = 1.2
_FLOWING_A = 0.01
_CLOSE_UP = 1.3


class Picture(QWidget):
    """Each `set` draws the next frame. Until then the picture does not move."""

    def __init__(self, scene: Scene, width: int) -> None:
        super().__init__()
        self.scene, self._width = scene, width
        self._t, self._swollen_at = 0.4, -math.inf
        self.setAccessibleName("The specimen")
        self.setAccessibleDescription(describe(scene))
        self.setFixedWidth(width)
        self.setMinimumHeight(min(self.sizeHint().height(), 150))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Maximum)

    def sizeHint(self) -> QSize:
        return QSize(self._width, round(self._width * HEIGHT / WIDTH))

    def set(self, scene: Scene) -> None:
        self._t = time.monotonic()
        if Hazard.SWELLING in scene.signs - self.scene.signs:
            self._swollen_at = self._t
        if (words := describe(scene)) != self.accessibleDescription():
            self.setAccessibleDescription(words)
        self.scene = scene
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            brush, scene, t = Brush(painter), self.scene, self._t
            frame = QPainterPath()
            frame.addRoundedRect(QRectF(self.rect()), 8, 8)
            brush.fill(frame, _gradient(0, self.height(), "#46546a", "#697a92"))
            painter.setClipPath(frame)
            scale = min(self.width() / WIDTH, self.height() / HEIGHT)
            scale *= _CLOSE_UP if scene.rig is Rig.BENCH and not scene.label else 1
            painter.translate(
                self.width() / 2 - MIDDLE * scale, self.height() - (HEIGHT - 8 * (not scene.label)) * scale
            )
            painter.scale(scale, scale)
            brush.box(-WIDTH, FLOOR, 3 * WIDTH, HEIGHT, "#303946", 0)
            brush.box(-WIDTH, FLOOR, 3 * WIDTH, 2, "#8493a8", 0)
            body = _draw_rig(brush, scene, t)
            swell = min((t - self._swollen_at) / _SWELL_S, 1.0) if Hazard.SWELLING in scene.signs else 0.0
            _draw_specimen(brush, scene, body, swell)
            if scene.wired:
                _draw_leads(brush, scene, body, t)
            for hazard, draw in PAINTERS.items():
                if hazard in scene.signs:
                    draw(brush, body, t)
            if scene.display:
                brush.box(MIDDLE - 92, FLOOR + 17, 184, 22, _BLACK, 4)
                brush.text(MIDDLE, FLOOR + 28, scene.display, "#8ff0b4", 13)
            if scene.dark:
                brush.box(-WIDTH, -HEIGHT, 3 * WIDTH, 3 * HEIGHT, shade("#05070c", 0.8))


def describe(scene: Scene) -> str:
    """The picture in words, for a screen reader."""
    words = [f"The specimen, at the {scene.rig}", *(look for sign, look in LOOKS.items() if sign in scene.signs)]
    words += ["The red lead is on the minus terminal"] * scene.reversed_leads
    words += ["The sensor hangs loose"] * scene.sensor_off + ["The lights are out"] * scene.dark
    return ". ".join(words)


def _gradient(top: float, bottom: float, first: str, last: str) -> QBrush:
    fade = QLinearGradient(0, top, 0, bottom)
    fade.setColorAt(0, QColor(first))
    fade.setColorAt(1, QColor(last))
    return QBrush(fade)


def _draw_rig(brush: Brush, scene: Scene, t: float) -> QRectF:
    """Draws the rig, and returns the place of the specimen on it."""
    (width, height), base = _BODY, FLOOR - 8.0
    beat = (t / 2) % 1 if scene.moving else 1.0
    fall = 1 - min(max(beat - 0.5, 0) / 0.15, 1) ** 2 if beat > 0.35 else beat / 0.35
    if scene.rig in (Rig.CHAMBER, Rig.VACUUM):
        radius = 8 if scene.rig is Rig.CHAMBER else 56
        brush.box(48, 20, 244, FLOOR - 19, "#d3dae3", radius)
        brush.box(60, 32, 220, FLOOR - 40, "#586578", max(radius - 10, 4))
        if scene.rig is Rig.CHAMBER:
            brush.oval(246, 64, 21, 21, _DARK_STEEL)
            for angle in (5 * t * (not scene.dark) + math.tau * blade / 3 for blade in range(3)):
                brush.line(_STEEL, 6, (246, 64), (246 + 14 * math.cos(angle), 64 + 14 * math.sin(angle)))
        else:
            brush.line("#d3dae3", 9, (MIDDLE, 20), (MIDDLE, 9), (2 * WIDTH, 9))
        base -= 6
    elif scene.rig is Rig.PRESS:
        width, height = width * (1 + scene.strain / 2), height * (1 - scene.strain)
        for x in (66, 260):
            brush.box(x, 22, 14, FLOOR - 22, _STEEL)
        brush.box(56, 14, 228, 24, "#e3a72f", 4)
        brush.box(MIDDLE - 11, 38, 22, base - height - 54, "#dfe5ec", 0)
        brush.box(MIDDLE - 24, 38, 48, 34, _DARK_STEEL)
        brush.box(MIDDLE - 32, base - height - 17, 64, 17, _STEEL)
    elif scene.rig is Rig.SHAKER:
        base -= 30 + 3.5 * math.sin(47 * t) * scene.moving
        brush.box(MIDDLE - 18, base, 36, FLOOR - base, _STEEL)
        brush.box(MIDDLE - 54, FLOOR - 24, 108, 25, "#2f6fb8", 7)
    elif scene.rig is Rig.SHOCK:
        base -= 12 + 46 * fall * scene.moving
        for x in (88, 245):
            brush.box(x, 26, 7, FLOOR - 26, _STEEL)
        brush.box(MIDDLE - 26, FLOOR - 12, 52, 12, "#e3a72f")
    elif scene.rig is Rig.DROP:
        brush.line("#e3a72f", 6, (72, FLOOR), (72, 22), (MIDDLE, 22), (MIDDLE, 34))
        for y in range(46, FLOOR, 15):
            brush.line("#dfe5ec", 1.2, (78, y), (85, y))
    brush.box(MIDDLE - 84, base, 168, 8, _DARK_STEEL if scene.rig is Rig.BENCH else _STEEL)
    base -= 82 * fall * (scene.rig is Rig.DROP and scene.moving)
    return QRectF(MIDDLE - width / 2, base - height, width, height)


def _draw_specimen(brush: Brush, scene: Scene, body: QRectF, swell: float) -> None:
    left, top, right, bottom, bulge = body.left(), body.top(), body.right(), body.bottom(), 34 * swell
    for x in (left + 15, right - 15):
        brush.box(x - 6, top - 9, 12, 14, "#e4c47c")
    brush.box(MIDDLE - 7, top - 5 - bulge / 5, 14, 10, _DARK_STEEL)
    case = QPainterPath(QPointF(left, top))
    case.quadTo(MIDDLE, top - bulge / 2.5, right, top)
    case.quadTo(right + bulge, body.center().y(), right, bottom)
    case.lineTo(left, bottom)
    case.quadTo(left - bulge, body.center().y(), left, top)
    burnt = Hazard.FIRE in scene.signs
    brush.fill(case, _gradient(top, bottom, *(("#2a2320", "#5b524c") if burnt else ("#f4f7fa", "#b9c4d2"))))
    cells = min(scene.cells, 6)
    for x in (left + body.width() * cell / cells for cell in range(1, cells)):
        rib = QPainterPath(QPointF(x, top + 2))
        rib.quadTo(x + 2 * bulge * (x - MIDDLE) / body.width(), body.center().y(), x, bottom - 2)
        brush.stroke(rib, shade(_DARK_STEEL, 0.16), 1)
    brush.stroke(case, _DARK_STEEL, 1.5)
    brush.text(left + 15, top + 11, "+", "#c1272d", 16)
    brush.text(right - 15, top + 11, "−", _BLACK, 16)
    if scene.label:
        brush.box(MIDDLE - 48, bottom - 21, 96, 15, _DARK_STEEL if burnt else "#1f5fa8")
        brush.text(MIDDLE, bottom - 14, scene.label, "#ffffff", 9)


def _draw_leads(brush: Brush, scene: Scene, body: QRectF, t: float) -> None:
    terminals = [body.left() + 15, body.right() - 15]
    for x, colour, rise, way in zip(
        terminals[::-1] if scene.reversed_leads else terminals, (_RED, _BLACK), (34, 62), (-1, 1), strict=True
    ):
        lead = QPainterPath(QPointF(-WIDTH, body.top() - rise))
        lead.lineTo(-10, body.top() - rise + 14)
        lead.cubicTo(x - 70, body.top() - rise + 18, x, body.top() - rise - 18, x, body.top() - 12)
        brush.stroke(lead, colour, 4)
        if abs(scene.current_a) > _FLOWING_A:
            brush.stroke(lead, "#ffe36e", 2.6, dashes_at=(9 * t * way * math.copysign(1, scene.current_a)) % 6.1)
        brush.box(x - 5, body.top() - 16, 10, 10, colour, 3)
    swing = 6 * math.sin(3 * t)
    tip = (body.right() + 48 + swing, FLOOR - 14) if scene.sensor_off else (body.right() - 9, body.top() + 28)
    wire = QPainterPath(QPointF(2 * WIDTH, 96))
    wire.lineTo(WIDTH, 96)
    wire.cubicTo(WIDTH - 50, 96, tip[0] + (0 if scene.sensor_off else 50), tip[1] - 50 * scene.sensor_off, *tip)
    brush.stroke(wire, "#55d68a", 2)
    brush.box(tip[0] - 6, tip[1] - 5, 12, 10, "#f0a23a")
