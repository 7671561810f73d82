"""Keeps a mapping from hiding evidence. The log is also judged with the columns that the reader recognised."""

from collections.abc import Iterator

from console.audit.matched import Match
from console.audit.recording import unstored_record
from console.evaluation import RowKind, evaluate_afresh
from console.evaluation.sentences import sentence_for
from console.logs import Log
from console.plan import Departure

MAPPED_AWAY = "mapped-away"


def column_departures(log: Log, found: Match, recognised: Match | None) -> Iterator[Departure]:
    """`recognised` is the match of `log.as_recognised`."""
    hidden: list[tuple[str, bool]] = []
    if log.as_recognised and recognised:
        shown = _misses(log, found)
        hidden = [miss for miss in _misses(log.as_recognised, recognised) if miss not in shown]
    worst, final = max(hidden, key=lambda miss: miss[1], default=("", False))
    for one in log.overruled:
        if one.guessed and not hidden:
            continue
        done = f"replaced by “{one.instead}”" if one.instead else "left out"
        done = "read as another quantity" if one.still_judged and not one.instead else done
        says = f"The log's column “{one.heading}” gives the {one.quantity.replace('-', ' ')}, but it was {done}."
        yield Departure(
            what=f"Column “{one.heading}”",
            required="is judged",
            actual=done,
            milder=final and not (one.guessed and one.still_judged),
            id=MAPPED_AWAY,
            says=f"{says} The log as it stands shows a miss: {worst[:1].lower()}{worst[1:]}" if worst else says,
        )


def _misses(log: Log, found: Match) -> list[tuple[str, bool]]:
    """Each in words, and whether it is beyond a reviewer's acceptance."""
    evaluation = evaluate_afresh(unstored_record(log, found))
    rows = sorted((row for row in evaluation.rows if row.held is False), key=lambda row: row != evaluation.problem)
    misses = [(sentence_for(row), not row.acceptable or row.kind is not RowKind.CONDITION) for row in rows]
    return misses + [(f"“{found.steps[-1].name}” stops before it reaches its end.", True)] * found.stopped
