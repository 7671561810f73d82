"""Interrupted runs, many runs at once, and alarms, in the real window."""

import sys
from unittest.mock import Mock

from PySide6.QtWidgets import QFileDialog

from console.engine.resumption import Choice
from console.engine.sequence import Pace
from console.records.entries import Answered, RunEnded
from console.session.session import Session
from console.session.simulation import SimulatedOperator, battery_spec
from console.session.station import Station, simulated_station
from instruments.clock import RealClock
from instruments.connect import connect
from instruments.emulator import emulate
from instruments.roles import Protection, Setpoint
from tests.console.running import lab_plan, specimen
from tests.console.session.test_resume import cut_off, plan_of
from tests.ui.desktop.typing_in import press, words
from ui.desktop.lab.alert_settings import AlertSection
from ui.desktop.shell.app import before_logging_off
from ui.desktop.shell.window import MainWindow

MODULE = specimen()
CELL = specimen(unit="cell", cells_in_series=1)
CHARGE = {"kind": "charge", "current": "1 It", "until": {"duration": "90 min"}}


async def started(workspace, plan, tested, speed):
    station = simulated_station(plan, tested, speed=speed)
    session = await Session.start(workspace.store, plan, tested, station, "operator", Pace(5))
    session.simulate_operator()
    workspace.adopt(session)
    return session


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


async def test_opening_the_console_switches_off_what_a_dead_one_left_on(workspace, shown, until, tmp_path):
    with emulate(battery_spec(CELL), RealClock()) as emulated:
        await left_behind(workspace.store, tmp_path, emulated)
        assert emulated.simulation.source_current_a > 0
        window = shown(MainWindow(workspace))
        await until(lambda: "This run was interrupted" in words(window))
        assert emulated.smu.execute("OUTP?") == "0"
        await workspace.end_runs()


async def test_a_bench_that_cannot_be_reached_is_a_loud_notice_and_its_run_can_be_ended(
    workspace, shown, until, tmp_path
):
    with emulate(battery_spec(CELL), RealClock()) as emulated:
        header = await left_behind(workspace.store, tmp_path, emulated)
    window = shown(MainWindow(workspace))
    await until(lambda: "may still be ON" in words(window))
    press(window, f"End {header.short_id}")
    await until(lambda: workspace.store.runs()[0].verdict == "incomplete" and not workspace.busy)


async def test_stop_all_ends_16_runs_and_a_double_click_acts_once(window, workspace, until, tmp_path):
    plan = lab_plan(tmp_path, MODULE, CHARGE)
    sessions = [await started(workspace, plan, MODULE, 10) for _ in range(16)]
    await until(lambda: all(session.run.progress().energised for session in sessions))
    press(window, "STOP ALL")
    press(window, "STOP ALL")
    await until(lambda: all(session.run.is_safe for session in sessions))
    for session in sessions:
        assert session.station.simulation.setpoint is None
        assert sum(isinstance(entry.body, RunEnded) for entry in session.run.entries) == 1


async def test_with_a_dialog_open_sampling_goes_on_and_a_limit_trips(window, workspace, until, tmp_path):
    tested = specimen(declared={"max_temperature": "40 degC"})
    dialog = QFileDialog(window)
    dialog.open()
    session = await started(workspace, lab_plan(tmp_path, tested, CHARGE), tested, 5000)
    await until(lambda: session.run.ended)
    assert (session.run.ended.outcome, dialog.isVisible()) == ("limit", True)
    dialog.reject()


async def test_entries_name_whoever_is_at_the_console(window, workspace, until, tmp_path):
    session = await started(workspace, lab_plan(tmp_path, MODULE, CHARGE), MODULE, 10)
    workspace.operator = "night shift"
    entry = await until(
        lambda: next((found for found in session.run.entries if isinstance(found.body, Answered)), None)
    )
    assert entry.operator == "night shift"


async def test_the_labs_alarm_command_is_saved_and_tried(workspace, shown, until, tmp_path):
    section = shown(AlertSection(workspace))
    await until(lambda: not workspace.busy)
    script = "import os, sys; open(sys.argv[1], 'w').write(os.environ['CELLSTAND_ALARM'])"
    section.form.set_document({"command": [sys.executable, "-c", script, str(tmp_path / "sent")]})
    press(section, "Save and send a test")
    await until(lambda: "without an error" in words(section))
    assert "This is a test" in (tmp_path / "sent").read_text()


async def test_logging_off_is_refused_and_switches_the_current_off_in_case_it_goes_ahead(workspace, until, tmp_path):
    plan, manager = lab_plan(tmp_path, MODULE, CHARGE), Mock()
    lab = simulated_station(plan, MODULE, speed=50)
    session = await Session.start(workspace.store, plan, MODULE, Station(lab.bench, lab.clock), "operator")
    SimulatedOperator(session.run, lab.simulation)
    workspace.adopt(session)
    await until(lambda: lab.simulation.setpoint)
    before_logging_off(workspace, manager)
    await until(lambda: lab.simulation.setpoint is None)
    assert (manager.cancel.call_count, len(session.run.alarms), session.run.ended) == (1, 1, None)
