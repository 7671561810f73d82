"""Measures the guardian's times: `python -m tests.console.session.guardian_timing [STANDALONE_PROGRAM]`."""

import os
import signal
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from instruments.emulator import emulate
from tests.console.session.consoles import CELLSTAND, charging, eventually, is_on, running
from tests.instruments.rig import CELL

CASES = [
    ("Kill, one Keithley 2460", "keithley-2460", 1, signal.SIGKILL, 3),
    ("Kill, one EA PSB", "ea-psb", 1, signal.SIGKILL, 3),
    ("Freeze, one Keithley 2460", "keithley-2460", 1, signal.SIGSTOP, 1),
    ("Kill, 16 Keithley 2460", "keithley-2460", 16, signal.SIGKILL, 3),
    ("Freeze, 16 Keithley 2460", "keithley-2460", 16, signal.SIGSTOP, 1),
]


def time_to_off_s(program, power, count, blow):
    with ExitStack() as stack:
        database = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) / "lab.db"
        benches = [stack.enter_context(emulate(CELL, power=power)) for _ in range(count)]
        configs = [bench.config for bench in benches]
        start = running(database, benches[0], program) if count == 1 else charging(database, *configs)
        console = stack.enter_context(start)
        time.sleep(0.5)
        assert all(is_on(bench.smu) for bench in benches)
        struck = time.monotonic()
        console.process.send_signal(blow)
        eventually(lambda: not any(is_on(bench.smu) for bench in benches))
        return time.monotonic() - struck


if __name__ == "__main__":
    standalone = sys.argv[1:]
    for name, power, count, blow, tries in CASES:
        if count == 1 or not standalone:
            times = [time_to_off_s(standalone or CELLSTAND, power, count, blow) for _ in range(tries)]
            figures = f"median {statistics.median(times):.2f} s, worst of {tries} {max(times):.2f} s"
            print(f"{name}: {figures}, load {os.getloadavg()[0]:.0f}", flush=True)
