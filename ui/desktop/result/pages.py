"""The tabs of the result screen. Each is built from the record and its evaluation when it is first opened."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtWidgets import QCheckBox, QWidget

from console.evaluation import Evaluation, Row, RowKind
from console.records.entries import Entry
from console.records.record import Record
from ui.desktop.plots.sources import StoredSource
from ui.desktop.plots.time_axis import clock_text
from ui.desktop.plots.timeline import Timeline
from ui.desktop.result.entry_words import OBSERVATIONS, entry_words
from ui.desktop.result.wrapping_table import MOST_LINES, WrappingTable
from ui.desktop.table import Marked
from ui.desktop.theme import Space, Tone
from ui.desktop.widgets import Card, EmptyState, Label, column, panel, row, scrolling
from ui.desktop.wording import moment
from ui.desktop.workspace import Workspace


class Result(NamedTuple):
    workspace: Workspace
    record: Record
    evaluation: Evaluation


def _state(line: Row) -> Marked:
    if line.held is None:
        return Marked("No evidence", Tone.WARNING)
    if line.held:
        return Marked("Attested" if line.attested else "Met", Tone.GOOD)
    if line.is_deviation:
        return Marked("Accepted" if line.accepted else "Deviation", Tone.WARNING)
    return Marked("Not met", Tone.DANGER)


class RequirementsPage(QWidget):
    """Problems come first, then what the specimen had to achieve, then the conditions in their order."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        order = {False: 0, None: 1, True: 2}
        self._rows = sorted(result.evaluation.rows, key=lambda line: (order[line.held], line.kind is RowKind.CONDITION))
        self.table = WrappingTable(
            "Required against measured", {"State": 12, "Step": 20, "What": 18, "Required": 23, "Measured": 27}
        )
        self.only_problems = QCheckBox("Only problems")
        self.only_problems.toggled.connect(self._fill)
        self._count = Label(role="muted")
        self.setLayout(column(self.table, row(self._count, None, self.only_problems), spacing=Space.XS))
        self._fill()

    def _fill(self) -> None:
        rows = [line for line in self._rows if not (line.held and self.only_problems.isChecked())]
        cut = f" The first {MOST_LINES} are listed." if len(rows) > MOST_LINES else ""
        self._count.setText(f"{sum(bool(line.held) for line in self._rows)} of {len(self._rows)} met.{cut}")
        self.table.fill((line.id, self._cells(line)) for line in rows[:MOST_LINES])

    @staticmethod
    def _cells(line: Row) -> list[str | Marked]:
        place = " · ".join(filter(None, (line.clause, line.step)))
        measured = f"{line.measured}. Accepted: {line.accepted}" if line.accepted else line.measured
        return [_state(line), place, line.what, line.required, measured]


def _plots(result: Result) -> QWidget:
    from ui.desktop.plots.view import Plots

    header = result.record.header
    card = Card("", Plots([StoredSource(result.workspace, header.id, Timeline(header, result.record.entries))]))
    card.body.setContentsMargins(Space.XS, Space.S, Space.XS, Space.XS)
    return card


def _entries(name: str, entries: Sequence[Entry], record: Record) -> QWidget:
    table = WrappingTable(name, {"Run time": 10, "Date": 15, "Operator": 12, "Entry": 15, "Details": 48})
    table.fill(
        (
            str(entry.seq),
            [
                "Afterwards" if entry.t_s is None else clock_text(entry.t_s),
                moment(entry.at),
                entry.operator,
                *entry_words(entry.body, record.header.plan),
            ],
        )
        for entry in entries[-MOST_LINES:]
    )
    cut = [Label(f"The last {MOST_LINES} of {len(entries)} are listed.", "muted")] if len(entries) > MOST_LINES else []
    return panel(column(table, *cut))


def _observations(result: Result) -> QWidget:
    entries = [entry for entry in result.record.entries if isinstance(entry.body, OBSERVATIONS)]
    if not entries:
        return EmptyState("No observations", "Hazards, notes, photos and findings appear here.", icon="note")
    return _entries("Observations", entries, result.record)


def _interpretations(result: Result) -> QWidget:
    plan = result.record.header.plan
    cards = [Card(item.question, Label(item.decision, wrap=True)) for item in plan.interpretations]
    cards += [Card("Notes", *(Label(note, wrap=True) for note in plan.notes))] if plan.notes else []
    if not cards:
        return EmptyState("No interpretations", "This procedure needed no decision on an open point of a standard.")
    return scrolling(column(*cards, None))


PAGES: dict[str, Callable[[Result], QWidget]] = {
    "Required against measured": RequirementsPage,
    "Plots": _plots,
    "Observations": _observations,
    "Log": lambda result: _entries("Log", result.record.entries, result.record),
    "Interpretations": _interpretations,
}
