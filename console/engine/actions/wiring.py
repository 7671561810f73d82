"""Proves by measurement how the specimen is connected."""

from console.ends.smoothing import SETTLE_S
from console.engine.context import Stage
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import format_quantity
from console.specimens.wiring import wiring_problem
from instruments.roles import Setpoint, Signal

WIRING = "wiring"

_IDLE_CURRENT_IT = 0.1
_OPENING_S = 0.25


async def check_wiring(stage: Stage) -> None:
    """Once for each time that the specimen is connected, before any current."""
    while not stage.wiring_checked:
        voltage_v = await _resting_voltage_v(stage)
        problem = None if voltage_v is None else wiring_problem(stage.specimen, voltage_v)
        if problem:
            await stage.ask(Prompt(0, WIRING, Purpose.SAFETY, "Check the wiring", problem, drawing="wiring"))
        else:
            stage.wiring_checked = True


async def _resting_voltage_v(stage: Stage) -> float | None:
    if Signal.VOLTAGE not in stage.bench.info.channels:
        return None
    if not stage.measures(Signal.VOLTAGE):
        field = Field("voltage", "Voltage at the specimen", FieldKind.NUMBER, unit="v")
        text = "With everything off, read it with its sign."
        return float(
            (await stage.ask(Prompt(0, "resting", Purpose.VALUES, "Check the wiring", text, (field,))))["voltage"]
        )
    await stage.sampler.take()
    await stage.clear_to_act()
    stage.watch.acting = False
    return stage.sampler.latest.voltage_v if stage.sampler.latest else None


async def check_polarity(stage: Stage, setpoint: Setpoint) -> None:
    """Has the operator swap a supply's leads where a step needs that, or swap them back, and measures the result."""
    source = stage.bench.reversible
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
        await stage.ask(Prompt(0, "polarity", Purpose.SAFETY, "Rewire the supply", text, (swapped,), drawing))
        if stage.bench.isolator:
            await stage.bench.isolator.close()
        seen_v, cell_v = await source.terminal_voltage(), (await stage.sampler.take()).voltage_v
        if stage.bench.isolator:
            await stage.bench.isolator.open()
        # A supply may show a reversed specimen only as a diode's drop, so its sign is judged and not its size.
        cell_v = cell_v or stage.specimen.nominal_voltage_v
        if seen_v / cell_v * (-1 if wanted else 1) > 0.02:
            source.reversed_leads = wanted
            return
        text = f"The supply reads {format_quantity(seen_v, 'v')}, so its leads are not as needed. {instruction}"


async def prove_no_current(stage: Stage) -> bool:
    """False if a current is still measured some seconds after everything was switched off."""
    give_up_s = stage.now() + 2 * SETTLE_S
    while True:
        await stage.wait_until(stage.now() + _OPENING_S)
        current_a = (await stage.sampler.take()).current_a
        if current_a is None or abs(current_a) < _IDLE_CURRENT_IT * stage.specimen.it_a:
            return True
        if stage.now() >= give_up_s:
            return False
