"""Shocks, vibration, drops and crushes, one action at a time."""

import math
from statistics import median

from console.ends.course import Course
from console.ends.electrical import voltage_collapsed
from console.ends.smoothing import Detector
from console.engine.abort import Abort
from console.engine.actions.wiring import check_wiring
from console.engine.by_hand import Instruction
from console.engine.context import Done, StepContext
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import format_quantity as q
from console.plan import Crush, Drop, End, Shock, Until, Vibrate
from console.plan.curves import required_curve
from console.plan.outline import figures_of, height_text, pulse_text, sweep_text
from console.records.entries import Outcome, Value
from console.specimens.specimen import Cap
from instruments.roles import Signal

ACHIEVED = "achieved"

_RIG_FILE = Field("file", "The rig's own file", FieldKind.FILE, optional=True)
_TYPICAL_EXCESS = 1.02
_PRESS_BEYOND = 1.02
_STARTING_VOLTAGE_S = 2.0


def _number(key: str, label: str, unit: str | None, required: float, excess: float = _TYPICAL_EXCESS) -> Field:
    return Field(key, label, FieldKind.NUMBER, unit=unit, positive=True, intended=required * excess)


def _answered(context: StepContext) -> set[str]:
    """The topics that were answered before an interruption. Those actions are not done again."""
    return {answer.topic for answer in context.answers()}


async def shock(context: StepContext, step: Shock) -> Done:
    level = (
        "Peak acceleration"
        if step.shape == "half-sine"
        else f"Mean acceleration over the first {q(step.duration_s, 's')}"
    )
    fields = [_number("acceleration", level, "m_per_s2", step.acceleration_m_per_s2)]
    if step.shape == "half-sine":
        fields.append(_number("duration", "Pulse length", "s", step.duration_s))
    text = f"{pulse_text(step)}. {step.instruction} Apply it once, and enter what the rig measured.".replace("  ", " ")
    done = _answered(context)
    with context.by_hand.running("shock table", Instruction("Make the shock table safe.")):
        for number, direction in enumerate(step.shocks, 1):
            title = f"Shock {number} of {len(step.shocks)}: {direction}"
            context.show(title)
            if (topic := f"shock-{number}") not in done:
                await context.ask(
                    Prompt(
                        0,
                        topic,
                        Purpose.VALUES,
                        title,
                        text,
                        (*fields, _RIG_FILE),
                        None,
                        context.begin_by_s if number == 1 else None,
                        required_curve(step),
                    )
                )
    return Done()


async def drop(context: StepContext, step: Drop) -> Done:
    fields = (_number("height", "Height of the drop", "m", step.height_m, 1.0), _RIG_FILE)
    text, done = (
        f"Drop it once from {height_text(step)}, {step.orientation}. {step.instruction}".strip(),
        _answered(context),
    )
    for number in range(1, step.drops + 1):
        title = f"Drop {number} of {step.drops}"
        context.show(title)
        if (topic := f"drop-{number}") not in done:
            await context.ask(
                Prompt(
                    0,
                    topic,
                    Purpose.VALUES,
                    title,
                    text,
                    fields,
                    step.drawing,
                    context.begin_by_s if number == 1 else None,
                )
            )
    return Done()


async def vibrate(context: StepContext, step: Vibrate) -> Done:
    curve, started = required_curve(step), Field("started", "The shaker is running", FieldKind.TICK)
    course = context.timer(step.sweeps * step.sweep_s)
    text = (
        f"Set {step.sweeps} sweeps of {q(step.sweep_s, 's')}, up and back: {sweep_text(step)}. Then start the shaker."
    )
    with context.by_hand.running("shaker", Instruction("Stop the shaker.")):
        await context.ask(
            Prompt(
                0, "start", Purpose.VALUES, f"Vibrate: {step.axis}", text, (started,), None, context.begin_by_s, curve
            )
        )
        context.start_clock(course)
        await context.follow(course)
        context.stop_clock()
    fields = (
        _number("sweeps", "Sweeps completed", None, step.sweeps, 1.0),
        _number("sweep", "Time of one sweep, up and back", "s", step.sweep_s, 1.0),
        _number("lowest", "Lowest frequency", "hz", step.profile[0].frequency_hz, 1.0),
        _number("highest", "Highest frequency", "hz", step.profile[-1].frequency_hz, 1.0),
        *(
            _number(
                f"level-{number}", f"Acceleration at {q(at.frequency_hz, 'hz')}", "m_per_s2", at.acceleration_m_per_s2
            )
            for number, at in enumerate(step.profile, 1)
        ),
        _RIG_FILE,
    )
    text = "Once the shaker has stopped, enter what its controller recorded."
    await context.ask(Prompt(0, ACHIEVED, Purpose.VALUES, f"Achieved: {step.axis}", text, fields, curve=curve))
    return Done(End.DURATION)


