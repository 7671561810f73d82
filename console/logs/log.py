"""A log, once it has been read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from console.logs.quantities import Quantity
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
    unlogged_s: float = 0.0
    """The part of its duration that lies in pauses and gaps. No current is counted in it."""

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def mean_a(self) -> float:
        logged_s = self.duration_s - self.unlogged_s
        return 3600 * self.capacity_ah / logged_s if logged_s > 1e-9 else self.peak_a


class Rating(NamedTuple):
    """What tells a rest from a current, once the specimen and the test are known."""

    capacity_ah: float
    least_a: float
    """The smallest current that the test sets or waits for."""


class Pause(NamedTuple):
    """A time in which one of the log's clocks ran on while another stood still."""

    start_s: float
    end_s: float
    row: int
    """The first row after it."""


class Overruled(NamedTuple):
    """A column that the reader recognises, and that the mapping does not use for that quantity."""

    quantity: Quantity
    place: int
    heading: str
    instead: str
    """The heading that was chosen in its place, if any."""
    guessed: bool
    """Only its unit fits, or the chosen heading fits as well."""
    still_judged: bool
    """It now gives another signal."""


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
    """The time from the start of the first segment. It never falls: after a restart, it continues.

    It includes the pauses, whichever clock shows them.
    """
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
    pauses: Sequence[Pause] = ()
    began: Sequence[datetime] = ()
    """The wall clock at time zero, if the log has dates. There are two where day and month may be swapped."""
    clock_conflict: str = ""
    """How its clocks disagree, if no pause explains it."""
    segments_for: Callable[[Rating], Sequence[Segment]] | None = field(default=None, compare=False, repr=False)
    """Cuts it again for one specimen. `segments` can only go by the log's own currents."""
    overruled: Sequence[Overruled] = ()
    """Only columns that hold data."""
    as_recognised: "Log | None" = None
    """The same file with those columns, if it can be read so."""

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

    def without_pauses(self, spans: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
        """Cuts the pauses out of these spans of its time."""
        parts = []
        for start_s, end_s in spans:
            inside = [one for one in self.pauses if one.start_s < end_s - 1e-6 and one.end_s > start_s + 1e-6]
            marks_s = np.clip([start_s, *(t_s for one in inside for t_s in one[:2]), end_s], start_s, end_s).tolist()
            parts += list(zip(marks_s[::2], marks_s[1::2], strict=True))
        return parts

    def extremes(self, signal: Signal) -> tuple[float, float] | tuple[None, None]:
        _, values = self.series(signal)
        return (float(values.min()) + 0.0, float(values.max()) + 0.0) if len(values) else (None, None)
