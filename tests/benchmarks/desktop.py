"""Opens the desktop console as the `cellstand` command does, and works in its window."""

import asyncio
import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from ui.cli.main import execute

_SETTLE_S = 1.0


async def until(condition, every_s=0.001, within_s=900):
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(condition)
        await asyncio.sleep(every_s)
    return found


async def at_rest():
    """Returns once the console has nothing left to do."""
    while True:
        used_s = time.process_time()
        await asyncio.sleep(_SETTLE_S)
        if time.process_time() - used_s < 0.03 * _SETTLE_S:
            return


def in_window(database, work):
    """Returns the result of `await work(window)`, which starts once Home has listed its runs."""
    application, tasks = QApplication([]), []

    async def attend():
        window = await until(lambda: next((w for w in application.topLevelWidgets() if hasattr(w, "workspace")), None))
        try:
            await until(lambda: window.isVisible() and not window.workspace.busy)
            window.resize(1366, 768)
            return await work(window)
        finally:
            await window.workspace.end_runs()
            window.close()

    QTimer.singleShot(0, lambda: tasks.append(asyncio.ensure_future(attend())))
    if code := execute(["--db", str(database), "--operator", "operator"]):
        raise SystemExit(code)
    return tasks[0].result()
