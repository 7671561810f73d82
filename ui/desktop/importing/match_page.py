"""The page that shows which part of the log carries out each step, and takes corrections."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from console.audit.corrections import FORMS
from console.audit.matching import Match, Matched
from console.audit.preview import Preview, preview_of
from console.audit.wording import evidence_text, is_listed, segment_cells
from console.logs import Kind, Log
from console.plan import End, Energised
from console.plan.outline import figures_of
from console.plan.proof import must_be_measured
from ui.desktop.importing.match_plot import PreviewSource, match_regions, step_key
from ui.desktop.widgets import Button, Label, Notice, clear, column, row, tip
from ui.desktop.widgets.plots.view import Plots
from ui.desktop.widgets.table import Marked, Table
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import shortened

_MOST_LISTED = 2000
_MOST_MISSES = 12


class MatchPage(QWidget):
    def __init__(self, correct: Callable[[int, str | None], object]) -> None:
        """`correct` takes a step's number and what was typed for it, or None to match it automatically again."""
        super().__init__()
        self._correct = correct
        self._shown: tuple[Log, Match] | None = None
        self.plots: Plots | None = None
        self._place_keys: list[str] = []
        self._plot_room = column()
        self.show_miss = Button("Show where", self._show_next_miss)
        self.show_miss.setProperty("compact", True)
        self.notice = Notice("", Tone.NEUTRAL, self.show_miss)
        self.table = Table("Steps", ["Step", "Title", "Required", "In the log"], stretch=2)
        self.table.chosen.connect(self._select)
        self.table.chosen.connect(self._point)
        self.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.part = QComboBox(editable=True)
        self.part.setAccessibleName("The part of the log that carries out this step")
        self.part.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.part.setCompleter(None)  # type: ignore[arg-type]
        if line := self.part.lineEdit():
            line.setPlaceholderText(f"Choose, or type {FORMS}")
            line.returnPressed.connect(self._apply)
        self.apply = Button("Correct", self._apply)
        self._automatic = Button("Undo correction", lambda: self._correct(int(self.table.key() or 0), None))
        self._label = Label(role="strong")
        controls = row(self._label, self.part, self.apply, self._automatic)
        controls.setStretch(1, 1)
        layout = column(self.notice, self._plot_room, self.table, controls)
        layout.setStretch(1, 5)
        layout.setStretch(2, 3)
        self.setLayout(layout)
        self.setFocusProxy(self.table)

    def show_match(self, log: Log, match: Match, preview: Preview | None = None) -> None:
        """Without a `preview` of the match, it is worked out here, which delays the window for a large log."""
        preview = preview or preview_of(log, match)
        self._shown = log, match
        steps = [one for one in match.steps if is_listed(one)][:_MOST_LISTED]
        self.table.fill(
            (str(one.number), [str(one.number), one.name, figures_of(one.position.step), _state(one, log, match)])
            for one in steps
        )
        clear(self._plot_room)
        self.plots = Plots([PreviewSource(preview)], "Show whole log")
        self.plots.mark(match_regions(preview))
        self._plot_room.addWidget(self.plots)
        self._show_problems(preview)
        if self.table.key() is None:
            defining = (one for one in steps if must_be_measured(one.position.step, match.plan))
            self.table.select(next((str(one.number) for one in defining), None))
        self._select(self.table.key())
        self._point(self.table.key())
        self.plots.follow()

    def _show_problems(self, preview: Preview) -> None:
        misses, others = preview.misses, len(preview.misses) - 1
        text = shortened(preview.sentence, 300) or "No problem shows in the log so far."
        if others > 0:
            text += " There is 1 more miss." if others == 1 else f" There are {others} more misses."
        hopeless = preview.sentence and not (misses and misses[0].is_deviation and misses[0].acceptable)
        self.notice.set(text, Tone.DANGER if hopeless else Tone.WARNING if misses else Tone.NEUTRAL)
        self.notice.setToolTip(tip("\n".join(miss.summary for miss in misses[:_MOST_MISSES])) if misses else "")
        self._place_keys = [place.row_id for place in preview.places]
        self.show_miss.setVisible(bool(self._place_keys))

    def _show_next_miss(self) -> None:
        if self.plots and (keys := self._place_keys):
            self.plots.choose(keys[0])
            self._place_keys = [*keys[1:], keys[0]]

    def _point(self, key: str | None) -> None:
        if self.plots:
            self.plots.choose(key and step_key(key))

    def _select(self, key: str | None) -> None:
        if self._shown is None:
            return
        log, match = self._shown
        one = match.steps[int(key) - 1] if key else None
        self._label.setText(f"Match step {one.number} to" if one else "Choose a step to correct")
        for widget in (self.part, self.apply):
            widget.setEnabled(bool(one and one.correctable))
        self._automatic.setEnabled(bool(one and one.number in match.corrections))
        self.part.clear()
        self.part.addItem("none: the log does not show it")
        flows = bool(one and isinstance(one.position.step, Energised))
        for number, segment in enumerate(log.segments[:_MOST_LISTED], 1):
            if (segment.kind is not Kind.REST) == flows:
                _, kind, start, lasts, current, *_ = segment_cells(number, segment)
                self.part.addItem(f"{number}: {kind} from {start} for {lasts}" + (f" at {current}" if current else ""))
        self.part.setCurrentIndex(-1)

    def _apply(self) -> None:
        if key := self.table.key():
            self._correct(int(key), self.part.currentText().partition(": ")[0])


def _state(one: Matched, log: Log, match: Match) -> Marked:
    text = evidence_text(one, log) + " (corrected)" * (one.number in match.corrections)
    if one.found:
        return Marked(text, Tone.DANGER if one.stretch.end is End.STOPPED else Tone.ACTIVE)
    if must_be_measured(one.position.step, match.plan):
        return Marked("not in the log, and cannot be attested", Tone.DANGER)
    return Marked(text, Tone.WARNING if one.correctable else Tone.NEUTRAL)
