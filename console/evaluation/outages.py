"""Judges the times for which a run was interrupted, where no clock could tell for how long."""

from collections.abc import Iterator
from dataclasses import replace

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.files import clock_text
from console.plan import Block, Path, Plan
from console.records.entries import OUTAGE_UNKNOWN, Notice, StepStarted, WentBack
from console.records.record import Record

_LONGEST_TIMES = (RowKey.WINDOW, RowKey.TEMPERATURE_CHANGE, RowKey.TIME_TO_FORCE, RowKey.TIME_TO_READING)


class Outages:
    def __init__(self, record: Record) -> None:
        self._moments_s: list[float] = []
        """Those that no repeated preparation has made harmless."""
        started: dict[int, tuple[float, Path]] = {}
        for entry in record.entries:
            match entry.body:
                case StepStarted(visit=visit, path=path):
                    started[visit] = (entry.t_s or 0.0, path)
                case Notice() as notice if notice.id == OUTAGE_UNKNOWN:
                    self._moments_s.append(entry.t_s or 0.0)
                case WentBack(to_visit=visit) if self._moments_s and visit in started:
                    since_s, path = started[visit]
                    if _begins_a_preparation(record.header.plan, path):
                        self._moments_s = [t_s for t_s in self._moments_s if t_s < since_s]

    def rows(self) -> Iterator[Row]:
        for t_s in self._moments_s:
            yield Row(
                "Length of an outage",
                "known",
                f"unknown, at {clock_text(t_s)}: the computer's clock was changed",
                False,
                id=RowKey.OUTAGE,
                says="The run was interrupted, and it is not known for how long.",
                span_s=(t_s, t_s),
            )

    def judged(self, row: Row) -> Row:
        """No longest time that spans such an outage counts as held."""
        start_s, end_s = row.span_s or (0.0, -1.0)
        if not (row.held and row.key in _LONGEST_TIMES and any(start_s <= t_s <= end_s for t_s in self._moments_s)):
            return row
        says = f"“{row.step}” has a longest time, and an outage of unknown length falls in it."
        return replace(row, held=False, measured=f"{row.measured}, and an outage of unknown length", says=says)


def _begins_a_preparation(plan: Plan, path: Path) -> bool:
    blocks = ((plan.step_at(path[:depth]), path[depth:]) for depth in range(1, len(path)))
    return any(isinstance(block, Block) and block.preparation and not any(inner) for block, inner in blocks)
