"""What people add to a finished run: a reviewer's decisions, notes, corrections and files."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QCheckBox, QWidget
from shiboken6 import isValid

from console import review
from console.evaluation import Row
from console.hazards import Hazard
from console.records.entries import Entry, Note
from console.records.record import Record
from ui.desktop.file_choice import file_to_open
from ui.desktop.inquiry import Inquiry, line_edit
from ui.desktop.widgets import ButtonRole
from ui.desktop.workspace import Workspace


class Amendments:
    """Each method asks in the inquiry. The rules, and the words of a refusal, are those of `console.review`."""

    def __init__(
        self, workspace: Workspace, inquiry: Inquiry, record: Record, reload: Callable[[], Awaitable[None]]
    ) -> None:
        self._workspace, self._inquiry, self._record, self._reload = workspace, inquiry, record, reload
        self._run = workspace.store, record.header.id

    def accept(self, row: Row) -> None:
        text = f"{row.summary}. It will be named wherever the verdict is shown."
        self._decide("Accept this deviation", text, "Accept", partial(review.accept_deviation, *self._run, row.id))

    def retract(self, hazard: Hazard) -> None:
        text = "Only for a report made by mistake. Both entries stay visible, and the operator must state its absence."
        title = f"Retract the report of {hazard}"
        self._decide(title, text, "Retract", partial(review.retract_hazard, *self._run, hazard))

    def void(self) -> None:
        text = "The run then counts for nothing and stays visible. This cannot be undone."
        self._decide("Void this run", text, "Void the run", partial(review.void_run, *self._run), role="danger")

    def sign_off(self) -> None:
        def sign(statement: str, reviewer: str) -> None:
            review.sign_off(*self._run, reviewer, statement)

        text = "This authorises the report, whatever the verdict. Any later entry makes it a draft again."
        self._decide("Sign off this run", text, "Sign off now", sign, why="Statement")

    def add_note(self) -> None:
        text, maintenance = line_edit(hint="What you saw or did"), QCheckBox("Maintenance of the specimen or the bench")

        def add() -> Callable[[], object]:
            upkeep = maintenance.isChecked()
            return partial(review.add_note, *self._run, text.text(), self._workspace.operator, maintenance=upkeep)

        self._ask("Add a note", self._in_whose_name(), {"Note": text, "Kind": maintenance}, "Add note", add)

    def correct(self, entry: Entry, note: Note) -> None:
        text, reason = line_edit(note.text.partition("\n")[0]), line_edit()

        def add() -> Callable[[], object]:
            operator = self._workspace.operator
            return partial(review.correct_note, *self._run, entry.seq, text.text(), reason.text(), operator)

        advice = f"The old text stays visible. {self._in_whose_name()}"
        self._ask(f"Correct entry {entry.seq}", advice, {"Right text": text, "Reason": reason}, "Correct", add)

    def attach(self) -> None:
        self._workspace.spawn(self._attach())

    async def _attach(self) -> None:
        path = await file_to_open(self._inquiry.window(), "Add a photo or file", "All files (*)")
        if path is None or not isValid(self._inquiry):
            return
        caption = line_edit(hint="Optional: what it shows, such as the mounting or the wiring")

        def add() -> Callable[[], object]:
            return partial(review.add_attachment, *self._run, path, self._workspace.operator, caption.text())

        self._ask(f"Add {path.name}", self._in_whose_name(), {"Caption": caption}, "Add to the record", add)

    def _in_whose_name(self) -> str:
        undoes = " It undoes the sign-off." if review.signature_of(self._record) else ""
        return f"The entry is recorded for good, in the name of {self._workspace.operator}.{undoes}"

    def _decide(
        self,
        title: str,
        text: str,
        verb: str,
        decision: Callable[[str, str], object],
        *,
        why: str = "Reason",
        role: ButtonRole = "primary",
    ) -> None:
        """`decision` takes the reason and the reviewer."""
        operator, present = self._record.header.operator, self._workspace.operator
        reviewer = line_edit("" if review.same_person(present, operator) else present, f"Someone other than {operator}")
        reason = line_edit(hint="It is printed in the report")
        fields = {"Reviewer": reviewer, why: reason}
        self._ask(title, text, fields, verb, lambda: partial(decision, reason.text(), reviewer.text()), role)

    def _ask(
        self,
        title: str,
        text: str,
        fields: Mapping[str, QWidget],
        verb: str,
        change: Callable[[], Callable[[], object]],
        role: ButtonRole = "primary",
    ) -> None:
        """`change` reads the fields, and gives the work for another thread."""

        async def act() -> None:
            await asyncio.to_thread(change())
            self._workspace.records_changed.emit()
            await self._reload()

        self._inquiry.ask(title, text, fields, verb, act, role)
