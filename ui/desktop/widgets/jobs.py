"""Shows work that goes on in another process, and lets the operator cancel it."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from PySide6.QtWidgets import QProgressBar
from shiboken6 import isValid

from console.errors import InputError
from console.system.offload import Progress, in_process
from ui.desktop.widgets import Button, Notice
from ui.desktop.widgets.theme import Tone

T = TypeVar("T")
_STEPS = 1000


class JobBar(Notice):
    """One job at a time. The job goes on if the operator leaves the screen."""

    def __init__(self) -> None:
        bar = QProgressBar(textVisible=False)
        bar.setFixedWidth(220)
        bar.setAccessibleName("Progress")
        cancel = Button("Cancel", name="Cancel the work")
        super().__init__("", Tone.ACTIVE, bar, cancel)
        cancel.clicked.connect(self._cancel)
        self._bar = bar
        self._task: asyncio.Task[Any] | None = None

    async def run(self, doing: str, function: Callable[..., T], *args: Any) -> T:
        return await self._run_job(doing, function, args, None)

    async def run_in_steps(self, doing: str, function: Callable[..., T], *args: Any) -> T:
        """`function` also takes the keyword `progress`."""
        return await self._run_job(doing, function, args, self._advance)

    async def _run_job(
        self, doing: str, function: Callable[..., T], args: Sequence[Any], on_progress: Progress | None
    ) -> T:
        if self._task:
            raise InputError(f"{self.text().rstrip('…')} is still going on. Wait for it, or cancel it.")
        self._task = asyncio.current_task()
        if isValid(self):
            self._bar.setRange(0, 0)
            self.set(f"{doing}…", Tone.ACTIVE)
        try:
            return await in_process(function, *args, on_progress=on_progress)
        finally:
            self._task = None
            if isValid(self):
                self.set("")

    def _advance(self, fraction: float, _words: str) -> None:
        if isValid(self):
            self._bar.setRange(0, _STEPS)
            self._bar.setValue(round(fraction * _STEPS))

    def _cancel(self) -> None:
        if self._task:
            self._task.cancel()
