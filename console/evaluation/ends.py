"""Replays a step's end conditions over its samples."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from console.ends.choice import course_of
from console.ends.electrical import CUT_FRACTION
from console.ends.replay import replay
from console.ends.thermal import Rise
from console.evaluation.traces import Span, integral_h, within
from console.plan import Drive, End, Energised, Rest, Short
from console.plan.caps import typical_current_a
from console.records.record import Column, Header, Trace
from console.specimens.specimen import Specimen
from console.specimens.voltages import highest_rested_v
from instruments.roles import Signal

DEAD_OF_NOMINAL = 0.1
"""Below this share of the nominal voltage, the terminals are shorted or the battery has let go of them."""
_JUMP_OF_NOMINAL = 0.02
_NEXT_ROW_S = 60.0


def detected_end(
    step: Energised | Rest, header: Header, trace: Trace, spans: Sequence[Span], rise: Rise | None = None
) -> End | None:
    """The first end that a detector finds, as the engine would have. Time and amounts are not looked at."""
    if header.imported and isinstance(step, Short) and step.stay_s and step.until.duration_s:
        # A log has no row at the very moment from which the stay counts, so the tolerance on time applies.
        least_s = (1 - header.plan.tolerances.time_fraction) * step.until.duration_s
        step = step.model_copy(update={"until": step.until.model_copy(update={"duration_s": least_s})})
    return replay(course_of(step, header.plan.tolerances, header.specimen, rise or Rise()), trace, spans, step)


def shows_open(step: Energised, specimen: Specimen, resting_v: Column | float, now_v: Column) -> NDArray[np.bool_]:
    """For rows without current: whether the terminals show the step's source, and not the resting battery."""
    jumped = step.sign * (now_v - resting_v) >= 2.5 * _JUMP_OF_NOMINAL * specimen.nominal_voltage_v
    if step.sign < 0:
        return np.asarray(jumped & (now_v < DEAD_OF_NOMINAL * specimen.nominal_voltage_v))
    held_v = step.voltage_v if isinstance(step, Drive) else None
    return np.asarray(jumped & (now_v >= min(highest_rested_v(specimen), 0.99 * (held_v or np.inf))))


def opened_s(step: Energised, specimen: Specimen, trace: Trace) -> float | None:
    """The time of the row that shows that the battery opened, where a cycler ended its step on that very row.

    If a source is switched off, the voltage relaxes. If the battery opens, the source drives the voltage further.
    """
    inner = trace.where(np.isfinite(trace[Signal.CURRENT] * trace[Signal.VOLTAGE]))
    t_s, current_a, voltage_v = inner.t_s, step.sign * inner[Signal.CURRENT], inner[Signal.VOLTAGE]
    least_a = CUT_FRACTION * typical_current_a(step, specimen) if isinstance(step, Drive) else specimen.it_a
    if not len(flowing := np.flatnonzero(current_a >= least_a)):
        refused = np.flatnonzero(shows_open(step, specimen, voltage_v[:1], voltage_v))
        return float(t_s[refused[0]]) if len(refused) else None
    last = int(flowing[-1])
    if last + 1 == len(t_s) or t_s[last + 1] - t_s[last] > _NEXT_ROW_S:
        return None
    nominal_v, now_v = specimen.nominal_voltage_v, voltage_v[last + 1]
    driven = step.sign * (now_v - voltage_v[last]) >= _JUMP_OF_NOMINAL * nominal_v
    dead = isinstance(step, Short) and abs(now_v) < DEAD_OF_NOMINAL * nominal_v
    cut = abs(current_a[last + 1]) < CUT_FRACTION * current_a[last]
    return float(t_s[last + 1]) if cut and (driven or dead) else None


def lacks_sensor_for(end: End | None, header: Header) -> bool:
    """A cycler may end a charge on a sensor that it does not log. The operator then attests that end."""
    return header.imported and end is End.TEMPERATURE_RATE and Signal.TEMPERATURE not in header.bench.channels


def end_shown(step: Energised | Rest, header: Header, trace: Trace, spans: Sequence[Span]) -> End | None:
    """Why a step that another controller ran seems to have ended. The evaluation then checks that end.

    Such a controller stops by its own meter, so coming within tolerance of an end counts. None if no end shows.
    """
    if end := detected_end(step, header, trace, spans):
        return end
    until, tolerances = step.until, header.plan.tolerances
    inner = trace.where(within(trace.t_s, spans))
    if isinstance(step, Energised):
        current_a, voltage_v = step.sign * inner[Signal.CURRENT], inner[Signal.VOLTAGE]
        if (
            until.voltage_v is not None
            and (step.sign * (until.voltage_v - voltage_v) <= tolerances.voltage_fraction * abs(until.voltage_v)).any()
        ):
            return End.VOLTAGE
        known_a = current_a[np.isfinite(current_a)]
        if (
            until.current_a
            and len(known_a)
            and known_a[-1] <= until.current_a + tolerances.current_fraction * known_a.max()
        ):
            return End.CURRENT
        for end, goal, values in (
            (End.CHARGE, until.charge_ah, current_a),
            (End.ENERGY, until.energy_wh, current_a * voltage_v),
        ):
            if goal and (
                until.given() <= {"charge_ah", "energy_wh"}
                or (integral_h(inner.t_s, values, spans) or 0.0) >= 0.98 * goal
            ):
                return end
    return End.DURATION if until.duration_s else None
