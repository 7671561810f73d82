"""The steps that a run went through, and an excerpt of their samples, read without loading its record."""

import json
import sqlite3
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from console.plan import End, Energised, Leaf, Plan
from console.records.bulk import read_plain
from console.records.errors import RecordError
from console.records.likeness import Excerpt, excerpt_of
from console.records.record import Trace
from console.records.rows import header_text
from console.records.samples import locate, read_rows
from console.records.store import Store

EXCERPT_ROWS = 16_384
"""How many rows are read from each end of a long test."""
_AROUND_ROWS = 256
_STEPS = """
SELECT kind, json_extract(body, '$.visit') AS visit, json_extract(body, '$.path') || '' AS path,
    json_extract(body, '$.end') AS ended
FROM entries WHERE run = ? AND kind IN ('step-started', 'step-ended') ORDER BY seq
"""


class Passed(NamedTuple):
    """One visit to a step."""

    visit: int
    step: Leaf
    end: str | None

    @property
    def finished(self) -> bool:
        """It reached one of its own ends, and the record shows that."""
        return self.end not in (None, End.STOPPED, End.CAP, End.NO_EVIDENCE)


def course_of(store: Store, run_id: str) -> list[Passed]:
    """Every visit in order, including those that were done again."""
    with store.database.reading() as connection:
        run, run_id, _ = store.find(connection, run_id)
        stored = header_text(connection, run)
        rows = read_plain(connection, ("kind", "visit", "path", "ended"), _STEPS, (run,))
    try:
        plan = Plan.model_validate_json(json.dumps(json.loads(stored or "")["plan"]))
        steps = {path: plan.leaf_at(tuple(json.loads(path))) for path in {row[2] for row in rows} if path}
        ends = {visit: end for _, visit, _, end in rows}
        return [Passed(visit, steps[path], ends[visit]) for _, visit, path, _ in rows if path]
    except (ValueError, LookupError, TypeError) as error:
        raise RecordError(f"Run {run_id[:8]} cannot be read; run `cellstand verify`.") from error


def defining_excerpt(store: Store, run_id: str, course: Sequence[Passed]) -> Excerpt | None:
    """The samples of the steps that define the test. If those have none, as on a shaker, those of all its steps."""
    shown = [each for each in course if each.end != End.NO_EVIDENCE]
    for chosen in (
        [each for each in shown if each.step.defines_test],
        [each for each in shown if each.step.abuse],
        [each for each in shown if isinstance(each.step, Energised)],
        shown,
    ):
        if excerpt := excerpt_of_visits(store, run_id, [each.visit for each in chosen]):
            return excerpt
    return None


def excerpt_of_visits(store: Store, run_id: str, visits: Collection[int]) -> Excerpt | None:
    """It reads a bounded number of rows, however long the run is. None if these visits have too few samples."""
    if not visits:
        return None
    with store.database.reading() as connection:
        run, _, count = store.find(connection, run_id)
        rows = _rows_of(connection, run, count, min(visits), max(visits))
        if not rows:
            return None
        start, stop = max(rows.start - _AROUND_ROWS, 0), rows.stop + _AROUND_ROWS
        middle = min(start + EXCERPT_ROWS, stop)
        head = read_rows(connection, run, start, middle)
        tail = read_rows(connection, run, max(middle, stop - EXCERPT_ROWS), stop)
    trace = Trace.of(np.concatenate((head, tail)))
    reach_s = float(np.ptp(head[:, 0])) if stop - start > 2 * EXCERPT_ROWS else np.inf
    return excerpt_of(trace.t_s, trace.signals, np.isin(trace.step, list(visits)), reach_s)


def _rows_of(connection: sqlite3.Connection, run: int, count: int, first: int, last: int) -> range:
    sql = "SELECT n FROM samples WHERE run = ? AND n >= ? AND n < ? AND step BETWEEN ? AND ? ORDER BY n {} LIMIT 1"
    found = [
        row[0]
        for span in locate(connection, run, count, "step", first, last)
        for order in ("ASC", "DESC")
        for row in connection.execute(sql.format(order), (run, span.start, span.stop, first, last))
    ]
    return range(min(found), max(found) + 1) if found else range(0)
