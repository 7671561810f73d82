"""Replays a step's end conditions over its samples."""

from collections.abc import Sequence

import numpy as np

from console.ends.choice import course_of
from console.ends.replay import replay
from console.ends.thermal import Rise
from console.evaluation.traces import Span, integral_h, within
from console.plan import End, Energised, Rest
from console.records.record import Header, Trace
from instruments.roles import Signal


def detected_end(
    step: Energised | Rest, header: Header, trace: Trace, spans: Sequence[Span], rise: Rise | None = None
) -> End | None:
    """The first end that a detector finds, as the engine would have. Time and amounts are not looked at."""
    return replay(course_of(step, header.plan.tolerances, header.specimen, rise or Rise()), trace, spans, step)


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
