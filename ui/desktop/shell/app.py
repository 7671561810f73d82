"""Starts the desktop console and ends it safely."""

import asyncio
import getpass
import signal
import sys
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QSessionManager
from PySide6.QtWidgets import QApplication, QMessageBox

from console.errors import InputError
from console.records.backup import restore
from console.records.entries import Alarm
from console.records.store import Store
from console.system.folders import default_path
from ui.desktop.shell.collector import Collector
from ui.desktop.shell.event_loop import EventLoop
from ui.desktop.shell.warm_up import warm_up
from ui.desktop.shell.window import MainWindow
from ui.desktop.widgets import icon
from ui.desktop.widgets.theme import Tone, theme
from ui.desktop.widgets.workspace import Workspace

BAD_INPUT = 2
_SIGNAL_CHECK_S = 0.2
_ENDING_SIGNALS = [found for found in signal.Signals if found.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]


def main(database: Path | None, operator: str | None) -> int:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    QApplication.setApplicationName("Cellstand")
    QApplication.setDesktopFileName("cellstand")
    # Runs must reach the safe state before the event loop ends, so the window's closing does not end it.
    QApplication.setQuitOnLastWindowClosed(False)
    theme().install()
    QApplication.setWindowIcon(icon("cellstand"))
    Collector(application)
    with EventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        return int(loop.run_until_complete(serve(database or default_path(), operator or _login_name())))


async def serve(database: Path, operator: str) -> int:
    """Show the window until it is closed, and return the exit code."""
    message: tuple[str, Tone] | None = None
    while True:
        try:
            store = await asyncio.to_thread(Store, database)
        except InputError as error:
            await _refuse(str(error))
            return BAD_INPUT
        workspace = Workspace(store, operator, store.path.parent)
        backup = await _show_window(workspace, message)
        if backup is None:
            return 0
        operator, message = workspace.operator, await _restore(backup, store.path)


async def _restore(backup: Path, database: Path) -> tuple[str, Tone]:
    try:
        restored = await asyncio.to_thread(restore, backup, database)
    except InputError as error:
        return f"Nothing was restored. {error}", Tone.DANGER
    return f"Restored {backup}. The database that it replaced is kept as {restored.kept}.", Tone.ACTIVE


async def _show_window(workspace: Workspace, message: tuple[str, Tone] | None) -> Path | None:
    """Closes the store at the end, and returns the backup that the operator wants restored, if any."""
    window = MainWindow(workspace)
    if message:
        workspace.tell(*message)
    backups: list[Path] = []

    def close_to_restore(backup: Path) -> None:
        if window.close():
            backups.append(backup)

    workspace.restore_requested.connect(close_to_restore)
    ended = asyncio.Event()
    window.closed.connect(ended.set)
    signalled: list[int] = []
    handlers = {number: signal.signal(number, lambda number, _: signalled.append(number)) for number in _ENDING_SIGNALS}
    application = QGuiApplication.instance()
    assert isinstance(application, QGuiApplication)
    application.commitDataRequest.connect(logging_off := partial(before_logging_off, workspace))
    warming = asyncio.create_task(warm_up(window))
    try:
        window.show()
        # Python handles a signal only when it gets a turn, which an idle Qt loop never gives it.
        while not (ended.is_set() or signalled):
            await asyncio.sleep(_SIGNAL_CHECK_S)
    finally:
        warming.cancel()
        application.commitDataRequest.disconnect(logging_off)
        await workspace.close()
        window.hide()
        window.deleteLater()
        await asyncio.to_thread(workspace.store.close)
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return backups[0] if backups and not signalled else None


def before_logging_off(workspace: Workspace, manager: QSessionManager) -> None:
    """Logging off ends the guardian too, and cannot always be refused. So pause each run, which stops the current."""
    real = [session.run for session in workspace.sessions if session.station.simulation is None]
    for run in real:
        run.set_paused(True)
        run.note(Alarm(text="The computer is trying to log off or restart", advice="The run is paused. Resume it."))
    if real:
        manager.cancel()


async def _refuse(message: str) -> None:
    print(message, file=sys.stderr)
    box = QMessageBox(QMessageBox.Icon.Critical, "Cellstand cannot start", message)
    box.setTextFormat(Qt.TextFormat.PlainText)
    read = asyncio.Event()
    box.finished.connect(lambda _: read.set())
    box.show()
    # With no screen, the message could never be dismissed.
    if QApplication.platformName() != "offscreen":
        await read.wait()
    box.hide()


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "operator"
