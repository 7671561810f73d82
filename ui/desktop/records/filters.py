"""The search box and the filters above the list of runs."""

from collections.abc import Mapping
from datetime import datetime, time, timedelta
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from console.records.entries import Verdict
from ui.desktop.widgets import row
from ui.desktop.widgets.inline_dialog import choice
from ui.desktop.widgets.wording import label_of

Query = dict[str, Any]
"""The arguments of `Store.runs`."""

_FILTERS: Mapping[str, Mapping[str, Query]] = {
    "Verdict": {
        "Any verdict": {},
        **{label_of(verdict): {"verdict": verdict, "voided": False} for verdict in reversed(Verdict)},
        "Not ended": {"ended": False},
    },
    "Origin": {
        "Any origin": {},
        "Real": {"simulated": False},
        "Simulated or emulated": {"simulated": True},
        "Imported": {"imported": True},
    },
    "Review": {
        "Any review": {},
        "To be signed off": {"ended": True, "voided": False, "signed_off": False},
        "Signed off": {"signed_off": True},
        "Void": {"voided": True},
    },
}
_DAYS_BACK = {"Any time": None, "Today": 0, "Last 7 days": 6, "Last 30 days": 29, "Last 365 days": 364}


class Filters(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Search by specimen, product, procedure, operator or run")
        self.search.setAccessibleName("Search")
        self.search.setMaxLength(200)
        self._boxes = {choice(dict.fromkeys(options), name): [*options.values()] for name, options in _FILTERS.items()}
        self._period = choice(_DAYS_BACK, "Period")
        layout = row(self.search, *self._all())
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.search.textChanged.connect(self.changed)
        for box in self._all():
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.currentIndexChanged.connect(self.changed)

    def query(self) -> Query:
        query: Query = {"search": words} if (words := self.search.text().strip()) else {}
        for box, queries in self._boxes.items():
            query |= queries[box.currentIndex()]
        if (days := self._period.currentData()) is not None:
            query["since"] = datetime.combine(datetime.now() - timedelta(days=days), time.min).astimezone()
        return query

    def reset(self) -> None:
        self.search.clear()
        for box in self._all():
            box.setCurrentIndex(0)

    def _all(self) -> list[QComboBox]:
        return [*self._boxes, self._period]
