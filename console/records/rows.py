"""A run's rows exactly as they are stored, which is what its hash chain covers."""

import sqlite3
from collections.abc import Iterator

from console.records.chain import EntryRow
from console.records.database import table_of


def header_text(connection: sqlite3.Connection, run: int) -> str | None:
    row = table_of(connection, "headers").row_where("run = ?", [run])
    return row["header"] if row else None


def entry_rows(connection: sqlite3.Connection, run: int) -> dict[int, EntryRow]:
    """The run's entries, by their numbers."""
    rows = table_of(connection, "entries").rows_where("run = ?", [run], select=",".join(EntryRow._fields))
    return {row["seq"]: EntryRow(**row) for row in rows}


def link_rows(connection: sqlite3.Connection, run: int) -> Iterator[tuple[int, str, int, int, bytes]]:
    """The number, kind, first row, count of rows and digest of each link, in order."""
    for row in table_of(connection, "links").rows_where("run = ?", [run], order_by="link"):
        yield row["link"], row["kind"], row["first"], row["count"], row["digest"]


def attachment_data(connection: sqlite3.Connection, sha256: str) -> bytes | None:
    row = table_of(connection, "attachments").row_where("sha256 = ?", [sha256])
    return row["data"] if row else None