async def crush(context: StepContext, step: Crush) -> Done:
    """The console follows what it can measure. The operator watches the rest on the press, and enters it."""
    press = context.bench.press
    assert press
    if step.deformation_fraction and not step.travel_m:
        raise Abort(Outcome.CHECK, "The crush needs the specimen's size", "Give `dimension`, or measure it first.")
    await check_wiring(context)
    measured = {signal for signal in (Signal.FORCE, Signal.DISPLACEMENT) if context.measures(signal)}
    fields = _crush_fields(step, measured)
    detectors = await _crush_detectors(context, step, measured)
    context.depend_on(measured)
    context.show(figures_of(step))
    await context.clear_to_act()
    target_n = (step.force_n + step.force_band_n[1]) / 2 if step.force_band_n else _PRESS_BEYOND * step.force_n
    await press.advance(step.speed_m_per_s, target_n)
    context.start_clock(course := Course(Until(duration_s=step.cap.duration_s), Cap(), detectors))
    watching = Prompt(
        0, "reached", Purpose.VALUES, "Watch the press", f"{figures_of(step)}. Confirm as soon as it gets there."
    )
    ticket = context.prompts.post(watching, context.sampler.visit) if fields else None
    end = await context.follow(course, interrupted=lambda: bool(ticket and ticket.closed))
    if ticket:
        context.prompts.close(ticket.prompt.id)
        if end is None and ticket.values is None:
            raise Abort(Outcome.STOPPED, "The press prompt was not confirmed")
    if end is End.FORCE and step.hold_s:
        await context.wait_until(context.now() + math.sqrt(max(step.hold_s[0], 0.1) * step.hold_s[1]))
    await press.release()
    context.stop_clock()
    if end is End.DURATION:
        return Done(End.CAP)
    if end is End.VOLTAGE_DROP:
        await _confirm_leads(context)
    if fields:
        text = "Enter what the press recorded."
        answer = await context.ask(
            Prompt(0, ACHIEVED, Purpose.VALUES, "What the press achieved", text, (*fields, _RIG_FILE))
        )
        end = end or _entered_end(step, answer)
    return Done(end or End.FORCE)


async def _confirm_leads(context: StepContext) -> None:
    """A voltage lead that the press pushes off reads just like a short inside the cell."""
    text = "The voltage fell, and the press was released. Look at the leads once it is safe to approach."
    field = Field("on", "Both voltage leads are still on the terminals", FieldKind.YES_NO, intended=True)
    if not (await context.ask(Prompt(0, "leads", Purpose.VALUES, "Did the cell's voltage fall?", text, (field,))))[
        "on"
    ]:
        raise Abort(Outcome.FAULT, "A voltage lead came off, so the crush was released too early")


def _crush_fields(step: Crush, measured: set[Signal]) -> tuple[Field, ...]:
    fields = []
    if Signal.FORCE not in measured:
        fields.append(_number("force", "Peak force", "n", step.force_n))
        if step.within_s:
            fields.append(_number("rise", "Time to reach it", "s", step.within_s, 0.5))
        if step.hold_s:
            fields.append(_number("hold", "Time for which it was held", "s", step.hold_s[1], 0.5))
    if Signal.DISPLACEMENT not in measured:
        if step.travel_m:
            fields.append(_number("travel", "Travel from first contact", "m", step.travel_m, 0.5))
        if step.max_speed_m_per_s:
            fields.append(_number("speed", "Speed of the press", "m_per_s", step.speed_m_per_s, 1.0))
    return tuple(fields)


def _entered_end(step: Crush, answer: dict[str, Value]) -> End:
    deformed = step.travel_m and float(answer.get("travel", 0.0)) >= step.travel_m
    return End.DEFORMATION if deformed and float(answer.get("force", 0.0)) < step.force_n else End.FORCE


async def _crush_detectors(context: StepContext, step: Crush, measured: set[Signal]) -> dict[End, Detector]:
    """Takes the starting voltage and position over a few seconds, before the press moves."""
    before, until_s = [await context.sampler.fresh()], context.now() + _STARTING_VOLTAGE_S
    while context.now() < until_s - 1e-3:
        if sample := await context.sampler.tick(until_s):
            before.append(sample)
    volts = [sample.voltage_v for sample in before if sample.voltage_v is not None]
    places_m = [sample.displacement_m for sample in before if sample.displacement_m is not None]
    detectors: dict[End, Detector] = {}
    if step.voltage_drop_fraction and volts:
        detectors[End.VOLTAGE_DROP] = voltage_collapsed(median(volts), step.voltage_drop_fraction)
    if Signal.FORCE in measured:
        detectors[End.FORCE] = lambda sample: (sample.force_n or 0.0) >= step.force_n
    if Signal.DISPLACEMENT in measured and step.travel_m and places_m:
        far_m = median(places_m) + step.travel_m
        detectors[End.DEFORMATION] = lambda sample: sample.displacement_m is not None and sample.displacement_m >= far_m
    return detectors
