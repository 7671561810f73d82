"""Reads many rows in one call to SQLite.

Python's cursor releases the interpreter lock for every row, and beside a busy thread waits milliseconds to get it back.
Here SQLite joins the rows into text first. Its decimal text of a float can be wrong in the last bit, so a float is sent
as two integers. Scaling by powers of two keeps them exact.
"""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np

from console.records.record import Column

_HIGH, _LOW = 2**20, 2**62
_LEAST, _MOST = 2**30, 2**42
"""The two integers hold every bit of a value from 1 / _LEAST to _MOST."""
_MISSING, _UNUSUAL = -(2**63 - 1), 2**63 - 1


def read_plain(connection: sqlite3.Connection, columns: Sequence[str], query: str, values: Sequence[object]) -> Any:
    """The rows of a query that gives these columns, each of them text, an integer or NULL."""
    joined = f"SELECT json_group_array(json_array({','.join(columns)})) FROM ({query})"
    return json.loads(connection.execute(joined, values).fetchone()[0])


def read_floats(
    connection: sqlite3.Connection, table: str, key: str, columns: Sequence[str], where: str, values: Sequence[object]
) -> Column:
    """Reads float columns in the order of the integer `key`, with NaN for NULL."""
    source = f"FROM {table} WHERE {where}"
    count, *filled = connection.execute(
        f"SELECT count(*), {','.join(f'count({name})' for name in columns)} {source}", values
    ).fetchone()
    found = np.full((count, len(columns)), np.nan)
    used = [index for index, cells in enumerate(filled) if cells]
    if not used:
        return found
    parts = [key, *(part for index in used for part in _halves(columns[index]))]
    texts = connection.execute(f"SELECT {','.join(f'group_concat({part})' for part in parts)} {source}", values)
    integers = np.fromstring(",".join(texts.fetchone()), np.int64, sep=",").reshape(len(parts), count).T
    keys, high, low = integers[:, 0], integers[:, 1::2], integers[:, 2::2]
    found[:, used] = np.where(high == _MISSING, np.nan, (high + low / float(_LOW)) / _HIGH)
    if len(unusual := np.flatnonzero((high == _UNUSUAL).any(axis=1))):
        query = f"SELECT {','.join(columns)} {source} AND {key} IN (SELECT value FROM json_each(?)) ORDER BY {key}"
        unusual = unusual[np.argsort(keys[unusual])]
        found[unusual] = connection.execute(query, [*values, json.dumps(keys[unusual].tolist())]).fetchall()
    return found if (keys[1:] > keys[:-1]).all() else found[np.argsort(keys)]


def _halves(name: str) -> tuple[str, str]:
    scaled = f"{name} * {_HIGH}.0"
    usual = f"abs({name}) * {_LEAST}.0 >= 1 AND abs({name}) < {_MOST} OR {name} = 0"
    return (
        f"CASE WHEN {name} IS NULL THEN {_MISSING} WHEN {usual} THEN CAST({scaled} AS INTEGER) ELSE {_UNUSUAL} END",
        f"ifnull(CAST(({scaled} - CAST({scaled} AS INTEGER)) * {_LOW} AS INTEGER), 0)",
    )
