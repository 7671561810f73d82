"""Gives each miss a row and an id of its own, so that accepting one miss accepts no other."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from console.evaluation.outcome import Row
from console.evaluation.room import AMBIENT
from console.files import clock_text

MOST_MISSES = 100
"""Of one condition in one step. More cannot be reviewed one by one, so the rest share a row that cannot be accepted."""


def one_row_for_each_miss(rows: Sequence[Row]) -> list[Row]:
    """The second row with an id gets `+2` after it, and so on. A miss comes before a row of the same id that held."""
    single = [each for row in rows for each in _split(row)]
    counts: Counter[str] = Counter()
    for place in sorted(range(len(single)), key=lambda at: single[at].held is not False):
        row = single[place]
        counts[row.id] += 1
        single[place] = replace(row, id=f"{row.id}+{counts[row.id]}") if counts[row.id] > 1 else row
    return single


def _split(row: Row) -> Iterator[Row]:
    first = replace(row, further=())
    yield first
    yield from (replace(first, measured=miss.measured, span_s=miss.span_s) for miss in row.further[: MOST_MISSES - 1])
    if rest := row.further[MOST_MISSES - 1 :]:
        span_s = (rest[0].span_s[0], rest[-1].span_s[1])
        measured = f"{len(rest)} more times from {clock_text(span_s[0])}, which is too many to review"
        yield replace(first, measured=measured, span_s=span_s, acceptable=False)


def first_misses(rows: Sequence[Row]) -> list[Row]:
    """The rows as release 1 gave them, with one for the room and one for each condition of a step."""
    room = next((row for row in rows if row.id == AMBIENT), None)
    return [replace(row, further=()) for row in rows if row.id != AMBIENT or row is room]
