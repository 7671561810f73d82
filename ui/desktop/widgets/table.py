"""A list with columns, in which each line has a key."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTreeWidget, QTreeWidgetItem

from ui.desktop.widgets import SHAPES
from ui.desktop.widgets.theme import Tone, colours, theme

_KEY = Qt.ItemDataRole.UserRole
_TONE = Qt.ItemDataRole.UserRole + 1
_PADDING_PX = 22
_FIRST_CJK = "\u2e80"


class Marked(NamedTuple):
    """A cell that shows a state, with its shape and colour."""

    word: str
    tone: Tone


class _TallLineDelegate(QStyledItemDelegate):
    """Lines in a script that needs another font are taller than Qt expects, and it would drop the last of them."""

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        size, text = super().sizeHint(option, index), index.data() or ""
        tall = "\n" in text and max(text) >= _FIRST_CJK
        return size + QSize(0, 4 * (1 + text.count("\n"))) if tall else size


class Table(QTreeWidget):
    chosen = Signal(str)
    """The key of the line that became current."""
    opened = Signal(str)
    """The key of the line that was double-clicked or entered."""

    def __init__(self, name: str, headings: Sequence[str], stretch: int = 0) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setHeaderLabels(list(headings))
        self.setRootIsDecorated(False)
        self.setIndentation(0)
        self.setItemDelegate(_TallLineDelegate(self))
        self.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.header().setStretchLastSection(False)
        self.header().setMaximumSectionSize(1200)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.header().setSectionResizeMode(stretch, QHeaderView.ResizeMode.Stretch)
        self.currentItemChanged.connect(self._became_current)
        self.itemActivated.connect(self._activated)
        theme().changed.connect(self._colour)

    def key(self) -> str | None:
        item = self.currentItem()
        return None if item is None else item.data(0, _KEY)

    def selected_keys(self) -> list[str]:
        """The keys of the selected lines, in order."""
        return [item.data(0, _KEY) for item in self._items() if item.isSelected()]

    def fill(self, lines: Iterable[tuple[str | None, Sequence[str | Marked]]]) -> None:
        """Keeps the current line, and emits nothing. A line with no key is a heading for those below it."""
        current = self.key()
        self.blockSignals(True)
        self.clear()
        for key, cells in lines:
            item = QTreeWidgetItem(self)
            item.setData(0, _KEY, key)
            for place, cell in enumerate(cells):
                item.setText(place, cell if isinstance(cell, str) else f"{SHAPES[cell.tone]} {cell.word}")
                item.setData(place, _TONE, None if isinstance(cell, str) else cell.tone.value)
            if key is None:
                font = self.font()
                font.setBold(True)
                item.setFont(0, font)
                item.setFirstColumnSpanned(True)
                item.setFlags(Qt.ItemFlag.NoItemFlags)
        self.blockSignals(False)
        self._colour()
        self._fit_columns()
        self.select(current)

    def _fit_columns(self) -> None:
        """Runs once for each fill. Qt's own fitting would measure every cell again at each change to one of them."""
        self.ensurePolished()
        header, metrics = self.header(), self.fontMetrics()
        items = [item for item in self._items() if item.data(0, _KEY) is not None]
        for place in range(self.columnCount()):
            if header.sectionResizeMode(place) is QHeaderView.ResizeMode.Fixed:
                texts = {line for item in items for line in item.text(place).split("\n")}
                widest = max(map(metrics.horizontalAdvance, texts), default=0)
                self.setColumnWidth(place, max(widest + _PADDING_PX, header.sectionSizeHint(place)))

    def select(self, key: str | None) -> None:
        """Make a line current without emitting `chosen`."""
        self.blockSignals(True)
        item = next((item for item in self._items() if key is not None and item.data(0, _KEY) == key), None)
        self.setCurrentIndex(self.rootIndex() if item is None else self.indexFromItem(item))
        self.blockSignals(False)

    def _items(self) -> list[QTreeWidgetItem]:
        return [item for place in range(self.topLevelItemCount()) if (item := self.topLevelItem(place)) is not None]

    def _colour(self) -> None:
        for item in self._items():
            if item.data(0, _KEY) is None:
                item.setForeground(0, QColor(colours().text))
            for place in range(self.columnCount()):
                if tone := item.data(place, _TONE):
                    item.setForeground(place, QColor(colours().tones[Tone(tone)]))

    def _became_current(self) -> None:
        if (key := self.key()) is not None:
            self.chosen.emit(key)

    def _activated(self, item: QTreeWidgetItem) -> None:
        if (key := item.data(0, _KEY)) is not None:
            self.opened.emit(key)
