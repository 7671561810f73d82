"""The plan's steps, with what is done and what is under way."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from console.plan import Path, Plan, Repeat
from console.plan.outline import outline
from ui.desktop.theme import Tone, colours, theme
from ui.desktop.widgets import SHAPES


class StepTree(QTreeWidget):
    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self.setAccessibleName("Steps")
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setItemsExpandable(False)
        self.setIndentation(0)
        self.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(224)
        self._lines = [(line, QTreeWidgetItem(self)) for line in outline(plan)]
        self._state: tuple[Path, tuple[int, ...], Tone] = ((), (), Tone.ACTIVE)
        self._draw()
        theme().changed.connect(self._draw)

    def set(self, path: Path, cycles: tuple[int, ...], tone: Tone) -> None:
        """`tone` marks the step at `path`: under way, done or stopped."""
        if self._state != (path, cycles, tone):
            self._state = (path, cycles, tone)
            self._draw()

    def _draw(self) -> None:
        path, cycles, tone = self._state
        counts, now = iter(cycles), colours()
        for line, item in self._lines:
            within = path[: len(line.path)] == line.path
            mark = tone if within else Tone.GOOD if line.path < path else Tone.NEUTRAL
            cycle = f" ({next(counts, 1)}/{line.step.times})" if within and isinstance(line.step, Repeat) else ""
            item.setText(0, f"{'    ' * line.depth}{SHAPES[mark]}  {line.title}{cycle}")
            font = self.font()
            font.setWeight(QFont.Weight.DemiBold if within and mark is not Tone.GOOD else QFont.Weight.Normal)
            item.setFont(0, font)
            item.setForeground(0, QColor({Tone.GOOD: now.muted, Tone.NEUTRAL: now.text}.get(mark, now.tones[mark])))
            if line.path == path:
                self.scrollToItem(item)
