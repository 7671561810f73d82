"""Charges, discharges and short circuits."""

from console.engine.abort import Abort
from console.engine.actions.wiring import check_wiring, prove_no_current
from console.engine.course import Course
from console.engine.ends import SETTLE_S, Lasting, drive_detectors
from console.engine.setpoints import protection_for, setpoint_for
from console.engine.stage import Done, Overseer, Stage
from console.plan import Drive, End, Short
from console.plan.caps import typical_current_a
from console.records.entries import Outcome
from console.records.record import Sample
from instruments.roles import Protection, Setpoint

_NO_CURRENT_FRACTION = 0.05
_NO_CURRENT_S = 10.0


async def drive(stage: Stage, step: Drive) -> Done:
    await check_wiring(stage)
    if await _is_at_its_end(stage, step):
        return Done(End.VOLTAGE, dict.fromkeys(filter(None, (step.charge_result, step.energy_result)), 0.0))
    setpoint = setpoint_for(step, stage.specimen, stage.watch.limits, stage.bench.info)
    protection = protection_for(step, stage.watch.limits)
    course = Course(step.until, step.cap, drive_detectors(step, stage.plan.tolerances, stage.now()), step.sign)
    end = await stage.control(
        course, lambda: source_on(stage, setpoint, protection), lambda: source_off(stage), _flowing(stage, step)
    )
    now_s = stage.now()
    totals = {step.charge_result: course.charge_ah(now_s), step.energy_result: course.energy_wh(now_s)}
    return Done(end, {name: total for name, total in totals.items() if name})


async def _is_at_its_end(stage: Stage, step: Drive) -> bool:
    """A specimen that rests beyond the step's end voltage gets no current at all."""
    if step.until.voltage_v is None or step.abuse:
        return False
    voltage_v = (await stage.sampler.fresh()).voltage_v
    return voltage_v is not None and step.sign * (voltage_v - step.until.voltage_v) >= 0


async def source_on(stage: Stage, setpoint: Setpoint, protection: Protection) -> None:
    bench = stage.bench
    assert bench.power
    if bench.isolator and not stage.sampler.source_on:
        await bench.isolator.close()
    await bench.power.apply(setpoint, protection)
    stage.sampler.source_on = stage.watch.energised = True


async def source_off(stage: Stage) -> None:
    bench = stage.bench
    stage.sampler.source_on = False
    if bench.power:
        await bench.power.off()
    if bench.isolator:
        await bench.isolator.open()
    stage.watch.energised = False


def _flowing(stage: Stage, step: Drive) -> Overseer:
    """Stops a step through which no current flows, unless that is because its voltage is being held."""
    least_a, lasting = _NO_CURRENT_FRACTION * typical_current_a(step, stage.specimen), Lasting(_NO_CURRENT_S)
    hold_v, margin = step.voltage_v, stage.plan.tolerances.voltage_fraction

    def oversee(sample: Sample) -> None:
        if sample.current_a is None:
            return
        low = step.sign * sample.current_a < least_a
        if low and hold_v is not None and sample.voltage_v is not None:
            low = step.sign * (hold_v - sample.voltage_v) > margin * abs(hold_v)
        if lasting(sample.t_s, low):
            advice = "Check the leads, the fuses and whether the battery's protection has opened."
            raise Abort(Outcome.FAULT, "The source is on, but the current does not flow as set", advice)

    return oversee


async def short(stage: Stage, step: Short) -> Done:
    contactor = stage.bench.short
    assert contactor
    await check_wiring(stage)
    await source_off(stage)
    course = Course(step.until, step.cap, {}, sign=-1)
    oversee = _shorted(stage, course)

    async def close() -> None:
        await contactor.close()
        stage.watch.energised = True
        stage.sampler.look_by(stage.now() + stage.bench.info.fastest_interval_s)

    async def release() -> None:
        await contactor.open()
        stage.watch.energised = False

    end = await stage.control(course, close, release, oversee)
    if not await prove_no_current(stage):
        advice = "Open the short-circuit loop by its emergency disconnect. Do not touch the specimen."
        raise Abort(Outcome.FAULT, "The contactor was told to open, but current still flows", advice)
    return Done(end)


def _shorted(stage: Stage, course: Course) -> Overseer:
    """A relay only drives the contactor's coil, so the short is proved by current or by a collapsed voltage."""
    loop, nominal_v = stage.bench.info.short_loop, stage.specimen.nominal_voltage_v
    assert loop
    least_a = 0.2 * min(stage.specimen.it_a, nominal_v / loop.resistance_ohm)
    proved = False

    def oversee(sample: Sample) -> None:
        nonlocal proved
        if proved or sample.current_a is None:
            return
        proved = -sample.current_a >= least_a or (sample.voltage_v is not None and sample.voltage_v < nominal_v / 4)
        if not proved and course.elapsed_s(sample.t_s) >= SETTLE_S:
            advice = "Check the contactor, its coil supply and the shunt."
            raise Abort(Outcome.FAULT, "The contactor was told to close, but no short-circuit current flows", advice)

    return oversee
