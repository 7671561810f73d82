"""A campaign's required tests against its specimens. Every state has a word and a shape of its own."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from console.campaigns import Grid, GridRow, GridRun, State
from console.records.entries import Verdict
from ui.desktop.widgets import SHAPES, VERDICT_TONES, tip
from ui.desktop.widgets.theme import Tone, colours, theme
from ui.desktop.widgets.wording import label_of, shortened

LOOKS = {
    State.TO_DO: ("○", Tone.NEUTRAL),
    State.STARTED: ("◐", Tone.ACTIVE),
    State.DONE: ("✓", Tone.GOOD),
    State.FAILED: ("✕", Tone.DANGER),
    State.NOT_APPLICABLE: ("\N{EM DASH}", Tone.NEUTRAL),
    State.WAIVED: ("⊘", Tone.WARNING),
    State.CARRIED_OVER: ("↪", Tone.GOOD),
    State.DECLARED: ("▣", Tone.GOOD),
}
_FIRST_SPECIMEN = 2
_LINE_PX = 32
_LEAST_TITLE_PX = 220
_TONE = Qt.ItemDataRole.UserRole


def state_text(row: GridRow) -> str:
    counts = row.needed > 1 and row.state in (State.TO_DO, State.STARTED)
    return f"{LOOKS[row.state][0]} {row.state.label}" + (f", {len(row.passed)} of {row.needed}" if counts else "")


def runs_in_cell(row: GridRow, specimen_id: str | None) -> list[GridRun]:
    """The specimen's runs in this row, or all of the row's runs if no specimen is given."""
    return [run for run in row.runs if specimen_id is None or (run.specimen.id == specimen_id and not run.carried_over)]


def cell_look(runs: Sequence[GridRun]) -> tuple[str, Tone]:
    """A failure is never hidden by a later run."""
    if not runs:
        return "", Tone.NEUTRAL
    decisive = [run for run in runs if run.fails] or [run for run in runs if run.counts] or runs
    run = decisive[-1]
    if run.fails:
        word, tone = label_of(Verdict.FAIL), VERDICT_TONES[Verdict.FAIL]
    elif run.summary.voided:
        word, tone = "Void", Tone.NEUTRAL
    elif run.repeat_of:
        word, tone = "Repeat", Tone.WARNING
    elif run.summary.verdict is None:
        word, tone = "No verdict" if run.summary.ended else "Not ended", Tone.ACTIVE
    elif run.summary.verdict in (Verdict.PASS, Verdict.RECORDED) and not run.counts:
        word, tone = "Not counted", Tone.NEUTRAL
    else:
        word, tone = label_of(run.summary.verdict), VERDICT_TONES[run.summary.verdict]
        word += ", with deviations" if run.counts and run.summary.deviations else ""
        word += ", attested" if run.counts and run.attested else ""
    return f"{SHAPES[tone]} {word}" + (f" ({len(runs)} runs)" if len(runs) > 1 else ""), tone


class GridTable(QTableWidget):
    moved = Signal()
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._rows: Sequence[GridRow] = ()
        self._specimens: list[str] = []
        self.setAccessibleName("Required tests")
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().setDefaultSectionSize(_LINE_PX)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)
            header.setSectionsClickable(False)
        self.setCornerButtonEnabled(False)
        self.currentCellChanged.connect(self.moved)
        self.cellActivated.connect(self.entered)
        theme().changed.connect(self._colour)

    def current(self) -> tuple[GridRow | None, str | None]:
        """The test and the specimen of the current cell."""
        line, place = self.currentRow(), self.currentColumn() - _FIRST_SPECIMEN
        return self._rows[line] if line >= 0 else None, self._specimens[place] if place >= 0 else None

    def show_grid(self, grid: Grid) -> None:
        """A specimen that was left out keeps its column while a run of it is in the grid."""
        row, specimen_id = self.current()
        members = [specimen.id for specimen in grid.campaign.specimens]
        self._rows = grid.rows
        self._specimens = list(dict.fromkeys([*members, *(r.specimen.id for r in grid.runs if not r.carried_over)]))
        self.blockSignals(True)
        self.clear()
        self.setRowCount(len(grid.rows))
        self.setColumnCount(_FIRST_SPECIMEN + len(self._specimens))
        names = [shortened(name, 18) + ("" if name in members else " (not in it)") for name in self._specimens]
        self.setHorizontalHeaderLabels(["Test", "State", *names])
        self.setVerticalHeaderLabels([each.procedure.clause for each in grid.rows])
        for line, each in enumerate(grid.rows):
            idle = Tone.NEUTRAL if each.state is State.NOT_APPLICABLE else None
            self._put(line, 0, each.procedure.title, idle, each.procedure.title)
            self._put(line, 1, state_text(each), LOOKS[each.state][1], each.remark)
            for place, name in enumerate(self._specimens, _FIRST_SPECIMEN):
                runs = runs_in_cell(each, name)
                self._put(line, place, *cell_look(runs), "\n".join(run.reason for run in runs))
        procedures = [each.procedure.id for each in grid.rows]
        due = next((line for line, each in enumerate(grid.rows) if not each.satisfied), 0)
        self.setCurrentCell(
            procedures.index(row.procedure.id) if row and row.procedure.id in procedures else due,
            _FIRST_SPECIMEN + self._specimens.index(specimen_id) if specimen_id in self._specimens else 0,
        )
        self.blockSignals(False)
        self._colour()
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        for place in range(1, self.columnCount()):
            needed = max(self.sizeHintForColumn(place), self.horizontalHeader().sectionSizeHint(place))
            self.setColumnWidth(place, max(needed + 2, 84))
        others = sum(self.columnWidth(place) for place in range(1, self.columnCount()))
        self.setColumnWidth(0, max(self.viewport().width() - others, _LEAST_TITLE_PX))

    def _put(self, line: int, place: int, text: str, tone: Tone | None, more: str) -> None:
        item = QTableWidgetItem(text)
        item.setData(_TONE, tone and tone.value)
        item.setToolTip(tip(more))
        self.setItem(line, place, item)

    def _colour(self) -> None:
        for line in range(self.rowCount()):
            for place in range(self.columnCount()):
                if (item := self.item(line, place)) and (tone := item.data(_TONE)):
                    item.setForeground(QColor(colours().tones[Tone(tone)]))
