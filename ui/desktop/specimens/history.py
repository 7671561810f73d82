"""A specimen's earlier runs, and a warning if it was abused."""

import asyncio

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from console.campaigns.specimen_history import PastRun, abuse_warning, specimen_history
from console.records.store import RunSummary
from console.specimens.specimen import Specimen
from ui.desktop.widgets import EmptyState, Notice
from ui.desktop.widgets.earlier_runs import EarlierRuns
from ui.desktop.widgets.run_table import bench_mark, procedure_text, verdict_mark
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import moment
from ui.desktop.widgets.workspace import Workspace
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable


class SpecimenHistory(QStackedWidget):
    counted = Signal(int)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._specimen: Specimen | None = None
        self._history: list[PastRun] = []
        self._earlier = EarlierRuns(workspace, self, self._fill)
        self.warning = Notice()
        """The screen places this where it is always visible."""
        self.table = WrappingTable("History", {"Started": 17, "Verdict": 15, "Procedure": 35, "Harm": 17, "Bench": 16})
        self.table.opened.connect(workspace.show_record)
        self._none = EmptyState("Not tested yet", "Each run of this specimen will be listed here.", icon="records")
        self.addWidget(self._none)
        self.addWidget(self.table)
        self.setContentsMargins(Space.L, Space.S, Space.L, Space.L)

    def show_specimen(self, specimen: Specimen | None) -> None:
        if specimen != self._specimen:
            self._show([], None)
        self._specimen = specimen
        if specimen:
            self._workspace.spawn(self._read(specimen))

    async def _read(self, specimen: Specimen) -> None:
        store = self._workspace.store
        found = await asyncio.to_thread(lambda: (specimen_history(store, specimen), abuse_warning(store, specimen)))
        if specimen == self._specimen:
            self._show(*found)

    def _show(self, history: list[PastRun], warning: str | None) -> None:
        self.warning.set(warning or "", Tone.WARNING)
        self._history = history[:MOST_LINES]
        self._fill()
        self.setCurrentWidget(self.table if history else self._none)
        self.counted.emit(len(history))

    def _fill(self) -> None:
        runs = self._earlier.completed([past.summary for past in self._history])
        self.table.fill((run.id, self._cells(past, run)) for past, run in zip(self._history, runs, strict=True))

    def _cells(self, past: PastRun, run: RunSummary) -> list[str | Marked]:
        harm = ", ".join([*(["abused"] if past.abused else []), *past.hazards]).capitalize()
        marked = Marked(harm, Tone.WARNING) if harm else ""
        return [moment(run.started), verdict_mark(self._workspace, run), procedure_text(run), marked, bench_mark(run)]
