"""What is plotted together, in which unit and in which colours."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from PySide6.QtGui import QColor

from console.files import format_quantity, split_unit
from instruments.roles import Signal
from ui.desktop.widgets.theme import Colours, Tone


class Quantity(NamedTuple):
    title: str
    symbol: str
    scale: float
    """The factor from the signal's unit to the plot's."""
    least_span: float
    """Keeps a steady value's noise from filling the plot."""
    signals: tuple[Signal, ...]
    always: bool = False


QUANTITIES = (
    Quantity("Voltage", "V", 1, 0.05, (Signal.VOLTAGE,), always=True),
    Quantity("Current", "A", 1, 0.2, (Signal.CURRENT,), always=True),
    Quantity("Temperature", "°C", 1, 4, (Signal.TEMPERATURE, Signal.AMBIENT, Signal.CHAMBER), always=True),
    Quantity("Force", "kN", 1e-3, 0.1, (Signal.FORCE,)),
    Quantity("Displacement", "mm", 1e3, 0.5, (Signal.DISPLACEMENT,)),
    Quantity("Pressure", "kPa", 1e-3, 1, (Signal.PRESSURE,)),
)
NAMES = {signal: signal.name.capitalize() for signal in Signal} | {Signal.TEMPERATURE: "Specimen"}


def reading_text(signal: Signal, value: float | None) -> str:
    unit = split_unit(signal)[1]
    assert unit
    if value is not None and unit in ("v", "a") and abs(value) < 1:
        # A fixed unit and width, so that noise around zero does not make the figure jump.
        return f"{value:z.3f} {unit.upper()}"
    return format_quantity(value, unit, 3 if unit == "c" else 4)


@dataclass(frozen=True)
class PlotColours:
    paper: QColor
    grid: QColor
    boundary: QColor
    band: QColor
    text: QColor
    muted: QColor
    danger: QColor
    signals: Mapping[Signal, QColor]

    @classmethod
    def of(cls, colours: Colours) -> "PlotColours":
        band = QColor(colours.tones[Tone.GOOD])
        band.setAlpha(40)
        paper, grid, boundary = QColor(colours.surface), QColor(colours.sunken), QColor(colours.disabled)
        text, muted, danger = QColor(colours.text), QColor(colours.muted), QColor(colours.tones[Tone.DANGER])
        signals = {signal: QColor(colour) for signal, colour in colours.signals.items()}
        return cls(paper, grid, boundary, band, text, muted, danger, signals)

    @property
    def runs(self) -> list[QColor]:
        """A colour for each overlaid run."""
        return list(self.signals.values())
