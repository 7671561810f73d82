"""Rests, temperature holds, low pressure, and moving the specimen."""

from collections.abc import Callable

from console.engine.context import Done, Stage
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


async def rest(stage: Stage, step: Rest) -> Done:
    started_s, course = stage.started_s, stage.course_of(step)
    if step.at_most_s:
        stage.window_closes_s = started_s + step.at_most_s
    stage.watch.acting = stage.conditioned
    stage.start_clock(course)
    end = course.met_earlier or await stage.follow(course)
    if (band := step.then_within_c) and step.at_most_s:
        stage.status = f"Waiting for the specimen to be at {band_text(band, 'c')}"
        latest = stage.sampler.latest
        if not (latest and _inside(latest.temperature_c, band)):
            # It stops just short of the window's end, so that a specimen which is late misses only its band.
            last_s = started_s + 0.999 * step.at_most_s
            await _approach(stage, lambda sample: _inside(sample.temperature_c, band), last_s - stage.now())
    stage.stop_clock()
    return Done(end or End.STOPPED)


def _inside(value: float | None, band: tuple[float, float], margin: float = 0.0) -> bool:
    return value is not None and band[0] + margin <= value <= band[1] - margin


async def _approach(stage: Stage, arrived: Callable[[Sample], bool], at_most_s: float | None) -> bool:
    give_up_s = stage.now() + (at_most_s or 0.0)
    while stage.now() < give_up_s - 1e-3:
        stage.sampler.look_by(stage.now() + _APPROACH_LOOK_S)
        if (sample := await stage.sampler.tick(give_up_s)) and arrived(sample):
            return True
    return False


async def _dwell(stage: Stage, duration_s: float) -> None:
    """Leaves the clock running."""
    stage.status = ""
    stage.start_clock(course := stage.timer(duration_s or 1e-3))
    await stage.follow(course)


async def hold(stage: Stage, step: Hold) -> Done:
    band, started_s = step.temperature_c, stage.started_s
    stage.watch.also = {Signal.CHAMBER}
    stage.in_chamber = True
    if step.by_moving:
        text = f"Move the specimen, with its leads and the air sensor, to a chamber that is at {band_text(band, 'c')}."
        deadline_s = step.within_s and started_s + step.within_s
        await stage.ask(
            Prompt(0, TRANSFER, Purpose.VALUES, title_of(step), text, drawing="oven", deadline_s=deadline_s)
        )
    await stage.meet(2 * stage.holds_done + 1)
    await stage.clear_to_act()
    if not step.by_moving:
        await stage.set_chamber(band, step.ramp_k_per_s and sum(step.ramp_k_per_s) / 2)
    margin_k, of_specimen = min(_ARRIVAL_MARGIN_K, (band[1] - band[0]) / 4), step.timed_from is Subject.SPECIMEN
    stage.status = f"Waiting for the {step.timed_from} to reach {band_text(band, 'c')}"
    air_arrived = specimen_arrived = False

    def arrived(sample: Sample) -> bool:
        nonlocal air_arrived, specimen_arrived
        # A specimen that heats itself may pass through the band, and sensors entered by hand may come singly.
        air_arrived = _inside(sample.chamber_c, band, margin_k) if sample.chamber_c is not None else air_arrived
        specimen_arrived = specimen_arrived or _inside(sample.temperature_c, band, margin_k)
        return air_arrived and (specimen_arrived or not of_specimen)

    if not await _approach(stage, arrived, step.cap.duration_s):
        return Done(End.CAP)
    await _dwell(stage, step.duration_s)
    await stage.meet(2 * stage.holds_done + 2)
    stage.stop_clock()
    return Done(End.DURATION)


async def evacuate(stage: Stage, step: Evacuate) -> Done:
    vacuum, low_pa = stage.bench.vacuum, _ARRIVAL_PRESSURE_FRACTION * step.pressure_pa
    assert vacuum
    stage.watch.also = {Signal.PRESSURE}
    await stage.clear_to_act()
    await vacuum.evacuate(_PUMP_TO_FRACTION * step.pressure_pa)
    stage.status = f"Pumping down to {q(step.pressure_pa, 'pa')}"
    if not await _approach(stage, lambda sample: _inside(sample.pressure_pa, (0, low_pa)), step.cap.duration_s):
        return Done(End.CAP)
    await _dwell(stage, step.duration_s)
    stage.stop_clock()
    await stage.retrying(vacuum.vent)
    return Done(End.DURATION)


async def move(stage: Stage, step: Move) -> Done:
    """Readings may lapse until the operator is done. Another bench is checked afresh before it is used."""
    stage.watch.wired = False
    text, names = step.instruction, tuple(stage.benches.names)
    fields = (Field("bench", "It is now at", FieldKind.CHOICE, choices=names),) if len(names) > 1 else ()
    while True:
        prompt = Prompt(0, MOVE, Purpose.SET_UP, title_of(step), text, fields, step.drawing, stage.window_closes_s)
        answer = await stage.ask(prompt)
        try:
            if fields:
                await move_to(stage, str(answer["bench"]))
            break
        except (InputError, InstrumentError) as refusal:
            text = f"{refusal}\n\n{step.instruction}"
    if stage.in_chamber and step.to is Place.ROOM:
        await leave_chamber(stage)
    stage.in_chamber = step.to is Place.CHAMBER
    stage.watch.wired = stage.sampler.connected = step.wired
    stage.wiring_checked = False
    return Done()
