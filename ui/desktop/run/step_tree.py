"""The plan's steps, with what is done and what is under way."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from console.plan import Block, Path, Plan, Repeat
from console.plan.outline import Line, outline
from ui.desktop.widgets import SHAPES, tip
from ui.desktop.widgets.theme import Tone, colours, theme

WIDTH_PX = 224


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
        self.setFixedWidth(WIDTH_PX)
        self._lines = [(line, QTreeWidgetItem(self)) for line in outline(plan)]
        self._repeats = {line.path for line, _ in self._lines if isinstance(line.step, Repeat)}
        self._path: Path = ()
        self._cycles: dict[Path, int] = {}
        self._entered: set[Path] = set()
        """The steps that have started. Inside a repeat, only its latest cycle counts."""
        self._tone: Tone | None = None
        self._draw()
        theme().changed.connect(self._draw)

    def start(self, path: Path, cycles: tuple[int, ...]) -> None:
        """Call for every step that starts. It is drawn at the next `set`."""
        places = [path[:depth] for depth in range(1, len(path) + 1)]
        for repeat, cycle in zip((place for place in places if place in self._repeats), cycles, strict=False):
            if self._cycles.get(repeat) != cycle:
                self._entered = {place for place in self._entered if place[: len(repeat)] != repeat}
            self._cycles[repeat] = cycle
        self._entered.update(places)
        self._path, self._tone = path, None

    def set(self, tone: Tone) -> None:
        """`tone` marks the latest step: under way, done or stopped."""
        if self._tone is not tone:
            self._tone = tone
            self._draw()

    def _draw(self) -> None:
        path, now = self._path, colours()
        for line, item in self._lines:
            within = path[: len(line.path)] == line.path
            mark = (self._tone or Tone.ACTIVE) if within else Tone.GOOD if line.path < path else Tone.NEUTRAL
            skipped = line.path < path and line.path not in self._entered
            words = f"{line.title}{self._remark(line, skipped=skipped)}"
            item.setText(0, f"{'    ' * line.depth}{'–' if skipped else SHAPES[mark]}  {words}")
            item.setToolTip(0, tip(f"{words}. {line.figures}" if line.figures else words))
            font = self.font()
            font.setWeight(QFont.Weight.DemiBold if within and mark is not Tone.GOOD else QFont.Weight.Normal)
            font.setItalic(skipped)
            item.setFont(0, font)
            item.setForeground(0, QColor({Tone.GOOD: now.muted, Tone.NEUTRAL: now.text}.get(mark, now.tones[mark])))
            if line.path == path:
                self.scrollToItem(item)

    def _remark(self, line: Line, *, skipped: bool) -> str:
        step = line.step
        if isinstance(step, Block) and skipped:
            return " (skipped)"
        if not isinstance(step, Repeat):
            return ""
        times = f"{'≤ ' if step.until else ''}{step.times}"
        return f" ({self._cycles[line.path]} of {times})" if line.path in self._entered else f" ({times} ×)"
