"""Finds a voltage reading that stays exactly the same while charge flows, and when that current starts or stops."""

from collections.abc import Iterator

import numpy as np

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Drive
from console.plan.caps import HOUR_S
from console.records.record import Column, Header, Trace
from instruments.roles import Signal

_OFF_IT, _ON_IT = 0.01, 0.1
_ENOUGH_CN = 0.05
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

    def rows(self, trace: Trace) -> Iterator[Row]:
        """Each has the times of its freeze in `span_s`."""
        new = np.array([trace.t_s, trace[Signal.VOLTAGE], trace[Signal.CURRENT]])
        table = np.hstack([self._tail, new[:, np.isfinite(new[1] * new[2])]])
        t_s, voltage_v, current_a = table
        changes_v = np.abs(np.diff(voltage_v))
        edges = np.concatenate(([0], np.flatnonzero(changes_v) + 1, [len(t_s)]))
        self._finest_v = min(self._finest_v, float(changes_v[changes_v > 0].min(initial=np.inf)))
        self._tail = table[:, edges[-2] :]
        if _COARSE_OF_NOMINAL * self._specimen.nominal_voltage_v < self._finest_v < np.inf:
            return
        size_it = np.abs(current_a) / self._specimen.it_a
        least, most = np.minimum(size_it[:-1], size_it[1:]), np.maximum(size_it[:-1], size_it[1:])
        switches = np.flatnonzero((changes_v == 0) & (least < _OFF_IT) & (most > _ON_IT))
        for after in np.unique(np.searchsorted(edges, switches, "right")).tolist():
            first, stop = edges[after - 1], edges[after]
            moved_cn = float(least[first : stop - 1] @ np.diff(t_s[first:stop])) / HOUR_S
            if moved_cn >= _ENOUGH_CN and self._is_new(float(voltage_v[first])):
                self._reported_v = float(voltage_v[first])
                yield _frozen_row(self._reported_v, t_s[first:stop])

    def _is_new(self, voltage_v: float) -> bool:
        """A source that holds its voltage, and a short circuit, give an unchanged reading too."""
        held = any(abs(voltage_v / held_v - 1) < 0.01 for held_v in self._held_v)
        shorted = abs(voltage_v) < _SHORTED_OF_NOMINAL * self._specimen.nominal_voltage_v
        return not (held or shorted or voltage_v == self._reported_v)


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
