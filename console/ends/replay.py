"""Feeds recorded samples to a course, as the engine fed them when they were taken."""

import math
from collections.abc import Iterator, Sequence

from console.ends.choice import Schedule
from console.ends.course import Course
from console.ends.smoothing import EPSILON_S
from console.plan import End, Profile
from console.records.record import Sample, Trace
from instruments.roles import Signal


def samples_in(trace: Trace, span: tuple[float, float]) -> Iterator[Sample]:
    """A reading taken at the very instant of switching on was taken just before it, and is left out."""
    inner = trace.where((trace.t_s > span[0]) & (trace.t_s <= span[1] + EPSILON_S))
    columns = [
        [None if math.isnan(value) else value for value in inner[Signal(name)].tolist()] for name in Sample._fields[2:]
    ]
    return map(Sample._make, zip(inner.t_s.tolist(), inner.step.tolist(), *columns, strict=True))


def replay(course: Course, trace: Trace, spans: Sequence[tuple[float, float]], step: object = None) -> End | None:
    """The first end that a detector finds. Time and amounts are counted, but end nothing here."""
    schedule, first = Schedule(step) if isinstance(step, Profile) else None, None
    for span in spans:
        course.open(span[0])
        change_s = span[0] + schedule.at(course.elapsed_s(span[0]))[1] if schedule else math.inf
        for sample in samples_in(trace, span):
            while schedule and sample.t_s > change_s + 3 * EPSILON_S:
                course.level_changed(change_s)
                change_s += schedule.at(course.elapsed_s(change_s) + 3 * EPSILON_S)[1] + 3 * EPSILON_S
            end = course.feed(sample)
            first = first or end
        course.close(span[1])
    return first
