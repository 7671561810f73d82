"""sqlite-utils, set up for Cellstand's connections. `database.table_of` and `database.query` load it on first use.

Its writes use savepoints inside an open transaction, so only `Database.writing` commits.
"""

import sqlite3
from collections.abc import Sequence
from typing import Any

import sqlite_utils.db


class Tables(sqlite_utils.db.Database):
    """Wraps an open connection. This runs no SQL and loads no plugins."""

    supports_strict = True
    """sqlite-utils would test for STRICT, and leave it out after any error in that test."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        super().__init__(connection, execute_plugins=False, recursive_triggers=False, strict=True)


class Table(sqlite_utils.db.Table):
    """A table that must exist. sqlite-utils would read a dropped table as empty, and create it again on an insert."""

    def exists(self) -> bool:
        return True

    def row_where(self, where: str, values: Sequence[object], select: str = "*") -> dict[str, Any] | None:
        """The first row that matches, if there is one."""
        return next(self.rows_where(where, values, select=select), None)

    def one_where(self, where: str, values: Sequence[object], select: str = "*") -> dict[str, Any]:
        """Like `row_where`, for a row that is known to exist or an aggregate such as `max`."""
        (row,) = self.rows_where(where, values, select=select)
        return row
