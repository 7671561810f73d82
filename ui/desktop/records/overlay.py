"""Several runs on one set of plots."""

import asyncio
from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import QWidget

from console.records.store import RunSummary
from ui.desktop.widgets import Button, Card, Label, SimulationBanner, column, screen_layout
from ui.desktop.widgets.plots.quantities import PlotColours
from ui.desktop.widgets.plots.sources import StoredSource
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.plots.view import Plots
from ui.desktop.widgets.run_table import RunTable
from ui.desktop.widgets.theme import LIGHT, Space, colours, theme
from ui.desktop.widgets.wording import counted
from ui.desktop.widgets.workspace import Workspace

MOST_RUNS = len(LIGHT.signals)
"""Each needs a colour of its own."""
_LINES_IN_VIEW = 4


async def timelines_of(workspace: Workspace, runs: Sequence[RunSummary]) -> list[Timeline]:
    def read() -> list[Timeline]:
        return [Timeline(record.header, record.entries) for record in map(workspace.store.load, (r.id for r in runs))]

    return await asyncio.to_thread(read)


class Overlay(QWidget):
    def __init__(
        self, workspace: Workspace, runs: Sequence[RunSummary], timelines: Sequence[Timeline], leave: Callable[[], None]
    ) -> None:
        super().__init__()
        self.legend = RunTable(workspace, "Legend")
        self.legend.show_runs(runs)
        self.legend.select(None)
        self.legend.setHeaderHidden(True)
        self.legend.setStyleSheet("QTreeView::item { padding: 3px 6px; }")
        self.legend.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.legend.ensurePolished()
        heights = [self.legend.sizeHintForRow(line) for line in range(len(runs))]
        self.legend.setFixedHeight(sum(heights[: _LINES_IN_VIEW + 1]) + Space.L + Space.XS)
        sources = []
        for number, (run, timeline) in enumerate(zip(runs, timelines, strict=True), 1):
            sources.append(StoredSource(workspace, run.id, timeline, f"Run {number}"))
            if item := self.legend.topLevelItem(number - 1):
                item.setText(0, f"Run {number} · {item.text(0)}")
        self.plots = Plots(sources)
        card = Card("", self.plots)
        card.body.setContentsMargins(Space.XS, Space.S, Space.XS, Space.XS)
        whose = Label("Steps, bands and observations are those of run 1.", "muted")
        back = Button("Back to the list", leave, icon="left")
        page = screen_layout(f"Overlay of {counted(len(runs), 'run')}", whose, back)
        page.setSpacing(Space.S)
        page.addWidget(self.legend)
        page.addWidget(card, 1)
        simulated = sum(run.simulated for run in runs)
        banner = SimulationBanner(f"SIMULATED · No battery was tested in {simulated} of these {len(runs)} runs")
        self.setLayout(column(*([banner] if simulated else []), page, spacing=0))
        self._colour()
        self.legend.resizeColumnToContents(0)
        theme().changed.connect(self._colour)

    def _colour(self) -> None:
        for line, colour in enumerate(PlotColours.of(colours()).runs):
            if item := self.legend.topLevelItem(line):
                swatch = QPixmap(16, 5)
                swatch.fill(colour)
                item.setIcon(0, QIcon(swatch))
