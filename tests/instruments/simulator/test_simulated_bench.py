import asyncio
import time

import pytest

from instruments.bench import BenchInfo, BenchKind
from instruments.clock import RealClock
from instruments.roles import InstrumentError, LinkError, Protection, Role, Setpoint, Signal
from instruments.safe_state import Cause, make_safe
from instruments.simulator import Fault, Simulation
from tests.instruments.simulator.rig import SIZES, A, Rig, T, V

CHARGE = Setpoint(voltage_v=10.0, current_a=6.5)
WIDE = Protection(max_voltage_v=20.0, max_current_a=20.0)


def charging(fault=None):
    rig = Rig()
    bench = rig.sim.bench()
    asyncio.run(bench.power.apply(CHARGE, WIDE))
    if fault:
        rig.sim.inject(fault)
    return rig, bench


def read(bench):
    return asyncio.run(bench.meter.read())


@pytest.mark.parametrize("size", SIZES)
def test_bench_has_room_for_abuse_and_can_be_saved(size):
    rig = Rig(size, soc_fraction=1.0)
    info = rig.sim.bench().info
    rig.sim.set_short(True)
    assert info.kind is BenchKind.SIMULATED
    assert info.limits.min_voltage_v < -3 * rig.cells < 3 * rig.cells < info.limits.max_voltage_v
    assert -rig.sim.loop_current_a < min(info.limits.max_current_a, info.short_loop.breaking_current_a)
    assert info.short_loop.resistance_ohm <= 0.005 * rig.cells
    assert info.channels[A].accuracy.error_at(0.05 * rig.it) < 0.002 * 0.05 * rig.it
    assert info.channels[V].accuracy.error_at(0.9 * rig.cells) < 0.001 * 0.9 * rig.cells
    assert BenchInfo.model_validate_json(info.model_dump_json()) == info


def test_noise_stays_inside_the_stated_accuracy():
    rig, bench = charging()
    truth = {V: rig.sim.voltage_v, A: 6.5, T: 25.0, Signal.AMBIENT: 25.0}
    readings = [rig.sim.measure() for _ in range(2000)]
    for signal, value in truth.items():
        worst = max(abs(reading[signal] - value) for reading in readings)
        assert 0 < worst <= bench.info.channels[signal].accuracy.error_at(value)


def test_noise_follows_the_seed():
    assert Rig(seed=1).watch(50) == Rig(seed=1).watch(50) != Rig(seed=2).watch(50)


def test_open_isolator_keeps_the_source_from_the_specimen():
    _, bench = charging()
    asyncio.run(bench.isolator.open())
    assert read(bench).values[A] == pytest.approx(0, abs=0.001)
    asyncio.run(bench.isolator.close())
    assert read(bench).values[A] == pytest.approx(6.5, rel=0.001)


def test_specimen_current_is_the_sum_of_source_and_loop():
    rig, bench = charging()
    asyncio.run(bench.short.close())
    assert rig.sim.source_current_a == 6.5
    assert rig.sim.loop_current_a == pytest.approx(-rig.sim.voltage_v / 0.024)
    assert read(bench).values[A] == pytest.approx(6.5 + rig.sim.loop_current_a, rel=0.001)


def test_safe_state_stops_every_current():
    rig, bench = charging()
    asyncio.run(bench.short.close())
    assert not asyncio.run(make_safe(bench, Cause.ORDINARY)).unconfirmed
    assert rig.sim.source_current_a == 0
    assert rig.sim.loop_current_a == 0
    assert asyncio.run(bench.power.check(None)) == (False, None)


@pytest.mark.parametrize(
    ("protection", "name"), [(Protection(7.0, 20.0), "voltage"), (Protection(20.0, 6.0), "current")]
)
def test_source_trips_on_its_own_protection(protection, name):
    rig, bench = charging()
    assert asyncio.run(bench.power.check(None)) == (True, None)
    asyncio.run(bench.power.apply(CHARGE, protection))
    state = asyncio.run(bench.power.check(None))
    assert not state.on
    assert f"over-{name}" in state.fault
    assert rig.sim.source_current_a == 0


@pytest.mark.parametrize(
    "setpoint", [Setpoint(10.0, 1e4), Setpoint(1e3, 1.0), Setpoint(10.0), Setpoint(10.0, 1.0, 1.0)]
)
def test_source_refuses_what_it_cannot_do(setpoint):
    rig = Rig()
    with pytest.raises(InstrumentError, match="simulated source"):
        asyncio.run(rig.sim.bench().power.apply(setpoint, WIDE))
    assert rig.sim.source_current_a == 0


def test_drifting_source_is_two_percent_off():
    _, bench = charging(Fault.CURRENT_DRIFT)
    assert read(bench).values[A] == pytest.approx(6.63, rel=0.001)


def test_open_thermocouple_hides_only_its_own_signal():
    _, bench = charging(Fault.OPEN_THERMOCOUPLE)
    values, faults = read(bench)
    assert T not in values
    assert {V, A, Signal.AMBIENT} <= set(values)
    assert "thermocouple" in faults[0]


def test_lost_link_leaves_the_source_on_until_the_isolator_opens():
    rig, bench = charging(Fault.LINK_LOSS)
    values, faults = read(bench)
    assert not values
    assert faults
    for call in (bench.power.off(), bench.power.check(None), bench.power.apply(CHARGE, WIDE)):
        with pytest.raises(LinkError):
            asyncio.run(call)
    assert rig.sim.source_current_a == 6.5
    assert list(asyncio.run(make_safe(bench, Cause.ORDINARY)).unconfirmed) == [Role.POWER]
    assert rig.sim.source_current_a == 0


def test_runs_on_the_real_clock():
    simulation = Simulation(Rig().spec, RealClock())
    simulation.set_short(True)
    first_v = simulation.voltage_v
    time.sleep(0.02)
    assert 0 < simulation.voltage_v < first_v


def test_unknown_chemistry_is_named():
    with pytest.raises(InstrumentError, match="no model of zinc-air"):
        Rig(chemistry="zinc-air")
