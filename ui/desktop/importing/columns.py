"""The top of a log's table, with a choice of quantity and unit above each column."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QTableWidget, QTableWidgetItem, QWidget

from console.logs import ColumnMapping, Preview, Quantity, Sign
from console.logs.mapping import NO_COLUMN
from console.logs.quantities import UNITS
from ui.desktop.widgets import Label, column, row

_CHOICE_ROWS = 2
_WIDTH = 165


def _choice(name: str, items: Iterable[tuple[str, str]], current: str | None = None) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    _fill(box, items, current)
    return box


def _fill(box: QComboBox, items: Iterable[tuple[str, str]], current: str | None) -> None:
    box.clear()
    for text, key in items:
        box.addItem(text, key)
    box.setCurrentIndex(max(box.findData(str(current or "")), 0))


class ColumnEditor(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._preview, self._mapping = Preview(), ColumnMapping()
        self.quantities: list[QComboBox] = []
        self.units: list[QComboBox] = []
        auto = ("From the file", "")
        self._sheet = _choice("Sheet", [auto])
        self._decimal = _choice("Decimal mark", [auto, ("Point", "point"), ("Comma", "comma")])
        self._sign = _choice("Sign", [auto, *((sign.replace("-", " ").capitalize(), sign.value) for sign in Sign)])
        self._sheet_label = Label("Sheet")
        for key, box in (("sheet", self._sheet), ("decimal", self._decimal), ("sign", self._sign)):
            box.activated.connect(partial(self._set_option, key, box))
        self._grid = QTableWidget()
        self._grid.setAccessibleName("The first rows")
        self._grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self._grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self._grid.setTabKeyNavigation(False)
        self._grid.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._grid.horizontalHeader().setDefaultSectionSize(_WIDTH)
        self._grid.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self._grid.verticalHeader().hide()
        options = Label("Decimal mark"), self._decimal, Label("Sign of the current"), self._sign
        self.setLayout(column(row(*options, self._sheet_label, self._sheet, None), self._grid))

    def mapping(self) -> ColumnMapping:
        return self._mapping

    def show_preview(self, preview: Preview, mapping: ColumnMapping) -> None:
        same_table = (preview.headings, preview.rows) == (self._preview.headings, self._preview.rows)
        self._preview, self._mapping = preview, mapping
        _fill(self._sheet, [("From the file", ""), *((name, name) for name in preview.sheets)], mapping.sheet)
        for widget in (self._sheet, self._sheet_label):
            widget.setVisible(len(preview.sheets) > 1)
        for box, value in ((self._decimal, mapping.decimal), (self._sign, mapping.sign)):
            box.setCurrentIndex(box.findData(str(value or "")))
        if not same_table:
            self._lay_out(preview)
        held = {one.place: (quantity, one.unit) for quantity, one in preview.columns.items()}
        for place, (box, units) in enumerate(zip(self.quantities, self.units, strict=True)):
            quantity, unit = held.get(place, (None, None))
            box.setCurrentIndex(box.findData(str(quantity or "")))
            known = UNITS.get(quantity, {}) if quantity else {}
            _fill(units, [("Unit…" if known else "", ""), *((name, name) for name in known)], unit)
            units.setEnabled(bool(known))

    def _lay_out(self, preview: Preview) -> None:
        grid = self._grid
        grid.setColumnCount(0)
        grid.setColumnCount(len(preview.headings))
        grid.setRowCount(_CHOICE_ROWS + len(preview.rows))
        grid.setHorizontalHeaderLabels([f"{number}  {text}" for number, text in enumerate(preview.headings, 1)])
        names = [("Not used", ""), *((one.replace("-", " ").capitalize(), one.value) for one in Quantity)]
        self.quantities = [_choice(f"What column {place + 1} holds", names) for place in range(grid.columnCount())]
        self.units = [_choice(f"Unit of column {place + 1}", []) for place in range(grid.columnCount())]
        for place, boxes in enumerate(zip(self.quantities, self.units, strict=True)):
            for line, (box, act) in enumerate(zip(boxes, (self._set_quantity, self._set_unit), strict=True)):
                grid.setCellWidget(line, place, box)
                grid.setRowHeight(line, box.sizeHint().height() + 4)
                box.activated.connect(partial(act, place))
            for line, cells in enumerate(preview.rows, _CHOICE_ROWS):
                grid.setItem(line, place, QTableWidgetItem(cells[place] if place < len(cells) else ""))

    def _set_option(self, key: str, box: QComboBox, _index: int) -> None:
        fresh = ColumnMapping() if key == "sheet" else self._mapping
        self._change(ColumnMapping.model_validate(fresh.model_dump() | {key: box.currentData() or None}))

    def _set_quantity(self, place: int, _index: int) -> None:
        columns, units = dict(self._mapping.columns), dict(self._mapping.units)
        headings = [text.casefold() for text in self._preview.headings]
        # A heading still fits when another export has its columns in another order.
        unique = headings[place] and headings.count(headings[place]) == 1 and headings[place] != NO_COLUMN
        name = self._preview.headings[place] if unique else str(place + 1)
        before = [quantity for quantity, one in self._preview.columns.items() if one.place == place]
        for quantity in (*before, *(one for one, given in columns.items() if given == name)):
            columns[quantity] = NO_COLUMN
            units.pop(quantity, None)
        if chosen := self.quantities[place].currentData():
            columns[Quantity(chosen)] = name
            units.pop(Quantity(chosen), None)
        self._change(self._mapping.model_copy(update={"columns": columns, "units": units}))

    def _set_unit(self, place: int, _index: int) -> None:
        if chosen := self.quantities[place].currentData():
            units = self._mapping.units | {Quantity(chosen): self.units[place].currentData()}
            self._change(self._mapping.model_copy(update={"units": {key: unit for key, unit in units.items() if unit}}))

    def _change(self, mapping: ColumnMapping) -> None:
        self._mapping = mapping
        self.changed.emit()
