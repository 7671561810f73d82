"""The Import screen: from a log file to a stored run with its verdict."""

import asyncio
from collections.abc import Coroutine
from datetime import date
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QDateEdit, QProgressBar, QStackedWidget, QWidget

from console.audit.corrections import parse_correction
from console.audit.dates import logged_day
from console.audit.matching import Corrections, Match
from console.audit.planning import plan_for_log
from console.audit.preview import preview
from console.audit.recording import record_audit
from console.errors import InputError
from console.logs import ColumnMapping, Log, examine
from console.plan import Plan
from console.session.session import history_of
from console.specimens.specimen import Specimen
from console.system.offload import in_process
from ui.desktop.importing.evidence_page import EvidencePage
from ui.desktop.importing.file_page import FilePage
from ui.desktop.importing.match_page import MatchPage
from ui.desktop.widgets import Button, Icon, Label, Notice, add, column, panel, row, screen_layout
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.plan_pages import OptionsPage, ProcedurePage, SpecimenPage
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace

_SMALL_LINES = 20_000
"""A log that is known to be smaller is read again, and matched, on a thread: a process takes longer to start."""


class Page(IntEnum):
    FILE = 0
    SPECIMEN = 1
    PROCEDURE = 2
    OPTIONS = 3
    MATCH = 4
    EVIDENCE = 5


class ImportScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._path: Path | None = None
        self._match: Match | None = None
        self._lines = 0
        self._dated: Log | None = None
        """The log for which the day of the test was last offered."""
        self._turn = asyncio.Lock()
        self._reading: asyncio.Task[None] | None = None
        self.file = FilePage(workspace, lambda: workspace.spawn(self._choose()), self._reread)
        self.specimens, self.procedures, self.options = SpecimenPage(workspace), ProcedurePage(workspace), OptionsPage()
        self.matches, self.evidence = MatchPage(self._correct), EvidencePage(workspace)
        self.tested = QDateEdit(QDate.currentDate())
        self.tested.setDisplayFormat("yyyy-MM-dd")
        self.tested.setAccessibleName("Day of the test")
        self._day_note = Label("", "muted")
        day = row(Label("Day of the test"), self.tested, self._day_note, None)
        self._pages = QStackedWidget()
        for page in (
            self.file,
            self.specimens,
            self.procedures,
            panel(column(day, self.options)),
            self.matches,
            self.evidence,
        ):
            self._pages.addWidget(page)
        self._tabs = [
            Button(f"{page + 1}  {page.name.title()}", partial(self.go_to, page), "quiet", name=page.name.title())
            for page in list(Page)[:-1]
        ]
        trail: list[QWidget] = []
        for tab in self._tabs:
            tab.setCheckable(True)
            trail += [Icon("right", size=14), tab]
        self.problem, self._status = Notice(), Label(role="muted")
        self._bar = QProgressBar(maximum=100, textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedWidth(220)
        self._cancel = Button("Cancel", lambda: self._reading and self._reading.cancel())
        self._back = Button(
            "Back", lambda: self.go_to(Page.FILE if self.page is Page.EVIDENCE else self.page - 1), icon="left"
        )
        self.as_evidence = Button("Attach to a step of a run…", partial(self.go_to, Page.EVIDENCE))
        self.next = Button("Next", self._advance, "primary")
        self.store = Button("Store and judge", partial(self._finish, Page.MATCH), "primary", icon="save")
        self.attach = Button("Attach", partial(self._finish, Page.EVIDENCE), "primary", icon="save")
        self.next.setMinimumWidth(120)
        buttons = self._back, self.as_evidence, self.next, self.store, self.attach
        layout = screen_layout("Import a log", *trail[1:])
        layout.addWidget(self._pages, 1)
        add(layout, self.problem, row(self._bar, self._status, self._cancel, None, *buttons, spacing=Space.M))
        self.setLayout(layout)
        self.specimens.table.opened.connect(self._advance)
        self.procedures.table.opened.connect(self._advance)
        self._show(Page.FILE)
        self._progress(None)

    @property
    def page(self) -> Page:
        return Page(self._pages.currentIndex())

    def open_file(self, path: Path) -> None:
        self._start_reading(path, ColumnMapping(), is_new=True)

    def go_to(self, page: int) -> None:
        self._do(self._check_up_to(Page(page)))

    def _advance(self) -> None:
        self.go_to(min(self.page + 1, Page.MATCH))

    async def _choose(self) -> None:
        if path := await file_to_open(self, "Choose a log", "All files (*)"):
            self.open_file(path)

    def _reread(self, mapping: ColumnMapping) -> None:
        if self._path:
            self._start_reading(self._path, mapping, is_new=False)

    def _start_reading(self, path: Path, mapping: ColumnMapping, *, is_new: bool) -> None:
        if self._reading:
            self._reading.cancel()
        self._reading = self._do(self._read(path, mapping, is_new=is_new))

    def _do(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = self._workspace.spawn(self._in_turn(work))
        task.add_done_callback(lambda _: work.close())
        return task

    async def _in_turn(self, work: Coroutine[Any, Any, None]) -> None:
        async with self._turn:
            self.problem.set("")
            try:
                await work
            except InputError as error:
                self.problem.set(str(error))
            finally:
                self._progress(None)
                self._show(self.page)

    def _progress(self, done: float | None, words: str = "", *, can_cancel: bool = False) -> None:
        self._bar.setVisible(done is not None)
        self._bar.setValue(round(100 * (done or 0.0)))
        self._status.setText(words and f"{words}…")
        self._cancel.setVisible(can_cancel)

    async def _read(self, path: Path, mapping: ColumnMapping, *, is_new: bool) -> None:
        self._match, self._path, self.file.log = None, path, None
        if is_new:
            self.file.forget()
        self._show(Page.FILE)
        progress = partial(self._progress, can_cancel=True)
        progress(0.0, "Reading")
        if not is_new and self._lines < _SMALL_LINES:
            examined = await asyncio.to_thread(examine, path, mapping)
        else:
            examined = await in_process(examine, path, mapping, on_progress=progress)
        self._lines = examined.preview.lines
        await self.file.show_file(path, mapping, examined, is_new=is_new)

    def _log(self) -> Log:
        if self.file.log is None:
            raise InputError("Choose a log first, and answer any question about its columns.")
        return self.file.log

    async def _check_up_to(self, wanted: Page) -> None:
        """Check every page before the wanted one, and stop at the first that has a problem."""
        reached = Page.FILE
        try:
            if wanted is reached:
                return
            log = self._log()
            if wanted is Page.EVIDENCE:
                await self.evidence.reload()
                reached = wanted
                return
            await self.specimens.reload()
            if wanted is (reached := Page.SPECIMEN):
                return
            specimen = self.specimens.chosen().specimen
            await self.procedures.offer(specimen)
            if wanted is (reached := Page.PROCEDURE):
                return
            procedure = self.procedures.chosen(specimen)
            self.options.offer(procedure, specimen)
            self._offer_day(log, specimen)
            if wanted is (reached := Page.OPTIONS) or not (checked := await self.options.checked(procedure, specimen)):
                return
            history = await asyncio.to_thread(
                history_of, self._workspace.store, specimen, simulated=log.simulated, log=log
            )
            plan = await asyncio.to_thread(plan_for_log, procedure, log, specimen, checked[0], history, self._day())
            same = self._match and (self._match.plan, self._match.specimen) == (plan, specimen)
            await self._rematch(plan, specimen, self._match.corrections if self._match and same else {})
            reached = Page.MATCH
        finally:
            self._show(reached)

    def _day(self) -> date:
        day = self.tested.date()
        return date(day.year(), day.month(), day.day())

    def _offer_day(self, log: Log, specimen: Specimen) -> None:
        """A log's own date can be changed only where its day and month may be swapped."""
        logged = logged_day(log, specimen, None if self._dated is not log else self._day())
        if logged or (self._dated is not log and self._dated and self._dated.began):
            day = logged or date.today()
            self.tested.setDate(QDate(day.year, day.month, day.day))
        self._dated = log
        self.tested.setEnabled(len(log.began) != 1)
        source = "From the log." if logged else "The log has no dates."
        self._day_note.setText(f"{source} The specimen's age is judged by it.")

    async def _rematch(self, plan: Plan, specimen: Specimen, corrections: Corrections) -> None:
        log = self._log()
        self._progress(0.0, "Matching")
        if log.rows < _SMALL_LINES:
            seen = await asyncio.to_thread(preview, log, plan, specimen, corrections, self._day())
        else:
            seen = await in_process(preview, log, plan, specimen, corrections, self._day())
        self._match = seen.match
        self.matches.show_match(log, seen.match, seen)

    def _correct(self, number: int, text: str | None) -> None:
        async def work() -> None:
            if current := self._match:
                kept = {step: span for step, span in current.corrections.items() if step != number}
                added = {} if text is None else {number: parse_correction(text, self._log())}
                await self._rematch(current.plan, current.specimen, kept | added)

        self._do(work())

    def _finish(self, page: Page) -> None:
        async def work() -> None:
            # The second click of a double click finds the screen at its start again.
            if self.page is not page:
                return
            workspace = self._workspace
            self._progress(0.0, "Storing")
            if page is Page.MATCH:
                arguments = workspace.store.path, self._log(), self._match, workspace.operator
                run_id = await in_process(
                    partial(record_audit, tested=self._day()), *arguments, on_progress=self._progress
                )
            else:
                run_id = await self.evidence.attach(self._log())
            self._match = None
            self.file.forget()
            self._show(Page.FILE)
            workspace.records_changed.emit()
            workspace.show_record(run_id)

        self._do(work())

    def _show(self, page: Page) -> None:
        moved, ready = page != self.page, self.file.log is not None
        self._pages.setCurrentIndex(page)
        for number, tab in enumerate(self._tabs):
            tab.setChecked(number == page)
        self._back.setVisible(page > Page.FILE)
        self.as_evidence.setVisible(page is Page.FILE and ready)
        self.next.setVisible(page < Page.MATCH)
        self.next.setEnabled(ready)
        self.store.setVisible(page is Page.MATCH)
        self.attach.setVisible(page is Page.EVIDENCE)
        if moved and (shown := self._pages.currentWidget()) and self.isVisible():
            (shown if shown.focusProxy() else self.next).setFocus()
