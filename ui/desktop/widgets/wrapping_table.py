"""A table whose cells wrap, so that no requirement or note is cut off."""

from collections.abc import Mapping

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space

MOST_LINES = 1000
"""A table with more would delay the window, and so any run, while it is laid out."""


class _Wrapping(QStyledItemDelegate):
    def __init__(self, table: Table) -> None:
        super().__init__(table)
        self._table = table

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        width = self._table.columnWidth(index.column())
        room = QRect(0, 0, max(width - Space.XL, 20), 0)
        text = self._table.fontMetrics().boundingRect(room, Qt.TextFlag.TextWordWrap, index.data() or " ")
        return QSize(width, text.height() + Space.L)

    def updateEditorGeometry(
        self, editor: QWidget, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        """A button in a cell takes the cell's padding too, or one line of text would leave it too little room."""
        editor.setGeometry(self._table.visualRect(index).adjusted(Space.XS, 1, -Space.XS, -1))


class WrappingTable(Table):
    def __init__(self, name: str, shares: Mapping[str, int]) -> None:
        """`shares` gives each heading its share of the width."""
        self._shares = list(shares.values())
        super().__init__(name, list(shares))
        self.setWordWrap(True)
        self.setItemDelegate(_Wrapping(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def _fit_columns(self) -> None:
        """The columns keep their shares."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            for place, share in enumerate(self._shares):
                self.setColumnWidth(place, self.viewport().width() * share // sum(self._shares))
            self.scheduleDelayedItemsLayout()
