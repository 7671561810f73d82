"""Proves by measurement how the specimen is connected."""

from console.ends.smoothing import SETTLE_S
from console.engine.context import StepContext
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import format_quantity
from console.specimens.wiring import wiring_problem
from instruments.roles import Setpoint, Signal

WIRING = "wiring"

_IDLE_CURRENT_IT = 0.1
_OPENING_S = 0.25


async def check_wiring(context: StepContext) -> None:
    """Runs once each time that the specimen is connected, before any current flows."""
    while not context.wiring_checked:
        voltage_v = await _resting_voltage_v(context)
        problem = None if voltage_v is None else wiring_problem(context.specimen, voltage_v)
        if problem:
            await context.ask(Prompt(0, WIRING, Purpose.SAFETY, "Check the wiring", problem, drawing="wiring"))
        else:
            context.confirm_wiring()


async def _resting_voltage_v(context: StepContext) -> float | None:
    if Signal.VOLTAGE not in context.bench.info.channels:
        return None
    if not context.measures(Signal.VOLTAGE):
        field = Field("voltage", "Voltage at the specimen", FieldKind.NUMBER, unit="v")
        text = "With everything off, read it with its sign."
        return float(
            (await context.ask(Prompt(0, "resting", Purpose.VALUES, "Check the wiring", text, (field,))))["voltage"]
        )
    await context.sampler.take()
    await context.clear_to_act()
    context.set_acting(False)
    return context.sampler.latest.voltage_v if context.sampler.latest else None


async def check_polarity(context: StepContext, setpoint: Setpoint) -> None:
    """Has the operator swap a supply's leads where a step needs that, or swap them back, and measures the result."""
    source = context.bench.reversible
    wanted = not setpoint.charges and setpoint.voltage_v < 0
    if source is None or source.reversed_leads == wanted:
        return
    how = (
        "positive lead to the specimen's NEGATIVE terminal" if wanted else "positive lead back to its POSITIVE terminal"
    )
    instruction = f"The supply is off. Swap its power leads: {how}. Leave the voltage leads as they are."
    if wanted:
        instruction += " Disconnect any separate load. A cell above 0 V can drive a current through the supply's diode."
    text, swapped = instruction, Field("swapped", "The supply's leads are swapped", FieldKind.TICK)
    drawing = "reverse-wiring" if wanted else "wiring"
    while True:
        await context.ask(Prompt(0, "polarity", Purpose.SAFETY, "Rewire the supply", text, (swapped,), drawing))
        if context.bench.isolator:
            await context.bench.isolator.close()
        seen_v, cell_v = await source.terminal_voltage(), (await context.sampler.take()).voltage_v
        if context.bench.isolator:
            await context.bench.isolator.open()
        # A supply may show a reversed specimen only as a diode's drop, so its sign is judged and not its size.
        cell_v = cell_v or context.specimen.nominal_voltage_v
        if seen_v / cell_v * (-1 if wanted else 1) > 0.02:
            source.reversed_leads = wanted
            return
        text = f"The supply reads {format_quantity(seen_v, 'v')}, so its leads are not as needed. {instruction}"


async def prove_no_current(context: StepContext) -> bool:
    """False if a current is still measured some seconds after everything was switched off."""
    give_up_s = context.now() + 2 * SETTLE_S
    while True:
        await context.wait_until(context.now() + _OPENING_S)
        current_a = (await context.sampler.take()).current_a
        if current_a is None or abs(current_a) < _IDLE_CURRENT_IT * context.specimen.it_a:
            return True
        if context.now() >= give_up_s:
            return False
