"""The Records screen, and the list of runs that Home shares."""

import asyncio
from collections.abc import Sequence

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QWidget

from console.records.store import RunSummary
from ui.desktop.table import Marked, Table
from ui.desktop.theme import Tone
from ui.desktop.widgets import VERDICT_TONES, Button, EmptyState, Label, row, screen_layout
from ui.desktop.wording import moment, spoken
from ui.desktop.workspace import Workspace

MOST_SHOWN = 500


class RunTable(Table):
    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__(name, ["Started", "Verdict", "Procedure", "Specimen", "Bench", "Operator", "Run"], stretch=2)
        self.header().setMinimumSectionSize(90)
        self._workspace = workspace
        self.opened.connect(workspace.show_record)

    def show_runs(self, runs: Sequence[RunSummary]) -> None:
        self.fill((run.id, self._cells(run)) for run in runs)
        if runs and self.key() is None:
            self.select(runs[0].id)

    def _cells(self, run: RunSummary) -> list[str | Marked]:
        bench = Marked(spoken(run.bench_kind), Tone.SIMULATION) if run.simulated else run.bench_name
        return [moment(run.started), self._state(run), run.title, run.specimen_id, bench, run.operator, run.short_id]

    def _state(self, run: RunSummary) -> Marked:
        if self._workspace.session_of(run.id):
            return Marked("Running", Tone.ACTIVE)
        if run.voided:
            return Marked("Void", Tone.NEUTRAL)
        if run.verdict is None:
            return Marked("Open to see", Tone.NEUTRAL) if run.ended else Marked("Not ended", Tone.WARNING)
        deviates = ", with deviations" if run.deviations and run.verdict.exit_code == 0 else ""
        return Marked(spoken(run.verdict) + deviates, VERDICT_TONES[run.verdict])


class RecordsScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._search = QLineEdit()
        self._search.setPlaceholderText("Search by specimen, procedure, operator or run")
        self._search.setAccessibleName("Search")
        self._search.setMinimumWidth(360)
        self.table = RunTable(workspace, "Runs")
        start = Button("Start a test", workspace.new_run, "primary", icon="play")
        self._none = EmptyState("No runs yet", "Every run is kept here with its verdict.", start, icon="records")
        self._no_match = EmptyState("No run matches", "Try fewer or shorter words.", icon="search")
        self._pages = QStackedWidget()
        for page in (self.table, self._none, self._no_match):
            self._pages.addWidget(page)
        self._count = Label(role="caption")
        self._open = Button("Open", self._open_current, "primary")
        layout = screen_layout("Records", self._search)
        layout.addWidget(self._pages, 1)
        layout.addLayout(row(self._count, None, self._open))
        self.setLayout(layout)
        self._search.textChanged.connect(self._refresh)
        workspace.records_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            self._workspace.spawn(self._reload(self._search.text()))

    async def _reload(self, search: str) -> None:
        runs = await asyncio.to_thread(self._workspace.store.runs, search=search, limit=MOST_SHOWN)
        if search != self._search.text():
            return
        self.table.show_runs(runs)
        self._pages.setCurrentWidget(self.table if runs else self._no_match if search else self._none)
        self._open.setVisible(bool(runs))
        count = f"{len(runs)} runs" if len(runs) > 1 else "1 run" if runs else ""
        self._count.setText(f"The newest {count}. Search to find older ones." if len(runs) == MOST_SHOWN else count)

    def _open_current(self) -> None:
        if run_id := self.table.key():
            self._workspace.show_record(run_id)
