"""Charges, discharges, profiles, short circuits and the insulation test."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from console.ends.choice import PROFILE_SETTLE_S, Schedule
from console.ends.course import Course
from console.ends.electrical import CUT_FRACTION
from console.ends.smoothing import EPSILON_S, SETTLE_S, Lasting
from console.engine.abort import Abort
from console.engine.actions.protection import until_confirmed
from console.engine.actions.wiring import check_polarity, check_wiring, prove_no_current
from console.engine.context import Done, Overseer, StepContext
from console.files import format_quantity as q
from console.plan import (
    CHARGE_UNKNOWN,
    Charge,
    Departure,
    Discharge,
    Drive,
    End,
    Energised,
    Insulation,
    Profile,
    Segment,
    Short,
)
from console.plan.caps import HOUR_S, typical_current_a
from console.plan.correction import HOW_TO_CORRECT, doubt_about
from console.plan.outline import title_of
from console.plan.setpoints import protection_for, setpoint_for
from console.plan.walk import results_of
from console.records import visits
from console.records.entries import Answered, Departed, Notice, Outcome
from console.records.record import Sample
from instruments.roles import LinkError

PROTECTION = visits.PROTECTION
INSULATION = "insulation"

_NO_CURRENT_S = 10.0
_TESTER_GRACE_S = 30.0


async def drive(context: StepContext, step: Drive) -> Done:
    await check_wiring(context)
    course = context.course_of(step)
    if await _is_at_its_end(context, step):
        return _done(context, step, course, End.VOLTAGE)
    await check_polarity(context, setpoint_for(step, context.specimen, context.watch.limits, context.bench.info))

    async def run() -> End:
        oversee = _flowing(context, lambda: step)
        return await context.control(course, lambda: _source_on(context, step), lambda: _source_off(context), oversee)

    done = _done(context, step, course, await until_confirmed(context, step, course, run))
    _note_doubt(context, done, course)
    return done


def _note_doubt(context: StepContext, done: Done, course: Course) -> None:
    """INT-19. More cycles at this temperature would not settle it, so the run goes on as its marks say."""
    for mark in context.plan.criteria:
        if mark.result not in done.results or course.start_c is None:
            continue
        if doubt := doubt_about(mark, done.results[mark.result], course.start_c):
            context.journal.log(Notice(text=f"This capacity cannot be judged: {doubt}. {HOW_TO_CORRECT}."))


def _done(context: StepContext, step: Energised, course: Course, end: End) -> Done:
    now_s = context.now()
    moved = (course.charge_ah(now_s), course.energy_wh(now_s))
    return Done(end, results_of(step, end, moved, course.elapsed_s(now_s), course.start_c))


async def _is_at_its_end(context: StepContext, step: Drive) -> bool:
    """A specimen whose resting voltage is already past the step's end voltage gets no current."""
    if step.until.voltage_v is None or step.defines_test or context.earlier:
        return False
    voltage_v = (await context.sampler.fresh()).voltage_v
    return voltage_v is not None and step.sign * (voltage_v - step.until.voltage_v) >= 0


async def _source_on(context: StepContext, step: Drive) -> None:
    bench, limits = context.bench, context.watch.limits
    assert bench.power
    if bench.isolator and not context.sampler.source_on:
        await context.retrying(bench.isolator.close)
    setpoint = setpoint_for(step, context.specimen, limits, bench.info)
    apply, tries_s = partial(bench.power.apply, setpoint, protection_for(step, limits)), []

    async def attempt() -> None:
        tries_s.append(context.now())
        await apply()

    await context.retrying(attempt)
    if len(tries_s) > 1:
        _note_uncertain_start(context, step, tries_s[-1] - tries_s[0])
    context.set_source_on(True)
    context.set_energised(True)


def _note_uncertain_start(context: StepContext, step: Drive, doubt_s: float) -> None:
    """If a source's reply was lost, its new level began at some time between the first try and the last."""
    current_a = typical_current_a(step, context.specimen)
    length_s = (
        step.until.duration_s or HOUR_S * (step.until.charge_ah or context.specimen.rated_capacity_ah) / current_a
    )
    if doubt_s > context.plan.tolerances.time_fraction * length_s:
        actual = f"a link was lost as “{title_of(step)}” began, so its start is uncertain by {q(doubt_s, 's')}"
        context.journal.log(
            Departed(departure=Departure(what="Charge moved", required="known", actual=actual, id=CHARGE_UNKNOWN))
        )


async def _output_off(context: StepContext) -> None:
    bench = context.bench
    context.set_source_on(False)
    if bench.power:
        try:
            await bench.power.off()
        except LinkError:
            if bench.isolator:
                with suppress(LinkError):
                    await bench.isolator.open()
            await context.retrying(bench.power.off)
    context.set_energised(False)


async def _source_off(context: StepContext) -> None:
    await _output_off(context)
    context.stop_clock()
    if context.bench.isolator:
        await context.retrying(context.bench.isolator.open)


def _flowing(context: StepContext, present: Callable[[], Drive | None]) -> Overseer:
    """Stops a step through which no current flows, unless that is because its voltage is being held."""
    lasting, margin, specimen = Lasting(_NO_CURRENT_S), context.plan.tolerances.voltage_fraction, context.specimen

    def oversee(sample: Sample) -> None:
        step = present()
        if sample.current_a is None or step is None:
            return
        low, hold_v = step.sign * sample.current_a < CUT_FRACTION * typical_current_a(step, specimen), step.voltage_v
        if low and hold_v is not None and sample.voltage_v is not None:
            low = step.sign * (hold_v - sample.voltage_v) > margin * abs(hold_v)
        if lasting(sample.t_s, low):
            advice = "Check the leads, the fuses and whether the battery's protection has opened."
            raise Abort(Outcome.FAULT, "The source is on, but the current does not flow as set", advice)

    return oversee


