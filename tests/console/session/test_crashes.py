"""Real consoles are killed and frozen in mid-charge, and the emulated instruments say what became of their outputs."""

import os
import signal
import sys
import time
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest

from console.records.store import Store
from console.session.alerts import AlertSettings, save_alerts
from console.session.guarding import guardian_report
from console.specimens.files import load_specimen
from instruments.emulator import emulate
from instruments.guardian.report import Reason
from instruments.roles import Role
from instruments.safe_state import Cause
from tests.console.session.consoles import SPECIMEN, charging, eventually, finished_report, is_gone, is_on, running
from tests.instruments.rig import CELL

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither process groups to kill nor SIGSTOP")
WITHOUT_WATCHDOG, WITH_WATCHDOG = "keithley-2460", "ea-psb"


@pytest.fixture
def database(tmp_path):
    return tmp_path / "lab.db"


def output(report, role):
    return next(each for each in report.outputs if each.role is role)


def test_a_run_from_the_command_line_that_is_killed_in_mid_charge_is_switched_off(database, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(database.parent))
    with emulate(CELL, power=WITHOUT_WATCHDOG) as bench, running(database, bench) as console:
        console.process.kill()
        eventually(lambda: is_gone(console.guardians[0]))
        assert not is_on(bench.smu) and not bench.harness.isolator_closed
    with Store(database) as store:
        (run,) = store.runs_of_specimen(load_specimen(SPECIMEN))
    assert guardian_report(database, run.id).unconfirmed == {}


def test_a_killed_console_leaves_its_bench_off_and_a_report_and_an_alert(database):
    note = "import os; open('alert.txt', 'w').write(os.environ['CELLSTAND_RUN'] + os.environ['CELLSTAND_ALARM'])"
    save_alerts(AlertSettings(command=(sys.executable, "-c", note)), database)
    with emulate(CELL, power=WITH_WATCHDOG, chamber="watlow-f4t") as bench, charging(database, bench.config) as console:
        assert is_on(bench.smu) and bench.harness.isolator_closed
        assert guardian_report(database, "run-0") is None
        killed = datetime.now(UTC)
        console.process.kill()
        eventually(lambda: is_gone(console.guardians[0]))
        assert not is_on(bench.smu) and not bench.harness.isolator_closed
        assert float(bench.servers["chamber"].execute(":SOURCE:CLOOP1:SPOINT?")) == 21
    report = finished_report(database)
    source = output(report, Role.POWER)
    assert report.reason == Reason.DIED
    assert report.unconfirmed == {}
    assert killed <= report.stepped_in.wall <= source.commanded.wall <= source.confirmed.wall
    assert 1000 < source.commanded.run_time_s <= source.confirmed.run_time_s < 1120
    assert (database.parent / "alert.txt").read_text() == f"run-0{report.summary}"


@posix
def test_killing_the_whole_process_group_spares_the_guardian_of_sixteen_benches(database):
    with ExitStack() as stack:
        benches = [stack.enter_context(emulate(CELL)) for _ in range(16)]
        console = stack.enter_context(charging(database, *(bench.config for bench in benches)))
        assert all(is_on(bench.smu) for bench in benches)
        os.killpg(console.process.pid, signal.SIGKILL)
        assert [finished_report(database, f"run-{n}").unconfirmed for n in range(16)] == [{}] * 16
        assert not any(is_on(bench.smu) for bench in benches)


@pytest.mark.parametrize(
    ("power", "freeze"),
    [
        (WITHOUT_WATCHDOG, lambda console: console.tell("block")),
        pytest.param(WITH_WATCHDOG, lambda console: console.process.send_signal(signal.SIGSTOP), marks=posix),
    ],
    ids=["blocked loop", "stopped process"],
)
def test_a_frozen_console_is_ended_and_its_bench_made_safe(database, power, freeze):
    with emulate(CELL, power=power) as bench, charging(database, bench.config, freeze_s=2.5) as console:
        assert is_on(bench.smu)
        freeze(console)
        eventually(lambda: guardian_report(database, "run-0"))
        assert console.process.wait(10) != 0
        report = finished_report(database)
        assert not is_on(bench.smu)
    assert report.reason == Reason.FROZE
    assert report.unconfirmed == {}


@posix
def test_a_suspended_computer_is_no_freeze(database):
    with emulate(CELL) as bench, charging(database, bench.config, freeze_s=3.5) as console:
        guardian = console.guardians[0]
        guardian.suspend()
        console.process.send_signal(signal.SIGSTOP)
        time.sleep(4)
        guardian.resume()
        time.sleep(0.3)  # It wakes first, to a long silence.
        console.process.send_signal(signal.SIGCONT)
        console.do("fire")
        assert is_on(bench.smu)


def test_a_killed_guardian_is_replaced_by_one_that_knows_every_bench_and_the_fire(database):
    with (
        emulate(CELL, chamber="espec", equipment=[Role.VACUUM]) as burning,
        emulate(CELL) as other,
        charging(database, burning.config, other.config) as console,
    ):
        console.do("fire")
        console.guardians[0].kill()
        told = [console.hear() for _ in range(4)]
        assert all(text.startswith("The guardian ended") for text in told[:2])
        assert told[2:] == ["A new guardian has taken over."] * 2
        assert console.guardian().pid != console.guardians[0].pid
        assert is_on(burning.smu) and is_on(other.smu)
        console.process.kill()
        assert [finished_report(database, run).cause for run in ("run-0", "run-1")] == [Cause.FIRE, Cause.ORDINARY]
        assert not is_on(burning.smu) and not is_on(other.smu)
        assert burning.servers["chamber"].execute("MODE?") == "STANDBY"
        assert burning.servers["rig"].device.flags["PUMP"]


def test_a_bench_that_was_handed_over_is_switched_off_when_its_cable_is_back_though_the_console_has_left(database):
    with emulate(CELL) as bench, charging(database, bench.config) as console:
        bench.smu.unplugged = True
        console.do("hand-over")
        console.tell("exit")
        assert console.process.wait(60) == 0
        report = eventually(lambda: guardian_report(database, "run-0"))
        assert report.reason == Reason.HANDED_OVER
        assert list(report.unconfirmed) == [Role.POWER]
        assert report.finished is False
        assert is_on(bench.smu)
        bench.smu.unplugged = False
        assert finished_report(database).unconfirmed == {}
        assert not is_on(bench.smu)


def test_an_uncaught_exception_makes_safe_only_the_benches_that_were_not_released(database):
    with emulate(CELL) as done, emulate(CELL) as busy, charging(database, done.config, busy.config) as console:
        console.do("release")
        console.tell("a bug")
        eventually(lambda: is_gone(console.guardians[0]))
        assert is_on(done.smu) and not is_on(busy.smu)
    assert guardian_report(database, "run-0") is None
