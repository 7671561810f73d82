"""Many runs at once, open dialogs and logging off, in the real window."""

from unittest.mock import Mock

from PySide6.QtWidgets import QFileDialog

from console.engine.sequence import Pace
from console.records.entries import Answered, RunEnded
from console.session.session import Session
from console.session.simulation import SimulatedOperator
from console.session.station import Station, simulated_station
from tests.console.running import lab_plan, specimen
from tests.ui.desktop.typing_in import press
from ui.desktop.shell.app import before_logging_off

MODULE = specimen()
CHARGE = {"kind": "charge", "current": "1 It", "until": {"duration": "90 min"}}


async def started(workspace, plan, tested, speed):
    station = simulated_station(plan, tested, speed=speed)
    session = await Session.start(workspace.store, plan, tested, station, "operator", Pace(5))
    session.simulate_operator()
    workspace.adopt(session)
    return session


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
    assert session.run.ended.outcome == "limit"
    assert dialog.isVisible()
    dialog.reject()


async def test_entries_name_whoever_is_at_the_console(window, workspace, until, tmp_path):
    session = await started(workspace, lab_plan(tmp_path, MODULE, CHARGE), MODULE, 10)
    workspace.operator = "night shift"
    entry = await until(
        lambda: next((found for found in session.run.entries if isinstance(found.body, Answered)), None)
    )
    assert entry.operator == "night shift"


async def test_logging_off_is_refused_and_switches_the_current_off_in_case_it_goes_ahead(workspace, until, tmp_path):
    plan, manager = lab_plan(tmp_path, MODULE, CHARGE), Mock()
    lab = simulated_station(plan, MODULE, speed=50)
    session = await Session.start(workspace.store, plan, MODULE, Station(lab.bench, lab.clock), "operator")
    SimulatedOperator(session.run, lab.simulation)
    workspace.adopt(session)
    await until(lambda: lab.simulation.setpoint)
    before_logging_off(workspace, manager)
    await until(lambda: lab.simulation.setpoint is None)
    assert manager.cancel.call_count == 1
    assert len(session.run.alarms) == 1
    assert session.run.ended is None
