"""The latest values, large enough to read from across the room."""

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from console.engine.events import Progress
from console.files import format_quantity
from console.plan import Crush, Plan
from console.plan.needs import needs_of
from console.records.record import Sample
from instruments.bench import BenchInfo
from instruments.roles import Role, Signal
from ui.desktop.widgets import SHAPES, Badge, Card, Label, column, row
from ui.desktop.widgets.plots.quantities import NAMES, reading_text
from ui.desktop.widgets.theme import Space, Tone

_ALWAYS = (Signal.VOLTAGE, Signal.CURRENT, Signal.TEMPERATURE)
_MECHANICAL = {Signal.FORCE, Signal.DISPLACEMENT, Signal.PRESSURE}
_MOST = 5
_STATES_PX = 144
_FIGURE_PX = 128
_TYPE_PX = 30


class Readout(QWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._type_px = name, _TYPE_PX
        self.caption, self.figure = Label(name, "muted"), Label("—", "figure")
        self.figure.setAccessibleName(name)
        self.figure.setFixedHeight(_TYPE_PX + Space.XS + 2)
        self.setLayout(column(self.caption, self.figure, spacing=0))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def set(self, text: str, warning: str = "", age: str = "") -> None:
        self.figure.setText(text)
        self._fit(self._type_px)
        self.caption.setText(f"{self._name} {SHAPES[Tone.WARNING]} {warning}" if warning else f"{self._name}{age}")
        for label in (self.caption, self.figure):
            label.set_tone(Tone.WARNING if warning else None)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit(_TYPE_PX)

    def _fit(self, largest_px: int) -> None:
        """A long value gets smaller type, so that its unit is never cut off. It stays small, or it would flicker."""
        wide = self.figure.fontMetrics().horizontalAdvance(f"{self.figure.text()} ")
        fitting_px = max(min(self._type_px * self.width() // wide, largest_px), _TYPE_PX // 2)
        if fitting_px != self._type_px:
            self._type_px = fitting_px
            self.figure.setStyleSheet(f"font-size: {fitting_px}px;")


class Readouts(Card):
    """A bench's press, chamber or gauge is shown only in a run that uses it."""

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self._needed = {signal for _, step in plan.leaves() for signal in needs_of(step).signals}
        if any(isinstance(step, Crush) for _, step in plan.leaves()):
            self._needed |= {Signal.FORCE, Signal.DISPLACEMENT}
        self._switched_by_hand = False
        self._entered: dict[Signal, Sample | None] = {}
        """The latest sample of each signal that is entered by hand."""
        self.signals = {signal: Readout(NAMES[signal]) for signal in Signal}
        self.charge = Readout("Charge in step")
        self.power, self.tolerance = Badge(), Badge()
        line = row(spacing=Space.S)
        for readout in (*self.signals.values(), self.charge):
            line.addWidget(readout, 1)
        states = QWidget()
        states.setFixedWidth(_STATES_PX)
        states.setLayout(column(None, self.power, self.tolerance, None, spacing=Space.XS))
        line.addWidget(states)
        self.body.setContentsMargins(Space.L, Space.S, Space.S, Space.S)
        self.body.addLayout(line)
        self.setAccessibleName("Live values")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def use(self, bench: BenchInfo) -> None:
        self._switched_by_hand = any(role in bench.by_hand for role in (Role.POWER, Role.SHORT, Role.INSULATION))
        by_hand = (signal for signal, channel in bench.channels.items() if channel.entered_every_s)
        self._entered = {signal: self._entered.get(signal) for signal in by_hand}

    def note(self, sample: Sample) -> None:
        for signal in self._entered:
            if getattr(sample, signal) is not None:
                self._entered[signal] = sample

    def set(self, sample: Sample | None, progress: Progress, measured: set[Signal], *, unconfirmed: bool) -> None:
        """`unconfirmed` means that an output could not be read back as off."""
        needed = self._needed & measured
        air = Signal.CHAMBER if Signal.CHAMBER in needed else Signal.AMBIENT
        others = [signal for signal in Signal if signal in needed & _MECHANICAL] + [air] * (air in measured)
        most = min(max((self.width() - _STATES_PX) // _FIGURE_PX, len(_ALWAYS)), _MOST)
        shown = [*_ALWAYS, *others][:most]
        for signal, readout in self.signals.items():
            value = getattr(sample, signal, None)
            readout.setVisible(signal in shown)
            if entered := sample and self._entered.get(signal):
                age = f", {max(progress.t_s - entered.t_s, 0) // 60:.0f} min ago"
                readout.set(_text(signal, getattr(entered, signal)), age=age)
            else:
                readout.set(_text(signal, value), _warning(value, signal, progress, measured))
        self.charge.setVisible(len(shown) < most)
        self.charge.set(format_quantity(progress.charge_ah, "ah"))
        if unconfirmed:
            self.power.set("Output unknown", Tone.DANGER)
        elif self._switched_by_hand and not progress.energised:
            # The console cannot read such an output back, so it never says that it is off.
            self.power.set("Output by hand", Tone.NEUTRAL)
        else:
            self.power.set(*(("Energised", Tone.ACTIVE) if progress.energised else ("Output off", Tone.NEUTRAL)))
        self.tolerance.setVisible(progress.in_tolerance is not None)
        self.tolerance.set(*(("In tolerance", Tone.GOOD) if progress.in_tolerance else ("Out of band", Tone.WARNING)))


def _text(signal: Signal, value: float | None) -> str:
    """A press's values keep one unit and width, so that noise around zero fits."""
    if value is not None and signal is Signal.FORCE:
        return f"{value / 1000:z.2f} kN"
    if value is not None and signal is Signal.DISPLACEMENT:
        return f"{value * 1000:z.1f} mm"
    return reading_text(signal, value)


def _warning(value: float | None, signal: Signal, progress: Progress, measured: set[Signal]) -> str:
    if value is None:
        return "no reading" if signal in measured else ""
    if progress.in_tolerance is False and signal in progress.bands:
        low, high = progress.bands[signal]
        return "low" if value < low else "high" if value > high else ""
    return ""
