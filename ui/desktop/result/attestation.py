"""The window in which an operator attests the steps that a log does not show."""

import asyncio

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QLineEdit, QWidget

from console.audit.attestation import MAX_STATEMENT, attest, unproved_steps
from console.errors import InputError
from ui.desktop.widgets import Button, Label, Notice, add, column, literal, row, scrolling
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace


def open_attestation(workspace: Workspace, parent: QWidget, run_id: str) -> "Attestation":
    """The dialog is not modal, so Stop stays usable. `workspace.records_changed` announces the new verdict."""
    dialog = Attestation(workspace, parent, run_id)
    dialog.show()
    return dialog


class Attestation(QDialog):
    def __init__(self, workspace: Workspace, parent: QWidget, run_id: str) -> None:
        super().__init__(parent)
        self._workspace, self._run_id = workspace, run_id
        self.setWindowTitle("Attest steps")
        self.resize(680, 560)
        self.ticks: dict[int, QCheckBox] = {}
        self._list = column(spacing=Space.M)
        self.statement = QLineEdit(maxLength=MAX_STATEMENT, placeholderText="Such as: lab book 12, page 40")
        self.statement.setAccessibleName("How you know")
        self.problem = Notice()
        self.confirm = Button("Attest", self._submit, "primary")
        self.confirm.setEnabled(False)
        advice = "The log does not show these steps. Tick each that you know was done as planned. The report names you."
        layout = column(Label("Attest steps", "title"), Label(advice, "muted", wrap=True), margin=Space.L)
        layout.addWidget(scrolling(self._list), 1)
        buttons = row(Button("Tick all", self._tick_all), None, Button("Cancel", self.reject), self.confirm)
        add(layout, Label("How you know", "strong"), self.statement, self.problem, buttons)
        self.setLayout(layout)
        for button in self.findChildren(Button):
            button.setAutoDefault(False)
        self._work = workspace.spawn(self._load())
        self.finished.connect(self._leave)

    def _leave(self) -> None:
        self._work.add_done_callback(lambda _: self.deleteLater())

    def _tick_all(self) -> None:
        for tick in self.ticks.values():
            tick.setChecked(True)

    async def _load(self) -> None:
        steps = unproved_steps(await asyncio.to_thread(self._workspace.store.load, self._run_id))
        for step in steps:
            tick = QCheckBox(literal(f"{step.number}  {step.title}"))
            tick.setEnabled(step.is_open)
            tick.setChecked(step.attested_by is not None)
            remarks = [
                step.figures,
                "" if step.attestable else "It defines the test, so it needs measured values.",
                f"Attested by {step.attested_by}." if step.attested_by else "",
            ]
            entry = column(tick, *(Label(text, "muted", wrap=True) for text in remarks if text), spacing=Space.XS)
            entry.setAlignment(Qt.AlignmentFlag.AlignTop)
            add(self._list, entry)
            if step.is_open:
                self.ticks[step.number] = tick
        add(self._list, *([] if steps else [Label("No step of this run lacks evidence.")]), None)
        self.confirm.setEnabled(bool(self.ticks))

    def _submit(self) -> None:
        self.confirm.setEnabled(False)
        self._work = self._workspace.spawn(self._attest())

    async def _attest(self) -> None:
        workspace, numbers = self._workspace, [number for number, tick in self.ticks.items() if tick.isChecked()]
        try:
            await asyncio.to_thread(
                attest, workspace.store, self._run_id, numbers, self.statement.text(), workspace.operator
            )
        except InputError as error:
            self.problem.set(str(error))
            self.confirm.setEnabled(True)
            return
        workspace.records_changed.emit()
        workspace.tell("The steps are attested.")
        self.accept()
