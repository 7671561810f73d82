"""How each hazard looks. `body` is the specimen's case, and `t` the animation's time in seconds."""

import math
from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainterPath

from console.plan.hazards import Hazard
from ui.desktop.training.brush import FLOOR, Brush, polyline, scatter, shade

LOOKS = {
    Hazard.SWELLING: "The case bulges",
    Hazard.VENTING: "A white jet from the vent",
    Hazard.LEAKAGE: "Liquid runs out",
    Hazard.SMOKE: "Dark clouds rise",
    Hazard.RUPTURE: "The case is torn open",
    Hazard.FIRE: "Flames",
    Hazard.EXPLOSION: "Parts are thrown out",
}


def _venting(brush: Brush, body: QRectF, t: float) -> None:
    for puff in range(22):
        age = (1.5 * t + puff / 22) % 1
        x = body.center().x() + (scatter(puff) - 0.5) * 30 * age
        brush.glow(x, body.top() - 6 - 84 * age, 4 + 13 * age, "#ffffff", 0.8 * (1 - age))


def _smoke(brush: Brush, body: QRectF, t: float) -> None:
    for puff in range(18):
        age = (0.3 * t + puff / 18) % 1
        x = body.left() + body.width() * scatter(puff) + 34 * age * math.sin(puff + t / 2)
        brush.glow(x, body.top() - 4 - 125 * age, 14 + 32 * age, "#101114", 3.2 * age * (1 - age) + 0.1)


def _leakage(brush: Brush, body: QRectF, t: float) -> None:
    liquid, x = "#b9e04a", body.right() - 22
    brush.oval(x + 12, FLOOR + 9, 44 + 2 * math.sin(t), 7, shade(liquid, 0.85))
    brush.oval(x + 2, FLOOR + 7, 14, 1.6, shade("#ffffff", 0.5))
    brush.line(
        liquid, 4, (x, body.top() + 3), (x + 2, body.top() + 22), (x - 1, body.center().y() + 9), (x, body.bottom())
    )
    for drop in range(3):
        age = (0.9 * t + drop / 3) % 1
        brush.oval(x, body.top() + (FLOOR + 6 - body.top()) * age**2, 3.6, 5, liquid)


def _rupture(brush: Brush, body: QRectF, t: float) -> None:
    x, y, height = body.left() + 0.24 * body.width(), body.top(), body.height()
    edge = ((-11, 0), (-3, 0.25), (-10, 0.45), (1, 0.66), (0, 0.92), (10, 0.62), (4, 0.44), (14, 0.24), (10, 0))
    tear = polyline(*((x + dx, y + share * height) for dx, share in edge))
    brush.fill(tear, "#15110e")
    brush.stroke(tear, "#d08a3c", 1.4)


def _fire(brush: Brush, body: QRectF, t: float) -> None:
    brush.glow(body.center().x(), body.top() - 18, 130, "#ff7a1a", 0.42 + 0.06 * math.sin(11 * t))
    for colour, size in (("#e5391b", 1.0), ("#ff9a1f", 0.72), ("#ffe36e", 0.42)):
        for tongue in range(6):
            x, base = body.left() + body.width() * (tongue + 0.5) / 6, body.top() + 5
            tall = size * (96 - 17 * abs(tongue - 2.5)) * (0.85 + 0.18 * math.sin((7 + tongue) * t + 2 * tongue))
            wide, lean = 15 * size + 3, 8 * math.sin(5 * t + 1.7 * tongue)
            flame = QPainterPath(QPointF(x - wide / 2, base))
            flame.cubicTo(x - 1.5 * wide, base - 0.4 * tall, x - lean, base - 0.6 * tall, x + lean, base - tall)
            flame.cubicTo(x + 4, base - 0.55 * tall, x + 1.5 * wide, base - 0.35 * tall, x + wide / 2, base)
            brush.fill(flame, shade(colour, 0.92))


def _explosion(brush: Brush, body: QRectF, t: float) -> None:
    x, y = body.center().x(), body.center().y() - 10
    rays = [(math.tau * ray / 22, (0.4 if ray % 2 else 0.7 + 0.4 * scatter(ray))) for ray in range(22)]
    for colour, size in (("#ffb12e", 66 + 4 * math.sin(9 * t)), ("#fff6d6", 36)):
        brush.fill(polyline(*((x + size * r * math.cos(a), y + size * r * math.sin(a)) for a, r in rays)), colour)
    for part in range(16):
        angle, far = -math.pi * scatter(part), 55 + 110 * ((0.7 * t + scatter(part, 1)) % 1)
        px, py = x + far * math.cos(angle), y + far * math.sin(angle)
        brush.fill(polyline((px, py), (px + 11, py + 6 * scatter(part, 2)), (px + 3, py + 10)), "#e6ebf2")


PAINTERS: dict[Hazard, Callable[[Brush, QRectF, float], None]] = {
    Hazard.RUPTURE: _rupture,
    Hazard.LEAKAGE: _leakage,
    Hazard.SMOKE: _smoke,
    Hazard.FIRE: _fire,
    Hazard.VENTING: _venting,
    Hazard.EXPLOSION: _explosion,
}
"""From the back to the front. Swelling is the shape of the case itself."""
