"""An emulated bench with a 6.5 Ah Ni-MH cell, reached through PyVISA and sockets."""

import asyncio
import dataclasses
import functools
from contextlib import asynccontextmanager

from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.drivers import DRIVERS
from instruments.emulator import emulate
from instruments.roles import Protection, Setpoint, Signal
from instruments.simulator import BatterySpec

CELL = BatterySpec(chemistry="ni-mh", cells_in_series=1, rated_capacity_ah=6.5, application="hev")
PROTECTION = Protection(max_voltage_v=3.5, max_current_a=10)
CHARGE = Setpoint(voltage_v=1.7, current_a=1.3)
DISCHARGE = Setpoint(voltage_v=0.9, current_a=-6.5)


def in_a_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


def with_instrument(config, name, **changes):
    changed = config.instruments[name].model_copy(update=changes)
    return config.model_copy(update={"instruments": config.instruments | {name: changed}})


@asynccontextmanager
async def rig(spec=CELL, clock=None, adjust=lambda config: config, **options):
    """The connected bench with its isolator closed, and the emulator behind it."""
    with emulate(spec, clock or VirtualClock(), **options) as emulated:
        bench = await connect(adjust(emulated.config))
        try:
            await bench.isolator.close()
            yield bench, emulated
        finally:
            await bench.disconnect()
        assert [message for server in emulated.servers.values() for message in server.device.refused] == []
        assert not emulated.harness.fought


def unpace(monkeypatch):
    """The emulators need no pauses between messages, and hours of samples would take minutes with them."""
    for driver in DRIVERS.values():
        monkeypatch.setattr(driver, "dialect", dataclasses.replace(driver.dialect, gap_s=0, settle_s=0))


async def sample(bench):
    values = (await bench.meter.read()).values
    assert (await bench.power.check(values[Signal.VOLTAGE])).fault is None
    return values[Signal.VOLTAGE], values.get(Signal.CURRENT)


async def wait(clock, seconds):
    await clock.sleep_until(clock.now() + seconds, asyncio.Event())


async def follow(bench, clock, seconds, step_s):
    samples = []
    for _ in range(seconds // step_s):
        await wait(clock, step_s)
        samples.append(await sample(bench))
    return samples


async def recovered(bench):
    """The first whole reading after a fault."""
    async with asyncio.timeout(20):
        while (reading := await bench.meter.read()).faults:
            await asyncio.sleep(0.01)
    return reading


async def until(condition):
    async with asyncio.timeout(20):
        while not condition():
            await asyncio.sleep(0.002)
