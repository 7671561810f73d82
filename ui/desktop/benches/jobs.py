"""Who does each job on a bench: an instrument, the operator, or neither."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from types import NoneType
from typing import Any, NamedTuple

from pydantic import BaseModel

from console.files.annotations import alternatives, is_model, keys_of
from instruments.config import drivers_for
from instruments.drivers import DRIVERS, LABELS
from instruments.drivers.base import OPTIONAL_KEYS, Driver, Source, Supply
from ui.desktop.benches.instruments import InstrumentsEditor
from ui.desktop.widgets import Label, add, column, divider, row
from ui.desktop.widgets.forms.editor import Editor, Slot
from ui.desktop.widgets.forms.groups import TableEditor, Tailored
from ui.desktop.widgets.forms.scalars import ComboBox
from ui.desktop.widgets.theme import Space


class Job(NamedTuple):
    title: str
    about: str


MEASUREMENTS = {
    "voltage": Job("Voltage", "At the specimen's terminals, on leads of its own."),
    "temperature": Job("Specimen temperature", "On its surface. Every electrical test needs it."),
    "ambient": Job("Ambient temperature", "The room's temperature. Without it, the operator attests it."),
    "shunt": Job("Shunt", "In the short-circuit loop, wired so that a discharge reads positive."),
    "current": Job("Current", "Only for a source worked by hand, or a transducer that sees all the current."),
    "chamber": Job("Chamber temperature", "The chamber's air. Only for a chamber that gives no reading of its own."),
    "force": Job("Force", "The press's load cell."),
    "displacement": Job("Displacement", "The press's travel."),
    "pressure": Job("Pressure", "Absolute, in the vacuum chamber."),
}
ROLES = {
    "power": Job("Source and load", "Charges and discharges the specimen, and measures that current."),
    "short": Job("Short circuit", "A relay drives the coil of a normally-open DC contactor. It needs a shunt."),
    "isolator": Job("Isolating contactor", "In series with the source. Advised for every bench with power."),
    "chamber": Job("Chamber or oven", "For temperature holds, ramps and cycles."),
    "press": Job("Press", "For crush tests."),
    "vacuum": Job("Vacuum chamber", "For the low-pressure test."),
    "insulation": Job("Insulation tester", "For the insulation test."),
    "interlock": Job("Door interlock", "A switch that passes a voltage while the door is shut."),
}

_BY_HAND = "by hand"
_CHOICE_WIDTH = 340
_ONLY_BY_HAND = {"entered_every", "range"}
_ALSO_BY_HAND = {*_ONLY_BY_HAND, "accuracy", "resistance", "loop", "min_temperature", "max_temperature"}
_USUAL_SCHEDULE = "60 s"
_INNER_LABELS = {
    "gain": Tailored("Share of the reading"),
    "offset": Tailored("Fixed error"),
    "resistance": Tailored("Measured resistance of the whole loop"),
    "breaking_current": Tailored("DC current that the contactor can break"),
}


class _Chooser(Editor):
    """One of the bench's instruments that can do a job. The choice follows an instrument that is renamed."""

    def __init__(self, key: str, name: str, instruments: InstrumentsEditor, *, by_hand: bool) -> None:
        super().__init__()
        self._key, self._instruments, self._by_hand = key, instruments, by_hand
        self.control = self._box = ComboBox(name)
        self.setLayout(column(self._box, self.error, spacing=Space.XS))
        self._offer(None)
        instruments.roster_changed.connect(self._follow)
        self._box.currentIndexChanged.connect(self._edited)

    @property
    def is_by_hand(self) -> bool:
        return bool(self._box.currentData() == _BY_HAND)

    @property
    def driver(self) -> str | None:
        return self._instruments.roster().get(self._box.currentData(), (None, None))[1]

    def value(self) -> Any:
        return self._instruments.roster().get(self._box.currentData(), (None, None))[0]

    def set_value(self, value: Any) -> None:
        self._offer(next((number for number, (name, _) in self._instruments.roster().items() if name == value), None))

    def set_by_hand(self) -> None:
        self._offer(_BY_HAND)

    def _follow(self) -> None:
        self._offer(self._box.currentData())

    def _offer(self, chosen: int | str | None) -> None:
        """The chosen instrument stays in the list even if it cannot do the job, so that saving shows the error."""
        able = drivers_for(self._key)
        self._box.blockSignals(True)
        self._box.clear()
        self._box.addItem("None", None)
        if self._by_hand:
            self._box.addItem("By hand", _BY_HAND)
        for number, (name, driver) in self._instruments.roster().items():
            if driver in able or number == chosen:
                self._box.addItem(f"{name} · {LABELS.get(driver or '', driver or 'no model')}", number)
        self._box.setCurrentIndex(0 if chosen is None else max(0, self._box.findData(chosen)))
        self._box.blockSignals(False)
        self._edited()


def _model_of(annotation: Any) -> type[BaseModel]:
    return next(kind for kind in alternatives(annotation) if is_model(kind))