def _as_drive(step: Profile, segment: Segment) -> Drive | None:
    """None for a pause."""
    if not segment.level:
        return None
    level = {"power_w" if step.of_power else "current_a": abs(segment.level)}
    if segment.level > 0:
        return Charge.model_validate(
            {**level, "voltage_v": step.ceiling_v, "until": {"duration_s": segment.duration_s}}
        )
    until = {"duration_s": segment.duration_s, "voltage_v": step.until.voltage_v}
    return Discharge.model_validate({**level, "until": until, "abuse": step.abuse})


async def profile(context: StepContext, step: Profile) -> Done:
    """Segments follow the step's own clock, so that delays in switching do not add up."""
    await check_wiring(context)
    course, schedule = context.course_of(step), Schedule(step)
    drives = [_as_drive(step, segment) for segment in step.segments]
    if first := next(filter(None, drives), None):
        await check_polarity(context, setpoint_for(first, context.specimen, context.watch.limits, context.bench.info))
    index, boundary_s = 0, 0.0
    flowing = _flowing(context, lambda: drives[index])

    def oversee(sample: Sample) -> None:
        flowing(sample)
        if sample.t_s < boundary_s - 2 * EPSILON_S:
            context.sampler.look_by(boundary_s)

    async def switch() -> None:
        nonlocal index
        index = schedule.at(course.elapsed_s(context.now()) + 3 * EPSILON_S)[0]
        await (_source_on(context, present) if (present := drives[index]) else _output_off(context))

    async def follow() -> End | None:
        nonlocal boundary_s
        while True:
            now_s = context.now()
            now_index, left_s = schedule.at(course.elapsed_s(now_s) + 3 * EPSILON_S)
            boundary_s = now_s + left_s + 3 * EPSILON_S if now_index == index else now_s
            context.sampler.look_by(now_s + PROFILE_SETTLE_S)
            if (end := await context.follow(course, oversee, lambda: context.paused, boundary_s)) or context.paused:
                return end
            await switch()
            course.level_changed(context.now())

    end = await context.control(course, switch, lambda: _source_off(context), follow=follow)
    return _done(context, step, course, end)


async def short(context: StepContext, step: Short) -> Done:
    contactor = context.bench.short
    assert contactor
    await check_wiring(context)
    await _source_off(context)
    course = context.course_of(step)

    async def close() -> None:
        await contactor.close()
        context.set_energised(True)
        context.sampler.look_by(context.now() + context.bench.info.fastest_interval_s)

    async def release() -> None:
        await contactor.open()
        context.set_energised(False)

    async def run() -> End:
        end = await context.control(course, close, release, _shorted(context, course))
        if not await prove_no_current(context):
            advice = "Open the short-circuit loop by its emergency disconnect. Do not touch the specimen."
            raise Abort(Outcome.FAULT, "The contactor was told to open, but current still flows", advice)
        return end

    return _done(context, step, course, await until_confirmed(context, step, course, run))


def _shorted(context: StepContext, course: Course) -> Overseer:
    """A relay only drives the contactor's coil, so the short is proved by current or by a collapsed voltage.

    A voltage that comes back with no current shows that the loop has opened again.
    """
    loop, nominal_v = context.bench.info.short_loop, context.specimen.nominal_voltage_v
    assert loop
    least_a = 0.2 * min(context.specimen.it_a, nominal_v / 4 / loop.resistance_ohm)
    opened = Lasting(SETTLE_S)

    def oversee(sample: Sample) -> None:
        if sample.current_a is None or sample.voltage_v is None:
            return
        if opened(sample.t_s, -sample.current_a < least_a and sample.voltage_v > nominal_v / 4):
            advice = "Check the contactor, its coil supply, the loop and the shunt."
            raise Abort(Outcome.FAULT, "The contactor was told to close, but no short-circuit current flows", advice)
        if opened.since_s is not None or course.elapsed_s(sample.t_s) < SETTLE_S:
            context.sampler.look_by(sample.t_s + 0.5)

    return oversee


async def insulation(context: StepContext, step: Insulation) -> Done:
    tester = context.bench.insulation
    assert tester
    await context.clear_to_act()
    context.restart_step()  # The tester's own timer starts again, so an interrupted test is done in full.
    await tester.start(step.voltage_v, step.duration_s)
    context.start_clock(course := context.timer(step.duration_s))
    await context.follow(course)
    give_up_s = context.now() + _TESTER_GRACE_S
    while (result := await tester.result()) is None:
        if context.now() > give_up_s:
            raise Abort(Outcome.FAULT, "The insulation tester gave no reading", "Look at the tester's own display.")
        await context.wait_until(context.now() + 0.5)
    await tester.off()
    context.stop_clock()
    reading = Answered(
        visit=context.sampler.visit,
        topic=INSULATION,
        title="The tester's reading",
        values=result._asdict(),
        labels={"resistance_ohm": "Resistance", "voltage_v": "Test voltage", "duration_s": "Time to the reading"},
        units={"resistance_ohm": "ohm", "voltage_v": "v", "duration_s": "s"},
    )
    context.journal.log(reading)
    return Done(End.DURATION, {"insulation_ohm": result.resistance_ohm})
