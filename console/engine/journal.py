"""Keeps a run's time, and sends each sample and entry to the record and to the front ends."""

import logging
from collections.abc import Iterable, Sequence

from console.engine.events import Event, Listener
from console.plan import Departure
from console.records.entries import Alarm, AlarmAcknowledged, Body, Departed, Entry
from console.records.record import Sample
from console.records.recorder import Recorder
from instruments.clock import Clock

_log = logging.getLogger(__name__)


class Journal:
    def __init__(self, recorder: Recorder, clock: Clock, operator: str) -> None:
        self.recorder = recorder
        self.clock = clock
        self.operator = operator
        self.origin = clock.now()
        """The clock's reading at run time zero."""
        self.entries: list[Entry] = []
        self.alarms: dict[int, Entry] = {}
        """The alarms that are not yet acknowledged, by `seq`."""
        self.cut_off = False
        """A crash is being simulated, so nothing more is recorded."""
        self.listeners: tuple[Listener, ...] = ()

    def now(self) -> float:
        return self.clock.now() - self.origin

    def take_over(self, entries: Sequence[Entry], now_s: float) -> None:
        """Continues the record that an earlier console began."""
        self.origin = self.clock.now() - now_s
        for entry in entries:
            self._keep(entry)

    def log(self, body: Body, t_s: float | None = None) -> Entry:
        """Give `t_s` for something that happened earlier than now."""
        t_s = self.now() if t_s is None else t_s
        entry = Entry(seq=len(self.entries) + 1, t_s=t_s, at=self.clock.wall(), operator=self.operator, body=body)
        if not self.cut_off:
            self._keep(entry)
            self.recorder.add_entry(entry)
            self.emit(entry)
        return entry

    def depart(self, departures: Iterable[Departure]) -> None:
        """Logs the departures that the record does not have yet."""
        known = [entry.body.departure for entry in self.entries if isinstance(entry.body, Departed)]
        for departure in departures:
            if departure not in known:
                self.log(Departed(departure=departure))

    def _keep(self, entry: Entry) -> None:
        self.entries.append(entry)
        if isinstance(entry.body, Alarm):
            self.alarms[entry.seq] = entry
        elif isinstance(entry.body, AlarmAcknowledged):
            self.alarms.pop(entry.body.alarm, None)

    def add(self, sample: Sample) -> None:
        if not self.cut_off:
            self.recorder.add_sample(sample)
            self.emit(sample)

    def emit(self, event: Event) -> None:
        for listener in self.listeners:
            try:
                listener(event)
            except Exception:  # A fault in a display must not keep a run from its safe state.
                _log.exception("A listener failed on %r", event)