def _plain_table(annotation: Any, slot: Slot) -> Editor:
    """A table with no tick box. An optional table is left out while its fields are blank."""
    default: dict[str, Any] | None = {} if NoneType in alternatives(annotation) else None
    return TableEditor(_model_of(annotation), replace(slot, default=default), tailored=_INNER_LABELS)


class JobEditor(Editor):
    """Asks only for what the chosen instrument, or the operator, needs."""

    def __init__(self, key: str, job: Job, annotation: Any, instruments: InstrumentsEditor) -> None:
        super().__init__()
        model = _model_of(annotation)
        self._keys = [each for each in keys_of(model) if each not in ("instrument", "by_hand")]
        self._has_schedule = "entered_every" in self._keys
        self._chooser = _Chooser(key, job.title, instruments, by_hand=True)
        self._chooser.setFixedWidth(_CHOICE_WIDTH)
        self.control = self._chooser.control
        tailored = {
            "channel": Tailored(note="Its number on the instrument, such as 101"),
            "entered_every": Tailored("Ask for it every", ""),
            "accuracy": Tailored(note="From the data sheet or certificate, with leads and sensor", editor=_plain_table),
            "loop": Tailored(editor=_plain_table),
            "range": Tailored(editor=_plain_table),
            "load": Tailored(editor=lambda _, slot: _Chooser("power.load", slot.label, instruments, by_hand=False)),
        }
        self._make_table = partial(TableEditor, model, Slot(job.title, depth=1), self._keys, tailored)
        self._made: TableEditor | None = None
        words = column(Label(job.title, "heading"), Label(job.about, "caption", wrap=True), spacing=2)
        head = row(words, self._chooser, spacing=Space.L)
        head.setStretch(0, 1)
        self._body = column(head, self.error)
        self.setLayout(self._body)
        self._chooser.changed.connect(self._chosen)

    @property
    def _table(self) -> TableEditor:
        """Built when the job is first used, since most are not, and building delays the window."""
        if self._made is None:
            self._made = self._make_table()
            self._made.changed.connect(self._edited)
            self._body.addWidget(self._made)
        return self._made

    @property
    def _used(self) -> bool:
        return self._chooser.is_by_hand or self._chooser.value() is not None

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return iter([(".instrument", self._chooser), *self._table.parts()] if self._used else ())

    def value(self) -> Any:
        if not self._used:
            return None
        if not self._chooser.is_by_hand:
            return {"instrument": self._chooser.value(), **self._table.value()}
        return {
            **({"entered_every": _USUAL_SCHEDULE} if self._has_schedule else {"by_hand": True}),
            **self._table.value(),
        }

    def set_value(self, value: Any) -> None:
        table = value if isinstance(value, Mapping) else {}
        if table or self._made:
            self._table.set_value(table)
        if table.get("by_hand") or table.get("entered_every"):
            self._chooser.set_by_hand()
        else:
            self._chooser.set_value(table.get("instrument"))

    def _chosen(self) -> None:
        if not (self._used or self._made):
            return
        if self._chooser.is_by_hand:
            hidden = set(self._keys) - _ALSO_BY_HAND
            if self._has_schedule and self._table.field("entered_every").value() is None:
                self._table.field("entered_every").set_value(_USUAL_SCHEDULE)
        else:
            hidden = _ONLY_BY_HAND | _keys_not_taken(self._chooser.driver)
        self._table.leave_out(hidden)
        self._table.setVisible(self._used and not hidden.issuperset(self._keys))
        self._edited()


def _keys_not_taken(name: str | None) -> set[str]:
    """The keys that this driver does not take."""
    driver = DRIVERS.get(name or "", Driver)
    taken = {
        ("load", "output"): issubclass(driver, Supply),
        ("reversible",): issubclass(driver, Source) and driver.can_be_reversed,
    }
    return {key for keys, takes in taken.items() if not takes for key in keys} | (OPTIONAL_KEYS - driver.own_keys)


class JobsEditor(Editor):
    """The jobs that are fields of one model."""

    def __init__(
        self, model: type[BaseModel], prefix: str, jobs: Mapping[str, Job], instruments: InstrumentsEditor
    ) -> None:
        super().__init__()
        self._editors = {
            key: JobEditor(prefix + key, job, keys_of(model)[key].field.annotation, instruments)
            for key, job in jobs.items()
        }
        self.setLayout(layout := column(self.error, spacing=Space.M))
        for editor in self._editors.values():
            add(layout, divider(), editor)
            editor.changed.connect(self._edited)

    def parts(self) -> Iterator[tuple[str, Editor]]:
        return ((f".{key}", editor) for key, editor in self._editors.items())

    def value(self) -> Any:
        return {key: value for key, editor in self._editors.items() if (value := editor.value()) is not None}

    def set_value(self, value: Any) -> None:
        for key, editor in self._editors.items():
            editor.set_value(value.get(key) if isinstance(value, Mapping) else None)
