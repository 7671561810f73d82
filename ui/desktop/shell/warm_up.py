"""Does the slow part of opening each screen while the console is idle, since later it would delay live runs."""

import asyncio
import gc
from collections.abc import Callable
from functools import partial
from importlib import import_module

from console.records.entries import Entry
from console.records.record import Header
from ui.desktop.shell.screens import SCREENS
from ui.desktop.shell.window import MainWindow

_FIRST_PAUSE_S = 0.5
_PAUSE_S = 0.05
_MODULES = ("pyqtgraph", "ui.desktop.widgets.plots.view", "ui.desktop.run.screen", "ui.desktop.result.screen", "pyvisa")


def _build_record_models() -> None:
    for model in (Header, Entry):
        model.model_rebuild()


def _freeze_loaded_objects() -> None:
    """A full collection stops every thread for as long as it takes to visit all objects, the libraries' included."""
    gc.collect()
    gc.freeze()


async def warm_up(window: MainWindow) -> None:
    """Works in short steps, and never while a run is live."""
    imports = [partial(import_module, name) for name in _MODULES]
    screens = [partial(window.prepare, screen.name) for screen in SCREENS]
    steps: list[Callable[[], object]] = [*imports, _build_record_models, *screens, _freeze_loaded_objects]
    await asyncio.sleep(_FIRST_PAUSE_S)
    for step in steps:
        while window.workspace.sessions:
            await asyncio.sleep(_FIRST_PAUSE_S)
        step()
        await asyncio.sleep(_PAUSE_S)
