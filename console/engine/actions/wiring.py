"""Proves by measurement how the specimen is connected."""

from console.engine.ends import SETTLE_S
from console.engine.prompts import Prompt, Purpose
from console.engine.stage import Stage
from console.wiring import wiring_problem

_IDLE_CURRENT_IT = 0.1
_OPENING_S = 0.25


async def check_wiring(stage: Stage) -> None:
    """Once for each time that the specimen is connected, before any current."""
    while not stage.wiring_checked:
        await stage.clear_to_act()
        stage.watch.acting = False
        latest = stage.sampler.latest
        voltage_v = latest.voltage_v if latest else None
        problem = None if voltage_v is None else wiring_problem(stage.specimen, voltage_v)
        if problem:
            await stage.ask(Prompt(0, "wiring", Purpose.SAFETY, "Check the wiring", problem, drawing="wiring"))
        else:
            stage.wiring_checked = True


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
