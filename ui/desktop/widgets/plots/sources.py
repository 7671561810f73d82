"""Where plots get their values: from a run as it goes, or from the store."""

import asyncio
import math
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from console.records.record import Sample
from instruments.roles import Signal
from ui.desktop.widgets.plots.envelope import Envelope
from ui.desktop.widgets.plots.pyramid import Pyramid
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.workspace import Workspace

_BATCH = 2048
_COLUMNS = [Sample._fields.index(signal) for signal in Signal]
_OVERVIEW_SLICES = 2000


class Source(Protocol):
    label: str
    timeline: Timeline

    def watch(self, on_arrival: Callable[[], object]) -> None:
        """Sets the function to call when values have been read from the disk."""

    @property
    def revision(self) -> int:
        """Grows whenever there is something new to draw."""

    @property
    def end_s(self) -> float: ...

    @property
    def signals(self) -> set[Signal]:
        """The signals that have had a value."""

    def envelope(self, start_s: float, end_s: float, width_s: float) -> Envelope:
        """Returns the best data that is in memory, without waiting for the disk."""


class _Stretch(NamedTuple):
    start_s: float
    end_s: float
    width_s: float


class _Reader:
    """Reads stretches of a stored run on a thread, one at a time, and keeps the latest."""

    def __init__(self, workspace: Workspace, run_id: str) -> None:
        self.arrivals = 0
        self.on_arrival: Callable[[], object] = bool
        self._workspace, self._run_id = workspace, run_id
        self._held = _Stretch(0, 0, 0), Envelope.blank()
        self._reading = False

    def ready(self, start_s: float, end_s: float, width_s: float) -> Envelope | None:
        """Returns None until this stretch has been read. Ask again when `arrivals` has grown."""
        stretch, envelope = self._held
        if stretch.width_s == width_s and stretch.start_s <= start_s and end_s <= stretch.end_s:
            return envelope.between(start_s, end_s)
        if not self._reading:
            self._reading = True
            margin_s = (end_s - start_s) / 4
            self._workspace.spawn(self._fetch(_Stretch(start_s - margin_s, end_s + margin_s, width_s)))
        return None

    async def _fetch(self, stretch: _Stretch) -> None:
        slices = math.ceil((stretch.end_s - stretch.start_s) / stretch.width_s)
        envelope = await self.read(stretch.start_s, stretch.end_s, slices)
        # After an error `_reading` stays set, so a broken store is reported once and not at every redraw.
        self._held, self._reading = (stretch, envelope.merged(stretch.width_s)), False
        self.arrivals += 1
        self.on_arrival()

    async def read(self, start_s: float, end_s: float, slices: int) -> Envelope:
        stored = await asyncio.to_thread(self._workspace.store.envelope, self._run_id, start_s, end_s, slices)
        low, high = (np.array([side[signal] for signal in Signal], np.float32) for side in (stored.low, stored.high))
        return Envelope(stored.t_s, low, high)


class StoredSource:
    def __init__(self, workspace: Workspace, run_id: str, timeline: Timeline, label: str = "") -> None:
        self.label, self.timeline = label, timeline
        self.end_s = 0.0
        self.signals: set[Signal] = set()
        self._reader = _Reader(workspace, run_id)
        self._overview = Envelope.blank()
        self.opening = workspace.spawn(self._open())

    def watch(self, on_arrival: Callable[[], object]) -> None:
        self._reader.on_arrival = on_arrival

    async def _open(self) -> None:
        self._overview = await self._reader.read(-math.inf, math.inf, _OVERVIEW_SLICES)
        self.end_s = float(self._overview.t_s.max(initial=0))
        self.signals = self._overview.signals()
        self._reader.on_arrival()

    @property
    def revision(self) -> int:
        return self._reader.arrivals + bool(len(self._overview.t_s))

    def envelope(self, start_s: float, end_s: float, width_s: float) -> Envelope:
        too_coarse = width_s < self.end_s / _OVERVIEW_SLICES
        detail = self._reader.ready(start_s, end_s, width_s) if too_coarse else None
        return detail or self._overview.between(start_s, end_s).merged(width_s)


class LiveSource:
    """Keeps recent detail in memory. What came before it listened, or has been forgotten, is read from the store."""

    def __init__(self, workspace: Workspace, run_id: str, timeline: Timeline, label: str = "") -> None:
        self.label, self.timeline = label, timeline
        self.latest: Sample | None = None
        self._reader = _Reader(workspace, run_id)
        self._pyramid = Pyramid()
        self._waiting: list[Sample] = []
        self._folded = 0
        self._first_s = 0.0
        self._signals: set[Signal] = set()

    def watch(self, on_arrival: Callable[[], object]) -> None:
        self._reader.on_arrival = on_arrival

    def add(self, sample: Sample) -> None:
        self.latest = sample
        self._waiting.append(sample)
        if len(self._waiting) >= _BATCH:
            self._fold()

    @property
    def revision(self) -> int:
        return self._folded + len(self._waiting) + self._reader.arrivals + self.timeline.revision

    @property
    def end_s(self) -> float:
        return self.latest.t_s if self.latest else 0.0

    @property
    def signals(self) -> set[Signal]:
        self._fold()
        return self._signals

    def envelope(self, start_s: float, end_s: float, width_s: float) -> Envelope:
        self._fold()
        held_from_s = max(self._first_s, self._pyramid.detailed_from_s(width_s))
        if start_s + width_s < held_from_s and (older := self._reader.ready(start_s, min(end_s, held_from_s), width_s)):
            self._signals |= older.signals()
            if end_s <= held_from_s:
                return older
            newer = self._pyramid.envelope(held_from_s, end_s, width_s)
            return Envelope.joined([older.cut(0, int(np.searchsorted(older.t_s, held_from_s))), newer])
        return self._pyramid.envelope(start_s, end_s, width_s)

    def _fold(self) -> None:
        if not self._waiting:
            return
        samples, self._waiting = self._waiting, []
        table = np.fromiter(chain.from_iterable(samples), np.float64).reshape(len(samples), -1).T
        values = table[_COLUMNS].astype(np.float32)
        new = Envelope(table[0], values, values)
        if not self._folded:
            self._first_s = samples[0].t_s
        self._folded += len(samples)
        self._signals |= new.signals()
        self._pyramid.extend(new)
