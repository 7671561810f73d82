"""The set-up drawing that a step or a prompt names."""

from PySide6.QtCore import QByteArray, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QWidget

from resources import FOLDER
from ui.desktop.widgets.theme import LIGHT, Space

DRAWINGS = FOLDER / "drawings"
_LARGEST = QSize(360, 200)


class Drawing(QWidget):
    """It is drawn on white in both themes, as it is in a report. Hidden while there is none."""

    def __init__(self) -> None:
        super().__init__()
        self._renderer = QSvgRenderer(self)
        self.hide()

    def set(self, name: str | None) -> None:
        file = DRAWINGS / f"{name}.svg"
        drawn = name is not None and file.is_file()
        if drawn:
            self._renderer.load(QByteArray(file.read_bytes().replace(b"currentColor", LIGHT.text.encode())))
            self.setFixedSize(self._renderer.defaultSize().scaled(_LARGEST, Qt.AspectRatioMode.KeepAspectRatio))
            self.setAccessibleName(f"Drawing: {file.stem.replace('-', ' ')}")
            self.update()
        self.setVisible(drawn)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawRoundedRect(self.rect(), Space.S, Space.S)
            self._renderer.render(painter, QRectF(self.rect()))
