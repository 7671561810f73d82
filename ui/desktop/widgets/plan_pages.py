"""The pages on which the specimen, the procedure and its options are chosen."""

import asyncio
import re
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QWidget

from console.errors import InputError
from console.files.annotations import keys_of
from console.plan import Origin, Plan
from console.specimens.specimen import Specimen
from console.standards import Procedure, catalogue, find_procedure
from console.standards.lab import lab_catalogue, load_lab_procedure
from ui.desktop.widgets import Button, EmptyState, Label, Notice, add, clear, column, panel, row, scrolling
from ui.desktop.widgets.file_choice import file_to_open
from ui.desktop.widgets.forms import ModelForm
from ui.desktop.widgets.specimen_list import Listed, list_specimens
from ui.desktop.widgets.table import Marked, Table
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wording import specimen_line
from ui.desktop.widgets.workspace import Workspace

_LONGEST_NOTICE = 300
_APPLIES = {
    Origin.STANDARD: "Applies",
    Origin.OWN_METHOD: "Applies, by Cellstand's own method: no conformity is claimed",
    Origin.LAB: "The lab's own procedure: no conformity is claimed",
}


class SpecimenPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: dict[str, Listed] = {}
        self.table = Table("Specimen", ["Specimen", "Product", "Kind", "Manufactured", ""], stretch=1)
        self.table.header().setMinimumSectionSize(140)
        edit = Button("Add or edit specimens", partial(workspace.show_screen, "specimens"), icon="battery")
        self.setLayout(column(row(Label("Which specimen?", "heading"), None, edit), self.table))
        self.setFocusProxy(self.table)

    async def reload(self) -> None:
        self._listed = await list_specimens(self._workspace.store)
        self.table.fill((key, _cells(listed)) for key, listed in self._listed.items())
        if self.table.key() is None:
            self.table.select(next(iter(self._listed), None))

    def chosen(self) -> Listed:
        if (key := self.table.key()) is None:
            raise InputError("Choose a specimen.")
        return self._listed[key]


def _cells(listed: Listed) -> list[str | Marked]:
    specimen = listed.specimen
    product, mark = f"{specimen.manufacturer} {specimen.model}", Marked("Example", Tone.SIMULATION)
    return [specimen.id, product, specimen_line(specimen), str(specimen.manufactured), mark if listed.example else ""]


