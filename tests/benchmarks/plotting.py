"""Live plots on the run screen, and stored ones on the result screen."""

import asyncio
import statistics
import time

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from console.session.session import Session
from console.session.station import simulated_station
from tests.benchmarks import signals
from tests.benchmarks.desktop import at_rest, in_window, until
from tests.benchmarks.stock import CELL, cycling, samples_of

_NEARLY_STILL = 1e-9
_FRAMES = 200
_MOVES = [Qt.Key.Key_Plus] * 12 + [Qt.Key.Key_Right, Qt.Key.Key_Left] * 3 + [Qt.Key.Key_Minus] * 11


def refresh(database, count):
    """Ten new samples, a redraw and a paint. The simulator is held still, and the samples are put in its place."""

    async def work(window):
        workspace, plan = window.workspace, cycling(count)
        station = simulated_station(plan, CELL, speed=100)
        session = await Session.start(workspace.store, plan, CELL, station, "operator")
        session.simulate_operator()
        workspace.adopt(session)
        workspace.show_session(session)
        await until(lambda: session.run.progress().energised)
        session.speed = _NEARLY_STILL
        await asyncio.sleep(0.5)
        plots, emit, times = window.current.plots, session.run._journal.emit, []
        source = window.current._source
        for table in signals.tables(count, rows=2048):
            for sample in samples_of(table[table[:, 0] > session.run.latest.t_s]):
                source.add(sample)
        for start in range(count, count + 10 * _FRAMES, 10):
            samples = samples_of(signals.table(start, start + 10))
            await asyncio.sleep(0.002)
            began = time.perf_counter()
            for sample in samples:
                emit(sample)
            plots.redraw()
            plots.grab()
            times.append(time.perf_counter() - began)
        session.speed = 100
        assert plots.isVisible()
        assert len(plots.panels) == 3
        assert plots.span_s[1] > count
        return {"refresh_s": statistics.median(times), "size": plots.size().toTuple()}

    return in_window(database, work)


async def opened(window, run_id, count):
    """Asks for the record, and gives its plots once they are painted."""
    from ui.desktop.widgets.plots.view import Plots

    window.workspace.show_record(run_id)
    plots = await until(lambda: window.current.findChild(Plots))
    await until(lambda: plots.isVisible() and plots.span_s[1] > count)
    window.grab()
    return plots


def stored(database, run_id, count):
    async def work(window):
        await at_rest()
        workspace, opens, moves, details = window.workspace, [], [], []
        for _ in range(7):
            workspace.show_screen("home")
            await until(lambda: not workspace.busy)
            began = time.perf_counter()
            plots = await opened(window, run_id, count)
            opens.append(time.perf_counter() - began)
        await until(lambda: window.current.result, 0.02)
        verdict_s = time.perf_counter() - began
        await at_rest()
        for key in _MOVES:
            began = time.perf_counter()
            QTest.keyClick(plots, key)
            plots.grab()
            moves.append(time.perf_counter() - began)
            if workspace.busy:
                await until(lambda: not workspace.busy)
                plots.grab()
            details.append(time.perf_counter() - began)
            await asyncio.sleep(0.02)
        return {
            "open_s": statistics.median(opens),
            "first_s": opens[0],
            "verdict_s": verdict_s,
            "move_s": max(moves),
            "detail_s": max(details),
            "size": plots.size().toTuple(),
        }

    return in_window(database, work)
