"""Chooses the detectors for a step's end conditions."""

from bisect import bisect_right
from itertools import accumulate
from typing import TypeVar

from console.ends import electrical, thermal
from console.ends.course import Course
from console.ends.smoothing import EPSILON_S, Detector, Lasting
from console.ends.stay import Stay
from console.ends.thermal import Rise
from console.plan import Drive, End, Energised, Profile, Rest, Short, Tolerances
from console.plan.caps import typical_current_a
from console.specimens.specimen import Specimen

PROFILE_SETTLE_S = 1.0

S = TypeVar("S", bound=Energised | Rest)


class Schedule:
    """Finds the segment of a profile for a time on the step's own clock."""

    def __init__(self, profile: Profile) -> None:
        self.ends_s = list(accumulate(segment.duration_s for segment in profile.segments))
        self.segments = profile.segments

    def at(self, elapsed_s: float) -> tuple[int, float]:
        """The segment that is under way, and the time that it has left."""
        phase_s = elapsed_s % self.ends_s[-1]
        index = min(bisect_right(self.ends_s, phase_s), len(self.ends_s) - 1)
        return index, self.ends_s[index] - phase_s


def course_of(step: Energised | Rest, tolerances: Tolerances, specimen: Specimen, rise: Rise) -> Course:
    until, detectors = step.until, dict[End, Detector]()
    if until.cooled_fraction:
        detectors[End.COOLED] = thermal.cooled_by(until.cooled_fraction, rise)
    if until.steady:
        detectors[End.STEADY] = thermal.steady(until.steady)
    if until.ambient_within_k:
        detectors[End.AMBIENT] = thermal.back_at_ambient(until.ambient_within_k)
    if isinstance(step, Drive):
        detectors |= _of_drive(step, tolerances, specimen)
    elif isinstance(step, Short):
        detectors = _of_short(step, specimen, detectors)
    elif isinstance(step, Profile):
        schedule = Schedule(step)

        def discharging_w(t_s: float) -> float | None:
            index, left_s = schedule.at(course.elapsed_s(t_s) - 2 * EPSILON_S)
            segment = step.segments[index]
            settled = segment.duration_s - left_s >= PROFILE_SETTLE_S - 3 * EPSILON_S
            return segment.level if settled and segment.level < 0 else None

        if until.voltage_v is not None:
            detectors[End.VOLTAGE] = electrical.VoltageReached(until.voltage_v, -1)
        if until.power_not_held and step.of_power:
            detectors[End.POWER] = electrical.power_not_held(discharging_w, tolerances.power_fraction)
    course = Course(until, step.cap, detectors, step.sign if isinstance(step, Energised) else 0)
    return course


def after_denial(step: S) -> S:
    """The step as it goes on, once the operator has said that a fall of its current was not the protection.

    The current of a short circuit does not come back, so it would look cut again at once.
    """
    if isinstance(step, Short) and step.until.given() != {"protection"}:
        return step.model_copy(update={"until": step.until.model_copy(update={"protection": None})})
    return step


def course_after_denial(step: Energised, tolerances: Tolerances, specimen: Specimen, rise: Rise | None) -> Course:
    return course_of(after_denial(step), tolerances, specimen, rise or Rise())


def _end_voltage_v(step: Drive, tolerances: Tolerances) -> float | None:
    """A source only approaches the voltage that it holds, so an end at that voltage is taken just inside it."""
    voltage_v = step.until.voltage_v
    if voltage_v is None or step.voltage_v is None:
        return voltage_v
    inside_v = step.voltage_v - step.sign * abs(step.voltage_v) * tolerances.voltage_fraction / 4
    return inside_v if 0 < step.sign * (voltage_v - inside_v) <= 2 * abs(step.voltage_v - inside_v) else voltage_v


def _of_drive(step: Drive, tolerances: Tolerances, specimen: Specimen) -> dict[End, Detector]:
    until, detectors, set_a = step.until, dict[End, Detector](), typical_current_a(step, specimen)
    if (voltage_v := _end_voltage_v(step, tolerances)) is not None:
        share = electrical.LIMITED_FRACTION if step.voltage_v is None else electrical.CUT_FRACTION
        detectors[End.VOLTAGE] = electrical.VoltageReached(
            voltage_v, step.sign, share * set_a if until.protection else None
        )
    if until.protection:
        detectors[End.PROTECTION] = electrical.source_current_cut(
            step.sign * set_a, step.voltage_v, tolerances.voltage_fraction, step.up_to_current_a
        )
    if until.current_a is not None and step.voltage_v is not None:
        detectors[End.CURRENT] = electrical.tapered(until.current_a, step.voltage_v, tolerances.voltage_fraction)
    if until.voltage_drop_v:
        detectors[End.VOLTAGE_DROP] = electrical.fallen_from_peak_voltage(until.voltage_drop_v, step.ignore_first_s)
    if until.temperature_rate_k_per_s:
        detectors[End.TEMPERATURE_RATE] = thermal.warming_at(until.temperature_rate_k_per_s, step.ignore_first_s)
    if until.power_not_held and step.power_w:
        set_w = step.sign * step.power_w
        detectors[End.POWER] = electrical.power_not_held(lambda _t_s: set_w, tolerances.power_fraction)
    return detectors


def _of_short(step: Short, specimen: Specimen, detectors: dict[End, Detector]) -> dict[End, Detector]:
    if step.stay_s:
        if duration_s := step.until.duration_s:
            lasted = Lasting(duration_s)
            detectors[End.DURATION] = lambda sample: lasted(sample.t_s, True)
        detectors = Stay(detectors, step.stay_s, specimen.cells_in_series, specimen.it_a).detectors()
    if step.until.protection:
        detectors[End.PROTECTION] = electrical.short_current_cut(specimen.nominal_voltage_v, specimen.it_a)
    return detectors
