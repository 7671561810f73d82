"""A run's time, and the one way by which anything reaches its record and its front ends."""

import logging

from console.engine.events import Event, Listener
from console.records.entries import Alarm, AlarmAcknowledged, Body, Entry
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
        """Those not yet acknowledged, by `seq`."""
        self.listeners: tuple[Listener, ...] = ()

    def now(self) -> float:
        return self.clock.now() - self.origin

    def log(self, body: Body) -> Entry:
        seq = len(self.entries) + 1
        entry = Entry(seq=seq, t_s=self.now(), at=self.clock.wall(), operator=self.operator, body=body)
        self.entries.append(entry)
        self.recorder.add_entry(entry)
        if isinstance(body, Alarm):
            self.alarms[seq] = entry
        elif isinstance(body, AlarmAcknowledged):
            del self.alarms[body.alarm]
        self.emit(entry)
        return entry

    def add(self, sample: Sample) -> None:
        self.recorder.add_sample(sample)
        self.emit(sample)

    def emit(self, event: Event) -> None:
        for listener in self.listeners:
            try:
                listener(event)
            except Exception:  # A fault in a display must not stand between a run and its safe state.
                _log.exception("A listener failed on %r", event)
