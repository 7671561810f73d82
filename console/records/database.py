"""Checks, opens and migrates the SQLite file, and gives connections to any thread."""

import os
import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any

from console.records import schema
from console.records.errors import DAMAGED, FOREIGN, UNWRITABLE, explain, is_busy, refusal
from console.records.locks import Locks
from instruments.atomic import atomic_write

if TYPE_CHECKING:
    from console.records.tables import Table

LOCK_WAIT_S = 3.0
_ONE_TRY_S = 0.1
_CHECKED_WHOLE_BYTES = 4_000_000
"""A larger file would be slow to open, so damage deep inside it shows when that part is read."""
_VALUES_PER_STATEMENT = 24_000


class Database:
    """All threads share one connection for writing. Each reader has its own, and never waits for the writer."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.closed = False
        self._locks = Locks()
        self._idle: list[sqlite3.Connection] = []
        self._pool_lock = threading.Lock()
        self._write_lock = threading.Lock()
        try:
            version = self._inspect()
            self._writer = self._connect("rwc", LOCK_WAIT_S)
        except sqlite3.Error as error:
            raise explain(path, error) from error
        except (OSError, ValueError) as error:
            raise refusal(path, UNWRITABLE) from error
        try:
            self._prepare(version)
        except BaseException:
            self.close()
            raise

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """A read transaction. It sees no later writes."""
        with self._as_record_errors(), self._locks.reading():
            with self._pool_lock:
                self._refuse_if_closed()
                connection = self._idle.pop() if self._idle else self._connect("rw", LOCK_WAIT_S)
            try:
                connection.execute("BEGIN")
                yield connection
            finally:
                connection.rollback()
                with self._pool_lock:
                    if self.closed:
                        connection.close()
                    else:
                        self._idle.append(connection)

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """A transaction that is durable once the block ends."""
        with self._as_record_errors():
            self._lock_and_execute("BEGIN IMMEDIATE")
            try:
                yield self._writer
                self._writer.commit()
            except BaseException:
                self._writer.rollback()
                raise
            finally:
                self._unlock()

    def back_up(self, target: Path) -> None:
        with self.reading() as source:
            _copy(source, target)

    def close(self) -> None:
        with self._write_lock, self._pool_lock, self._locks.release():
            self.closed = True
            while self._idle:
                self._idle.pop().close()
            self._writer.close()

    def _lock_and_execute(self, statement: str) -> None:
        """Runs the statement and keeps the write lock. Tries are short, so each thread soon sees an outside lock."""
        deadline = time.monotonic() + LOCK_WAIT_S
        while True:
            self._write_lock.acquire()
            try:
                self._refuse_if_closed()
                if not self._locks.begin_writing():
                    raise _busy()
                self._writer.execute(statement).fetchall()
            except BaseException as error:
                self._unlock()
                if not (isinstance(error, sqlite3.Error) and is_busy(error)) or time.monotonic() > deadline:
                    raise
                time.sleep(0.005)
            else:
                return

    def _unlock(self) -> None:
        self._locks.end_writing()
        self._write_lock.release()

    def _inspect(self) -> int:
        """The file's format, or 0 for a new one. It writes nothing to the file."""
        path = self.path
        if path.is_dir():
            raise refusal(path, "it is a folder; name a file, such as records.db inside it")
        if path.exists() and not path.is_file():
            raise refusal(path, FOREIGN)
        path.parent.mkdir(parents=True, exist_ok=True)
        if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
            raise refusal(path, UNWRITABLE)
        size = path.stat().st_size if path.exists() else 0
        if size == 0:
            return 0
        # A connection that may write would merge a write-ahead log into the file when it closes.
        with closing(self._connect("ro" if Path(f"{path}-wal").exists() else "rw", LOCK_WAIT_S)) as connection:
            owner, version = schema.owner_and_format(connection)
            if owner != schema.APPLICATION_ID:
                # SQLite empties a file whose first transaction was cut short.
                if path.stat().st_size == 0:
                    return 0
                raise refusal(path, FOREIGN)
            if version > schema.current_format():
                raise refusal(path, f"a newer Cellstand wrote it (format {version}); update Cellstand to open it")
            if size <= _CHECKED_WHOLE_BYTES and connection.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise refusal(path, DAMAGED)
            return version

    def _prepare(self, version: int) -> None:
        with self._as_record_errors():
            self._writer.execute("PRAGMA synchronous = FULL")
            self._writer.execute("PRAGMA foreign_keys = ON")
            if version < schema.current_format():
                if version:
                    self._back_up_old_format()
                with self.writing() as connection:
                    schema.migrate(connection)
            self._lock_and_execute("PRAGMA journal_mode = WAL")
            self._unlock()
            # The first read opens the log and its index.
            schema.owner_and_format(self._writer)
            try:
                self._locks.hold(self.path)
            except OSError as error:
                raise refusal(self.path, UNWRITABLE) from error
            self._writer.execute(f"PRAGMA busy_timeout = {round(_ONE_TRY_S * 1000)}")

    def _back_up_old_format(self) -> None:
        with self.reading() as source:
            # Another process may have migrated the file since it was inspected. Its backup must not be replaced.
            _, version = schema.owner_and_format(source)
            if version >= schema.current_format():
                return
            try:
                with atomic_write(Path(f"{self.path}.format-{version}.bak")) as draft:
                    _copy(source, draft)
            except OSError as error:
                raise refusal(self.path, UNWRITABLE) from error

    def _connect(self, mode: str, wait_s: float) -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{uri_of(self.path)}?mode={mode}",
            uri=True,
            timeout=wait_s,
            isolation_level=None,
            check_same_thread=False,
            cached_statements=24,
        )
        connection.text_factory = lambda data: data.decode(errors="replace")
        return connection

    def _refuse_if_closed(self) -> None:
        if self.closed:
            raise refusal(self.path, "it has been closed; open it again")

    @contextmanager
    def _as_record_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise explain(self.path, error) from error


