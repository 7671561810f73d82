"""Fixtures for the desktop console. A test may be `async def`: it then runs on the Qt event loop."""

import asyncio
import inspect
import logging
import os
import threading
import time

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from ui.desktop.shell.event_loop import EventLoop
from ui.desktop.widgets.theme import LIGHT, theme
from ui.desktop.widgets.workspace import Workspace


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    test = pyfuncitem.obj
    if not inspect.iscoroutinefunction(test):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(test).parameters}
    loop, workspace = pyfuncitem.funcargs["loop"], pyfuncitem.funcargs.get("workspace")

    async def test_and_close():
        try:
            await test(**arguments)
        finally:
            if workspace:
                await workspace.close()

    loop.run_until_complete(test_and_close())
    return True


@pytest.fixture(autouse=True)
def loop(qapp, caplog):
    """The qasync loop. Afterwards no window may be open, no thread alive and no error logged."""
    qapp.setQuitOnLastWindowClosed(False)
    theme().install()
    threads = set(threading.enumerate())
    with EventLoop(qapp) as loop:
        asyncio.set_event_loop(loop)
        yield loop
    asyncio.set_event_loop(None)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    leaked = [widget for widget in qapp.topLevelWidgets() if widget.isVisible()]
    for widget in leaked:
        widget.hide()
    if theme().colours is not LIGHT:
        theme().use(LIGHT)
    started = [thread for thread in set(threading.enumerate()) - threads if not thread.daemon]
    for thread in started:
        if not isinstance(thread, threading._DummyThread):
            thread.join(5)
    assert not leaked
    assert not [thread for thread in started if thread.is_alive()]
    assert not [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.ERROR]


@pytest.fixture
def until():
    """`await until(predicate)` gives the predicate's first true value."""

    async def wait(predicate, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not (value := predicate()):
            assert time.monotonic() < deadline, f"Never came true: {inspect.getsource(predicate).strip()}"
            await asyncio.sleep(0.01)
        return value

    return wait


@pytest.fixture
def workspace(loop, tmp_path):
    from console.records.store import Store

    workspace = Workspace(Store(tmp_path / "records.db"), "operator", tmp_path)
    yield workspace
    loop.run_until_complete(workspace.close())
    workspace.store.close()


@pytest.fixture
def shown(loop, workspace):
    """`shown(widget)` opens a widget at the size of the smallest screen, and deletes it after the test."""
    widgets = []

    def show(widget):
        widgets.append(widget)
        widget.resize(1366, 768)
        widget.show()
        return widget

    yield show
    loop.run_until_complete(workspace.close())
    for widget in widgets:
        widget.hide()
        widget.deleteLater()


@pytest.fixture
def window(loop, workspace, shown, until):
    from ui.desktop.shell.window import MainWindow

    window = shown(MainWindow(workspace))
    # pytest-qt turns Qt's loop between phases, which would step a pending task outside asyncio's loop.
    loop.run_until_complete(until(lambda: not workspace.busy))
    return window
