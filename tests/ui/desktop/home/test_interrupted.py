"""Interrupted runs, in the real window."""

from console.engine.resumption import Choice
from console.session.session import Session
from console.session.simulation import battery_spec
from console.session.station import Station, simulated_station
from instruments.clock import RealClock
from instruments.connect import connect
from instruments.emulator import emulate
from instruments.roles import Protection, Setpoint
from tests.console.running import lab_plan, specimen
from tests.console.session.test_resume import cut_off, plan_of
from tests.ui.desktop.typing_in import press, words
from ui.desktop.shell.window import MainWindow

MODULE = specimen()
CELL = specimen(unit="cell", cells_in_series=1)
CHARGE = {"kind": "charge", "current": "1 It", "until": {"duration": "90 min"}}


async def left_behind(store, tmp_path, emulated):
    """A run that was created on the emulator, whose console died with the source on."""
    station = Station(await connect(emulated.config), RealClock())
    session = await Session.start(store, lab_plan(tmp_path, CELL, CHARGE), CELL, station, "operator")
    await station.bench.isolator.close()
    await station.bench.power.apply(Setpoint(voltage_v=1.6, current_a=1), Protection(2, 2))
    await station.bench.disconnect()
    await session._recorder.close()
    session.run.group.leave()
    session._lock.release()
    return session.header


async def test_an_interrupted_simulation_is_resumed_from_home(workspace, shown, until):
    plan = plan_of("61982-4/5.2")
    run_id = await cut_off(workspace.store, plan, MODULE, simulated_station(plan, MODULE), "Charge", 600, 60)
    window = shown(MainWindow(workspace))
    await until(lambda: "was interrupted" in words(window))
    press(window, f"Resume {run_id[:8]}")
    form = await until(lambda: workspace.sessions and window.current.card.form)
    await until(form.isEnabled)
    session = workspace.sessions[0]
    assert session.station.simulation.setpoint is None
    session.run.answer(session.run.prompts[0].id, {"choice": Choice.CONTINUE})
    await until(lambda: session.run.progress().energised)


async def test_opening_the_console_switches_off_what_a_crashed_one_left_on(workspace, shown, until, tmp_path):
    with emulate(battery_spec(CELL), RealClock()) as emulated:
        await left_behind(workspace.store, tmp_path, emulated)
        assert emulated.simulation.source_current_a > 0
        window = shown(MainWindow(workspace))
        await until(lambda: "This run was interrupted" in words(window))
        assert emulated.smu.execute("OUTP?") == "0"
        await workspace.end_runs()


async def test_a_bench_that_cannot_be_reached_gives_a_warning_and_its_run_can_be_ended(
    workspace, shown, until, tmp_path
):
    with emulate(battery_spec(CELL), RealClock()) as emulated:
        header = await left_behind(workspace.store, tmp_path, emulated)
    window = shown(MainWindow(workspace))
    await until(lambda: "may still be ON" in words(window))
    press(window, f"End {header.short_id}")
    await until(lambda: workspace.store.runs()[0].verdict == "incomplete" and not workspace.busy)
