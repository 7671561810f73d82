"""The Records screen with many runs, from the operator's action until the list is painted."""

import statistics
import time
from datetime import timedelta
from functools import partial

from PySide6.QtWidgets import QComboBox

from console.records.entries import Outcome, RunEnded
from console.records.growth import Growth
from console.records.store import Store
from tests.benchmarks.desktop import at_rest, in_window, until
from tests.console.records.examples import NOON, entry, header, specimen, verdict
from tests.ui.desktop.typing_in import find, press


def stock(store, count):
    with store.database.writing() as connection:
        for number in range(count):
            made = header(specimen=specimen(id=f"HEV-{number:05}"), started=NOON + timedelta(minutes=number))
            growth = Growth.start(connection, made)
            growth.add_entry(entry(1, RunEnded(outcome=Outcome.COMPLETED, reason="Done")))
            growth.add_entry(entry(2, verdict("fail" if number % 10 == 0 else "pass")))
            growth.seal()


async def measure(window):
    workspace = window.workspace
    await at_rest()
    workspace.show_screen("records")
    screen = window.current

    async def timed(action):
        began = time.perf_counter()
        action()
        await until(lambda: not workspace.busy)
        window.grab()
        return time.perf_counter() - began

    def choose(name, text):
        find(screen, name, QComboBox).setCurrentText(text)

    cases = {
        "open": (partial(workspace.show_screen, "home"), partial(workspace.show_screen, "records")),
        "search": (screen.filters.reset, partial(screen.filters.search.setText, "hev-000")),
        "filter by verdict": (screen.filters.reset, partial(choose, "Verdict", "Fail")),
        "filter by review": (screen.filters.reset, partial(choose, "Review", "To be signed off")),
        "filter that matches none": (screen.filters.reset, partial(choose, "Review", "Signed off")),
        "next page": (screen.filters.reset, partial(press, screen, "Older runs")),
    }
    medians = {}
    for name, (prepare, action) in cases.items():
        times = []
        for _ in range(5):
            await timed(prepare)
            times.append(await timed(action))
        medians[name] = statistics.median(times)
    return medians


def actions_s(database, count):
    with Store(database) as store:
        stock(store, count)
    return in_window(database, measure)
