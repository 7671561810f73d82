"""What people add to a finished run: a reviewer's decisions, notes, corrections and files."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox
from shiboken6 import isValid

from console import review
from console.evaluation import Row
from console.plan.hazards import Hazard
from console.records.entries import Entry, Note
from console.records.offloading import amend_run
from console.records.people import is_operator, operators_of
from console.records.record import Record
from ui.desktop.widgets import ButtonRole
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.inline_dialog import ChangeActions, InlineDialog, line_edit
from ui.desktop.widgets.workspace import Workspace

Change = tuple[Callable[..., object], *tuple[Any, ...]]
"""A function of `console.review`, and what it takes after the store and the run."""


class Amendments(ChangeActions[Change]):
    """Each method opens the dialog. The rules and the error messages come from `console.review`."""

    def __init__(
        self, workspace: Workspace, inquiry: InlineDialog, record: Record, reload: Callable[[], Awaitable[None]]
    ) -> None:
        super().__init__(workspace, inquiry, reload)
        self._record = record

    def accept(self, row: Row) -> None:
        text = f"{row.summary}. It will be named wherever the verdict is shown."
        self._decide("Accept this deviation", text, "Accept", lambda *by: (review.accept_deviation, row.id, *by))

    def retract(self, hazard: Hazard) -> None:
        text = "Only for a report made by mistake. Both entries stay visible, and the operator must state its absence."
        title = f"Retract the report of {hazard}"
        self._decide(title, text, "Retract", lambda *by: (review.retract_hazard, hazard, *by))

    def retract_answer(self, key: str, words: str) -> None:
        text = f"{words}. Only for a mistake. Both entries stay visible, and the operator must answer again."
        self._decide("Retract this answer", text, "Retract", lambda *by: (review.retract_answer, key, *by))

    def void(self) -> None:
        text = "The run no longer counts, but stays visible. This cannot be undone."
        self._decide("Void this run", text, "Void the run", lambda *by: (review.void_run, *by), role="danger")

    def sign_off(self) -> None:
        def sign(statement: str, reviewer: str) -> Change:
            return review.sign_off, reviewer, statement

        text = "This authorises the report, whatever the verdict. Any later entry makes it a draft again."
        self._decide("Sign off this run", text, "Sign off now", sign, why="Statement")

    def add_note(self) -> None:
        text, maintenance = line_edit(hint="What you saw or did"), QCheckBox("Maintenance of the specimen or the bench")

        def add() -> Change:
            upkeep = maintenance.isChecked()
            return partial(review.add_note, maintenance=upkeep), text.text(), self._workspace.operator

        self._ask("Add a note", self._entry_notice(), {"Note": text, "Kind": maintenance}, "Add note", add)

    def correct(self, entry: Entry, note: Note) -> None:
        text, reason = line_edit(note.text.partition("\n")[0]), line_edit()

        def add() -> Change:
            return review.correct_note, entry.seq, text.text(), reason.text(), self._workspace.operator

        advice = f"The old text stays visible. {self._entry_notice()}"
        self._ask(f"Correct entry {entry.seq}", advice, {"Corrected text": text, "Reason": reason}, "Correct", add)

    def attach(self) -> None:
        self._workspace.spawn(self._attach())

    async def _attach(self) -> None:
        path = await file_to_open(self._dialog.window(), "Add a photo or file", "All files (*)")
        if path is None or not isValid(self._dialog):
            return
        caption = line_edit(hint="Optional: what it shows, such as the mounting or the wiring")

        def add() -> Change:
            return review.add_attachment, path, self._workspace.operator, caption.text()

        self._ask(f"Add {path.name}", self._entry_notice(), {"Caption": caption}, "Add to the record", add)

    def _entry_notice(self) -> str:
        undoes = " It undoes the sign-off." if review.signature_of(self._record) else ""
        return f"The entry is recorded permanently, in the name of {self._workspace.operator}.{undoes}"

    def _decide(
        self,
        title: str,
        text: str,
        verb: str,
        decision: Callable[[str, str], Change],
        *,
        why: str = "Reason",
        role: ButtonRole = "primary",
    ) -> None:
        """`decision` takes the reason and the reviewer."""
        operator, present = " or ".join(dict.fromkeys(operators_of(self._record))), self._workspace.operator
        reviewer = line_edit("" if is_operator(self._record, present) else present, f"Someone other than {operator}")
        reason = line_edit(hint="It is printed in the report")
        fields = {"Reviewer": reviewer, why: reason}
        self._ask(title, text, fields, verb, lambda: decision(reason.text(), reviewer.text()), role)

    async def _store(self, change: Change) -> None:
        work, *arguments = change
        await amend_run(work, self._workspace.store, self._record.header.id, *arguments)
        self._workspace.records_changed.emit()
