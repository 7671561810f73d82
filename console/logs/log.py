"""A log, once it has been read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from console.records.record import Column
from instruments.roles import Signal


class Kind(StrEnum):
    CHARGE = "charge"
    DISCHARGE = "discharge"
    REST = "rest"


class Segment(NamedTuple):
    """Rows of one cycler step in which the current keeps its direction. Amounts are magnitudes."""

    kind: Kind
    first: int
    stop: int
    """One past its last row."""
    start_s: float
    end_s: float
    capacity_ah: float
    cycler_ah: float | None
    """What the cycler's own counter gained."""
    peak_a: float
    end_a: float
    start_v: float
    end_v: float
    step: int
    """Counts the cycler's steps. It is always zero if the log has no step numbers."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def mean_a(self) -> float:
        return 3600 * self.capacity_ah / self.duration_s if self.duration_s else self.peak_a


@dataclass
class Remarks:
    decisions: dict[str, str] = field(default_factory=dict)
    """What the reader decided from the file, by topic."""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Log:
    """Its values are in SI units, with charging current positive and NaN for a missing value."""

    path: Path
    sha256: str
    format: str
    duration_s: float
    """Its last time minus its first, as the file gives them."""
    t_s: Column
    """The time from the start of the first segment. It never falls: after a restart, it continues."""
    signals: Mapping[Signal, Column]
    apart: Mapping[Signal, tuple[Column, Column]]
    """The times and values of signals that have a time column of their own."""
    reversals: Sequence[int]
    """The rows at which the file's time runs backwards."""
    segments: Sequence[Segment]
    times_its_steps: bool
    """It gives each step's own time, so the moment at which a step ended is known."""
    simulated: bool
    remarks: Remarks

    @property
    def rows(self) -> int:
        return len(self.t_s)

    @property
    def end_s(self) -> float:
        return max([float(self.t_s[-1]), *(float(t_s[-1]) for t_s, _ in self.apart.values())])

    @property
    def measured(self) -> list[Signal]:
        return [signal for signal in Signal if signal in self.signals or signal in self.apart]

    def series(self, signal: Signal) -> tuple[Column, Column]:
        """Times and values, without the missing ones. Empty for a signal that the log lacks."""
        t_s, values = self.apart.get(signal) or (self.t_s, self.signals.get(signal, self.t_s * np.nan))
        known = np.isfinite(values)
        return t_s[known], values[known]

    def extremes(self, signal: Signal) -> tuple[float, float] | tuple[None, None]:
        _, values = self.series(signal)
        return (float(values.min()) + 0.0, float(values.max()) + 0.0) if len(values) else (None, None)
