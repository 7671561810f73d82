"""The Records screen: find runs, open them, overlay them, and export them."""

import asyncio
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QSizePolicy, QStackedWidget, QWidget

from console.errors import InputError
from console.records.store import RunSummary
from ui.desktop.records.database_tools import DatabaseTools
from ui.desktop.records.filters import Filters, Query
from ui.desktop.records.overlay import MOST_RUNS, Overlay, timelines_of
from ui.desktop.widgets import Button, EmptyState, Label, MenuButton, add, column, panel, row, screen_layout
from ui.desktop.widgets.exporting import run_exports
from ui.desktop.widgets.run_table import RunTable
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.wording import counted, shortened
from ui.desktop.widgets.workspace import Workspace

PAGE_RUNS = 100


class RecordsScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._runs: dict[str, RunSummary] = {}
        self._offset = 0
        self._loading = self._stale = False
        self.overlay: Overlay | None = None

        self.filters = Filters()
        self.table = RunTable(workspace, "Runs")
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        start = Button("Start a test", workspace.new_run, "primary", icon="play")
        self._none = EmptyState("No runs yet", "Every run is kept here with its verdict.", start, icon="records")
        everything = Button("Show all runs", self.filters.reset)
        self._no_match = EmptyState("No run matches", "Try fewer words or filters.", everything, icon="search")
        self._pages = QStackedWidget()
        for page in (self.table, self._none, self._no_match):
            self._pages.addWidget(page)

        self._reason = Label(role="muted", wrap=True)
        self._count = Label(role="caption")
        self._count.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._newer = Button("", partial(self._turn, -1), "quiet", icon="left", name="Newer runs")
        self._older = Button("", partial(self._turn, 1), "quiet", icon="right", name="Older runs")
        self._lay_over = Button("Overlay", lambda: workspace.spawn(self._show_overlay()), icon="overlay")
        self._open = Button("Open", self._open_current, "primary")
        self.tools = tools = DatabaseTools(workspace)
        exports = run_exports(workspace, self, tools.jobs, self.table.selected_keys)
        self._export = MenuButton("Export", exports, icon="save")
        foot = row(self._newer, self._older, self._count, self._export, self._lay_over, self._open)
        foot.setStretch(2, 1)
        self._foot = panel(column(self._reason, foot))

        actions: dict[str, Callable[[], object]] = {
            "Verify the records": lambda: workspace.spawn(tools.verify()),
            "Back up…": lambda: workspace.spawn(tools.back_up()),
            "Restore a backup…": lambda: workspace.spawn(tools.restore()),
        }
        layout = screen_layout(
            "Records",
            MenuButton("Database", actions, icon="shield"),
            Button("Import a transfer file…", lambda: workspace.spawn(tools.import_file()), icon="copy"),
            Button("Import a log", partial(workspace.show_screen, "import"), icon="open"),
        )
        layout.setSpacing(Space.M)
        add(layout, tools, self.filters)
        layout.addWidget(self._pages, 1)
        layout.addWidget(self._foot)
        self._views = QStackedWidget()
        self._views.addWidget(panel(layout))
        self.setLayout(column(self._views))

        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.filters.search.setFocus)
        self.filters.changed.connect(partial(self._turn, 0))
        self.filters.search.returnPressed.connect(self.table.setFocus)
        self.table.itemSelectionChanged.connect(self._show_selection)
        self.table.completed.connect(self._show_selection)
        workspace.records_changed.connect(self._refresh)
        workspace.sessions_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _turn(self, pages: int) -> None:
        """Zero goes to the first page."""
        self._offset = max(self._offset + pages * PAGE_RUNS, 0) if pages else 0
        self.table.scrollToTop()
        self._refresh()

    def _refresh(self) -> None:
        self._stale = True
        if self.isVisible() and not self._loading:
            self._loading = True
            self._workspace.spawn(self._reload())

    async def _reload(self) -> None:
        """Runs one query at a time, however fast the operator types."""
        try:
            while self._stale:
                self._stale, query = False, self.filters.query()
                runs = await asyncio.to_thread(
                    self._workspace.store.runs, **query, limit=PAGE_RUNS + 1, offset=self._offset
                )
                if self._offset and not runs:
                    self._offset, self._stale = 0, True
                if not self._stale:
                    self._show(runs, query)
        finally:
            self._loading = False

    def _show(self, found: list[RunSummary], query: Query) -> None:
        runs, more = found[:PAGE_RUNS], len(found) > PAGE_RUNS
        self._runs = {run.id: run for run in runs}
        self.table.show_runs(runs)
        self._pages.setCurrentWidget(self.table if runs else self._no_match if query else self._none)
        self._foot.setVisible(bool(runs))
        for button, possible in ((self._newer, self._offset > 0), (self._older, more)):
            button.setVisible(more or self._offset > 0)
            button.setEnabled(possible)
        self._show_selection()

    def _selected(self) -> list[RunSummary]:
        keys = set(self.table.selected_keys())
        return [run for run in self.table.runs if run.id in keys]

    def _show_selection(self) -> None:
        chosen, first = self._selected(), self._offset + 1
        paged = not self._older.isHidden()
        listed = f"Runs {first:,} to {self._offset + len(self._runs):,}" if paged else counted(len(self._runs), "run")
        advice = f"{len(chosen)} selected" if len(chosen) > 1 else "Hold Ctrl or Shift to select several"
        self._count.setText(f"{listed} · {advice}")
        self._reason.setText(shortened(chosen[0].reason, 500) if len(chosen) == 1 else "")
        self._lay_over.setEnabled(len(chosen) > 1)
        self._export.setEnabled(bool(chosen))
        self._open.setEnabled(len(chosen) == 1)

    def _open_current(self) -> None:
        for run in self._selected()[:1]:
            self._workspace.show_record(run.id)

    async def _show_overlay(self) -> None:
        runs = self._selected()
        if len(runs) > MOST_RUNS:
            raise InputError(f"An overlay shows up to {MOST_RUNS} runs, and {len(runs)} are selected. Select fewer.")
        timelines = await timelines_of(self._workspace, runs)
        self._close_overlay()
        self.overlay = Overlay(self._workspace, runs, timelines, self._close_overlay)
        self._views.setCurrentIndex(self._views.addWidget(self.overlay))
        self.overlay.plots.setFocus()

    def _close_overlay(self) -> None:
        if self.overlay:
            self._views.removeWidget(self.overlay)
            self.overlay.deleteLater()
            self.overlay = None
            self.table.setFocus()
