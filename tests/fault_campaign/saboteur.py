"""Strikes as a chosen message reaches an instrument, so that faults fall inside commands as well as between them."""

import threading
from dataclasses import dataclass

from instruments.emulator.server import Mishap

LINK_FAULTS = ("dropped link", "late reply", "garbled reply")
WRITE_ERROR = "write error"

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
class _Blow:
    kind: str
    counts_queries: bool
    """Settings are few, but a fault does most harm among them, so half the blows count nothing else."""
    after: int
    size: float


class Saboteur:
    def __init__(self, random, kinds, emulated, clock, timeout_s, store=None):
        self.struck = []
        self._emulated, self._clock, self._timeout_s, self._store = emulated, clock, timeout_s, store
        self._blows = []
        for kind in kinds:
            counts_queries = random.random() < 0.5
            self._blows.append(
                _Blow(kind, counts_queries, random.randint(1, 70 if counts_queries else 22), random.random())
            )
        self._back_at = {}
        self._timers = []
        for server in emulated.servers.values():
            self._tap(server)

    def restore_due_links(self):
        for server, moment in list(self._back_at.items()):
            server.unplugged = self._clock.now() < moment

    def withdraw(self):
        with self._emulated.lock:
            self._blows, self._back_at = [], {}
            for server in self._emulated.servers.values():
                server.unplugged = False
        for timer in self._timers:
            timer.join()

    def _tap(self, server):
        execute = server.device.execute

        def tapped(message):
            reply = execute(message)
            for blow in list(self._blows):
                blow.after -= blow.counts_queries or reply is None
                if blow.after <= 0 and (reply is not None or "reply" not in blow.kind) and not server.mishaps:
                    self._blows.remove(blow)
                    self.struck.append(blow.kind)
                    self._strike(blow, server)
            return reply

        server.device.execute = tapped

    def _strike(self, blow, server):
        def pick(*choices):
            return choices[int(blow.size * len(choices))]

        if blow.kind == "late reply":
            server.mishaps.append(Mishap("", held_until=(sent := threading.Event())))
            self._later(self._timeout_s * (0.3 + 2 * blow.size), sent.set)
        elif blow.kind == "garbled reply":
            server.mishaps.append(Mishap("", pick(*_GARBLED)))
        elif blow.kind == WRITE_ERROR:
            breaking, mending = pick(*_WRITE_ERRORS)
            self._tamper(breaking)
            self._later(0.1 + blow.size * 3 % 1, lambda: self._tamper(mending))
        elif down_s := pick(0, 0.4, 2, 4, 30):
            server.unplugged, self._back_at[server] = True, self._clock.now() + down_s
        else:
            server.mishaps.append(Mishap("", hang_up=True))

    def _tamper(self, statement):
        """SQLite itself then refuses the write, at its start or half way through."""
        database = self._store.database
        with database._write_lock:
            database._writer.execute("PRAGMA query_only = OFF")
            database._writer.execute(statement)

    def _later(self, seconds, act):
        self._timers.append(threading.Timer(seconds, act))
        self._timers[-1].start()
