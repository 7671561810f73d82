"""Each trainee's attempts, and their training record."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from console.training.record_pdf import write_training_record
from console.training.results import Attempt
from ui.desktop.training.workspace import TrainingWorkspace
from ui.desktop.widgets import Button, Label, column, row
from ui.desktop.widgets.file_choice import file_to_save
from ui.desktop.widgets.forms.scalars import ComboBox
from ui.desktop.widgets.jobs import JobBar
from ui.desktop.widgets.table import Marked, Table
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import counted, file_name, moment


def marked(attempt: Attempt) -> Marked:
    return Marked(attempt.result, Tone.NEUTRAL if attempt.left else Tone.GOOD if attempt.passed else Tone.WARNING)


class ResultsPage(QWidget):
    def __init__(self, workspace: TrainingWorkspace, open_attempt: Callable[[Attempt], object]) -> None:
        super().__init__()
        self._workspace, self._open_attempt = workspace, open_attempt
        self._attempts: list[Attempt] = []
        self.who, self.summary, self._jobs = ComboBox("Results of"), Label(role="muted", wrap=True), JobBar()
        self.who.setMinimumWidth(200)
        self.who.activated.connect(lambda _: workspace.spawn(self._list()))
        self.table = Table("Attempts", ("When", "Exercise", "Test", "Mistakes", "Result"), stretch=1)
        self.table.opened.connect(self._open)
        self.open = Button("Open the debrief", self._open)
        self.save = Button("Save the training record…", lambda: workspace.spawn(self._save()), "primary", icon="report")
        head = row(Label("Results of", "muted"), self.who, self.summary, self.open, self.save)
        head.setStretch(2, 1)
        self.setLayout(column(head, self._jobs, self.table))

    def showEvent(self, event: QShowEvent) -> None:
        self._workspace.spawn(self._reload())

    async def _reload(self) -> None:
        present, names = self._workspace.operator, await asyncio.to_thread(self._workspace.store.trainees)
        self.who.clear()
        self.who.addItems([present, *(name for name in names if name.casefold() != present.casefold())])
        await self._list()

    async def _list(self) -> None:
        attempts = self._attempts = await asyncio.to_thread(self._workspace.store.attempts, self.who.currentText())
        self.table.fill(
            (
                str(place),
                (moment(each.at), each.title, each.test, "" if each.left else str(len(each.mistakes)), marked(each)),
            )
            for place, each in enumerate(attempts)
        )
        self.table.select("0")
        passed = f"{counted(len(attempts), 'attempt')}, {sum(each.passed for each in attempts)} passed"
        self.summary.setText(passed if attempts else "Nothing yet. Start with the first scenario.")
        for button in (self.open, self.save):
            button.setEnabled(bool(attempts))

    def _open(self) -> None:
        if (key := self.table.key()) is not None:
            self._open_attempt(self._attempts[int(key)])

    async def _save(self) -> None:
        name = f"training-{file_name(self.who.currentText())}.pdf"
        if path := await file_to_save(self, "Save the training record", name, "PDF files (*.pdf)"):
            await self.save_to(path)

    async def save_to(self, path: Path) -> None:
        arguments = self._workspace.real_database, self.who.currentText(), path
        warning = await self._jobs.run("Writing the training record", write_training_record, *arguments)
        self._workspace.tell(f"Wrote {path}. {warning}".strip(), Tone.WARNING if warning else Tone.GOOD)
