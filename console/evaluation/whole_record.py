"""Asks whether the record as a whole shows this specimen going through this test."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from console.evaluation.evidence import Evidence
from console.evaluation.following import Following
from console.evaluation.frozen_voltage import FrozenVoltage
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.runaway import Runaway
from console.evaluation.state_of_charge import not_empty_rows, state_of_charge_rows, target_of
from console.evaluation.voltage import last_loaded_rows, loaded_rows, overcharged_rows, resting_rows
from console.files import format_quantity as q
from console.plan import Energised, Findings, Leaf
from console.plan.caps import HOUR_S
from console.plan.outline import title_of
from console.records.record import Record, Trace
from instruments.roles import Signal

_IDLE_IT = 0.1
_STRAY_CN = 0.02
_FIRST_ROWS = 3


class WholeRecord:
    """Is given each step of a record in order. It also reads the samples that belong to no step."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._following = Following()
        self._preparation: list[Leaf] | None = []
        """The steps so far. None once the abuse has begun."""
        self._frozen = FrozenVoltage(record.header)
        self._tested_until_s = -np.inf
        self._missed: set[str] = set()
        self.runaway = Runaway(record)

    def rows(self, evidence: Evidence, *, in_chamber: bool) -> Iterator[Row]:
        self.runaway.note(evidence.visit.number, evidence.trace)
        rows = [
            *self._start_of_abuse_rows(evidence),
            *loaded_rows(evidence),
            *overcharged_rows(evidence),
            *self._frozen_rows(evidence),
            *_idle_rows(evidence),
            *self._following.rows(evidence, in_chamber=in_chamber),
        ]
        self._missed.update(row.id for row in rows if row.held is False)
        yield from rows

    def _frozen_rows(self, evidence: Evidence) -> Iterator[Row]:
        """A freeze that began before the end of the test's own current leaves that unproved."""
        if evidence.step.defines_test and isinstance(evidence.step, Energised) and evidence.visit.spans:
            self._tested_until_s = evidence.visit.spans[-1][1]
        for row in self._frozen.rows(evidence.trace, evidence.step):
            yield replace(row, acceptable=row.span_s is not None and row.span_s[0] >= self._tested_until_s)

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
            self._frozen.note_resolution(before[Signal.VOLTAGE])
            # A corrected match may leave the preparation's samples outside every step.
            unmatched = [*last_loaded_rows(before, specimen), *FrozenVoltage(evidence.header).rows(before)]
            yield from (row for row in unmatched if row.id not in self._missed)
        if target is not None and not target.fraction:
            yield from not_empty_rows(evidence)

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
        return Trace(t_s[order], np.concatenate([part.step for part in parts])[order], signals)


def _idle_rows(evidence: Evidence) -> Iterator[Row]:
    """A step that switches no current must not show one. Only a miss gives a row. The findings follow the test."""
    if isinstance(evidence.step, Energised | Findings):
        return
    known = np.isfinite(evidence.trace[Signal.CURRENT])
    t_s, current_a = evidence.trace.t_s[known], np.abs(evidence.trace[Signal.CURRENT][known])
    specimen, least_a = evidence.header.specimen, np.minimum(current_a[:-1], current_a[1:])
    flows = np.flatnonzero(least_a > _IDLE_IT * specimen.it_a)
    moved_ah = float(least_a[flows] @ np.diff(t_s)[flows]) / HOUR_S
    if moved_ah > _STRAY_CN * specimen.rated_capacity_ah or len(flows) > max(2, len(t_s) / 2):
        median = q(float(np.median(least_a[flows])), "a")
        yield Row(
            "Current",
            "none",
            f"{q(moved_ah, 'ah')} at {median}",
            False,
            id=RowKey.IDLE_CURRENT,
            says=f"A current of {median} is recorded during “{title_of(evidence.step)}”, where none may flow.",
            span_s=(float(t_s[flows[0]]), float(t_s[flows[-1] + 1])),
        )
