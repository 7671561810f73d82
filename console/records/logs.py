"""Hash-chained logs that only grow: one for each campaign, and one for the reports issued on a run."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import NamedTuple, cast

from console.errors import InputError
from console.records.chain import next_digest
from console.records.database import deleted_rows, storable, table_of
from console.records.growth import as_json
from console.records.store import Store
from instruments.model import Model


class Subject(StrEnum):
    CAMPAIGN = "campaign"
    RUN = "run"


class LogRow(NamedTuple):
    seq: int
    kind: str
    at: str
    operator: str
    body: str
    digest: bytes


def log_ids(store: Store, subject: Subject, start: str = "") -> list[str]:
    """The ids of the logs that begin with `start`, the newest first."""
    values = (subject, storable(start), storable(start) + "~")
    with store.database.reading() as connection:
        found = table_of(connection, "logs").rows_where("subject = ? AND id >= ? AND id < ?", values, "log DESC")
        return [row["id"] for row in found]


def read_log(store: Store, log_id: str) -> list[LogRow]:
    with store.database.reading() as connection:
        return log_rows(connection, log_id)


def log_rows(connection: sqlite3.Connection, log_id: str) -> list[LogRow]:
    rows = table_of(connection, "log_entries").rows_where(
        "log = (SELECT log FROM logs WHERE id = ?)", [log_id], order_by="seq", select=",".join(LogRow._fields)
    )
    return [LogRow(**row) for row in rows]


def append_to_log(store: Store, subject: Subject, log_id: str, body: Model, operator: str, *, after: int) -> None:
    """`after` is the number of entries that the caller has read, so nothing is decided on a stale view."""
    if not operator.strip():
        raise InputError("Every entry names who made it; give your name.")
    stored = as_json(body)
    with store.database.writing() as connection:
        rows = log_rows(connection, log_id)
        if len(rows) != after:
            raise InputError(f"Someone else has just changed {subject} {log_id[:8]}; look at it again, then retry.")
        at = datetime.now(UTC).isoformat()
        row = LogRow(after + 1, json.loads(stored)["kind"], at, storable(operator.strip()), stored, b"")
        previous = rows[-1].digest if rows else _seed(subject, log_id)
        extend_log(connection, subject, log_id, [row._replace(digest=_digest(previous, row))])


def extend_log(connection: sqlite3.Connection, subject: Subject, log_id: str, rows: Sequence[LogRow]) -> None:
    """Adds rows that already carry their digests."""
    logs = table_of(connection, "logs")
    # An insert that is ignored would still use up a number, and a gap means a deleted log.
    found = logs.row_where("id = ?", [log_id])
    log = found["log"] if found else cast(int, logs.insert({"id": log_id, "subject": subject}).last_rowid)
    table_of(connection, "log_entries").insert_all({"log": log, **row._asdict()} for row in rows)
    logs.update(log, {"entries": rows[-1].seq, "digest": rows[-1].digest})


def log_alterations(connection: sqlite3.Connection, log_id: str) -> Iterator[str]:
    """One sentence for each alteration of the log."""
    head = table_of(connection, "logs").row_where("id = ?", [log_id])
    if head is None:
        return
    rows = log_rows(connection, log_id)
    yield from chain_breaks(head["subject"], log_id, rows)
    if not rows or (rows[-1].seq, rows[-1].digest) != (head["entries"], head["digest"]):
        yield "The end of its log was cut off or changed."


def chain_breaks(subject: str, log_id: str, rows: Sequence[LogRow]) -> Iterator[str]:
    previous, expected = _seed(subject, log_id), 1
    for row in rows:
        if row.seq != expected:
            yield f"Entry {expected} of its log was deleted."
        elif _digest(previous, row) != row.digest:
            yield f"Entry {row.seq} of its log was changed or inserted."
        previous, expected = row.digest, row.seq + 1


def deleted_logs(store: Store) -> int:
    """How many logs have left a gap in the numbering."""
    with store.database.reading() as connection:
        return deleted_rows(connection, "logs")


def _seed(subject: str, log_id: str) -> bytes:
    return f"{subject} {log_id}\n".encode()


def _digest(previous: bytes, row: LogRow) -> bytes:
    return next_digest(previous, "log", row.seq, 1, json.dumps([row.kind, row.at, row.operator, row.body]).encode())
