import asyncio
import threading
import weakref

from PySide6.QtCore import QObject

from ui.desktop.shell.collector import Collector


async def test_garbage_from_a_worker_thread_is_freed_on_the_windows_thread(until):
    parent, freed_on = QObject(), []
    Collector(parent)
    cycle = QObject()
    cycle.itself = cycle
    watch = weakref.ref(cycle, lambda _: freed_on.append(threading.current_thread()))
    del cycle
    kept = await asyncio.to_thread(lambda: [[] for _ in range(100_000)])
    await until(lambda: watch() is None)
    assert freed_on == [threading.main_thread()]
    assert len(kept) == 100_000
    parent.deleteLater()
