import sqlite3
from contextlib import closing

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from console.records.bulk import read_floats

VALUES = (
    st.none() | st.floats(allow_nan=False) | st.floats(-1e3, 1e3) | st.floats(2**-31, 2**-29) | st.floats(2**41, 2**43)
)


@settings(derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(VALUES, VALUES), max_size=30))
def test_every_float_comes_back_bit_for_bit(rows):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE t (n INTEGER, a REAL, b REAL)")
        connection.executemany("INSERT INTO t VALUES (?, ?, ?)", [(n, *row) for n, row in enumerate(rows)][::-1])
        found = read_floats(connection, "t", "n", ("a", "b"), "n >= ?", (0,))
    assert np.array_equal(found, np.array(rows, float).reshape(-1, 2), equal_nan=True)
