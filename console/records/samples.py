"""Rows of the samples table, as arrays with one column for each field of `Sample`."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from console.records.bulk import read_floats
from console.records.database import insert, table_of
from console.records.record import Column, Sample, Trace
from instruments.roles import Signal

FIELDS = Sample._fields
BLOCK_ROWS = 1024
"""The `blocks` table gives the range of times and steps in each full block, in place of an index on every row."""
_FEW_ROWS = 4
_ROWS_AT_ONCE = 32_768


def as_table(rows: Iterable[Sequence[float | None]]) -> Column:
    return np.fromiter(chain.from_iterable(rows), np.float64).reshape(-1, len(FIELDS))


def insert_samples(connection: sqlite3.Connection, run: int, first: int, table: Column) -> None:
    # SQLite stores NaN as NULL, and Python binds it faster than None. Empty columns are not bound at all.
    used = np.flatnonzero(~np.isnan(table).all(axis=0))
    numbered = np.column_stack((np.arange(first, first + len(table)), table[:, used]))
    insert(connection, "samples", run, ["n", *(FIELDS[index] for index in used)], numbered.ravel().tolist())


def read_rows(connection: sqlite3.Connection, run: int, start: int, stop: int) -> Column:
    return _joined(_parts(connection, run, [range(start, stop)]))


def read_between(connection: sqlite3.Connection, run: int, count: int, field: str, low: float, high: float) -> Trace:
    """The rows whose `t_s` or `step` is in a closed range."""
    spans = locate(connection, run, count, field, low, high)
    parts, most = _parts(connection, run, spans, f"AND {field} BETWEEN ? AND ?", low, high), sum(map(len, spans))
    return Trace.of(_joined(parts)) if most <= _ROWS_AT_ONCE else _lean_trace(parts, most)


def _joined(parts: Iterable[Column]) -> Column:
    return np.concatenate([np.empty((0, len(FIELDS))), *parts])


def _lean_trace(parts: Iterable[Column], most: int) -> Trace:
    """A read-only trace that saves memory: no row is held twice, and a constant or empty column takes no room."""
    first: Column = np.zeros(len(FIELDS))
    columns: dict[int, Column] = {}
    filled = 0
    for part in filter(len, parts):
        first = first if filled else part[0].copy()
        changes = ((part != first) & ~(np.isnan(part) & np.isnan(first))).any(axis=0)
        for index in set(np.flatnonzero(changes).tolist()) - set(columns):
            columns[index] = np.empty(most)
            columns[index][:filled] = first[index]
        for index, column in columns.items():
            column[filled : filled + len(part)] = part[:, index]
        filled += len(part)
    found = {name: columns[at][:filled] if at in columns else first[at : at + 1] for at, name in enumerate(FIELDS)}
    return Trace(
        np.broadcast_to(found["t_s"], filled),
        np.broadcast_to(found["step"].astype(np.int64), filled),
        {signal: np.broadcast_to(found[signal], filled) for signal in Signal},
    )


def _parts(
    connection: sqlite3.Connection, run: int, spans: Sequence[range], more: str = "", *values: float
) -> Iterator[Column]:
    where = f"run = ? AND n >= ? AND n < ? {more}"
    for rows in spans:
        if len(rows) <= _FEW_ROWS:
            found = table_of(connection, "samples").rows_where(
                where, (run, rows.start, rows.stop, *values), order_by="n", select=",".join(FIELDS)
            )
            yield as_table([*row.values()] for row in found)
            continue
        for start in range(rows.start, rows.stop, _ROWS_AT_ONCE):
            stop = min(start + _ROWS_AT_ONCE, rows.stop)
            yield read_floats(connection, "samples", "n", FIELDS, where, (run, start, stop, *values))


def locate(connection: sqlite3.Connection, run: int, count: int, field: str, low: float, high: float) -> list[range]:
    """Ranges that include every row whose `field` is from `low` to `high`, even where time runs backwards."""
    where = f"run = ? AND max_{field} >= ? AND min_{field} <= ?"
    first, last = table_of(connection, "blocks").one_where(where, (run, low, high), "min(block), max(block)").values()
    tail = range(count - count % BLOCK_ROWS, count)
    return [tail] if first is None else [range(first * BLOCK_ROWS, (last + 1) * BLOCK_ROWS), tail]


def time_span(connection: sqlite3.Connection, run: int, count: int) -> tuple[float, float] | None:
    blocks = table_of(connection, "blocks").one_where("run = ?", [run], "min(min_t_s), max(max_t_s)")
    tail = table_of(connection, "samples").one_where(
        "run = ? AND n >= ?", (run, count - count % BLOCK_ROWS), "min(t_s), max(t_s)"
    )
    times_s = [t_s for t_s in (*blocks.values(), *tail.values()) if t_s is not None]
    return (min(times_s), max(times_s)) if times_s else None
