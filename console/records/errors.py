"""Errors in reading or saving a record. Each message names the fix."""

import sqlite3
from pathlib import Path

from console.errors import InputError

DAMAGED = "the file is damaged; keep a copy of it, then restore a backup or choose another file"
FOREIGN = "it is not a Cellstand database; choose another file, or a new name to start one"
UNWRITABLE = "it cannot be written; allow writing to the file and its folder, or choose another file"
_CAUSES = {
    sqlite3.SQLITE_BUSY: "another program has locked it; close that program",
    sqlite3.SQLITE_FULL: "the disk is full; free some space",
    sqlite3.SQLITE_IOERR: "the disk reported an error; check that it is connected and has free space",
    sqlite3.SQLITE_CORRUPT: DAMAGED,
    sqlite3.SQLITE_NOTADB: FOREIGN,
    sqlite3.SQLITE_READONLY: UNWRITABLE,
    sqlite3.SQLITE_CANTOPEN: UNWRITABLE,
}


class RecordError(InputError):
    """The database could not be read or written. What it already held is unchanged."""


def refusal(path: Path, cause: str) -> RecordError:
    return RecordError(f"Cannot use the database {path}: {cause}.")


def explain(path: Path, error: Exception) -> RecordError:
    return refusal(path, _CAUSES.get(_code(error), f"{error}; run `cellstand verify` to check the file"))


def is_busy(error: sqlite3.Error) -> bool:
    return _code(error) == sqlite3.SQLITE_BUSY


def _code(error: Exception) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF
