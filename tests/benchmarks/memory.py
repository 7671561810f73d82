"""The console's resident memory, in MB."""

import asyncio
import statistics
import time
from contextlib import suppress

import psutil

from console.plan import Discharge, Findings, Until
from console.session.session import Session
from console.session.station import simulated_station
from tests.benchmarks.desktop import at_rest, in_window, until
from tests.benchmarks.plotting import opened
from tests.benchmarks.stock import CELL, cycling, plan_of


def resident_mb(processes=None):
    total = 0
    for process in [psutil.Process()] if processes is None else processes:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


def with_run_open(database, run_id, count):
    """The peaks of the window alone, and together with the process that works out the verdict."""

    async def work(window):
        await at_rest()
        began, alone, together = time.perf_counter(), [], []
        await opened(window, run_id, count)
        while window.workspace.busy or not window.current.result or not alone:
            alone.append(resident_mb())
            together.append(alone[-1] + resident_mb(psutil.Process().children()))
            await asyncio.sleep(0.05)
        return {"window_mb": max(alone), "peak_mb": max(together), "verdict_s": time.perf_counter() - began}

    return in_window(database, work)


async def _watched(window, plan):
    workspace = window.workspace
    session = await Session.start(workspace.store, plan, CELL, simulated_station(plan, CELL), "operator")
    session.simulate_operator()
    workspace.adopt(session)
    workspace.show_session(session)
    return session


def _quarters(readings):
    size = len(readings) // 4
    return [statistics.median(readings[size * quarter : size * (quarter + 1)]) for quarter in range(4)]


def over_a_long_run(database, duration_s):
    """The median of each quarter of the run."""

    async def work(window):
        await at_rest()
        run, readings = (await _watched(window, cycling(duration_s))).run, []
        while not run.ended:
            readings.append(resident_mb())
            await asyncio.sleep(0.25)
        assert run.latest.t_s >= duration_s, run.ended
        return _quarters(readings)

    return in_window(database, work)


def over_many_runs(database, count):
    """Each is watched, and its result and plots are opened. The median of each quarter of them."""
    plan = plan_of(Discharge(current_a=6.5, until=Until(duration_s=120)), Findings())

    async def work(window):
        await at_rest()
        readings = []
        for _ in range(count):
            await _watched(window, plan)
            await until(lambda: getattr(window.current, "result", None), 0.005)
            window.current.tabs.setCurrentIndex(1)
            await until(lambda: not window.workspace.busy)
            window.grab()
            readings.append(resident_mb())
        return _quarters(readings)

    return in_window(database, work)
