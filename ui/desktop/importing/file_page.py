"""The page on which a log is chosen, and what was read from it is shown and corrected."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QLineEdit, QStackedWidget, QTabWidget

from console.audit.recording import summary_of
from console.audit.wording import SEGMENT_HEADINGS, segment_cells
from console.logs import ColumnMapping, Examined, Log
from console.logs.mapping import load_mapping, save_mapping, saved_mappings
from console.logs.source import MAX_BYTES
from console.logs.vendors import VENDORS
from ui.desktop.importing.columns import ColumnEditor
from ui.desktop.importing.log_plot import LogPlot
from ui.desktop.widgets import Badge, Button, EmptyState, Label, Notice, column, panel, row
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.workspace import Workspace

_MOST_SEGMENTS = 2000
_MOST_WARNINGS = 3


class FilePage(QStackedWidget):
    def __init__(
        self, workspace: Workspace, choose: Callable[[], object], reread: Callable[[ColumnMapping], object]
    ) -> None:
        super().__init__()
        self._workspace, self._reread = workspace, reread
        self.log: Log | None = None
        advice = (
            f"A log from {', '.join(dict.fromkeys(vendor.name for vendor in VENDORS))}, or any table from a data "
            f"logger.\nText, CSV or xlsx, up to {MAX_BYTES // 1_000_000} MB."
        )
        first = Button("Choose a file…", choose, "primary", icon="open")
        self.addWidget(EmptyState("Judge a test that ran on the lab's own equipment", advice, first, icon="open"))
        self._name, self._summary = Label(role="heading", wrap=True), Label(role="muted", wrap=True)
        self._simulated, self.notice = Badge("Simulated", Tone.SIMULATION), Notice()
        self.columns = ColumnEditor()
        self.columns.changed.connect(lambda: reread(self.columns.mapping()))
        self.decisions = Table("What was decided", ["Topic", "Decision"], stretch=1)
        self.segments, self._plot = Table("Segments", SEGMENT_HEADINGS, stretch=7), LogPlot()
        self.segments.chosen.connect(self._point_at)
        self.saved, self.name = QComboBox(), QLineEdit(placeholderText="Name for this mapping", maxLength=60)
        self.saved.setAccessibleName("Saved mappings")
        self.name.setAccessibleName("Name for this mapping")
        self.name.setFixedWidth(220)
        self.saved.activated.connect(lambda _: workspace.spawn(self._use_saved()))
        self.save = Button("Save mapping", lambda: workspace.spawn(self._save()), icon="save")
        overview = column(self._plot, self.segments, margin=Space.S)
        overview.setStretch(0, 1)
        overview.setStretch(1, 1)
        self.tabs = QTabWidget()
        self.tabs.addTab(panel(overview), "Segments")
        self.tabs.addTab(
            panel(column(self.columns, row(self.saved, None, self.name, self.save), margin=Space.S)), "Columns"
        )
        self.tabs.addTab(self.decisions, "What was decided")
        head = row(
            column(self._name, self._summary, spacing=Space.XS),
            self._simulated,
            Button("Another file…", choose, icon="open"),
        )
        head.setStretch(0, 1)
        body = column(head, self.notice, self.tabs)
        body.setStretch(2, 1)
        self.addWidget(panel(body))

    async def show_file(self, path: Path, mapping: ColumnMapping, examined: Examined, *, is_new: bool) -> None:
        await self._list_saved()
        log = self.log = examined.log
        self._name.setText(f"{path.name}  ·  {log.format}" if log else path.name)
        self._summary.setText(summary_of(log) if log else "Say what each column holds, and in which unit.")
        self._simulated.setVisible(bool(log and log.simulated))
        warnings = log.remarks.warnings if log else []
        more = ["More are listed under “What was decided”."] * (len(warnings) > _MOST_WARNINGS)
        self.notice.set(examined.problem or "\n".join([*warnings[:_MOST_WARNINGS], *more]), Tone.WARNING)
        self.columns.show_preview(examined.preview, mapping)
        topics = [*(log.remarks.decisions.items() if log else ()), *(("warning", text) for text in warnings)]
        self.decisions.fill((str(key), [topic.capitalize(), words]) for key, (topic, words) in enumerate(topics))
        segments = list(enumerate(log.segments[:_MOST_SEGMENTS], 1)) if log else []
        lines: list[tuple[str | None, list[str]]] = [(str(one[0]), segment_cells(*one)) for one in segments]
        if log and len(log.segments) > _MOST_SEGMENTS:
            lines.append((None, [f"and {len(log.segments) - _MOST_SEGMENTS} more"]))
        self.segments.fill(lines)
        self._plot.show_log(log)
        for tab in (0, 2):
            self.tabs.setTabEnabled(tab, log is not None)
        if is_new or log is None:
            self.tabs.setCurrentIndex(0 if log else 1)
        self.setCurrentIndex(1)

    def forget(self) -> None:
        self.log = None
        self._plot.show_log(None)
        self.setCurrentIndex(0)

    def _point_at(self, key: str) -> None:
        if self.log:
            segment = self.log.segments[int(key) - 1]
            self._plot.point_at((segment.start_s, segment.end_s))

    async def _list_saved(self) -> None:
        names = await asyncio.to_thread(saved_mappings, self._workspace.data_folder)
        self.saved.clear()
        self.saved.addItems(["Use a saved mapping…", *names])
        self.saved.setEnabled(bool(names))

    async def _use_saved(self) -> None:
        if self.saved.currentIndex() > 0:
            self._reread(await asyncio.to_thread(load_mapping, self.saved.currentText(), self._workspace.data_folder))

    async def _save(self) -> None:
        path = await asyncio.to_thread(
            save_mapping, self.columns.mapping(), self.name.text(), self._workspace.data_folder
        )
        await self._list_saved()
        self._workspace.tell(f"Saved the mapping “{path.stem}”.")
