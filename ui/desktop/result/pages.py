"""The tabs of the result screen. Each is built from the record and its evaluation when it is first opened."""

from collections.abc import Callable

from PySide6.QtWidgets import QGridLayout, QWidget

from console.evaluation.charts import charts
from console.files import clock_text
from ui.desktop.result.entry_text import entry_words
from ui.desktop.result.observations import ObservationsPage
from ui.desktop.result.requirements import RequirementsPage
from ui.desktop.result.run_plots import PlotsCard, regions_of, source_of
from ui.desktop.result.tab_data import Result
from ui.desktop.result.values import values_page
from ui.desktop.widgets import Card, EmptyState, Label, column, panel, scrolling
from ui.desktop.widgets.plots.chart import Chart
from ui.desktop.widgets.plots.sources import StoredSource
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.wording import moment
from ui.desktop.widgets.wrapping_table import MOST_LINES, WrappingTable

PLOTS = "Plots"
"""The only tab that needs no evaluation."""
CHARTS = "Charts"
"""Shown only for a run with a series of results."""


def plots_page(source: StoredSource) -> QWidget:
    """The plots before there is an evaluation to mark on them."""
    return PlotsCard(source)


def _charts(result: Result) -> QWidget:
    curves, grid = charts(result.record.header.plan, result.evaluation), QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(Space.M)
    across = 2 if len(curves) == 4 else 3
    for place, curve in enumerate(curves):
        grid.addWidget(Chart(curve), *divmod(place, across))
        grid.setColumnStretch(place % across, 1)
    return scrolling(grid)


def _log(result: Result) -> QWidget:
    entries, plan = result.record.entries, result.record.header.plan
    table = WrappingTable("Log", {"No.": 5, "Run time": 9, "Date": 13, "Operator": 12, "Entry": 15, "Details": 46})
    table.fill(
        (
            str(entry.seq),
            [
                str(entry.seq),
                "Afterwards" if entry.t_s is None else clock_text(entry.t_s),
                moment(entry.at),
                entry.operator,
                *entry_words(entry.body, plan),
            ],
        )
        for entry in entries[-MOST_LINES:]
    )
    cut = [Label(f"The last {MOST_LINES} of {len(entries)} are listed.", "muted")] if len(entries) > MOST_LINES else []
    return panel(column(table, *cut))


def _plan_notes(result: Result) -> QWidget:
    plan = result.record.header.plan
    cards = [Card("Notes on this plan", *(Label(note, wrap=True) for note in plan.notes))] if plan.notes else []
    cards += [Card(f"{item.id} · {item.question}", Label(item.decision, wrap=True)) for item in plan.interpretations]
    if not cards:
        return EmptyState("No notes", "This procedure needed no decision on an open point of a standard.")
    return scrolling(column(*cards, None))


PAGES: dict[str, Callable[[Result], QWidget]] = {
    "Required against measured": RequirementsPage,
    PLOTS: lambda result: PlotsCard(source_of(result.workspace, result.record), regions_of(result)),
    CHARTS: _charts,
    "Values": values_page,
    "Observations": ObservationsPage,
    "Log": _log,
    "Notes and interpretations": _plan_notes,
}
