"""What the engine needs of every power driver. Each is tested against its own emulator, through PyVISA."""

import asyncio
import re
import threading

import pytest

from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.emulator import POWER_DRIVERS
from instruments.emulator.server import Mishap
from instruments.roles import InstrumentError, Protection, Role, Setpoint, Signal
from instruments.safe_state import Cause, make_safe
from tests.instruments.rig import PROTECTION, follow, in_a_loop, recovered, rig, sample, unpace, until, with_instrument

pytestmark = pytest.mark.parametrize("power", [name for name in POWER_DRIVERS if name != "rigol-dp800"])
"""`rigol-dl3000` is the same pair."""

CHARGE, DISCHARGE = Setpoint(1.7, 0.65), Setpoint(0.9, -1.0)
MEASUREMENT = re.compile(r":?(MEAS|READ|FETC)")


@pytest.fixture(autouse=True)
def _unpaced(monkeypatch):
    unpace(monkeypatch)


def discharger(emulated):
    return emulated.servers.get("load", emulated.smu)


@in_a_loop
async def test_it_follows_changes_of_size_and_sign_and_then_draws_nothing(power):
    async with rig(power=power) as (bench, emulated):
        for current_a in (0.65, -1.0, -0.3, -0.9, 0.2, 1.0, 0.4):
            protection = Protection(1.9, 1.1 * abs(current_a))
            await bench.power.apply(Setpoint(1.7 if current_a > 0 else 0.9, current_a), protection)
            assert (await sample(bench))[1] == pytest.approx(current_a, rel=0.003)
        await bench.power.off()
        assert emulated.simulation.setpoint is None
        assert not (await bench.power.check(1.3)).on


@pytest.mark.parametrize("setpoint", [Setpoint(1.7, power_w=1.0), Setpoint(0.9, power_w=-1.0)])
@in_a_loop
async def test_it_holds_a_power(power, setpoint):
    clock = VirtualClock()
    async with rig(clock=clock, power=power) as (bench, emulated):
        await bench.power.apply(setpoint, PROTECTION)
        simulation, voltages_v = emulated.simulation, []
        for _ in range(6):
            voltages_v.append((await follow(bench, clock, 1200, 300))[-1][0])
            assert simulation.voltage_v * simulation.source_current_a == pytest.approx(setpoint.power_w, rel=0.001)
        assert abs(voltages_v[-1] / voltages_v[0] - 1) > 0.005


@pytest.mark.parametrize("sign", [1, -1])
@in_a_loop
async def test_it_holds_a_voltage_while_the_current_tapers(power, sign):
    clock = VirtualClock()
    async with rig(clock=clock, power=power) as (bench, emulated):
        level_v = 1.40 if sign > 0 else 1.22
        await bench.power.apply(Setpoint(level_v, sign * 1.0), PROTECTION)
        voltage_v, current_a = (await follow(bench, clock, 6 * 3600, 300))[-1]
        assert voltage_v == pytest.approx(level_v, abs=0.002)
        assert 0 <= sign * emulated.simulation.source_current_a < 0.5
        assert abs(current_a) < 0.5


@pytest.mark.parametrize("setpoint", [Setpoint(1.0, 1.0), Setpoint(1.6, -1.0), Setpoint(1.0, 0.0)])
@in_a_loop
async def test_it_never_drives_a_specimen_the_wrong_way(power, setpoint):
    async with rig(power=power) as (bench, emulated):
        await bench.meter.read()
        await bench.power.apply(setpoint, PROTECTION)
        assert abs(emulated.simulation.source_current_a) < 1e-4


@in_a_loop
async def test_it_refuses_what_is_beyond_its_envelope(power):
    async with rig(power=power) as (bench, emulated):
        most_a = max(each.max_current_a for each in bench.info.envelope)
        most_v = max(each.max_voltage_v for each in bench.info.envelope)
        lowest_v = min(each.min_voltage_v for each in bench.info.envelope if not each.charges)
        for setpoint in (Setpoint(1.7, most_a + 1), Setpoint(most_v + 1, 0.01), Setpoint(lowest_v - 0.1, -0.01)):
            with pytest.raises(InstrumentError):
                await bench.power.apply(setpoint, Protection(1e4, 1e4))
            assert emulated.simulation.source_current_a == 0


@pytest.mark.parametrize("setpoint", [CHARGE, DISCHARGE])
@in_a_loop
async def test_an_output_left_on_is_found_by_the_next_console_and_made_safe(power, setpoint):
    async with rig(power=power) as (first, emulated):
        assert first.info.found_on == ()
        await first.power.apply(setpoint, PROTECTION)
        await first.disconnect()
        second = await connect(emulated.config)
        try:
            assert second.info.found_on == (Role.POWER, Role.ISOLATOR)
            assert (await make_safe(second, Cause.ORDINARY)).unconfirmed == {}
            assert emulated.simulation.setpoint is None
        finally:
            await second.disconnect()


@in_a_loop
async def test_off_wins_over_an_apply_that_is_still_under_way(power):
    async with rig(power=power) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        go_on = threading.Event()
        emulated.smu.mishaps.append(Mishap("", held_until=go_on))
        applying = asyncio.create_task(bench.power.apply(DISCHARGE, PROTECTION))
        await until(lambda: not emulated.smu.mishaps)
        stopping = asyncio.create_task(bench.power.off())
        await asyncio.sleep(0)
        go_on.set()
        await asyncio.gather(applying, return_exceptions=True)
        await stopping
        assert emulated.simulation.setpoint is None


@pytest.mark.parametrize("reply", [b"\xff?\n", b"nonsense\n"])
@in_a_loop
async def test_a_garbled_reply_is_a_fault_and_the_link_recovers(power, reply):
    async with rig(power=power) as (bench, emulated):
        await bench.power.apply(DISCHARGE, PROTECTION)
        await sample(bench)
        command = next(each for each in reversed(list(discharger(emulated).received)) if MEASUREMENT.match(each))
        discharger(emulated).mishaps.append(Mishap(command, reply=reply))
        reading = await bench.meter.read()
        assert Signal.CURRENT not in reading.values
        assert "not a reply" in reading.faults[0]
        assert (await recovered(bench)).values[Signal.CURRENT] == pytest.approx(-1.0, rel=0.003)


@in_a_loop
async def test_with_its_link_down_the_isolator_still_opens_and_its_state_is_unknown(power):
    def impatient(config):
        return with_instrument(config, config.power.instrument, timeout_s=0.4)

    async with rig(power=power, adjust=impatient) as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        emulated.smu.unplugged = True
        assert list((await make_safe(bench, Cause.ORDINARY)).unconfirmed) == [Role.POWER]
        assert emulated.simulation.source_current_a == 0
        emulated.smu.unplugged = False
