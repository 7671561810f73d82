"""One prompt's text, fields and buttons."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QGridLayout, QWidget

from console.engine.prompts import FieldKind, Prompt, Purpose, checked
from console.errors import InputError
from console.files import Scale
from console.records.entries import Value
from ui.desktop.widgets import SHAPES, Button, InlineError, Label, column, row, scrolling
from ui.desktop.widgets.prompts.fields import Attach, Editor, TextEditor, editor_for
from ui.desktop.widgets.prompts.illustration import Illustration
from ui.desktop.widgets.theme import Space, Tone

_SUBMIT_TEXTS = {
    Purpose.SET_UP: "Done, continue",
    Purpose.SAFETY: "Confirm and continue",
    Purpose.VALUES: "Record values",
    Purpose.DECISION: "Confirm",
    Purpose.FINDINGS: "Record findings",
}
_MOST_READINGS_IN_A_ROW = 5
_PAIRED = (FieldKind.YES_NO, FieldKind.NUMBER, FieldKind.FILE, FieldKind.TEXT)
_SIDE_BY_SIDE_PX = 740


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
        only_ticks = prompt.purpose is Purpose.VALUES and all(field.kind is FieldKind.TICK for field in prompt.fields)
        self.submit = Button(
            _SUBMIT_TEXTS[Purpose.SET_UP if only_ticks else prompt.purpose], self._submit, "primary", icon="check"
        )
        self.submit.setMinimumSize(200, 40)
        self.error = InlineError()
        self.actions_row = row(spacing=Space.M)
        self.illustration = Illustration()
        body = row(column(*self._words(), self._grid(), None, spacing=Space.S), self.illustration, spacing=Space.L)
        body.setStretch(0, 1)
        self._area = scrolling(body)
        if prompt.routine:
            self.submit.setMinimumWidth(0)
            layout = row(self._area, column(None, self.submit))
            layout.setStretch(0, 1)
            self.setLayout(column(layout, self.error, spacing=0))
        else:
            self.actions_row.addWidget(self.submit)
            self.actions_row.addWidget(self.error, 100)
            self.actions_row.addStretch(1)
            self.setLayout(column(self._area, self.actions_row))
        self.illustration.set(prompt.curve, prompt.drawing)
        self._body = body
        self.setAccessibleName(prompt.title)
        self.setFocusProxy(next(iter(self.editors.values()), self.submit))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow card the drawing goes below the fields."""
        narrow = self.width() < _SIDE_BY_SIDE_PX
        self._body.setDirection(QBoxLayout.Direction.TopToBottom if narrow else QBoxLayout.Direction.LeftToRight)

    def wanted_height(self, width: int) -> int:
        """The height at which nothing needs to scroll."""
        page = self._area.widget()
        assert page
        if self.prompt.routine:
            error = 0 if self.error.isHidden() else self.error.sizeHint().height()
            return max(page.heightForWidth(width - self.submit.width() - Space.S), self.submit.height()) + error + 2
        body = max(page.heightForWidth(width), page.minimumSizeHint().height() if not page.hasHeightForWidth() else 0)
        return body + self.actions_row.sizeHint().height() + Space.S + 2

    def _words(self) -> list[Label]:
        prompt = self.prompt
        if prompt.routine:
            return [Label(f"{SHAPES[Tone.WARNING]} {prompt.title}. {prompt.text}".strip(), wrap=True)]
        return [Label(prompt.text, "large", wrap=True)] if prompt.text else []

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(Space.XL)
        grid.setVerticalSpacing(Space.S)
        columns = min(max(len(self.editors), 1), _MOST_READINGS_IN_A_ROW) if self.prompt.routine else 2
        for place in range(columns):
            grid.setColumnStretch(place, 1)
        cell = 0
        for editor in self.editors.values():
            span = 1 if editor.field.kind in _PAIRED else columns
            cell += -cell % span
            grid.addWidget(editor, cell // columns, cell % columns, 1, span)
            cell += span
            if isinstance(editor, TextEditor):
                editor.line.returnPressed.connect(self._go_on)
        return grid

    def _go_on(self) -> None:
        """Enter moves to the next line that is needed and empty, and records once there is none."""
        lines = [editor for editor in self.editors.values() if isinstance(editor, TextEditor)]
        here = next((index for index, editor in enumerate(lines) if editor.line.hasFocus()), len(lines))
        for editor in lines[here + 1 :]:
            if not editor.field.optional and not editor.line.text():
                editor.setFocus()
                self._area.ensureWidgetVisible(editor)
                return
        self._submit()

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
            self._show_problems(problems, "answer the marked items first")
            return
        try:
            self._answer(values)
        except InputError as error:
            self._show_problems(dict(error.problems), str(error))

    def _show_problems(self, problems: Mapping[str, str], summary: str) -> None:
        wrong: list[Editor] = [editor for key, editor in self.editors.items() if key in problems]
        for key, editor in self.editors.items():
            editor.error.set(problems.get(key, ""))
        self.error.set(summary)
        if wrong:
            wrong[0].setFocus()
            self._area.ensureWidgetVisible(wrong[0])
