"""Starts the desktop console and ends it safely."""

import asyncio
import getpass
import signal
import sys
from pathlib import Path

import qasync
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from console.errors import InputError
from console.records.store import Store, default_path
from ui.desktop.theme import theme
from ui.desktop.widgets import icon
from ui.desktop.window import MainWindow
from ui.desktop.workspace import Workspace

BAD_INPUT = 2
_SIGNAL_CHECK_S = 0.2


def main(database: Path | None, operator: str | None) -> int:
    application = QApplication.instance() or QApplication(sys.argv[:1])
    QApplication.setApplicationName("Cellstand")
    QApplication.setDesktopFileName("cellstand")
    # Runs must reach the safe state before the event loop ends, so the window's closing does not end it.
    QApplication.setQuitOnLastWindowClosed(False)
    theme().install()
    QApplication.setWindowIcon(icon("cellstand"))
    with qasync.QEventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        return int(loop.run_until_complete(serve(database or default_path(), operator or _login_name())))


async def serve(database: Path, operator: str) -> int:
    """Show the window until it is closed, and give the exit code."""
    try:
        store = await asyncio.to_thread(Store, database)
    except InputError as error:
        await _refuse(str(error))
        return BAD_INPUT
    workspace = Workspace(store, operator, store.path.parent)
    window = MainWindow(workspace)
    ended = asyncio.Event()
    window.closed.connect(ended.set)
    signalled: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: signalled.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        window.show()
        # Python handles a signal only when it gets a turn, which an idle Qt loop never gives it.
        while not (ended.is_set() or signalled):
            await asyncio.sleep(_SIGNAL_CHECK_S)
    finally:
        await workspace.close()
        window.hide()
        window.deleteLater()
        await asyncio.to_thread(store.close)
        for number, handler in handlers.items():
            signal.signal(number, handler)
    return 0


async def _refuse(message: str) -> None:
    print(message, file=sys.stderr)
    box = QMessageBox(QMessageBox.Icon.Critical, "Cellstand cannot start", message)
    box.setTextFormat(Qt.TextFormat.PlainText)
    read = asyncio.Event()
    box.finished.connect(lambda _: read.set())
    box.show()
    # Nobody can dismiss a message that is drawn on no screen.
    if QApplication.platformName() != "offscreen":
        await read.wait()
    box.hide()


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "operator"
