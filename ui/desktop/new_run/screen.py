"""The New run screen: five pages, each checked before the next is shown."""

import asyncio
from collections.abc import Coroutine
from enum import IntEnum
from functools import partial
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from console.errors import InputError
from instruments.roles import InstrumentError
from ui.desktop.new_run.bench_page import BenchPage, Simulator
from ui.desktop.new_run.choices import OptionsPage, ProcedurePage, SpecimenPage
from ui.desktop.new_run.launch import Launch, prepare
from ui.desktop.new_run.preview import Preview
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import Badge, Button, Icon, Label, Notice, add, row, screen_layout
from ui.desktop.workspace import Workspace


class Page(IntEnum):
    SPECIMEN = 0
    PROCEDURE = 1
    OPTIONS = 2
    BENCH = 3
    PREVIEW = 4


class NewRunScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._launch: Launch | None = None
        self._turn = asyncio.Lock()
        self.specimens, self.procedures = SpecimenPage(workspace), ProcedurePage(workspace)
        self.options, self.benches, self.preview = OptionsPage(), BenchPage(workspace), Preview()
        self._pages = QStackedWidget()
        for widget in (self.specimens, self.procedures, self.options, self.benches, self.preview):
            self._pages.addWidget(widget)

        self._tabs = [
            Button(f"{page + 1}  {page.name.title()}", partial(self.go_to, page), "quiet", name=page.name.title())
            for page in Page
        ]
        trail: list[QWidget] = []
        for tab in self._tabs:
            tab.setCheckable(True)
            trail += [Icon("right", size=14), tab]
        self.problem = Notice()
        self._summary, self._simulated = Label(role="muted", wrap=True), Badge("Simulation", Tone.SIMULATION)
        self._back = Button("Back", lambda: self.go_to(self.page - 1), icon="left")
        self._again = Button("Check again", partial(self.go_to, Page.PREVIEW))
        self._next = Button("Next", self._advance, "primary")
        self._next.setMinimumWidth(120)
        self._start = Button("Start", lambda: self._do(self._begin_run()), "primary", icon="play")
        self._start.setMinimumWidth(120)
        foot = row(self._simulated, self._summary, self._back, self._again, self._next, self._start, spacing=Space.M)
        foot.setStretch(1, 1)
        layout = screen_layout("New run", *trail[1:])
        layout.addWidget(self._pages, 1)
        add(layout, self.problem, foot)
        self.setLayout(layout)
        self.specimens.table.opened.connect(self._advance)
        self.procedures.table.opened.connect(self._advance)
        self._show(Page.SPECIMEN)

    @property
    def page(self) -> Page:
        return Page(self._pages.currentIndex())

    def begin(self, specimen_id: str | None, procedure: str | None) -> None:
        """Start afresh, at the first page that is still to be answered."""
        self._do(self._begin(specimen_id, procedure))

    def showEvent(self, event: QShowEvent) -> None:
        # The specimen or the bench may have been edited meanwhile, so no earlier preview may be started.
        if not event.spontaneous():
            self.go_to(min(self.page, Page.BENCH))

    def _advance(self) -> None:
        self.go_to(self.page + 1)

    def go_to(self, page: int) -> None:
        self._do(self._check_up_to(Page(page)))

    def _do(self, work: Coroutine[Any, Any, None]) -> None:
        self._workspace.spawn(self._in_turn(work)).add_done_callback(lambda _: work.close())

    async def _in_turn(self, work: Coroutine[Any, Any, None]) -> None:
        async with self._turn:
            self.problem.set("")
            try:
                await work
            except (InputError, InstrumentError) as error:
                self.problem.set(str(error))

    async def _begin(self, specimen_id: str | None, procedure: str | None) -> None:
        await self.specimens.reload()
        if specimen_id:
            self.specimens.table.select(specimen_id)
        if procedure:
            self.procedures.offer(self.specimens.chosen().specimen)
            await self.procedures.choose(procedure)
        await self._check_up_to(Page.SPECIMEN if not specimen_id else Page.OPTIONS if procedure else Page.PROCEDURE)

    async def _check_up_to(self, wanted: Page) -> None:
        """Check every page before the wanted one, and stop at the first that has a problem."""
        self._launch = None
        self._start.setEnabled(False)
        reached, summary = Page.SPECIMEN, []
        try:
            await self.specimens.reload()
            if wanted == reached:
                return
            listed = self.specimens.chosen()
            self.procedures.offer(listed.specimen)
            reached, summary = Page.PROCEDURE, [listed.specimen.id]
            if wanted == reached:
                return
            procedure = self.procedures.chosen(listed.specimen)
            self.options.offer(procedure, listed.specimen)
            reached, summary = Page.OPTIONS, [*summary, f"{procedure.clause} {procedure.title}".strip()]
            if wanted == reached:
                return
            options = self.options.checked(procedure, listed.specimen)
            if options is None:
                return
            await self.benches.reload()
            reached = Page.BENCH
            if wanted == reached:
                return
            bench = await self.benches.chosen()
            if not isinstance(bench, Simulator):
                self.problem.set(f"Connecting to {bench.name}…", Tone.ACTIVE)
            launch = self._launch = await prepare(self._workspace, listed, procedure, options, bench)
            self.problem.set("")
            self.preview.show_plan(launch.plan, listed.specimen, real_time=not isinstance(bench, Simulator))
            self.preview.show_checks(launch.checks)
            self._start.setEnabled(launch.may_start)
            reached, summary = Page.PREVIEW, [*summary, launch.bench.name]
        finally:
            self._summary.setText("  ·  ".join(summary))
            self._show(reached)

    def _show(self, page: Page) -> None:
        moved = page != self.page
        self._pages.setCurrentIndex(page)
        for number, tab in enumerate(self._tabs):
            tab.setChecked(number == page)
        last = page is Page.PREVIEW
        self._back.setEnabled(page > 0)
        self._next.setVisible(not last)
        self._start.setVisible(last)
        self._again.setVisible(last and not self._start.isEnabled())
        self._simulated.setVisible(last and self._launch is not None and self._launch.simulated)
        shown = self._pages.currentWidget()
        if shown and (moved or page is Page.SPECIMEN) and self.isVisible():
            # Start never takes the focus: one Return too many must not begin a test.
            (shown if last or shown.focusProxy() else self._next).setFocus()

    async def _begin_run(self) -> None:
        launch, self._launch = self._launch, None
        if launch is None:
            return
        self._start.setEnabled(False)
        self._again.show()
        session = await launch.start(self._workspace, self.preview.delay_s)
        self._workspace.adopt(session)
        self._workspace.show_session(session)
        self._show(Page.SPECIMEN)
