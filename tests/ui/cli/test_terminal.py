"""Runs on emulated instruments, with the command in a process of its own."""

import json
import os
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from console.files import save_file
from console.records.entries import Answered, MadeSafe, Note
from console.records.store import Store
from console.session.simulation import battery_spec
from console.specimens.files import load_specimen
from instruments.emulator import emulate
from tests.ui.cli.running import Lab

pty = pytest.importorskip("pty", reason="needs a pseudo-terminal")


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


@pytest.fixture
def on_bench(lab):
    specimen = lab.specimen("HEV-CELL-0007")
    with emulate(battery_spec(load_specimen(specimen))) as bench:
        save_file(bench.config, lab.folder / "bench.toml")
        yield ["--specimen", specimen, "--bench", lab.folder / "bench.toml", "--json"]


class Terminal:
    def __init__(self, process, keyboard):
        self.process = process
        self._keyboard = keyboard
        self._unread = b""

    def wait_for(self, text):
        while text.encode() not in self._unread:
            assert select.select([self.process.stderr], [], [], 90)[0], self._unread.decode()
            chunk = os.read(self.process.stderr.fileno(), 4096)
            assert chunk, self._unread.decode()
            self._unread += chunk
        self._unread = self._unread.partition(text.encode())[2]

    def answer(self, question, line):
        self.wait_for(question)
        os.write(self._keyboard, f"{line}\n".encode())

    def result(self):
        out, _ = self.process.communicate(timeout=90)
        return self.process.returncode, json.loads(out)


@contextmanager
def terminal(lab, *arguments):
    keyboard, line = pty.openpty()
    command = [sys.executable, "-m", "ui", "--db", lab.db, *arguments]
    with subprocess.Popen(command, stdin=line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            yield Terminal(process, keyboard)
        finally:
            process.kill()
            os.close(keyboard)
            os.close(line)


def bodies(lab, run, kind):
    with Store(lab.db) as store:
        return [body for _, body in store.load(run["run"]).bodies(kind)]


def test_with_no_terminal_a_prompt_ends_the_run_incomplete(lab, on_bench):
    result = lab("run", lab.procedure(), *on_bench)
    assert result.code == 3
    assert result.json["verdict"] == "incomplete"
    assert result.json["results"] == {}
    assert "no terminal" in result.json["reason"]


def test_yes_confirms_the_set_up_but_never_the_findings(lab, on_bench):
    result = lab("run", lab.procedure("1 s"), *on_bench, "--yes")
    assert result.code == 3
    assert result.json["verdict"] == "incomplete"
    assert result.json["outcome"] == "completed"
    with terminal(lab, "findings", result.json["run"], "--json") as typed:
        typed.answer("Fire", "")
        typed.wait_for("Type yes or no")
        for hazard in ("Fire", "Explosion", "Venting", "Leakage", "Rupture", "Smoke", "Swelling"):
            typed.answer(hazard, "yes" if hazard == "Explosion" else "no")
        typed.answer("Note", "")
        code, run = typed.result()
    assert code == 1
    assert run["hazards"] == ["explosion"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_run_in_the_safe_state(lab, on_bench, name):
    with terminal(lab, "run", lab.procedure(), *on_bench, "--yes") as typed:
        typed.wait_for("Discharge at")
        typed.process.send_signal(getattr(signal, name))
        code, run = typed.result()
    assert code == 3
    assert run["outcome"] == "stopped"
    assert "power" in bodies(lab, run, MadeSafe)[-1].confirmed


def test_a_typed_fire_stops_and_fails_the_run(lab, on_bench):
    with terminal(lab, "run", lab.procedure(), *on_bench, "--yes") as typed:
        typed.answer("Discharge at", "note smells of [smoke]")
        typed.answer("Note recorded", "FIRE!")
        typed.answer("[yes/no]", "later")
        code, run = typed.result()
    assert code == 1
    assert run["outcome"] == "hazard"
    assert run["hazards"] == ["fire"]
    assert [note.text for note in bodies(lab, run, Note)] == ["smells of [smoke]"]


def test_enter_alone_confirms_nothing(lab, on_bench):
    with terminal(lab, "run", lab.procedure(), *on_bench) as typed:
        typed.answer("[yes]", "")
        typed.answer("Type yes when", "stop")
        code, run = typed.result()
    assert code == 3
    assert run["outcome"] == "stopped"
    assert run["results"] == {}


def test_an_unreachable_instrument_is_bad_input(lab):
    specimen = lab.specimen("HEV-CELL-0007")
    with emulate(battery_spec(load_specimen(specimen))) as bench:
        save_file(bench.config, lab.folder / "bench.toml")
    result = lab("run", lab.procedure(), "--specimen", specimen, "--bench", lab.folder / "bench.toml")
    assert result.code == 2
    assert "127.0.0.1" in result.err


BY_HAND = """
name = "By hand"
hardware_cut_off = true
limits = { max_voltage = "20 V", max_current = "20 A", max_temperature = "80 degC" }
power = { by_hand = true }

[channels]
voltage = { entered_every = "5 min" }
current = { entered_every = "5 min" }
temperature = { entered_every = "5 min" }
"""


def test_switching_off_by_hand_interrupts_readings_and_bare_numbers_take_the_unit_shown(lab):
    (lab.folder / "bench.toml").write_text(BY_HAND, encoding="utf-8")
    arguments = ["--specimen", lab.specimen(), "--bench", lab.folder / "bench.toml", "--json"]
    with terminal(lab, "run", lab.procedure("5 s"), *arguments) as typed:
        typed.answer("Go on?", "y")
        typed.answer("Done [yes]", "yes")
        typed.answer("[in V, or with its unit]", "7,8")
        typed.wait_for("Set the source")
        typed.answer("[yes]", "yes")
        typed.wait_for("Enter the readings")
        typed.wait_for("ACT NOW: Switch the source off")
        typed.answer("[yes]", "yes")
        typed.answer("[yes/no]", "later")
        code, run = typed.result()
    assert code == 3
    assert run["outcome"] == "completed"
    assert 7.8 in [value for answer in bodies(lab, run, Answered) for value in answer.values.values()]
