"""What every part of a form has in common."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from ui.desktop.widgets import InlineError, restyle


@dataclass(frozen=True)
class Slot:
    """Describes the field that an editor edits."""

    label: str
    unit: str | None = None
    default: Any = None
    """The default, as it would be written in a file."""
    optional: bool = False
    per_specimen: bool = False
    """Currents may be given in It, and voltages in V/cell."""
    depth: int = 0

    def entry(self, label: str) -> "Slot":
        return replace(self, label=label, default=None, optional=False, depth=self.depth + 1)


class Editor(QWidget):
    """Holds one value as a file gives it. None means a key that is left out."""

    changed = Signal()
    wide = False
    """It takes a whole line of the form."""

    def __init__(self) -> None:
        super().__init__()
        self.error = InlineError()
        self.control: QWidget | None = None

    def value(self) -> Any:
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        raise NotImplementedError

    def parts(self) -> Iterator[tuple[str, "Editor"]]:
        """The editors inside, each with what it adds to a key: `.current` or `[1]`."""
        return iter(())

    def walk(self, key: str = "") -> Iterator[tuple[str, "Editor"]]:
        yield key.removeprefix("."), self
        for step, part in self.parts():
            yield from part.walk(key + step)

    def set_error(self, message: str) -> None:
        self.error.set(message)
        if self.control:
            restyle(self.control, invalid=bool(message))
            self.control.setAccessibleDescription(message)

    def _edited(self) -> None:
        self.set_error("")
        self.changed.emit()
