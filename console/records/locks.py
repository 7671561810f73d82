"""Doubles SQLite's locks with ones that survive when other code in this process opens and closes the database.

SQLite uses POSIX locks, and a process loses all of these on a file when it closes any descriptor of that file. A file
dialog does so to find a file's type, as does reading the file as a log or an attachment. Another process would then
take itself for the only user, and delete the write-ahead log that this one still writes to.

Linux has locks that belong to one open file. They conflict with POSIX locks, so every SQLite respects them. The bytes
are part of SQLite's file format. Windows does not have the fault, and there nothing here has an effect.
"""

import os
import struct
import sys
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple


class _Bytes(NamedTuple):
    suffix: str
    start: int
    length: int = 1


_IN_USE = _Bytes("", 0x4000_0002, 510)
"""SQLite's shared lock. Nobody can delete the log or take the file for themselves."""
_INDEX_IN_USE = _Bytes("-shm", 128)
"""Nobody takes the log's index for a leftover and empties it."""
_READING = _Bytes("-shm", 123)
"""SQLite's first read lock. Nobody can merge the log into the file, so nothing that a reader needs is overwritten."""
_WRITING = _Bytes("-shm", 1024)
"""A byte that only Cellstand locks. Holding SQLite's own write lock would keep our own connection out."""


class Locks:
    """The locks of one `Database`. Before `hold` and after `release` it locks nothing and refuses nothing."""

    def __init__(self) -> None:
        self._files: dict[str, int] = {}
        self._readers = 0
        self._mutex = threading.RLock()
        weakref.finalize(self, _close, self._files)

    def hold(self, path: Path) -> None:
        """Call it once a connection has read the database. One with no write-ahead log needs no lasting lock."""
        path = path.resolve()
        if sys.platform == "linux" and Path(f"{path}-shm").exists():
            for part in (_IN_USE, _INDEX_IN_USE):
                self._files[part.suffix] = os.open(f"{path}{part.suffix}", os.O_RDWR)
                self._set(part, "shared")

    @contextmanager
    def reading(self) -> Iterator[None]:
        """It never waits: a read that begins in the middle of a merge has only SQLite's lock."""
        with self._mutex:
            self._readers += 1
            self._set(_READING, "shared")
        try:
            yield
        finally:
            with self._mutex:
                self._readers -= 1
                if not self._readers:
                    self._set(_READING, "free")

    def begin_writing(self) -> bool:
        """False while another `Database` writes."""
        return self._set(_WRITING, "exclusive")

    def end_writing(self) -> None:
        self._set(_WRITING, "free")

    @contextmanager
    def release(self) -> Iterator[None]:
        """Close the last connection in this block. SQLite can then merge the log, and still has its own locks."""
        self._set(_IN_USE, "free")
        try:
            yield
        finally:
            with self._mutex:
                _close(self._files)

    def _set(self, part: _Bytes, state: Literal["shared", "exclusive", "free"]) -> bool:
        """False if someone else's lock is in the way."""
        with self._mutex:
            if sys.platform == "linux" and part.suffix in self._files:
                import fcntl

                kind = {"shared": fcntl.F_RDLCK, "exclusive": fcntl.F_WRLCK, "free": fcntl.F_UNLCK}[state]
                request = struct.pack("hhqqi0q", kind, os.SEEK_SET, part.start, part.length, 0)
                try:
                    fcntl.fcntl(self._files[part.suffix], fcntl.F_OFD_SETLK, request)
                except OSError as error:
                    # A file system that lacks these locks is left with SQLite's.
                    return not isinstance(error, BlockingIOError | PermissionError)
            return True


def _close(files: dict[str, int]) -> None:
    while files:
        os.close(files.popitem()[1])