class ProcedurePage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._procedures = {procedure.id: procedure for procedure in catalogue()}
        self._loaded: dict[str, Procedure] = {}
        """Procedures loaded from a chosen file. They stay when the lab's folder is read again."""
        self._specimen: Specimen | None = None
        self.table = Table("Procedure", ["Clause", "Procedure", "For this specimen"], stretch=2)
        for place, width in enumerate((90, 340)):
            self.table.header().setSectionResizeMode(place, QHeaderView.ResizeMode.Interactive)
            self.table.setColumnWidth(place, width)
        self._search = QLineEdit(placeholderText="Search by name, clause or standard", clearButtonEnabled=True)
        self._search.setAccessibleName("Search the procedures")
        self._search.setMinimumWidth(270)
        self._fitting = QCheckBox("Only those that apply")
        self._fitting.setAccessibleName(self._fitting.text())
        self._count, self._unread = Label(role="muted"), Notice()
        self._search.textChanged.connect(self._list)
        self._search.returnPressed.connect(self.table.setFocus)
        self._fitting.toggled.connect(self._list)
        load = Button("Load the lab's procedure…", lambda: workspace.spawn(self._choose_file()), icon="open")
        head = row(Label("Which procedure?", "heading"), None, load)
        self.setLayout(column(head, row(self._search, self._fitting, None, self._count), self.table, self._unread))
        self.setFocusProxy(self.table)

    async def offer(self, specimen: Specimen) -> None:
        own, problems = await asyncio.to_thread(lab_catalogue, self._workspace.data_folder / "procedures")
        self._procedures = {procedure.id: procedure for procedure in (*catalogue(), *own)} | self._loaded
        more = f"\n{len(problems) - 1} more of the lab's files are left out too." if len(problems) > 1 else ""
        self._unread.set(f"Left out: {problems[0][:_LONGEST_NOTICE]}{more}" if problems else "", Tone.WARNING)
        self._specimen = specimen
        self._list()

    def _list(self) -> None:
        """The standards that cover the specimen come first."""
        if (specimen := self._specimen) is None:
            return
        words = self._search.text().casefold().split()
        fitting = {key for key, procedure in self._procedures.items() if not procedure.why_not(specimen)}
        groups: dict[str, list[Procedure]] = {}
        for procedure in self._procedures.values():
            text = f"{procedure.id} {procedure.title} {_heading(procedure)}".casefold()
            if all(word in text for word in words) and (procedure.id in fitting or not self._fitting.isChecked()):
                groups.setdefault(_heading(procedure), []).append(procedure)
        lines: list[tuple[str | None, list[str | Marked]]] = []
        for heading in sorted(groups, key=lambda heading: fitting.isdisjoint(each.id for each in groups[heading])):
            lines.append((None, [heading]))
            lines += [(each.id, [_clause(each), each.title, _fit(each, specimen)]) for each in groups[heading]]
        self.table.fill(lines)
        shown = [key for key, _ in lines if key]
        self._count.setText(f"{len(shown)} of {len(self._procedures)} shown · {len(fitting)} apply to {specimen.id}")
        if self.table.key() is None:
            self.table.select(next((key for key in shown if key in fitting), None))

    async def load(self, path: Path) -> None:
        self._include(await asyncio.to_thread(load_lab_procedure, path))

    async def choose(self, name: str) -> None:
        if name in self._procedures:
            self._select(name)
        else:
            self._include(await asyncio.to_thread(find_procedure, name))

    def chosen(self, specimen: Specimen) -> Procedure:
        if (key := self.table.key()) is None:
            raise InputError("Choose a procedure that applies to this specimen, or load the lab's own.")
        procedure = self._procedures[key]
        if reason := procedure.why_not(specimen):
            raise InputError(f"{procedure.title} does not apply to {specimen.id}: {reason}. Choose another procedure.")
        return procedure

    def _include(self, procedure: Procedure) -> None:
        self._procedures[procedure.id] = self._loaded[procedure.id] = procedure
        self._select(procedure.id)

    def _select(self, key: str) -> None:
        self._search.clear()
        self._fitting.setChecked(False)
        self._list()
        self.table.select(key)

    async def _choose_file(self) -> None:
        if path := await file_to_open(self, "Load a procedure"):
            await self.load(path)


def _heading(procedure: Procedure) -> str:
    return " · ".join(filter(None, [procedure.standard.citation, procedure.standard.subject]))


def _clause(procedure: Procedure) -> str | Marked:
    return Marked("Lab", Tone.ACTIVE) if procedure.origin is Origin.LAB else procedure.clause


def _fit(procedure: Procedure, specimen: Specimen) -> str | Marked:
    if reason := procedure.why_not(specimen):
        return Marked(f"Does not apply: {reason}", Tone.NEUTRAL)
    if reason := procedure.why_not_required(specimen):
        return f"Applies, but is not required: {reason}"
    return _APPLIES[procedure.origin]


class OptionsPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.form: ModelForm | None = None
        self._for: tuple[str, Specimen] | None = None
        self._body = column(spacing=Space.L, margin=Space.L)
        self.setLayout(column(panel(column(scrolling(self._body)), "card")))

    def offer(self, procedure: Procedure, specimen: Specimen) -> None:
        """What was entered for one test is never carried to another."""
        if self._for == (procedure.id, specimen):
            return
        self._for = (procedure.id, specimen)
        clear(self._body)
        self.form = ModelForm(procedure.options, per_specimen=True) if procedure.options.model_fields else None
        if self.form:
            needed = any(field.is_required() for field in procedure.options.model_fields.values())
            advice = Label("Fields marked * are needed." if needed else "Change only what you need to.", "muted")
            add(self._body, column(Label(f"Options for {procedure.title}", "heading"), advice), self.form, None)
        else:
            add(self._body, EmptyState("Nothing to choose", "Every figure of this test follows from the specimen."))

    async def checked(self, procedure: Procedure, specimen: Specimen) -> tuple[dict[str, Any], Plan] | None:
        """Returns None while a field shows a problem. Raises a problem that no field here can fix."""
        options = self.form.document() if self.form else {}
        try:
            plan = await asyncio.to_thread(procedure.plan, specimen, options)
        except InputError as error:
            keys = [re.split(r"[.\[]", problem.key)[0] for problem in error.problems]
            if not (self.form and keys and set(keys) <= set(keys_of(procedure.options))):
                raise
            self.form.show_problems(error.problems)
            return None
        if self.form:
            self.form.show_problems(())
        return options, plan
