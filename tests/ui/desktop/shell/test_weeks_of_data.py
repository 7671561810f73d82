"""Long runs and many runs. The benchmarks measure their speed."""

import gc
import weakref

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from console.plan import Findings
from console.records.entries import Outcome
from console.records.offloading import LONG_SAMPLES
from console.records.record import Sample
from tests.console.records.examples import new_run, ramp
from tests.ui.desktop.run.bench import DISCHARGE, click, start
from ui.desktop.widgets.plots.view import Plots

DAYS_28_S = 28 * 86_400


def top_of_the_voltage_axis(plots):
    return plots.panels[0].viewRange()[1][1]


async def test_a_long_run_shows_its_plots_before_its_verdict_and_a_spike_of_one_sample(window, workspace, until):
    table = ramp(2 * LONG_SAMPLES)
    table[:, 0] *= DAYS_28_S / len(table)
    table[:, 2] = 1.2
    table[54_321, 2] = 9.0
    window.workspace.show_record(new_run(workspace.store, table))
    screen = window.current
    plots = await until(lambda: screen.findChild(Plots))
    assert screen.verdict.text() == "Judging…"
    assert plots.isVisible()
    assert not screen.review.isVisible()
    await until(lambda: plots.span_s[1] > DAYS_28_S)
    assert top_of_the_voltage_axis(plots) >= 9
    await until(lambda: screen.result)
    assert "Incomplete" in screen.verdict.text()
    assert screen.findChildren(Plots) == [plots]
    assert screen.tabs.isTabEnabled(0)


async def test_with_28_days_on_the_run_screen_a_spike_shows_and_stop_stops(window, workspace, until):
    session = await start(workspace, (DISCHARGE,), speed=10)
    session.simulate_operator()
    workspace.show_session(session)
    screen = window.current
    await until(lambda: session.run.progress().energised)
    for t_s in np.arange(600.0, DAYS_28_S + 1, 20).tolist():
        screen._on_event(Sample(t_s, 1, 90.0 if t_s == 1_000_000 else 7.2, -6.5, 25.0))
    screen.plots.redraw()
    assert screen.plots.span_s[1] > DAYS_28_S
    assert top_of_the_voltage_axis(screen.plots) >= 90
    click(screen.controls.stop)
    assert (await until(lambda: session.run.ended)).outcome is Outcome.STOPPED


async def test_runs_that_were_watched_and_closed_leave_nothing_behind(window, workspace, until):
    async def watch():
        session = await start(workspace, (DISCHARGE, Findings()))
        session.simulate_operator()
        workspace.show_session(session)
        held = [session, session.run, window.current, window.current.plots]
        await until(lambda: getattr(window.current, "result", None))
        window.current.tabs.setCurrentIndex(1)
        held += [window.current, window.current.result.record, window.current.findChild(Plots)]
        workspace.show_screen("home")
        await until(lambda: not workspace.busy)
        return [weakref.ref(each) for each in held]

    def widgets_left():
        for _ in range(2):
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect()
        return len(QApplication.allWidgets())

    await watch()
    before = widgets_left()
    references = [*await watch(), *await watch()]
    assert widgets_left() == before
    assert [each() for each in references if each() is not None] == []
