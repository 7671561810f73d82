"""Injects a fault when a chosen message reaches an instrument, so faults fall inside commands and between them."""

import threading
from dataclasses import dataclass
from enum import Enum, auto

from instruments.emulator.server import Mishap


class Kind(Enum):
    DROPPED_LINK = auto()
    LATE_REPLY = auto()
    GARBLED_REPLY = auto()
    WRITE_ERROR = auto()

    def __str__(self):
        return self.name.lower().replace("_", " ")


_NEED_A_REPLY = (Kind.LATE_REPLY, Kind.GARBLED_REPLY)
LINK_FAULTS = (Kind.DROPPED_LINK, *_NEED_A_REPLY)

_GARBLED = (b"", b"\n", b"\x00\xff#\n", b"ERR\n", b"nan\n", b"1,2,3,4,5,6,7,8,9,10,11\n", b"+1.2")
_WRITE_ERRORS = (
    ("PRAGMA query_only = ON", "PRAGMA query_only = OFF"),
    *(
        (
            f"CREATE TEMP TRIGGER IF NOT EXISTS broken BEFORE INSERT ON {table} BEGIN SELECT RAISE(ABORT, 'I/O'); END",
            "DROP TRIGGER IF EXISTS broken",
        )
        for table in ("samples", "entries")
    ),
)


@dataclass
class _PlannedFault:
    kind: Kind
    counts_queries: bool
    """Settings are few, but a fault does most harm among them, so half the faults count only settings."""
    after: int
    size: float


class FaultInjector:
    def __init__(self, random, kinds, emulated, clock, timeout_s, store=None):
        self.injected = []
        self._emulated, self._clock, self._timeout_s, self._store = emulated, clock, timeout_s, store
        self._planned = []
        for kind in kinds:
            counts_queries = random.random() < 0.5
            self._planned.append(
                _PlannedFault(kind, counts_queries, random.randint(1, 70 if counts_queries else 22), random.random())
            )
        self._back_at = {}
        self._timers = []
        for server in emulated.servers.values():
            self._tap(server)

    def restore_due_links(self):
        for server, moment in list(self._back_at.items()):
            server.unplugged = self._clock.now() < moment

    def stop(self):
        with self._emulated.lock:
            self._planned, self._back_at = [], {}
            for server in self._emulated.servers.values():
                server.unplugged = False
        for timer in self._timers:
            timer.join()

    def _tap(self, server):
        execute = server.device.execute

        def tapped(message):
            reply = execute(message)
            for fault in list(self._planned):
                fault.after -= fault.counts_queries or reply is None
                if fault.after <= 0 and (reply is not None or fault.kind not in _NEED_A_REPLY) and not server.mishaps:
                    self._planned.remove(fault)
                    self.injected.append(fault.kind)
                    self._inject(fault, server)
            return reply

        server.device.execute = tapped

    def _inject(self, fault, server):
        def pick(*choices):
            return choices[int(fault.size * len(choices))]

        if fault.kind is Kind.LATE_REPLY:
            server.mishaps.append(Mishap("", held_until=(sent := threading.Event())))
            self._later(self._timeout_s * (0.3 + 2 * fault.size), sent.set)
        elif fault.kind is Kind.GARBLED_REPLY:
            server.mishaps.append(Mishap("", pick(*_GARBLED)))
        elif fault.kind is Kind.WRITE_ERROR:
            breaking, fixing = pick(*_WRITE_ERRORS)
            self._execute_sql(breaking)
            self._later(0.1 + fault.size * 3 % 1, lambda: self._execute_sql(fixing))
        elif down_s := pick(0, 0.4, 2, 4, 30):
            server.unplugged, self._back_at[server] = True, self._clock.now() + down_s
        else:
            server.mishaps.append(Mishap("", hang_up=True))

    def _execute_sql(self, statement):
        """SQLite itself then refuses the write, at its start or half way through."""
        database = self._store.database
        with database._write_lock:
            database._writer.execute("PRAGMA query_only = OFF")
            database._writer.execute(statement)

    def _later(self, seconds, act):
        self._timers.append(threading.Timer(seconds, act))
        self._timers[-1].start()
