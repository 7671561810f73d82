"""Asks whether the record as a whole shows this specimen going through this test."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.ends.smoothing import SETTLE_S
from console.evaluation.evidence import Evidence
from console.evaluation.following import Following
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.runaway import runaway_row
from console.evaluation.state_of_charge import state_of_charge_rows, target_of
from console.evaluation.voltage import loaded_rows, resting_rows
from console.files import format_quantity as q
from console.plan import Energised, Leaf
from console.plan.outline import title_of
from console.records.entries import StepStarted
from console.records.record import Record, Trace
from instruments.roles import Signal

_IDLE_IT = 0.1
_FIRST_ROWS = 3


class WholeRecord:
    """Is given each step of a record in order. It also reads the samples that belong to no step."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._following = Following()
        self._preparation: list[Leaf] | None = []
        """The steps so far. None once the abuse has begun."""
        self._last_v: float | None = None
        self._seen: set[int] = set()
        self._runaways: list[Row] = []

    def rows(self, evidence: Evidence, *, in_chamber: bool) -> Iterator[Row]:
        self._look_for_runaway(evidence.visit.number, evidence.trace)
        yield from self._start_of_abuse_rows(evidence)
        yield from loaded_rows(evidence, self._last_v)
        yield from _idle_rows(evidence)
        yield from self._following.rows(evidence, in_chamber=in_chamber)
        voltage_v = evidence.trace[Signal.VOLTAGE]
        self._last_v = float(known[-1]) if len(known := voltage_v[np.isfinite(voltage_v)]) else self._last_v

    def runaway_rows(self) -> list[Row]:
        """One row at most. Steps that were repeated count too, and so does the time after the last step."""
        last = max((body.visit for _, body in self._record.bodies(StepStarted)), default=0)
        for number in set(range(last + 2)) - self._seen:
            self._look_for_runaway(number, self._record.samples_of(number))
        rows = sorted(self._runaways, key=lambda row: row.span_s or (0.0, 0.0))
        return [replace(row, id=str(RowKey.RUNAWAY)) for row in rows[:1]]

    def _look_for_runaway(self, number: int, trace: Trace) -> None:
        self._seen.add(number)
        if row := runaway_row(trace, self._record.header.specimen):
            self._runaways.append(row)

    def _start_of_abuse_rows(self, evidence: Evidence) -> Iterator[Row]:
        if self._preparation is None:
            return
        if not evidence.step.abuse:
            self._preparation.append(evidence.step)
            return
        specimen = evidence.header.specimen
        target, self._preparation = target_of(self._preparation, specimen), None
        if target is not None and len(before := self._samples_before(evidence)):
            yield from resting_rows(before, specimen)
            yield from state_of_charge_rows(evidence, target, before)

    def _samples_before(self, evidence: Evidence) -> Trace:
        """In the order of time. An abuse with no current shows the resting specimen in its first samples too."""
        visit, own = evidence.visit, evidence.trace
        if isinstance(evidence.step, Energised):
            until_s = (visit.spans[0][0] if visit.spans else visit.start_s) - 1e-6
        else:
            until_s = float(own.t_s[:_FIRST_ROWS][-1]) if len(own) else visit.start_s
        parts = [trace.where(trace.t_s <= until_s) for trace in map(self._record.samples_of, range(visit.number + 1))]
        t_s = np.concatenate([part.t_s for part in parts])
        order = np.argsort(t_s, kind="stable")
        signals = {
            signal: np.concatenate([part[signal] for part in parts])[order]
            for signal in (Signal.VOLTAGE, Signal.CURRENT)
        }
        return Trace(t_s[order], np.zeros(len(t_s), dtype=np.int64), signals)


def _idle_rows(evidence: Evidence) -> Iterator[Row]:
    """A step that switches no current must not show one. Only a miss gives a row."""
    if isinstance(evidence.step, Energised):
        return
    t_s, current_a = evidence.values(Signal.CURRENT, evidence.visit.spans, SETTLE_S)
    if len(t_s) > 2 and abs(median_a := float(np.median(current_a))) > _IDLE_IT * evidence.header.specimen.it_a:
        says = (
            f"A current of {q(abs(median_a), 'a')} is recorded during “{title_of(evidence.step)}”, where none may flow."
        )
        yield Row("Current", "none", f"median {q(median_a, 'a')}", False, id=RowKey.IDLE_CURRENT, says=says)
