"""The New run screen: five pages, each checked before the next is shown."""

import asyncio
from collections.abc import Coroutine
from enum import IntEnum
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QStackedWidget, QWidget

from console.errors import InputError
from console.standards.lab import save_as_lab_procedure
from instruments.roles import InstrumentError
from ui.desktop.new_run.bench_page import BenchPage, Simulator
from ui.desktop.new_run.launch import Launch, prepare
from ui.desktop.new_run.preview import Preview
from ui.desktop.widgets import Badge, Button, Icon, Label, Notice, add, row, screen_layout
from ui.desktop.widgets.file_choice import file_to_save
from ui.desktop.widgets.plan_pages import OptionsPage, ProcedurePage, SpecimenPage
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import counted, file_name
from ui.desktop.widgets.workspace import Workspace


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
        self.options, self.benches = OptionsPage(), BenchPage(workspace)
        self.preview = Preview(lambda: workspace.spawn(self._choose_target()))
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
        self._accept = QCheckBox()
        self._accept.setAccessibleName("Go on with the deviations")
        self._accept.toggled.connect(self._allow_start)
        self._deviations: list[str] = []
        self._blocked = True
        self.preview.delay_changed.connect(self._show_checks)
        buttons = self._back, self._again, self._next, self._start
        foot = row(self._simulated, self._summary, self._accept, *buttons, spacing=Space.M)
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
        """Start again, at the first page that is still to be answered."""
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
            await self.procedures.offer(self.specimens.chosen().specimen)
            await self.procedures.choose(procedure)
        await self._check_up_to(Page.SPECIMEN if not specimen_id else Page.OPTIONS if procedure else Page.PROCEDURE)

    async def _check_up_to(self, wanted: Page) -> None:
        """Check every page before the wanted one, and stop at the first that has a problem."""
        self._launch = None
        self._accept.setChecked(False)
        self._show_checks()
        reached, summary = Page.SPECIMEN, []
        try:
            await self.specimens.reload()
            if wanted == reached:
                return
            listed = self.specimens.chosen()
            await self.procedures.offer(listed.specimen)
            reached, summary = Page.PROCEDURE, [listed.specimen.id]
            if wanted == reached:
                return
            procedure = self.procedures.chosen(listed.specimen)
            self.options.offer(procedure, listed.specimen)
            reached, summary = Page.OPTIONS, [*summary, f"{procedure.clause} {procedure.title}".strip()]
            if wanted == reached:
                return
            if (checked := await self.options.checked(procedure, listed.specimen)) is None:
                return
            options, plan = checked
            await self.benches.offer(plan)
            reached = Page.BENCH
            if wanted == reached:
                return
            bench = await self.benches.chosen()
            if not isinstance(bench, Simulator):
                self.problem.set(f"Connecting to {bench[0].name}…", Tone.ACTIVE)
            launch = self._launch = await prepare(self._workspace, listed, procedure, options, bench)
            self.problem.set("")
            self.preview.show_plan(launch.survey.plan, listed.specimen, real_time=not isinstance(bench, Simulator))
            self._show_checks()
            reached, summary = Page.PREVIEW, [*summary, launch.survey.bench.name]
        finally:
            self._summary.setText("  ·  ".join(summary))
            self._show(reached)

    def _show_checks(self) -> None:
        """A tick counts only for the deviations that were shown when it was made."""
        checks = self._launch.checks(self.preview.delay_s) if self._launch else None
        deviations = checks.deviations if checks else []
        self._blocked = checks is None or checks.blocked
        if deviations != self._deviations:
            self._accept.setChecked(False)
        self._deviations = deviations
        if checks:
            self.preview.show_checks(checks.lines)
        self._accept.setText(f"Go on with {counted(len(deviations), 'deviation')}")
        self._accept.setVisible(bool(deviations) and not self._blocked)
        self._allow_start()

    def _allow_start(self) -> None:
        self._start.setEnabled(not self._blocked and (self._accept.isChecked() or not self._deviations))

    async def save_procedure(self, path: Path) -> None:
        if launch := self._launch:
            await asyncio.to_thread(save_as_lab_procedure, launch.survey.plan, launch.survey.specimen, path)
            self._workspace.tell(f"Wrote {path}. Edit its steps in any text editor.")

    async def _choose_target(self) -> None:
        if launch := self._launch:
            folder = self._workspace.data_folder / "procedures"
            await asyncio.to_thread(folder.mkdir, exist_ok=True)
            name = str(folder / f"{file_name(launch.survey.plan.title).lower()}.toml")
            if (path := await file_to_save(self, "Save as a lab procedure", name)) and self._launch is launch:
                await self.save_procedure(path)
            elif path:
                raise InputError("The plan changed while you chose the file, so nothing was saved. Save it again.")

    def _show(self, page: Page) -> None:
        moved = page != self.page
        self._pages.setCurrentIndex(page)
        for number, tab in enumerate(self._tabs):
            tab.setChecked(number == page)
        last = page is Page.PREVIEW
        self._back.setEnabled(page > 0)
        self._next.setVisible(not last)
        self._start.setVisible(last)
        self._again.setVisible(last and (self._blocked or bool(self._deviations)))
        self._simulated.setVisible(last and self._launch is not None and self._launch.simulated)
        shown = self._pages.currentWidget()
        if shown and (moved or page is Page.SPECIMEN) and self.isVisible():
            # Start never takes the focus: one Return too many must not begin a test.
            (shown if last or shown.focusProxy() else self._next).setFocus()

    async def _begin_run(self) -> None:
        launch, self._launch = self._launch, None
        if launch is None:
            return
        self._show_checks()
        self._again.show()
        session = await launch.start(self._workspace, self.preview.delay_s)
        self._workspace.adopt(session)
        self._workspace.show_session(session)
        self._show(Page.SPECIMEN)
