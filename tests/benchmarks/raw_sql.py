"""The SQL that Cellstand still writes itself, beside the same work done by sqlite-utils.

`python -m tests.benchmarks.raw_sql` prints a Markdown table.
"""

import statistics
import tempfile
import threading
import time
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from console.records.bulk import read_floats, read_plain
from console.records.database import insert, table_of
from console.records.listing import RunSummary
from console.records.samples import FIELDS, insert_samples
from console.records.store import Store
from tests.benchmarks import signals
from tests.console.records.examples import new_run

_LINK = ("link", "kind", "first", "count", "digest")
_MEASURED = FIELDS[:5]
_WHERE = "run = 1 AND n >= 0 AND n < ?"
_TRIES = 5
_numbers = count(1_000_000, 1_000_000)


def raw_write(connection, rows):
    first = next(_numbers)
    insert_samples(connection, 1, first, rows)
    insert(connection, "links", 1, _LINK, (first, "samples", first, len(rows), bytes(32)))
    connection.execute("UPDATE runs SET samples = ?, links = ?, digest = ? WHERE run = 1", (first, first, bytes(32)))


def library_write(connection, rows):
    """In the fastest form that sqlite-utils has: lists, the largest batches, and no empty columns."""
    first = next(_numbers)
    values = ([1, n, *row] for n, row in enumerate(rows[:, : len(_MEASURED)].tolist(), first))
    table_of(connection, "samples").insert_all([["run", "n", *_MEASURED], *values], batch_size=1000)
    link = dict(zip(_LINK, (first, "samples", first, len(rows), bytes(32)), strict=True))
    table_of(connection, "links").insert({"run": 1, **link})
    table_of(connection, "runs").update(1, {"samples": first, "links": first, "digest": bytes(32)})


def raw_read(connection, size):
    return read_floats(connection, "samples", "n", FIELDS, _WHERE, [size])


def library_read(connection, size):
    rows = table_of(connection, "samples").rows_where(_WHERE, [size], order_by="n", select=",".join(FIELDS))
    return np.array([[*row.values()] for row in rows], dtype=np.float64)


_LISTED = RunSummary._fields[: RunSummary._fields.index("attested")]
"""The fields that are columns of `runs`."""


def raw_list(connection, size):
    return read_plain(connection, _LISTED, "SELECT * FROM runs LIMIT ?", [size])


def library_list(connection, size):
    return list(table_of(connection, "runs").rows_where(select=",".join(_LISTED), limit=size))


@contextmanager
def busy_thread():
    """A thread that always wants the interpreter lock, as the window's does while it draws."""
    stop = threading.Event()

    def spin():
        while not stop.is_set():
            pass

    thread = threading.Thread(target=spin)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def taken_ms(transaction, work, clock, repeats):
    def once():
        began = clock()
        for _ in range(repeats):
            with transaction() as connection:
                work(connection)
        return 1000 * (clock() - began) / repeats

    return statistics.median(once() for _ in range(_TRIES))


def main():
    print("| Work | CPU time, SQL | sqlite-utils | Beside a busy thread, SQL | sqlite-utils |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder) / "records.db") as store:
        new_run(store, signals.table(0, 32_768))
        for _ in range(999):
            new_run(store)
        writing, reading = store.database.writing, store.database.reading
        with reading() as connection:
            assert np.array_equal(raw_read(connection, 2000), library_read(connection, 2000), equal_nan=True)
        for name, transaction, ways, given, repeats in (
            ("Commit 3 samples", writing, (raw_write, library_write), {"rows": signals.table(0, 3)}, 200),
            ("Commit 32,768 samples", writing, (raw_write, library_write), {"rows": signals.table(0, 32_768)}, 3),
            ("Read 2,000 samples", reading, (raw_read, library_read), {"size": 2000}, 20),
            ("Read 32,768 samples", reading, (raw_read, library_read), {"size": 32_768}, 3),
            ("List 1,000 runs", reading, (raw_list, library_list), {"size": 1000}, 20),
        ):
            cells = []
            alone, contended = (nullcontext, time.thread_time, repeats), (busy_thread, time.perf_counter, repeats // 10)
            for beside, clock, times in (alone, contended):
                with beside():
                    cells += [taken_ms(transaction, partial(way, **given), clock, times or 1) for way in ways]
            print(f"| {name} | {' | '.join(f'{ms:,.{2 if ms < 1 else 1 if ms < 20 else 0}f} ms' for ms in cells)} |")


if __name__ == "__main__":
    main()
