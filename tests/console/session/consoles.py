"""Starts consoles as real processes, and watches them from outside."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from console.files import save_file
from console.session.guarding import guardian_report

ROOT = Path(__file__).parents[3]
SPECIMEN = ROOT / "resources/specimens/hev-cell.toml"
CELLSTAND = (sys.executable, "-m", "ui")
CHARGE = """
id = "lab/charge"
title = "Charge"

[[steps]]
kind = "charge"
current = "0.2 It"
until = { duration = "10 min" }
"""


def eventually(condition, within_s=60):
    deadline = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return result


def is_on(server):
    """Asks the instrument itself."""
    return {"1": True, "ON": True, "0": False, "OFF": False}[server.execute("OUTP?")]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def finished_report(database, run_id="run-0"):
    return eventually(lambda: (report := guardian_report(database, run_id)) and report.finished and report)


class Console:
    def __init__(self, process):
        self.process = process
        self.guardians = []

    def guardian(self):
        children = psutil.Process(self.process.pid).children()
        (guardian,) = [each for each in children if "guardian" in " ".join(each.cmdline()[1:3])]
        self.guardians.append(guardian)
        return guardian

    def tell(self, word):
        self.process.stdin.write(f"{word}\n")
        self.process.stdin.flush()

    def hear(self):
        return self.process.stdout.readline().strip()

    def do(self, word):
        self.tell(word)
        assert self.hear() == word


@contextmanager
def started(*command):
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as process:
        console = Console(process)
        try:
            yield console
        finally:
            for guardian in console.guardians:
                with suppress(psutil.NoSuchProcess):
                    guardian.kill()
            process.kill()


@contextmanager
def charging(database, *configs, freeze_s=None):
    benches = [config.model_dump(mode="json") for config in configs]
    with started(sys.executable, "-m", "tests.console.session.charging") as console:
        console.tell(json.dumps({"database": str(database), "freeze_s": freeze_s, "benches": benches}))
        assert console.hear() == "charging"
        console.guardian()
        yield console


@contextmanager
def running(database, bench, program=CELLSTAND):
    """`cellstand run`, in mid-charge."""
    procedure, bench_file = database.with_name("charge.toml"), database.with_name("bench.toml")
    procedure.write_text(CHARGE)
    save_file(bench.config, bench_file)
    files = ["--specimen", SPECIMEN, "--bench", bench_file, "--db", database]
    with started(*program, "run", procedure, *files, "--yes", "--json") as console:
        eventually(lambda: is_on(bench.smu) or console.process.poll() is not None)
        assert console.process.poll() is None, console.process.stdout.read()
        console.guardian()
        yield console
