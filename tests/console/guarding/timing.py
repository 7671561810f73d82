"""Measures the guardian's times: `python -m tests.console.guarding.timing`."""

import os
import signal
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from instruments.emulator import emulate
from tests.console.guarding.consoles import charging, eventually, is_on
from tests.instruments.rig import CELL

CASES = [
    ("Kill, one Keithley 2460", "keithley-2460", 1, signal.SIGKILL, 5),
    ("Kill, one EA PSB", "ea-psb", 1, signal.SIGKILL, 5),
    ("Kill, 16 Keithley 2460", "keithley-2460", 16, signal.SIGKILL, 5),
    ("Freeze, 16 Keithley 2460", "keithley-2460", 16, signal.SIGSTOP, 3),
]


def time_to_off_s(power, count, blow):
    with ExitStack() as stack:
        database = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))) / "lab.db"
        benches = [stack.enter_context(emulate(CELL, power=power)) for _ in range(count)]
        console = stack.enter_context(charging(database, *(bench.config for bench in benches)))
        assert all(is_on(bench.smu) for bench in benches)
        struck = time.monotonic()
        console.process.send_signal(blow)
        eventually(lambda: not any(is_on(bench.smu) for bench in benches))
        return time.monotonic() - struck


if __name__ == "__main__":
    for name, power, count, blow, tries in CASES:
        times = [time_to_off_s(power, count, blow) for _ in range(tries)]
        load = os.getloadavg()[0]
        print(f"{name}: median {statistics.median(times):.2f} s, worst of {tries} {max(times):.2f} s, load {load:.0f}")
