"""The `cellstand` command as real processes, on an emulator that runs in real time in this one."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from console.files import save_file
from console.records.store import Store
from console.session.simulation import battery_spec
from console.system.log_file import FOLDER_VARIABLE
from instruments.emulator import DEFAULT_POWER, emulate
from tests.fault_campaign.truth import Truth

CAN_FIND_THE_GUARDIAN = sys.platform == "linux"
_TIMEOUT_S = 90


def wait_for(condition, what, meanwhile=lambda: None):
    deadline_s = time.monotonic() + _TIMEOUT_S
    while not (found := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        meanwhile()
        time.sleep(0.02)
    return found


def _end(handle):
    with suppress(ProcessLookupError):
        signal.pidfd_send_signal(handle, signal.SIGKILL)


class Lab:
    def __init__(self, folder, plan, emulated, store, stack):
        self.folder, self.plan, self.emulated, self.store, self._stack = folder, plan, emulated, store, stack
        self.truth = Truth(emulated)

    def start(self, *arguments):
        command = [sys.executable, "-m", "ui", "--db", self.store.path, "--json", *arguments]
        scratch = {"XDG_DATA_HOME": str(self.folder), FOLDER_VARIABLE: str(self.folder)}
        with (self.folder / "out.txt").open("w") as out, (self.folder / "err.txt").open("w") as err:
            process = subprocess.Popen(
                list(map(str, command)),
                cwd=Path(__file__).parents[2],
                env=os.environ | scratch,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=err,
            )
        self._stack.callback(self.kill, process, with_guardian=True)
        return process

    def start_run(self, *options):
        """Returns the process and the run's id, once the run is in the database."""
        where = () if "--simulate" in options else ("--bench", self.folder / "bench.toml", "--yes")
        process = self.start("run", self.folder / "lab.toml", "--specimen", self.folder / "cell.toml", *where, *options)
        wait_for(lambda: self.store.runs() or process.poll() is not None, "the run")
        assert self.store.runs(), self.messages
        return process, self.store.runs()[0].id

    def kill(self, process, *, with_guardian=False):
        """Killing its guardian too is like a power cut of the computer alone."""
        if CAN_FIND_THE_GUARDIAN and process.poll() is None:
            process.send_signal(signal.SIGSTOP)
            for children in Path(f"/proc/{process.pid}/task").glob("*/children"):
                with suppress(OSError):
                    for child in children.read_text().split():
                        handle = os.pidfd_open(int(child))
                        self._stack.callback(os.close, handle)
                        # A guardian that outlived its emulator would go on calling a port that another may get.
                        self._stack.callback(_end, handle)
                        if with_guardian:
                            _end(handle)
        process.kill()
        process.wait()

    def finish(self, *arguments):
        """Returns the exit code."""
        return self.start(*arguments).wait(_TIMEOUT_S)

    @property
    def messages(self):
        return " ".join((self.folder / "err.txt").read_text(encoding="utf-8").split())

    @property
    def output(self):
        return json.loads((self.folder / "out.txt").read_text(encoding="utf-8"))


@contextmanager
def lab_for(procedure, folder, power=DEFAULT_POWER):
    plan, cell = procedure.write(folder)
    spec = battery_spec(cell).model_copy(update={"soc_fraction": procedure.soc_fraction})
    with emulate(spec, power=power) as emulated, Store(folder / "runs.sqlite") as store, ExitStack() as stack:
        save_file(emulated.config, folder / "bench.toml")
        yield Lab(folder, plan, emulated, store, stack)
