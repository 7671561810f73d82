"""Rows of the samples table, as arrays with one column for each field of `Sample`."""

import sqlite3
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from console.records.database import insert
from console.records.record import Column, Sample

FIELDS = Sample._fields
BLOCK_ROWS = 1024
"""The `blocks` table gives the range of times and steps in each full block, in place of an index on every row."""


def as_table(rows: Iterable[Sequence[float | None]]) -> Column:
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, len(FIELDS))


def insert_samples(connection: sqlite3.Connection, run: int, first: int, table: Column) -> None:
    # SQLite stores NaN as NULL, and Python binds it faster than None. Empty columns are not bound at all.
    used = np.flatnonzero(~np.isnan(table).all(axis=0))
    numbered = np.column_stack((np.arange(first, first + len(table)), table[:, used]))
    insert(connection, "samples", run, ["n", *(FIELDS[index] for index in used)], numbered.ravel().tolist())


def read_rows(connection: sqlite3.Connection, run: int, start: int, stop: int) -> Column:
    query = f"SELECT {','.join(FIELDS)} FROM samples WHERE run = ? AND n >= ? AND n < ? ORDER BY n"
    return as_table(connection.execute(query, (run, start, stop)))


def read_between(connection: sqlite3.Connection, run: int, count: int, field: str, low: float, high: float) -> Column:
    """The rows whose `t_s` or `step` is in a closed range."""
    query = f"SELECT {','.join(FIELDS)} FROM samples WHERE run = ? AND n >= ? AND n < ? AND {field} BETWEEN ? AND ?"
    return as_table(
        chain.from_iterable(
            connection.execute(f"{query} ORDER BY n", (run, rows.start, rows.stop, low, high))
            for rows in locate(connection, run, count, field, low, high)
        )
    )


def locate(connection: sqlite3.Connection, run: int, count: int, field: str, low: float, high: float) -> list[range]:
    """Row numbers that include all such rows, even where an imported log's time runs backwards."""
    query = f"SELECT min(block), max(block) FROM blocks WHERE run = ? AND max_{field} >= ? AND min_{field} <= ?"
    first, last = connection.execute(query, (run, low, high)).fetchone()
    tail = range(count - count % BLOCK_ROWS, count)
    return [tail] if first is None else [range(first * BLOCK_ROWS, (last + 1) * BLOCK_ROWS), tail]


def time_span(connection: sqlite3.Connection, run: int, count: int) -> tuple[float, float] | None:
    low, high = connection.execute(
        "SELECT min(low), max(high) FROM (SELECT min(min_t_s) AS low, max(max_t_s) AS high FROM blocks WHERE run = :run"
        " UNION ALL SELECT min(t_s), max(t_s) FROM samples WHERE run = :run AND n >= :tail)",
        {"run": run, "tail": count - count % BLOCK_ROWS},
    ).fetchone()
    return None if low is None else (low, high)
