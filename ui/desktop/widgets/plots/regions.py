"""Stretches of time that a plot marks: matched steps, parts that belong to no step, and misses."""

from collections.abc import Iterable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QPainter, QPen

from console.evaluation.places import MissedPlace
from ui.desktop.widgets.theme import Tone, colours

_LANE_PX = 24
_BAR_PX = 5
_LEAST_PX = 4
"""A region is drawn at least this wide, so that seconds stay visible in a run of days."""
_MOST_DRAWN = 400


class RegionKind(Enum):
    STEP = auto()
    UNMATCHED = auto()
    UNMATCHED_CURRENT = auto()
    ACCEPTED = auto()
    """A miss that is drawn only while it is chosen."""
    MISS = auto()
    PROBLEM = auto()

    @property
    def is_miss(self) -> bool:
        return self in (RegionKind.ACCEPTED, RegionKind.MISS, RegionKind.PROBLEM)


_TONES = {
    RegionKind.STEP: Tone.ACTIVE,
    RegionKind.UNMATCHED: Tone.NEUTRAL,
    RegionKind.UNMATCHED_CURRENT: Tone.WARNING,
    RegionKind.ACCEPTED: Tone.NEUTRAL,
    RegionKind.MISS: Tone.WARNING,
    RegionKind.PROBLEM: Tone.DANGER,
}


class Region(NamedTuple):
    key: str
    span_s: tuple[float, float]
    words: str
    kind: RegionKind


def miss_regions(places: Iterable[MissedPlace]) -> list[Region]:
    """Each has the id of its row as its key."""

    def kind(place: MissedPlace) -> RegionKind:
        return RegionKind.PROBLEM if place.is_problem else RegionKind.ACCEPTED if place.accepted else RegionKind.MISS

    return [Region(place.row_id, place.span_s, place.words, kind(place)) for place in places]


class Marking(NamedTuple):
    regions: Sequence[Region] = ()
    chosen: Region | None = None

    def in_view(self, view_s: Sequence[float], width: float) -> list[tuple[Region, float, float]]:
        """Each region with its left edge and width in pixels. Those that matter most come last, to be drawn on top."""
        start_s, end_s = view_s
        seen = [each for each in self.regions if each.span_s[0] <= end_s and each.span_s[1] >= start_s]
        seen = [each for each in seen if each.kind is not RegionKind.ACCEPTED or each is self.chosen]
        seen.sort(key=lambda each: (each is self.chosen, each.kind.value))
        found = []
        for region in seen[-_MOST_DRAWN:]:
            left, right = (min(max((t_s - start_s) / (end_s - start_s), 0), 1) * width for t_s in region.span_s)
            across = max(right - left, _LEAST_PX)
            found.append((region, min(left, width - across), across))
        return found

    def shade(self, painter: QPainter, view_s: Sequence[float], area: QRectF) -> None:
        """Paints behind the curves of one plot."""
        for region, left, across in self.in_view(view_s, area.width()):
            box, kind = QRectF(left, 0, across, area.height()), region.kind
            if region is self.chosen or kind is RegionKind.PROBLEM:
                painter.fillRect(box, _ink(kind, 30))
                painter.setPen(QPen(_ink(kind), 0))
                painter.drawLines([QLineF(x, 0, x, area.height()) for x in (box.left(), box.right() - 1)])
            elif kind in (RegionKind.UNMATCHED, RegionKind.UNMATCHED_CURRENT):
                painter.fillRect(box, QBrush(_ink(kind, 70), Qt.BrushStyle.BDiagPattern))


def _ink(kind: RegionKind, alpha: int = 255) -> QColor:
    colour = QColor(colours().tones[_TONES[kind]])
    colour.setAlpha(alpha)
    return colour


class RegionStrip(pg.GraphicsWidget):  # type: ignore[misc]
    """The regions' words, above the plots: one lane for misses and one for steps."""

    def __init__(self) -> None:
        super().__init__()
        self._marking, self._view_s = Marking(), (0.0, 1.0)
        self._misses_px = 0

    def show_marking(self, marking: Marking, view_s: tuple[float, float]) -> None:
        self._marking, self._view_s = marking, view_s
        lanes = {region.kind.is_miss for region in marking.regions}
        self._misses_px = (_LANE_PX + _BAR_PX) * (True in lanes)
        height = self._misses_px + _LANE_PX * (False in lanes)
        if height != self.maximumHeight():
            self.setFixedHeight(height)
        self.update()

    def named_miss(self) -> Region | None:
        """The miss whose words are shown: the chosen one, or else the gravest in view."""
        misses = [region for region, *_ in self._marking.in_view(self._view_s, 1.0) if region.kind.is_miss]
        return max(misses, key=lambda each: (each is self._marking.chosen, each.kind.value), default=None)

    def paint(self, painter: QPainter, *_: object) -> None:
        named, width = self.named_miss(), self.rect().width()
        painter.save()
        painter.setClipRect(self.rect())
        for region, left, across in self._marking.in_view(self._view_s, width):
            if region.kind.is_miss:
                painter.fillRect(QRectF(left, _LANE_PX - 2, across, _BAR_PX), _ink(region.kind))
                if region is named:
                    self._flag(painter, region, QRectF(left, 1, across, _LANE_PX - 3))
                continue
            box = QRectF(left, self._misses_px + 1, across - 1, _LANE_PX - 2)
            if region is self._marking.chosen:
                painter.fillRect(box, _ink(region.kind))
                self._flag(painter, region, box)
            else:
                painter.fillRect(box, _ink(region.kind, 45))
                painter.setPen(QColor(colours().text))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, _fitted(painter, region.words, across - 4))
        painter.restore()

    def _flag(self, painter: QPainter, region: Region, over: QRectF) -> None:
        """The whole words, however narrow the region is."""
        painter.save()
        font, room = QFont(painter.font()), self.rect().width()
        font.setWeight(QFont.Weight.DemiBold)
        painter.setFont(font)
        metrics = QFontMetricsF(font)
        text = metrics.elidedText(region.words, Qt.TextElideMode.ElideRight, room - 16)
        width = metrics.horizontalAdvance(text) + 16
        box = QRectF(min(max(over.center().x() - width / 2, 0), room - width), over.top(), width, over.height())
        painter.fillRect(box, _ink(region.kind))
        painter.setPen(QColor(colours().surface))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        painter.restore()


def _fitted(painter: QPainter, words: str, room: float) -> str:
    """As many whole words from the start as there is room for."""
    metrics, parts = QFontMetricsF(painter.font()), words.split()
    texts = (" ".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((text for text in texts if metrics.horizontalAdvance(text) <= room), "")
