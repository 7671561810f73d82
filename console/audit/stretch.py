"""The part of a log that carries out one step."""

from dataclasses import dataclass, field

import numpy as np

from console.logs import Log
from console.plan import End
from console.records.record import Column, Trace
from instruments.roles import Signal

Span = tuple[float, float]


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float
    first: int
    stop: int
    """One past its last row."""
    end: End
    spans: tuple[Span, ...] = ()
    """When the step's clock ran."""
    results: dict[str, float] = field(default_factory=dict)

    @classmethod
    def absent(cls, t_s: float, row: int, end: End = End.NO_EVIDENCE) -> "Stretch":
        return cls(t_s, t_s, row, row, end)


def trace_of(log: Log, first: int, stop: int) -> Trace:
    """The trace of these rows, merged with the rows of any signal that has its own clock."""
    t_s = log.t_s[first:stop]
    signals = {signal: log.signals[signal][first:stop] if signal in log.signals else t_s * np.nan for signal in Signal}
    if log.apart and len(t_s):
        own_s, _ = next(iter(log.apart.values()))
        keep = (own_s >= (t_s[0] if first else -np.inf)) & (own_s < (log.t_s[stop] if stop < log.rows else np.inf))
        order = np.argsort(np.concatenate((t_s, own_s[keep])), kind="stable")

        def merged(ours: Column, theirs: Column) -> Column:
            return np.concatenate((ours, theirs[keep]))[order]

        signals = {
            signal: merged(values, log.apart[signal][1] if signal in log.apart else own_s * np.nan)
            for signal, values in signals.items()
        }
        t_s = merged(t_s, own_s)
    return Trace(t_s, np.zeros(len(t_s), dtype=np.int64), signals)
