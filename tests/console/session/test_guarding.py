"""A guard as the engine uses it, with the test itself as the console."""

import asyncio
import subprocess
import sys

import psutil
import pytest

from console.session import guarding
from console.session.guarding import guard_bench, guardian_report
from instruments.clock import VirtualClock
from instruments.roles import InstrumentError, Role
from instruments.safe_state import Cause
from instruments.simulator import Simulation
from tests.console.session.consoles import ROOT, is_gone, is_on
from tests.instruments.rig import CELL, CHARGE, PROTECTION, in_a_loop, rig, until
from tests.instruments.test_sharing import neighbour


def guardian_of(guard):
    return psutil.Process(guard._keep_alive.process._process.pid)


@in_a_loop
async def test_a_simulated_bench_starts_no_guardian(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    guard = await guard_bench(Simulation(CELL, VirtualClock()).bench().info, "run", tmp_path / "lab.db", 23, print)
    guard.set_cause(Cause.FIRE)
    guard.hand_over()
    await guard.release()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("frozen", [False, True], ids=["no such program", "it exits at once"])
@in_a_loop
async def test_a_guardian_that_cannot_start_is_an_error_and_the_next_try_may_work(tmp_path, monkeypatch, frozen):
    async with rig() as (bench, _):
        with monkeypatch.context() as patch:
            patch.setattr(sys, *(("frozen", True) if frozen else ("executable", str(tmp_path / "no"))), raising=False)
            with pytest.raises(InstrumentError, match="guardian could not be started"):
                await guard_bench(bench.info, "run", tmp_path / "lab.db", 23, print)
        guard = await guard_bench(bench.info, "run", tmp_path / "lab.db", 23, print)
        guardian = guardian_of(guard)
        await guard.release()
        await until(lambda: is_gone(guardian))
    assert guardian_report(tmp_path / "lab.db", "run") is None


@in_a_loop
async def test_a_hand_over_leaves_a_shared_chamber_to_the_other_run(tmp_path):
    database, told = tmp_path / "lab.db", []
    (tmp_path / "alerts.toml").write_text("comand = 1")
    async with rig(chamber="watlow-f4t") as (bench, emulated):
        beside = bench.info.model_copy(update={"configuration": neighbour(emulated.config).model_dump(mode="json")})
        other = await guard_bench(beside, "other", database, 23, print)
        guard = await guard_bench(bench.info, "run", database, 23, told.append)
        await bench.chamber.go_to(60)
        await bench.power.apply(CHARGE, PROTECTION)
        guard.hand_over()
        await guard.release()
        await until(lambda: (report := guardian_report(database, "run")) and report.finished and not guard._keep_alive)
        assert not is_on(emulated.smu)
        assert float(emulated.servers["chamber"].execute(":SOURCE:CLOOP1:SPOINT?")) == 60
        assert Role.CHAMBER not in [each.role for each in guardian_report(database, "run").outputs]
        again = await guard_bench(bench.info, "run", database, 23, print)
        assert guardian_report(database, "run") is None
        await asyncio.gather(again.release(), other.release())
    assert told[0].startswith("The guardian will send no alert") and "comand" in told[0]


@in_a_loop
async def test_a_guardian_that_stops_answering_is_replaced(tmp_path, monkeypatch):
    told = []
    async with rig() as (bench, _):
        guard = await guard_bench(bench.info, "run", tmp_path / "lab.db", 23, told.append)
        first = guardian_of(guard)
        with monkeypatch.context() as patch:
            patch.setattr(guarding, "_ANSWER_S", 0.3)
            first.suspend()
            await until(lambda: told)
        await until(lambda: "A new guardian has taken over." in told)
        assert is_gone(first) and not is_gone(guardian_of(guard))
        await guard.release()


def test_the_standalone_entry_becomes_a_guardian_without_loading_the_console():
    command = [sys.executable, "-X", "importtime", "-m", "ui", "--guardian", str(psutil.Process().pid), "10"]
    done = subprocess.run(command, cwd=ROOT, input='{"number": 7}\n', capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout == "heard 7\n"
    assert "pyvisa_py" in {name.partition(".")[0] for name in loaded}
    assert not loaded & {"console", "click", "PySide6"}
