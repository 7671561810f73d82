"""Widgets that fit the window to a small display: rows that fold, and screens that scroll."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QScrollArea, QSizePolicy, QStackedWidget, QWidget

from ui.desktop.widgets import row
from ui.desktop.widgets.theme import Space


class Viewport(QScrollArea):
    """Its content fills it, and scrolls only where there is less room than `least` asks for."""

    def __init__(self, content: QWidget, least: Callable[[], QSize]) -> None:
        super().__init__()
        self._content, self._least = content, least
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(content)
        content.setAutoFillBackground(False)

    def fit(self) -> None:
        least, room, bar = self._least(), self.maximumViewportSize(), self.verticalScrollBar().sizeHint().width()
        tall = least.height() > room.height() - bar * (least.width() > room.width())
        wide = least.width() > room.width() - bar * tall
        self._content.resize(least.expandedTo(room - QSize(bar * tall, bar * wide)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.fit()
        super().resizeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self.fit()
        return super().eventFilter(watched, event)


def viewport_of(stack: QStackedWidget) -> Viewport:
    """Makes a viewport that scrolls only if the current screen needs it."""
    viewport = Viewport(stack, lambda: (stack.currentWidget() or stack).minimumSizeHint())
    stack.currentChanged.connect(viewport.fit)
    return viewport


class FoldingRow(QWidget):
    """Two parts side by side, or one above the other where that is too wide. The first gets the spare space."""

    def __init__(self, first: QLayout, second: QLayout) -> None:
        super().__init__()
        self._parts = first, second
        self._box = row(first, second, spacing=Space.XS)
        self._box.setStretch(0, 1)
        self.setLayout(self._box)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def minimumSizeHint(self) -> QSize:
        return QSize(max(part.minimumSize().width() for part in self._parts), self._box.minimumSize().height())

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            fits = sum(part.minimumSize().width() for part in self._parts) + Space.XS <= self.width()
            self._box.setDirection(QBoxLayout.Direction.LeftToRight if fits else QBoxLayout.Direction.TopToBottom)
        return super().event(event)
