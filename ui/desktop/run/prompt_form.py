"""One prompt's text, fields and buttons."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QGridLayout, QWidget

from console.engine.prompts import FieldKind, Prompt, Purpose, checked
from console.errors import InputError
from console.files import Scale
from console.records.entries import Value
from ui.desktop.run.drawing import Drawing
from ui.desktop.run.prompt_fields import Attach, Editor, TextEditor, editor_for
from ui.desktop.theme import Space
from ui.desktop.widgets import Button, InlineError, Label, column, row, scrolling

_SUBMIT_TEXTS = {
    Purpose.SET_UP: "Done, continue",
    Purpose.SAFETY: "Confirm and continue",
    Purpose.VALUES: "Record values",
    Purpose.DECISION: "Continue",
    Purpose.FINDINGS: "Record findings",
}
_PAIRED = (FieldKind.YES_NO, FieldKind.NUMBER, FieldKind.FILE, FieldKind.TEXT)


class PromptForm(QWidget):
    """The fields scroll where room is short. The buttons always stay in view."""

    def __init__(
        self,
        prompt: Prompt,
        scale: Scale,
        answer: Callable[[Mapping[str, Value]], object],
        attach: Attach | None = None,
    ) -> None:
        super().__init__()
        self.prompt = prompt
        self._answer = answer
        self.editors = {field.key: editor_for(field, scale, attach) for field in prompt.fields}
        self.submit = Button(_SUBMIT_TEXTS[prompt.purpose], self._submit, "primary", icon="check")
        self.submit.setMinimumSize(200, 40)
        self.error = InlineError()
        self.actions_row = row(self.submit, self.error, spacing=Space.M)
        self.actions_row.setStretch(1, 100)
        self.actions_row.addStretch(1)
        drawing = Drawing()
        words = [Label(prompt.text, "large", wrap=True)] if prompt.text else []
        body = row(column(*words, self._grid(), None, spacing=Space.M), column(drawing, None), spacing=Space.L)
        body.setStretch(0, 1)
        self._area = scrolling(body)
        self.setLayout(column(self._area, self.actions_row))
        drawing.set(prompt.drawing)
        self.setAccessibleName(prompt.title)
        self.setFocusProxy(next(iter(self.editors.values()), self.submit))

    def wanted_height(self, width: int) -> int:
        """At which nothing needs to scroll."""
        page = self._area.widget()
        assert page
        body = max(page.heightForWidth(width), page.minimumSizeHint().height() if not page.hasHeightForWidth() else 0)
        return body + self.actions_row.sizeHint().height() + Space.S + 2

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(Space.XL)
        grid.setVerticalSpacing(Space.S)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        cell = 0
        for editor in self.editors.values():
            span = 1 if editor.field.kind in _PAIRED else 2
            cell += cell % span
            grid.addWidget(editor, cell // 2, cell % 2, 1, span)
            cell += span
            if isinstance(editor, TextEditor):
                editor.line.returnPressed.connect(self._submit)
        return grid

    def _submit(self) -> None:
        values: dict[str, Value] = {}
        problems: dict[str, str] = {}
        for key, editor in self.editors.items():
            try:
                if (value := editor.value()) is not None:
                    values[key] = value
            except InputError as error:
                problems[key] = str(error)
        try:
            checked(self.prompt, values)
        except InputError as error:
            problems = dict(error.problems) | problems
        if problems:
            self._complain(problems, "answer the marked items first")
            return
        try:
            self._answer(values)
        except InputError as error:
            self._complain(dict(error.problems), str(error))

    def _complain(self, problems: Mapping[str, str], summary: str) -> None:
        wrong: list[Editor] = [editor for key, editor in self.editors.items() if key in problems]
        for key, editor in self.editors.items():
            editor.error.set(problems.get(key, ""))
        self.error.set(summary)
        if wrong:
            wrong[0].setFocus()
            self._area.ensureWidgetVisible(wrong[0])
