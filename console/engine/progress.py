"""Works out a run's progress, for its front ends."""

from console.ends.course import Course
from console.ends.smoothing import SETTLE_S
from console.engine.context import StepContext
from console.engine.events import Progress
from console.evaluation.bands import bands_for, in_tolerance
from console.files import format_quantity as q
from console.plan import Energised
from console.plan.hazards import BURN_TEMPERATURE_C
from console.plan.timetable import Timetable
from console.plan.walk import Position
from console.records.entries import StepStarted


def progress_of(context: StepContext, position: Position | None, timetable: Timetable) -> Progress:
    now_s, latest = context.now(), context.sampler.latest
    hot = bool(latest and latest.temperature_c is not None and latest.temperature_c > BURN_TEMPERATURE_C)
    if position is None:
        remaining_s = _still_to_come_s(context, timetable) if context.sampler.following_plan else 0.0
        return Progress(
            now_s, remaining_s, status=context.status, energised=context.watch.energised, hot=hot, paused=context.paused
        )
    step, course = position.step, context.course
    expected_s = timetable.slots[position.path].duration_s
    fraction, status = _share_done(course, now_s, expected_s) if course else (None, "")
    left_s = expected_s * (1 - (fraction or 0.0))
    settled = latest and course and course.opened_s is not None and latest.t_s >= course.opened_s + SETTLE_S
    return Progress(
        t_s=now_s,
        remaining_s=left_s + timetable.after(position.path, position.cycles),
        path=position.path,
        cycles=position.cycles,
        step_fraction=fraction,
        step_remaining_s=left_s if course else None,
        status=context.status or status,
        charge_ah=course.charge_ah(now_s) if course and isinstance(step, Energised) else None,
        bands=bands_for(step, context.plan, context.bench.info),
        in_tolerance=in_tolerance(latest, step, context.plan, context.bench.info) if latest and settled else None,
        energised=context.watch.energised,
        hot=hot,
        paused=context.paused,
    )


def _still_to_come_s(context: StepContext, timetable: Timetable) -> float:
    """The time left when no step is running, for example while a resumed run waits for the operator."""
    bodies = (entry.body for entry in reversed(context.journal.entries))
    last = next((body for body in bodies if isinstance(body, StepStarted)), None)
    return timetable.after(last.path, last.cycles) if last else timetable.expected_s


def _share_done(course: Course, now_s: float, expected_s: float) -> tuple[float, str]:
    until, elapsed_s = course.until, course.elapsed_s(now_s)
    if until.charge_ah:
        moved_ah = course.charge_ah(now_s)
        return min(1.0, max(0.0, moved_ah / until.charge_ah)), f"{q(moved_ah, 'ah')} of {q(until.charge_ah, 'ah')}"
    if until.duration_s and until.given() == {"duration_s"}:
        return min(1.0, elapsed_s / until.duration_s), f"{q(round(elapsed_s), 's')} of {q(until.duration_s, 's')}"
    return min(0.99, elapsed_s / max(expected_s, 1.0)), f"{q(round(elapsed_s), 's')} so far"
