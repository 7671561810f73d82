"""The pages on which the specimen, the procedure and its options are chosen."""

import asyncio
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QHeaderView, QWidget

from console.errors import InputError
from console.files import Scale, load_document
from console.specimen import Specimen
from console.standards import Procedure, catalogue, find_procedure
from console.standards.lab import load_lab_procedure
from ui.desktop.file_choice import file_to_open
from ui.desktop.forms import ModelForm
from ui.desktop.specimen_list import Listed, list_specimens
from ui.desktop.table import Marked, Table
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import Button, EmptyState, Label, add, clear, column, panel, row, scrolling
from ui.desktop.wording import specimen_line
from ui.desktop.workspace import Workspace


class SpecimenPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: dict[str, Listed] = {}
        self.table = Table("Specimen", ["Specimen", "Product", "Kind", "Manufactured", ""], stretch=1)
        self.table.header().setMinimumSectionSize(140)
        edit = Button("Add or edit specimens", partial(workspace.show_screen, "specimens"), icon="battery")
        self.setLayout(column(row(Label("Which specimen is to be tested?", "heading"), None, edit), self.table))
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
        self._procedures = {procedure.id: procedure for procedure in catalogue()}
        self._specimen: Specimen | None = None
        self.table = Table("Procedure", ["Clause", "Procedure", "For this specimen"], stretch=2)
        for place, width in enumerate((100, 380)):
            self.table.header().setSectionResizeMode(place, QHeaderView.ResizeMode.Interactive)
            self.table.setColumnWidth(place, width)
        load = Button("Load the lab's procedure…", lambda: workspace.spawn(self._choose_file()), icon="open")
        self.setLayout(column(row(Label("Which procedure?", "heading"), None, load), self.table))
        self.setFocusProxy(self.table)

    def offer(self, specimen: Specimen) -> None:
        self._specimen = specimen
        lines: list[tuple[str | None, list[str | Marked]]] = []
        for heading, procedures in groupby(self._procedures.values(), _heading):
            lines.append((None, [heading]))
            for procedure in procedures:
                reason = procedure.why_not(specimen)
                fit = Marked(f"Does not apply: {reason}", Tone.NEUTRAL) if reason else "Applies"
                lines.append((procedure.id, [procedure.clause, procedure.title, fit]))
        self.table.fill(lines)
        if self.table.key() is None:
            self.table.select(next((key for key, one in self._procedures.items() if not one.why_not(specimen)), None))

    async def load(self, path: Path) -> None:
        self._include(await asyncio.to_thread(load_lab_procedure, path))

    async def choose(self, name: str) -> None:
        self._include(self._procedures.get(name) or await asyncio.to_thread(find_procedure, name))

    def chosen(self, specimen: Specimen) -> Procedure:
        if (key := self.table.key()) is None:
            raise InputError("Choose a procedure that applies to this specimen, or load the lab's own.")
        procedure = self._procedures[key]
        if reason := procedure.why_not(specimen):
            raise InputError(f"{procedure.title} does not apply to {specimen.id}: {reason}. Choose another procedure.")
        return procedure

    def _include(self, procedure: Procedure) -> None:
        self._procedures[procedure.id] = procedure
        if self._specimen:
            self.offer(self._specimen)
        self.table.select(procedure.id)

    async def _choose_file(self) -> None:
        if path := await file_to_open(self, "Load a procedure"):
            await self.load(path)


def _heading(procedure: Procedure) -> str:
    return " · ".join(filter(None, [procedure.standard.citation, procedure.standard.subject]))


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
            advice = Label("Leave a field as it is to follow the standard.", "muted")
            add(self._body, column(Label(f"Options for {procedure.title}", "heading"), advice), self.form, None)
        else:
            add(self._body, EmptyState("Nothing to choose", "Every figure of this test follows from the specimen."))

    def checked(self, procedure: Procedure, specimen: Specimen) -> dict[str, Any] | None:
        """None while a field shows a problem. A problem that no field here can mend is raised."""
        options = self.form.document() if self.form else {}
        if self.form:
            try:
                load_document(procedure.options, options, source="Options", scale=Scale.of(specimen))
            except InputError as error:
                self.form.show_problems(error.problems)
                return None
            self.form.show_problems(())
        procedure.plan(specimen, options)
        return options
