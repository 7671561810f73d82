"""Finds a voltage reading that stays exactly the same while charge flows, and when that current starts or stops."""

from collections.abc import Iterator

import numpy as np

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Drive, Leaf
from console.plan.caps import HOUR_S
from console.records.record import Column, Header, Trace
from instruments.roles import Signal

_OFF_IT, _ON_IT = 0.01, 0.1
_ENOUGH_CN = 0.05
_FEW_ROWS = 2
_RELAXED_S = 600.0
_COARSE_OF_NOMINAL = 0.002
"""A meter with larger steps may not show the switching of a low current."""
_SHORTED_OF_NOMINAL = 0.05


class FrozenVoltage:
    """Is given traces in the order of time. It keeps the last unchanged readings, since a freeze spans steps."""

    def __init__(self, header: Header) -> None:
        self._specimen = header.specimen
        steps = (step for _, step in header.plan.leaves())
        self._held_v = [step.voltage_v for step in steps if isinstance(step, Drive) and step.voltage_v]
        self._tail = np.empty((3, 0))
        self._finest_v = np.inf
        self._reported_v: float | None = None

    def note_resolution(self, voltage_v: Column) -> None:
        changes_v = np.abs(np.diff(voltage_v[np.isfinite(voltage_v)]))
        self._finest_v = min(self._finest_v, float(changes_v[changes_v > 0].min(initial=np.inf)))

    def rows(self, trace: Trace, step: Leaf | None = None) -> Iterator[Row]:
        """Each has the times of its freeze in `span_s`. Without a step, the trace may be of any of the plan's."""
        if isinstance(step, Drive):
            self._held_v = [step.voltage_v] if step.voltage_v else []
        judged = self._tail.shape[1]
        new = np.array([trace.t_s, trace[Signal.VOLTAGE], trace[Signal.CURRENT]])
        table = np.hstack([self._tail, new[:, np.isfinite(new[1] * new[2])]])
        t_s, voltage_v, current_a = table
        changes_v = np.abs(np.diff(voltage_v))
        edges = np.concatenate(([0], np.flatnonzero(changes_v) + 1, [len(t_s)]))
        self.note_resolution(voltage_v)
        self._tail = table[:, edges[-2] :]
        if _COARSE_OF_NOMINAL * self._specimen.nominal_voltage_v < self._finest_v < np.inf:
            return
        size_it = np.abs(current_a) / self._specimen.it_a
        for at in np.flatnonzero((np.diff(edges) > _FEW_ROWS) & (edges[1:] > judged)).tolist():
            part, reading_v = slice(edges[at], edges[at + 1]), float(voltage_v[edges[at]])
            if reading_v != self._reported_v and self._is_frozen(reading_v, t_s[part], size_it[part]):
                self._reported_v = reading_v
                yield _frozen_row(reading_v, t_s[part])

    def _is_frozen(self, reading_v: float, t_s: Column, size_it: Column) -> bool:
        """A short circuit gives an unchanged reading too, and so does a source once it holds its voltage."""
        if size_it.min() >= _OFF_IT or size_it.max() <= _ON_IT:
            return False
        if abs(reading_v) < _SHORTED_OF_NOMINAL * self._specimen.nominal_voltage_v:
            return False
        off, on = np.flatnonzero(size_it < _OFF_IT), np.flatnonzero(size_it > _ON_IT)
        started, relaxed = off[0] < on[-1], t_s[off[-1]] - t_s[on[-1]] >= _RELAXED_S
        if not started and any(abs(reading_v / held_v - 1) < 0.01 for held_v in self._held_v):
            return False
        moved_cn = float(np.minimum(size_it[:-1], size_it[1:]) @ np.diff(t_s)) / HOUR_S
        return moved_cn >= _ENOUGH_CN or bool(relaxed and len(on) > 1)


def _frozen_row(voltage_v: float, t_s: Column) -> Row:
    return Row(
        "Voltage",
        "changes with the current",
        f"always {q(voltage_v, 'v', 4)} from {clock_text(float(t_s[0]))}",
        False,
        id=RowKey.FROZEN_VOLTAGE,
        says="The voltage reading was frozen while current flowed.",
        span_s=(float(t_s[0]), float(t_s[-1])),
    )
