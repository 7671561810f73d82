"""Tab follows the layout, however late a widget was added to it."""

from collections.abc import Iterator
from itertools import pairwise

import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QLayout, QScrollArea, QSplitter, QTabWidget, QWidget


def follow_layout(window: QWidget) -> None:
    for first, second in pairwise(list(_stops(window))):
        QWidget.setTabOrder(first, second)


def _stops(widget: QWidget | None) -> Iterator[QWidget]:
    if widget is None or widget.isHidden():
        return
    if isinstance(widget, QScrollArea):
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        yield from _stops(widget.widget())
    elif isinstance(widget, QSplitter):
        for index in range(widget.count()):
            yield from _stops(widget.widget(index))
    elif isinstance(widget, QAbstractItemView):
        if widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        for in_cell in widget.viewport().findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly):
            yield from _stops(in_cell)
    elif isinstance(widget, QTabWidget):
        yield widget.tabBar()
        yield from _stops(widget.currentWidget())
    elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget
    elif (layout := widget.layout()) is not None:
        yield from _stops_in(layout)


def _stops_in(layout: QLayout) -> Iterator[QWidget]:
    for index in range(layout.count()):
        if (item := layout.itemAt(index)) is not None:
            inner, widget = item.layout(), item.widget()
            if inner is None:
                # Qt frees a widget's item without telling PySide, whose stale wrapper later crashes the process.
                shiboken6.invalidate(item)
            yield from _stops(widget) if inner is None else _stops_in(inner)
