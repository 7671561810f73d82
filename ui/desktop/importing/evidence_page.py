"""The page on which a log is attached to one step of a stored run."""

import asyncio

from PySide6.QtWidgets import QLineEdit, QWidget

from console.audit.recording import attach_evidence, steps_of
from console.errors import InputError
from console.logs import Log
from ui.desktop.widgets import Label, column, row
from ui.desktop.widgets.table import Table
from ui.desktop.widgets.wording import moment
from ui.desktop.widgets.workspace import Workspace

_MOST_RUNS = 200
_MOST_STEPS = 2000


class EvidencePage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._turn = asyncio.Lock()
        self._search = QLineEdit(placeholderText="Search the runs", clearButtonEnabled=True)
        self._search.setAccessibleName("Search the runs")
        self._search.textChanged.connect(lambda: workspace.spawn(self.reload()))
        self.runs = Table("Run", ["Run", "Started", "Procedure", "Specimen"], stretch=2)
        self.steps = Table("Step", ["Step", "Title"], stretch=1)
        self.runs.chosen.connect(lambda _: workspace.spawn(self._list_steps()))
        lists = row(column(self._search, self.runs), self.steps)
        lists.setStretch(0, 2)
        lists.setStretch(1, 1)
        advice = "The file is kept with the step, beside what was read from it. The step's own values are still judged."
        self.setLayout(
            column(Label("Which step is this file the evidence for?", "heading"), Label(advice, "muted"), lists)
        )
        self.setFocusProxy(self.runs)

    async def reload(self) -> None:
        async with self._turn:
            runs = await asyncio.to_thread(
                self._workspace.store.runs, search=self._search.text(), ended=True, limit=_MOST_RUNS
            )
            self.runs.fill((run.id, [run.short_id, moment(run.started), run.title, run.specimen_id]) for run in runs)
        await self._list_steps()

    async def _list_steps(self) -> None:
        self.steps.fill([])
        async with self._turn:
            steps = await asyncio.to_thread(steps_of, self._workspace.store, key) if (key := self.runs.key()) else {}
            self.steps.fill((str(number), [str(number), name]) for number, name in list(steps.items())[:_MOST_STEPS])

    async def attach(self, log: Log) -> str:
        """Returns the run's id."""
        run_id, step, workspace = self.runs.key(), self.steps.key(), self._workspace
        if run_id is None or step is None:
            raise InputError("Choose a run, and one of its steps.")
        await asyncio.to_thread(attach_evidence, workspace.store, run_id, int(step), log, workspace.operator)
        return run_id
