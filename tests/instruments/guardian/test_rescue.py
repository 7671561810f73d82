"""What the guardian does once it has taken over."""

import asyncio

import pytest

from instruments.emulator import POWER_DRIVERS
from instruments.guardian import rescue as rescuing
from instruments.guardian.alert import AlertCommand
from instruments.guardian.orders import Order
from instruments.guardian.report import GuardianReport, Reason
from instruments.guardian.rescue import rescue
from instruments.guardian.watch import Silence, _spread_fire
from instruments.roles import Role, Setpoint
from instruments.safe_state import Cause
from tests.console.session.consoles import is_on
from tests.instruments.rig import CHARGE, DISCHARGE, PROTECTION, in_a_loop, rig, sample, until, with_instrument
from tests.instruments.test_sharing import neighbour


@pytest.fixture(autouse=True)
def _long_wait(monkeypatch):
    """On a loaded machine, an instrument may take longer to say whether it is on."""
    monkeypatch.setattr(rescuing, "_LOOK_S", 20)


def order_for(bench, emulated, folder, **changes):
    identities = {each.name: each.identity for each in bench.info.instruments}
    given = {"config": emulated.config, "identities": identities, "report": folder / "run.json", "retry_for_s": 60}
    return Order(key=1, run_id="run", ambient_c=23, **given | changes)


def report_of(order):
    return GuardianReport.model_validate_json(order.report.read_bytes())


@pytest.mark.parametrize("power", POWER_DRIVERS)
@in_a_loop
async def test_every_source_is_found_on_and_switched_off(tmp_path, power):
    async with rig(power=power) as (bench, emulated):
        await sample(bench)
        await bench.power.apply(Setpoint(voltage_v=1.7, current_a=1.0), PROTECTION)
        assert is_on(emulated.smu)
        order = order_for(bench, emulated, tmp_path, handed_over=(Role.POWER,))
        await rescue([order], Reason.HANDED_OVER)
        assert emulated.harness.isolator_closed
        assert not is_on(emulated.smu)
    report = report_of(order)
    assert [each.found_on for each in report.outputs] == ([True, False] if emulated.config.power.load else [True])
    assert report.finished
    assert report.unconfirmed == {}


@in_a_loop
async def test_every_role_is_made_safe(tmp_path):
    async with rig(chamber="espec", equipment=[Role.PRESS, Role.VACUUM, Role.INSULATION]) as (bench, emulated):
        await bench.short.close()
        await bench.press.advance(0.001, 100)
        await bench.vacuum.evacuate(11_600)
        await bench.insulation.start(500, 60)
        await bench.chamber.go_to(60)
        order = order_for(bench, emulated, tmp_path)
        await rescue([order], Reason.DIED)
        assert not await bench.short.is_closed()
        assert not await bench.press.is_pressing()
        assert not await bench.vacuum.is_pumping()
        assert not await bench.insulation.is_on()
        assert emulated.servers["chamber"].execute("TEMP?").split(",")[1] == "23.0"
    found = {each.role: each.found_on for each in report_of(order).outputs}
    on = dict.fromkeys([Role.SHORT, Role.ISOLATOR, Role.PRESS, Role.VACUUM, Role.INSULATION], True)
    assert found == on | {Role.POWER: False, Role.CHAMBER: None}


@in_a_loop
async def test_a_silent_supply_does_not_delay_its_load_or_the_isolator(tmp_path):
    async with rig(power="rigol-dl3000") as (bench, emulated):
        await sample(bench)
        await bench.power.apply(DISCHARGE, PROTECTION)
        emulated.smu.unplugged = True
        order = order_for(bench, emulated, tmp_path, config=with_instrument(emulated.config, "supply", timeout_s=30))
        trying = asyncio.create_task(rescue([order], Reason.DIED))
        await until(lambda: order.report.exists() and sum(bool(o.confirmed) for o in report_of(order).outputs) == 3)
        assert not emulated.harness.isolator_closed
        assert not await bench.power._load.is_on()
        assert [each.instrument for each in report_of(order).outputs if not each.confirmed] == ["supply"]
        assert "NOT confirmed safe on Emulator: power." in report_of(order).summary
        emulated.smu.stop()
        trying.cancel()
        await asyncio.wait([trying])


@in_a_loop
async def test_another_unit_at_the_address_is_left_alone_and_a_failed_alert_is_noted(tmp_path):
    async with rig() as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        alert = AlertCommand(arguments=(str(tmp_path / "missing"),), folder=tmp_path, timeout_s=1)
        order = order_for(bench, emulated, tmp_path, identities={"smu": "another"}, retry_for_s=0, alert=alert)
        await rescue([order], Reason.DIED)
        assert await bench.power.is_on()
    report = report_of(order)
    assert report.finished
    assert "now answers as" in report.unconfirmed[Role.POWER]
    assert "could not be started" in report.summary


@in_a_loop
async def test_a_report_that_cannot_be_written_keeps_nothing_on(tmp_path):
    (tmp_path / "file").touch()
    async with rig() as (bench, emulated):
        await bench.power.apply(CHARGE, PROTECTION)
        await rescue([order_for(bench, emulated, tmp_path / "file")], Reason.DIED)
        assert not await bench.power.is_on()


@in_a_loop
async def test_a_fire_counts_for_every_bench_in_its_chamber_and_no_other(tmp_path):
    async with rig(chamber="watlow-f4t") as (bench, emulated), rig() as apart:
        burning = order_for(bench, emulated, tmp_path, cause=Cause.FIRE)
        beside = order_for(bench, emulated, tmp_path, config=neighbour(emulated.config))
        orders = _spread_fire([beside, order_for(*apart, tmp_path), burning])
    assert [order.cause for order in orders] == [Cause.FIRE, Cause.ORDINARY, Cause.FIRE]


def test_silence_adds_up_but_an_hour_of_sleep_counts_as_one_second():
    silence = Silence(100.0)
    assert [silence.length_s(now_s) for now_s in (100.5, 101.0, 3701.0)] == [0.5, 1.0, 2.0]
    silence.end()
    assert silence.length_s(3701.25) == 0.25
