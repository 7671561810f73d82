"""The engine and the guardian bring each role to the same safe state, from one table."""

import asyncio

import pytest

from console.session.station import switch_off_what_answers
from instruments.guardian.orders import Order
from instruments.guardian.report import GuardianReport, Reason
from instruments.guardian.rescue import rescue
from instruments.roles import Role
from instruments.safe_state import SAFE_STATE, Action, Cause, make_safe
from tests.instruments.rig import CHARGE, PROTECTION, in_a_loop, rig, sample

RUNNING = {
    Role.POWER: "on",
    Role.SHORT: "closed",
    Role.ISOLATOR: "closed",
    Role.INSULATION: "on",
    Role.PRESS: "pressing",
    Role.CHAMBER: "running to 60.0",
    Role.VACUUM: "pumping",
}
OFF = {Role.POWER: "off", Role.SHORT: "open", Role.ISOLATOR: "open", Role.INSULATION: "off", Role.PRESS: "released"}
EXPECTED = {
    Cause.ORDINARY: OFF | {Role.CHAMBER: "running to 23.0", Role.VACUUM: "venting"},
    # The vacuum chamber stays sealed. No command stops its pump without venting it.
    Cause.FIRE: OFF | {Role.CHAMBER: "standby", Role.VACUUM: "pumping"},
}


def full_rig():
    return rig(chamber="espec", equipment=[Role.PRESS, Role.VACUUM, Role.INSULATION, Role.INTERLOCK])


async def switch_everything_on(bench, emulated):
    await sample(bench)
    await bench.power.apply(CHARGE, PROTECTION)
    await bench.short.close()
    await bench.insulation.start(500, 60)
    await bench.press.advance(0.001, 100)
    await bench.chamber.go_to(60)
    await bench.vacuum.evacuate(11_600)
    assert states(emulated) == RUNNING


def states(emulated):
    """Asks the emulated instruments directly, with no driver."""

    def ask(name, query):
        return emulated.servers[name].execute(query)

    def contactor(port):
        return {"1": "closed", "0": "open"}[ask("daq", f"ROUT:CLOS? (@{port.channel})")]

    setpoint_c = ask("chamber", "TEMP?").split(",")[1]
    return {
        Role.POWER: {"1": "on", "0": "off"}[ask("smu", "OUTP?")],
        Role.SHORT: contactor(emulated.config.short),
        Role.ISOLATOR: contactor(emulated.config.isolator),
        Role.INSULATION: {"TEST ON": "on", "TEST OFF": "off"}[ask("tester", "FUNC:TEST?")],
        Role.PRESS: {"1": "pressing", "0": "released"}[ask("rig", "PRES?")],
        Role.CHAMBER: {"CONSTANT": f"running to {setpoint_c}", "STANDBY": "standby"}[ask("chamber", "MODE?")],
        Role.VACUUM: {"1": "pumping", "0": "venting"}[ask("rig", "PUMP?")],
    }


async def engine(bench, emulated, cause, folder):
    """Returns the roles that it confirmed."""
    return set((await make_safe(bench, cause, 23)).confirmed)


async def guardian(bench, emulated, cause, folder):
    """Returns the roles that it confirmed."""
    path = folder / "run.json"
    order = Order(
        key=1,
        run_id="run",
        config=emulated.config,
        identities={},
        report=path,
        ambient_c=23,
        cause=cause,
        retry_for_s=20,
    )
    await rescue([order], Reason.DIED)
    report = GuardianReport.model_validate_json(await asyncio.to_thread(path.read_bytes))
    return {each.role for each in report.outputs if each.confirmed}


def test_the_table_has_an_action_for_every_role_and_cause():
    assert {role: set(actions) for role, actions in SAFE_STATE.items()} == {role: set(Cause) for role in Role}


@pytest.mark.parametrize("cause", Cause)
@pytest.mark.parametrize("path", [engine, guardian])
@in_a_loop
async def test_every_role_reaches_its_safe_state(tmp_path, path, cause):
    async with full_rig() as (bench, emulated):
        await switch_everything_on(bench, emulated)
        confirmed = await path(bench, emulated, cause, tmp_path)
        assert states(emulated) == EXPECTED[cause]
    assert confirmed == {role for role, state in EXPECTED[cause].items() if state != RUNNING[role]}


@in_a_loop
async def test_switching_off_what_answers_leaves_the_chamber_and_the_vacuum_as_they_are():
    async with full_rig() as (bench, emulated):
        await switch_everything_on(bench, emulated)
        text = await switch_off_what_answers(bench.info, "a test")
        assert states(emulated) == RUNNING | OFF
    assert text == "Confirmed off: insulation, isolator, power, press, short."


async def what_answers(bench, emulated, cause, folder):
    await switch_off_what_answers(bench.info, "a test")


@pytest.mark.parametrize("path", [engine, guardian, what_answers])
@in_a_loop
async def test_a_changed_row_changes_every_path(tmp_path, monkeypatch, path):
    monkeypatch.setitem(SAFE_STATE[Role.VACUUM], Cause.FIRE, Action.VENT)
    monkeypatch.setitem(SAFE_STATE[Role.PRESS], Cause.FIRE, Action.NOTHING)
    async with full_rig() as (bench, emulated):
        await switch_everything_on(bench, emulated)
        await path(bench, emulated, Cause.FIRE, tmp_path)
        found = states(emulated)
    assert found[Role.VACUUM] == "venting"
    assert found[Role.PRESS] == "pressing"
