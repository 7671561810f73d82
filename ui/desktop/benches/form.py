"""A whole bench file as a form of several pages."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QTabWidget, QWidget

from console.errors import Problem
from instruments.bench import BenchLimits
from instruments.channels import Channels
from instruments.config import UNUSED, BenchConfig
from ui.desktop.benches.instruments import InstrumentsEditor
from ui.desktop.benches.jobs import MEASUREMENTS, ROLES, JobsEditor
from ui.desktop.widgets import Label, column, scrolling
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.forms.groups import TableEditor, Tailored
from ui.desktop.widgets.forms.model_form import Form
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace

_LIMITS = {
    "max_voltage": Tailored(),
    "max_current": Tailored(note="In either direction, and in a short circuit too"),
    "max_temperature": Tailored(note="The specimen's temperature"),
    "min_voltage": Tailored(note="Negative if the bench may force a discharge"),
}
_GENERAL = {
    "name": Tailored(note="Shown in runs and reports"),
    "hardware_cut_off": Tailored("Hardware cut-off"),
    "fastest_interval": Tailored(),
    "limits": Tailored(
        note="Beyond any of these a run stops, whatever the test.",
        editor=lambda _, slot: TableEditor(BenchLimits, slot, list(_LIMITS), _LIMITS),
    ),
}
_FILE_WORDS = {
    r"add \[channels\.(\w+)\]": r"set “\1” under Measurements",
    r"\[?channels\.(\w+)\]?": r"the measurement “\1”",
    rf"instruments\.(\S+) {re.escape(UNUSED)}": r"\1 has no job; choose it under Measurements or Roles",
    r"limits\.(min|max)_voltage": r"the \1 voltage",
    r"\b(full|zero)_(scale|signal)\b": r"\1 \2",
}


class BenchForm(Form):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._general = TableEditor(BenchConfig, Slot("Bench"), list(_GENERAL), _GENERAL)
        self._instruments = InstrumentsEditor(workspace)
        self._channels = JobsEditor(Channels, "channels.", MEASUREMENTS, self._instruments)
        self._roles = JobsEditor(BenchConfig, "", ROLES, self._instruments)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Pages of the bench")
        self.tabs.tabBar().setAccessibleName("Pages of the bench")
        for title, advice, editor in (
            ("Name and limits", "Start here, then go through the pages from left to right.", self._general),
            ("Instruments", "List what is connected. The next two pages give each its job.", self._instruments),
            ("Measurements", "Choose what reads each value. By hand, the run asks you for it.", self._channels),
            ("Roles", "Choose what does each job. By hand, the run tells you what to set.", self._roles),
        ):
            self.add_page(title, advice, editor)
            editor.changed.connect(self._edited)
        self.error.setContentsMargins(Space.L, 0, Space.L, Space.S)
        self.setLayout(column(self.error, self.tabs, spacing=0))

    def add_page(self, title: str, advice: str, page: QWidget) -> None:
        body = column(Label(advice, "muted", wrap=True), page, None, spacing=Space.M, margin=Space.L)
        self.tabs.addTab(scrolling(body), title)

    def parts(self) -> Iterator[tuple[str, Editor]]:
        yield from self._general.parts()
        yield ".instruments", self._instruments
        yield ".channels", self._channels
        yield from self._roles.parts()

    def value(self) -> Any:
        return {step[1:]: value for step, editor in self.parts() if (value := editor.value()) is not None}

    def set_value(self, value: Any) -> None:
        table = value if isinstance(value, Mapping) else {}
        for step, editor in self.parts():
            editor.set_value(table.get(step[1:]))

    def show_problems(self, problems: Sequence[Problem]) -> None:
        super().show_problems([Problem(key, _in_form_words(message)) for key, message in problems])

    def _reveal(self, editor: Editor) -> None:
        for place in range(self.tabs.count()):
            if (page := self.tabs.widget(place)) and page.isAncestorOf(editor):
                self.tabs.setCurrentIndex(place)


def _in_form_words(message: str) -> str:
    for pattern, words in _FILE_WORDS.items():
        message = re.sub(pattern, words, message)
    return message
