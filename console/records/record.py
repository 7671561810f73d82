"""A run's record, as the evaluation and the front ends read it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from console.plan import Plan
from console.records.entries import Entry, Moved, Uptime
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo, BenchKind
from instruments.model import Model
from instruments.roles import Signal

B = TypeVar("B")
Column = NDArray[np.float64]


class Sample(NamedTuple):
    """One row of measurements. None is a missing value."""

    t_s: float
    step: int
    """The visit that the sample belongs to. Before the first step this is 0, and after the last it is one more."""
    voltage_v: float | None = None
    current_a: float | None = None
    temperature_c: float | None = None
    ambient_c: float | None = None
    chamber_c: float | None = None
    force_n: float | None = None
    displacement_m: float | None = None
    pressure_pa: float | None = None


@dataclass(frozen=True)
class Trace:
    """Samples as columns, with every signal present. NaN is a missing value."""

    t_s: Column
    step: NDArray[np.int64]
    signals: Mapping[Signal, Column]

    @classmethod
    def of(cls, samples: Sequence[Sequence[float | None]] | Column) -> "Trace":
        """Builds a trace from rows whose columns are in the order of `Sample`."""
        table = np.asarray(samples, dtype=np.float64).reshape(-1, len(Sample._fields))
        columns = dict(zip(Sample._fields, table.T, strict=True))
        return cls(columns["t_s"], columns["step"].astype(np.int64), {name: columns[name] for name in Signal})

    def __len__(self) -> int:
        return len(self.t_s)

    def __getitem__(self, signal: Signal) -> Column:
        return self.signals[signal]

    def where(self, keep: NDArray[np.bool_]) -> "Trace":
        return Trace(self.t_s[keep], self.step[keep], {name: column[keep] for name, column in self.signals.items()})


class Header(Model):
    """What is fixed when a run starts."""

    id: str
    """32 hexadecimal digits, globally unique."""
    started: datetime
    operator: str
    plan: Plan
    specimen: Specimen
    bench: BenchInfo
    version: str
    imported: bool = False
    """Its samples came from a cycler's log."""
    tested: date | None = None
    """For an imported run, the day on which the test began. `started` is when it was imported."""
    uptime: Uptime | None = None

    @property
    def short_id(self) -> str:
        return self.id[:8]

    @property
    def simulated(self) -> bool:
        """Whether it ran on the simulator or the emulator, so that no battery was tested."""
        return self.bench.kind is not BenchKind.REAL


@dataclass(frozen=True)
class Record:
    header: Header
    entries: Sequence[Entry]
    samples_of: Callable[[int], Trace]
    """The samples of one visit. They are read when asked for, since a run can hold millions."""

    def bodies(self, kind: type[B]) -> Iterator[tuple[Entry, B]]:
        return ((entry, entry.body) for entry in self.entries if isinstance(entry.body, kind))

    @property
    def benches(self) -> list[BenchInfo]:
        """The bench that the run began on, and each bench that it moved to."""
        return [self.header.bench, *(body.bench for _, body in self.bodies(Moved))]
