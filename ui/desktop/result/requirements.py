"""The table of required against measured, with the reviewer's button on each row that can take a decision."""

from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget
from shiboken6 import isValid

from console.evaluation import Row, RowKind
from console.plan.hazards import Hazard
from ui.desktop.result.run_plots import PlotsCard, regions_of, source_of
from ui.desktop.result.tab_data import Result
from ui.desktop.widgets import Button, Label, column, panel, row
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Space, Tone
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable

_SHARES = {"State": 11, "Step": 19, "What": 17, "Required": 21, "Measured": 26}
_MOST_BUTTONS = 100
_LEAST_HEIGHT_PX = 320
"""Below this, neither the table nor the plot could be read if they shared it."""


class RequirementsPage(QWidget):
    """Problems come first, then what the specimen had to achieve, then the conditions in their order."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self._result = result
        self._rows = sorted(result.evaluation.rows, key=self._rank)
        shares = _SHARES | ({"Review": 10} if any(map(self._reviewable, self._rows)) else {})
        self.table = WrappingTable("Required against measured", shares)
        self.only_problems = QCheckBox("Only problems")
        self.only_problems.setAccessibleName("Only problems")
        self.only_problems.toggled.connect(self._fill)
        self._count = Label(role="muted")
        self.plot: PlotsCard | None = None
        self.show_plot = QCheckBox("Show where")
        self.show_plot.setChecked(True)
        self.show_plot.setAccessibleName("Show where on a plot")
        foot = row(self._count, None, self.show_plot, self.only_problems, spacing=Space.L)
        layout = column(self.table, foot, spacing=Space.XS)
        self.setLayout(layout)
        self._fill()
        regions = regions_of(result)
        self.show_plot.setVisible(bool(regions))
        if regions:
            source = source_of(result.workspace, result.record)
            self.plot = PlotsCard(source, regions)
            layout.insertWidget(1, self.plot, 3)
            layout.setStretch(0, 2)
            # The plots need the height of their own caption.
            foot.insertWidget(1, self.plot.plots.caption, 20)
            self.table.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            self.table.select(regions[0].key)
            self.table.chosen.connect(self._point)
            self.show_plot.toggled.connect(self._fit_plot)
            # How close to look depends on the length of the run, which is known once the samples are open.
            source.opening.add_done_callback(lambda _: self._point(self.table.key()) if isValid(self) else None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_plot()

    def _fit_plot(self) -> None:
        """While a reviewer's form takes the room, the table gets what is left."""
        if self.plot:
            for part in (self.plot, self.plot.plots.caption):
                part.setVisible(self.show_plot.isChecked() and self.height() >= _LEAST_HEIGHT_PX)

    def _point(self, row_id: str | None) -> None:
        if self.plot:
            self.plot.plots.choose(row_id)

    def _is_observed(self, line: Row) -> bool:
        return line.kind is RowKind.HAZARD and line.id in self._result.evaluation.hazards

    def _reviewable(self, line: Row) -> bool:
        return self._is_observed(line) or (line.is_deviation and line.acceptable and not line.accepted)

    def _rank(self, line: Row) -> tuple[bool, int, bool, bool]:
        order = 2 if line.reported else {False: 0, None: 1, True: 3}[line.held]
        return line != self._result.evaluation.problem, order, line.kind is RowKind.CONDITION, bool(line.accepted)

    def _fill(self) -> None:
        rows = [line for line in self._rows if not self.only_problems.isChecked() or not line.held or line.reported]
        judged = [line for line in self._rows if not (line.reported or line.not_applicable)]
        cut = f" The first {MOST_LINES} are listed." if len(rows) > MOST_LINES else ""
        self._count.setText(f"{sum(bool(line.held) for line in judged)} of {len(judged)} met.{cut}")
        self.table.fill((line.id, self._cells(line)) for line in rows[:MOST_LINES])
        reviewable = [(place, line) for place, line in enumerate(rows[:MOST_LINES]) if self._reviewable(line)]
        for place, line in reviewable[:_MOST_BUTTONS]:
            if item := self.table.topLevelItem(place):
                self.table.setItemWidget(item, len(_SHARES), panel(column(self._button(line))))

    def _button(self, line: Row) -> Button:
        amend = self._result.amend
        if self._is_observed(line):
            button = Button("Retract…", partial(amend.retract, Hazard(line.id)), name=f"Retract {line.id}")
        else:
            button = Button("Accept…", partial(amend.accept, line), name=f"Accept {line.summary}")
        button.setProperty("compact", True)
        return button

    def _state(self, line: Row) -> Marked:
        if line.held is None:
            return Marked("No evidence", Tone.WARNING)
        if line.reported:
            return Marked("Reported", Tone.WARNING)
        if self._is_observed(line):
            return Marked("Observed", Tone.DANGER)
        if line.not_applicable:
            return Marked("Not applicable", Tone.NEUTRAL)
        if line.held:
            return Marked("Attested" if line.attested else "Met", Tone.GOOD)
        if line.is_deviation:
            return Marked("Accepted" if line.accepted else "Deviation", Tone.WARNING)
        return Marked("Not met", Tone.DANGER)

    def _cells(self, line: Row) -> list[str | Marked]:
        place, measured = " · ".join(filter(None, (line.clause, line.step))), line.found
        if line.accepted:
            measured += f". Accepted by {line.accepted}"
        elif line.is_deviation and not line.acceptable:
            measured += ". No reviewer can accept this: repeat the test."
        return [self._state(line), place, line.what, line.required, measured]
