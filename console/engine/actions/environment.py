"""Rests, temperature holds, low pressure, and moving the specimen."""

from collections.abc import Callable

from console.engine.context import Done, StepContext
from console.engine.moving import leave_chamber, move_to
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.errors import InputError
from console.files import format_quantity as q
from console.plan import End, Evacuate, Hold, Move, Place, Rest, Subject
from console.plan.outline import band_text, title_of
from console.records.record import Sample
from instruments.roles import InstrumentError, Signal

MOVE, TRANSFER = "move", "transfer"

_ARRIVAL_MARGIN_K = 0.3
"""The clock starts this far inside the band, so that noise at its edge is not taken for leaving it."""
_APPROACH_LOOK_S = 30.0
_PUMP_TO_FRACTION = 0.95
_ARRIVAL_PRESSURE_FRACTION = 0.99


async def rest(context: StepContext, step: Rest) -> Done:
    started_s, course = context.started_s, context.course_of(step)
    if step.at_most_s:
        context.set_window(started_s + step.at_most_s)
    context.set_acting(context.conditioned)
    context.start_clock(course)
    end = course.met_earlier or await context.follow(course)
    if (band := step.then_within_c) and step.at_most_s:
        context.show(f"Waiting for the specimen to be at {band_text(band, 'c')}")
        latest = context.sampler.latest
        if not (latest and _inside(latest.temperature_c, band)):
            # It stops just short of the window's end, so that a slow specimen misses its band but not the window.
            last_s = started_s + 0.999 * step.at_most_s
            await _approach(context, lambda sample: _inside(sample.temperature_c, band), last_s - context.now())
    context.stop_clock()
    return Done(end or End.STOPPED)


def _inside(value: float | None, band: tuple[float, float], margin: float = 0.0) -> bool:
    return value is not None and band[0] + margin <= value <= band[1] - margin


async def _approach(context: StepContext, arrived: Callable[[Sample], bool], at_most_s: float | None) -> bool:
    give_up_s = context.now() + (at_most_s or 0.0)
    while context.now() < give_up_s - 1e-3:
        context.sampler.look_by(context.now() + _APPROACH_LOOK_S)
        if (sample := await context.sampler.tick(give_up_s)) and arrived(sample):
            return True
    return False


async def _dwell(context: StepContext, duration_s: float) -> None:
    """Leaves the clock running."""
    context.show("")
    context.start_clock(course := context.timer(duration_s or 1e-3))
    await context.follow(course)


async def hold(context: StepContext, step: Hold) -> Done:
    band, started_s = step.temperature_c, context.started_s
    context.depend_on({Signal.CHAMBER})
    context.enter_chamber()
    if step.by_moving:
        text = f"Move the specimen, with its leads and the air sensor, to a chamber that is at {band_text(band, 'c')}."
        deadline_s = step.within_s and started_s + step.within_s
        await context.ask(
            Prompt(0, TRANSFER, Purpose.VALUES, title_of(step), text, drawing="oven", deadline_s=deadline_s)
        )
    await context.meet(2 * context.holds_done + 1)
    await context.clear_to_act()
    if not step.by_moving:
        await context.set_chamber(band, step.ramp_k_per_s and sum(step.ramp_k_per_s) / 2)
    margin_k, of_specimen = min(_ARRIVAL_MARGIN_K, (band[1] - band[0]) / 4), step.timed_from is Subject.SPECIMEN
    context.show(f"Waiting for the {step.timed_from} to reach {band_text(band, 'c')}")
    air_arrived = specimen_arrived = False

    def arrived(sample: Sample) -> bool:
        nonlocal air_arrived, specimen_arrived
        # A specimen that heats itself may pass through the band, and sensors entered by hand may come singly.
        air_arrived = _inside(sample.chamber_c, band, margin_k) if sample.chamber_c is not None else air_arrived
        specimen_arrived = specimen_arrived or _inside(sample.temperature_c, band, margin_k)
        return air_arrived and (specimen_arrived or not of_specimen)

    if not await _approach(context, arrived, step.cap.duration_s):
        return Done(End.CAP)
    await _dwell(context, step.duration_s)
    await context.meet(2 * context.holds_done + 2)
    context.stop_clock()
    return Done(End.DURATION)


async def evacuate(context: StepContext, step: Evacuate) -> Done:
    vacuum, low_pa = context.bench.vacuum, _ARRIVAL_PRESSURE_FRACTION * step.pressure_pa
    assert vacuum
    context.depend_on({Signal.PRESSURE})
    await context.clear_to_act()
    await vacuum.evacuate(_PUMP_TO_FRACTION * step.pressure_pa)
    context.show(f"Pumping down to {q(step.pressure_pa, 'pa')}")
    if not await _approach(context, lambda sample: _inside(sample.pressure_pa, (0, low_pa)), step.cap.duration_s):
        return Done(End.CAP)
    await _dwell(context, step.duration_s)
    context.stop_clock()
    await context.retrying(vacuum.vent)
    return Done(End.DURATION)


async def move(context: StepContext, step: Move) -> Done:
    """Readings may be missing until the operator is done. Another bench is checked again before it is used."""
    context.begin_move()
    text, names = step.instruction, tuple(context.benches.names)
    fields = (Field("bench", "It is now at", FieldKind.CHOICE, choices=names),) if len(names) > 1 else ()
    while True:
        prompt = Prompt(0, MOVE, Purpose.SET_UP, title_of(step), text, fields, step.drawing, context.window_closes_s)
        answer = await context.ask(prompt)
        try:
            if fields:
                await move_to(context, str(answer["bench"]))
            break
        except (InputError, InstrumentError) as refusal:
            text = f"{refusal}\n\n{step.instruction}"
    if context.in_chamber and step.to is Place.ROOM:
        await leave_chamber(context)
    context.end_move(step)
    return Done()