def _busy() -> sqlite3.Error:
    error = sqlite3.OperationalError("database is locked")
    error.sqlite_errorcode, error.sqlite_errorname = sqlite3.SQLITE_BUSY, "SQLITE_BUSY"
    return error


def _copy(source: sqlite3.Connection, target: Path) -> None:
    with closing(sqlite3.connect(target)) as copy:
        source.backup(copy)
        # A copy with no write-ahead log is one file, which can be read on a share or a read-only disk.
        copy.execute("PRAGMA journal_mode = DELETE").fetchall()


def table_of(connection: sqlite3.Connection, name: str) -> "Table":
    """A table, with the methods of sqlite-utils. It is imported late, because it loads pandas if that is installed."""
    from console.records.tables import Table, Tables

    return Table(Tables(connection), name)


def query(connection: sqlite3.Connection, sql: str, values: Sequence[object] = ()) -> list[dict[str, Any]]:
    """The rows of a query that joins or groups."""
    from console.records.tables import Tables

    return list(Tables(connection).query(sql, values))


def deleted_rows(connection: sqlite3.Connection, name: str) -> int:
    """How many rows were deleted from a table with AUTOINCREMENT, judged by the highest number that it has used."""
    used = table_of(connection, "sqlite_sequence").row_where("name = ?", [name])
    return max(int(used["seq"] or 0) - table_of(connection, name).count, 0) if used else 0


def insert(
    connection: sqlite3.Connection, table: str, run: int, columns: Sequence[str], values: Sequence[object]
) -> None:
    """Inserts a run's rows, given as one flat list, in few statements. Samples are written this way for speed.

    `executemany` releases the interpreter lock for each row, and beside a busy thread waits 5 ms to get it back.
    """
    size = _VALUES_PER_STATEMENT // len(columns) * len(columns)
    row = f"({','.join('?' * len(columns))})"
    for start in range(0, len(values), size):
        part = values[start : start + size]
        rows = ",".join([row] * (len(part) // len(columns)))
        connection.execute(
            f"INSERT INTO {table} (run, {','.join(columns)}) SELECT ?, * FROM (VALUES {rows})", [run, *part]
        )


def storable(text: str) -> str:
    """Replaces lone surrogates, which UTF-8 cannot hold. An undecodable file name or login name has them."""
    return text.encode(errors="replace").decode()


def uri_of(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the host of a Windows share goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"
