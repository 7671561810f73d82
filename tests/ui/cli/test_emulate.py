import asyncio
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from console.files import load_file
from instruments.config import BenchConfig
from instruments.connect import connect
from instruments.roles import Signal
from ui.cli.main import execute

ROOT = Path(__file__).parents[3]
SPECIMEN = ROOT / "resources" / "specimens" / "hev-cell.toml"


async def read(config):
    bench = await connect(config)
    try:
        return await bench.meter.read()
    finally:
        await bench.disconnect()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to a child")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_it_serves_the_bench_that_it_writes_until_it_is_stopped(tmp_path, stop):
    bench_file = tmp_path / "bench.toml"
    arguments = ["emulate", "--specimen", SPECIMEN, "--write-bench", bench_file, "--power", "keithley-2450", "--json"]
    with subprocess.Popen([sys.executable, "-m", "ui", *arguments], cwd=ROOT, stdout=subprocess.PIPE) as process:
        try:
            first = process.stdout.readline()
            config = load_file(BenchConfig, bench_file)
            reading = asyncio.run(read(config))
        finally:
            process.send_signal(stop)
        printed = json.loads(first + process.stdout.read())
    assert process.returncode == 0
    assert printed["instruments"]["smu"] == config.instruments["smu"].resource
    assert config.instruments["smu"].driver == "keithley-2450"
    assert config.chamber.instrument == "chamber"
    assert config.insulation.instrument == "tester"
    assert config.hardware_cut_off
    assert config.limits.min_voltage_v < -3 < 3 < config.limits.max_voltage_v
    assert 1.0 < reading.values[Signal.VOLTAGE] < 1.5


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send this signal to a child")
def test_enter_swaps_the_leads_of_a_reversible_supply(tmp_path):
    async def terminal_voltage(config):
        bench = await connect(config)
        try:
            return await bench.reversible.terminal_voltage()
        finally:
            await bench.disconnect()

    arguments = ["emulate", "--specimen", SPECIMEN, "--write-bench", tmp_path / "b.toml", "--reversible", "--json"]
    command = [sys.executable, "-m", "ui", *arguments, "--power", "siglent-sdl1000x", "--chamber", "espec"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0) as process:
        try:
            process.stdin.write(b"\n")
            assert b"reversed" in process.stderr.readline()
            assert asyncio.run(terminal_voltage(load_file(BenchConfig, tmp_path / "b.toml"))) < -1
        finally:
            process.terminate()
            process.wait()
    assert process.returncode == 0


def test_it_will_not_write_over_the_specimen(tmp_path):
    specimen = str(shutil.copy(SPECIMEN, tmp_path))
    assert execute(["emulate", "--specimen", specimen, "--write-bench", specimen]) == 2
    assert Path(specimen).read_bytes() == SPECIMEN.read_bytes()


def test_a_bench_file_that_cannot_be_written_is_bad_input(tmp_path, capsys):
    assert execute(["emulate", "--specimen", str(SPECIMEN), "--write-bench", str(tmp_path / "no" / "b.toml")]) == 2
    assert "cannot be written" in capsys.readouterr().err
