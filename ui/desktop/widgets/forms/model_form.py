"""The form for a whole model."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QScrollArea, QWidget

from console.errors import Problem
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.forms.groups import TableEditor


class Form(Editor):
    """Edits the document that a file would hold. `console.files` checks it, as it checks a file."""

    def document(self) -> dict[str, Any]:
        return dict(self.value())

    def set_document(self, document: Mapping[str, Any]) -> None:
        self.set_value(document)
        self.show_problems(())

    def editor(self, key: str) -> Editor:
        """Finds an editor by the key that an error names, such as `declared.charge[1].current`."""
        return dict(self.walk())[key]

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Put each problem beside its field, or beside the nearest group around it, and go to the first."""
        editors = dict(self.walk())
        messages: dict[str, list[str]] = {key: [] for key in editors}
        for key, message in problems:
            home = max((known for known in editors if _holds(known, key)), key=len)
            rest = key.removeprefix(home).removeprefix(".")
            messages[home].append(f"{rest}: {message}" if rest else message)
        for key, editor in editors.items():
            editor.set_error("\n".join(messages[key]))
        first = next((editor for key, editor in editors.items() if messages[key]), None)
        if first:
            self._reveal(first)
            if first.control:
                first.control.setFocus()
            scroll_to(first.error)

    def _reveal(self, editor: Editor) -> None:
        """A form that has pages overrides this to show the editor's page."""


class ModelForm(Form, TableEditor):
    def __init__(self, model: type[BaseModel], *, per_specimen: bool = False) -> None:
        super().__init__(model, Slot(model.__name__, per_specimen=per_specimen))


def scroll_to(widget: QWidget) -> None:
    """A widget that has just been shown takes its room in the layout only once the event loop has turned."""

    def scroll() -> None:
        area = widget.parentWidget()
        while area is not None and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if area is not None:
            area.ensureWidgetVisible(widget, 0, 120)

    QTimer.singleShot(30, widget, scroll)


def _holds(group: str, key: str) -> bool:
    return not group or key == group or key.startswith((f"{group}.", f"{group}["))
