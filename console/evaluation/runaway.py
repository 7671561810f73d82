"""Looks for a thermal runaway in the samples. It questions the operator's findings, but is never a finding itself."""

import numpy as np

from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import noun_of
from console.files import clock_text
from console.files import format_quantity as q
from console.records.record import Trace
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_BURNING_C = 250.0
_RUNNING_AWAY_C = 150.0
"""Above this, a specimen that no current heats is running away if it is also far above its air."""
_ABOVE_AIR_K = 50.0
_OVERLOAD_C = 1300.0
"""Meters read an open thermocouple as more than this."""
_IDLE_IT = 0.1


def runaway_row(trace: Trace, specimen: Specimen) -> Row | None:
    """Two readings in a row must show it, so that one glitch does not."""
    known = trace[Signal.TEMPERATURE] < _OVERLOAD_C
    if known.sum() < 2 or trace[Signal.TEMPERATURE][known].max() < _RUNNING_AWAY_C:
        return None
    t_s, own_c, air_c = trace.t_s[known], trace[Signal.TEMPERATURE][known], trace[Signal.CHAMBER][known]
    far_above = ~(own_c < air_c + _ABOVE_AIR_K)
    idle = ~(np.abs(trace[Signal.CURRENT][known]) > _IDLE_IT * specimen.it_a)
    # Heat that a current left inside goes on reaching the case for a while, so the rise must be large too.
    at_stop_c = own_c[np.maximum.accumulate(np.where(idle, 0, np.arange(len(idle))))]
    hot = far_above & ((own_c >= _BURNING_C) | ((own_c >= _RUNNING_AWAY_C) & (own_c > at_stop_c + _ABOVE_AIR_K)))
    if not (hot[1:] & hot[:-1]).any():
        return None
    peak, span_s = q(float(own_c.max()), "c"), (float(t_s[hot][0]), float(t_s[hot][-1]))
    return Row(
        "Signs of a runaway",
        "none, since the findings state no fire and no explosion",
        f"up to {peak}, from {clock_text(span_s[0])}",
        False,
        id=RowKey.RUNAWAY,
        says=f"The {noun_of(specimen)} ran away to {peak}, but no fire or explosion is reported.",
        span_s=span_s,
    )
