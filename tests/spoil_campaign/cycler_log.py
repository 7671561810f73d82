"""Writes a performance as a cycler would: a wall clock, the test's own time, and perhaps step numbers."""

from datetime import date, timedelta

import numpy as np

from console.plan import Short
from console.records.visits import visits_of
from instruments.roles import Signal

_COLUMNS = {
    Signal.CURRENT: ("Current(A)", 1, 5),
    Signal.VOLTAGE: ("Voltage(V)", 1, 5),
    Signal.TEMPERATURE: ("Cell Temperature(C)", 1, 2),
    Signal.AMBIENT: ("Ambient Temperature(C)", 1, 2),
    Signal.CHAMBER: ("Chamber Temperature(C)", 1, 2),
    Signal.FORCE: ("Force(N)", 1, 1),
    Signal.DISPLACEMENT: ("Displacement(mm)", 1e3, 4),
    Signal.PRESSURE: ("Pressure(kPa)", 1e-3, 3),
}
"""Each heading, with its factor from SI and its decimals."""
_FAST_FOR_S, _SLOW_S = 600, 50
"""A short circuit that lasts a day is logged fast only at first."""
_SAME_S = 2e-3
_DAYS_AGO = 20
"""After the specimen was made, and long enough ago for the longest test to be over."""


def plain_columns(performance):
    (t_s, signals), (at_s, for_s) = _rows(performance), performance.pause
    wall_s = (t_s + for_s * (t_s > at_s)).astype("timedelta64[s]")
    wall = np.datetime64(date.today() - timedelta(days=_DAYS_AGO), "s") + wall_s
    columns = {"Date_Time": [text.replace("T", " ") for text in wall.astype(str)], "Test_Time(s)": _texts(t_s, 3)}
    for signal, (heading, factor, decimals) in _COLUMNS.items():
        if signal in performance.header.bench.channels:
            columns[heading] = _texts(factor * signals[signal], decimals)
    return columns


def numbered_columns(performance):
    t_s, marks_s = _rows(performance)[0], np.array(performance.marks_s)
    steps = np.maximum(np.searchsorted(marks_s, t_s - _SAME_S), 1)
    numbers = {"Step_Time(s)": _texts(t_s - marks_s[steps - 1], 3), "Step_Index": _texts(steps, 0)}
    return plain_columns(performance) | numbers


def _rows(performance):
    """A cycler ends each step with one row, read just before it switches. The console reads just after."""
    trace, marks_s = performance.trace, np.array(performance.marks_s[1:])
    current_a = np.abs(trace[Signal.CURRENT])
    at = np.minimum(np.searchsorted(trace.t_s, marks_s - _SAME_S), len(trace) - 1)
    in_time = (trace.t_s[at] <= marks_s + _SAME_S) & (current_a[at] >= current_a[at - 1] / 100)
    ends = {name: np.interp(marks_s, trace.t_s, values) for name, values in trace.signals.items()}
    ends |= {name: trace[name][np.where(in_time, at, at - 1)] for name in (Signal.VOLTAGE, Signal.CURRENT)}
    apart = np.diff(trace.t_s, prepend=-1) > _SAME_S
    for visit in visits_of(performance.entries):
        if isinstance(performance.header.plan.leaf_at(visit.path), Short) and visit.spans:
            late = (trace.step == visit.number) & (trace.t_s > visit.spans[0][0] + _FAST_FOR_S)
            apart &= ~late | (np.diff(trace.t_s // _SLOW_S, prepend=0) > 0)
    for mark_s in marks_s:
        apart &= np.abs(trace.t_s - mark_s) > _SAME_S
    t_s = np.concatenate([trace.t_s[apart], marks_s])
    order = np.argsort(t_s)
    return t_s[order], {name: np.concatenate([trace[name][apart], ends[name]])[order] for name in Signal}


def write_log(columns, path):
    path.write_text("\n".join(map(",".join, [columns, *zip(*columns.values(), strict=True)])) + "\n")


def _texts(values, decimals):
    return [f"{value:.{decimals}f}".replace("nan", "") for value in values.tolist()]
