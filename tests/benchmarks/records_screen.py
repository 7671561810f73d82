"""Times the Records screen on 10,000 runs: `python -m tests.benchmarks.records_screen`.

Each figure is the median of five, from the operator's action until the list is painted. Processor time
is given too, since it says more on a busy machine.
"""

import asyncio
import os
import statistics
import tempfile
import time
from datetime import timedelta
from functools import partial
from pathlib import Path

import qasync
from PySide6.QtWidgets import QApplication, QComboBox

from console.records.entries import Outcome, RunEnded
from console.records.growth import Growth
from console.records.store import Store
from tests.console.records.examples import NOON, entry, header, specimen, verdict
from tests.ui.desktop.typing_in import find, press
from ui.desktop.records.screen import RecordsScreen
from ui.desktop.theme import theme
from ui.desktop.workspace import Workspace

RUNS = 10_000


def stock(store):
    with store.database.writing() as connection:
        for number in range(RUNS):
            made = header(specimen=specimen(id=f"HEV-{number:05}"), started=NOON + timedelta(minutes=number))
            growth = Growth.start(connection, made)
            growth.add_entry(entry(1, RunEnded(outcome=Outcome.COMPLETED, reason="Done")))
            growth.add_entry(entry(2, verdict("fail" if number % 10 == 0 else "pass")))
            growth.seal()


async def measure(workspace):
    screen = RecordsScreen(workspace)
    screen.resize(1206, 716)

    async def timed(action):
        start, used = time.perf_counter(), time.process_time()
        action()
        while workspace.busy:
            await asyncio.sleep(0.001)
        screen.repaint()
        return time.perf_counter() - start, time.process_time() - used

    def choose(name, text):
        find(screen, name, QComboBox).setCurrentText(text)

    cases = {
        "open": (screen.hide, screen.show),
        "search": (screen.filters.reset, partial(screen.filters.search.setText, "hev-000")),
        "filter by verdict": (screen.filters.reset, partial(choose, "Verdict", "Fail")),
        "filter by review": (screen.filters.reset, partial(choose, "Review", "To be signed off")),
        "filter that matches none": (screen.filters.reset, partial(choose, "Review", "Signed off")),
        "next page": (screen.filters.reset, partial(press, screen, "Older runs")),
    }
    for name, (prepare, action) in cases.items():
        times = []
        for _ in range(5):
            await timed(prepare)
            times.append(await timed(action))
        wall_ms, processor_ms = (1000 * statistics.median(column) for column in zip(*times, strict=True))
        print(f"{name}: {wall_ms:.0f} ms ({processor_ms:.0f} ms of processor time)")


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    theme().install()
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder) / "records.db") as store:
        stock(store)
        with qasync.QEventLoop(application) as loop:
            asyncio.set_event_loop(loop)
            loop.run_until_complete(measure(Workspace(store, "operator", Path(folder))))


if __name__ == "__main__":
    main()
