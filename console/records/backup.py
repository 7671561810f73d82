"""Backs up and restores the whole database."""

import sqlite3
import tempfile
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from console.errors import InputError
from console.files.atomic import replacing
from console.records import schema
from console.records.database import table_of, uri_of
from console.records.errors import is_busy
from console.records.store import Store

_SUFFIXES = ("", "-wal", "-shm", "-journal")


class Restored(NamedTuple):
    runs: int
    kept: Path | None
    """Where the database that was replaced now is."""


def back_up(store: Store, path: Path | str) -> int:
    """Writes a snapshot of the database, even during a run. Returns the number of runs in the copy."""
    path = Path(path)
    with replacing(path, store.path) as draft:
        if Path(f"{path}-wal").exists():
            raise InputError(f"Cannot write {path}: it is a database that is in use; choose another name.")
        draft.touch()
        store.database.back_up(draft)
        return _checked(draft, f"The copy of {store.path}")


def restore(backup: Path | str, database: Path | str) -> Restored:
    """No console may have `database` open. The old file is kept under another name, even if it is damaged."""
    backup, database = Path(backup).expanduser().absolute(), Path(database).expanduser().resolve()
    if not backup.is_file():
        raise InputError(f"There is no file {backup}; name a backup that `cellstand backup` wrote.")
    if database.exists() and (not database.is_file() or backup.samefile(database)):
        raise InputError(f"Cannot restore {backup} to {database}; choose another file for one of them.")
    try:
        database.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=database.parent, prefix=".restore-") as folder:
            draft = Path(folder) / "records.db"
            _copy(backup, draft)
            runs = _checked(draft, str(backup))
            kept = _set_aside(database) if database.exists() else None
            for suffix in _SUFFIXES[1:]:
                Path(f"{database}{suffix}").unlink(missing_ok=True)
            draft.replace(database)
    except OSError as error:
        fix = "close Cellstand, and check that the folder can be written and has space"
        raise InputError(f"Cannot restore to {database}: {error.strerror}; {fix}.") from error
    return Restored(runs, kept)


def _copy(backup: Path, draft: Path) -> None:
    mode = "mode=ro" if Path(f"{backup}-wal").exists() else "immutable=1"
    try:
        with (
            closing(sqlite3.connect(f"{uri_of(backup)}?{mode}", uri=True)) as source,
            closing(sqlite3.connect(draft)) as copy,
        ):
            source.backup(copy)
    except sqlite3.Error as error:
        raise InputError(f"{backup} cannot be read as a backup ({error}); choose another.") from error


def _checked(path: Path, name: str) -> int:
    """Checks that the file is an undamaged Cellstand database, and returns its number of runs."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            owner, version = schema.owner_and_format(connection)
            if owner != schema.APPLICATION_ID:
                raise InputError(f"{name} is not a Cellstand database; choose a backup that Cellstand wrote.")
            if version > schema.current_format():
                raise InputError(f"{name} is from a newer Cellstand (format {version}); update Cellstand first.")
            if connection.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise sqlite3.DatabaseError("its pages are inconsistent")
            return table_of(connection, "runs").count
    except sqlite3.Error as error:
        raise InputError(f"{name} is damaged ({error}); use an earlier backup.") from error


def _set_aside(database: Path) -> Path:
    try:
        with closing(sqlite3.connect(database, timeout=0.5, isolation_level=None)) as connection:
            # Every connection to a database with a write-ahead log holds a lock that refuses this.
            connection.execute("PRAGMA locking_mode = EXCLUSIVE").fetchall()
            connection.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if is_busy(error):
            raise InputError(f"{database} is in use; close every Cellstand that has it open, then restore.") from error
    kept = Path(f"{database}.before-restore-{datetime.now():%Y%m%d-%H%M%S-%f}")
    for suffix in _SUFFIXES:
        if (part := Path(f"{database}{suffix}")).exists():
            part.rename(f"{kept}{suffix}")
    return kept
