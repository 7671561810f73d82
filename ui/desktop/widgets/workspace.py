"""What all screens share: the store, the operator, the live runs, and the ways to ask for another screen."""

import asyncio
import logging
from collections.abc import Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from PySide6.QtCore import QObject, Signal

from console.errors import InputError
from console.records.store import Store
from instruments.roles import InstrumentError
from ui.desktop.widgets.theme import Tone

if TYPE_CHECKING:  # The window opens sooner without the engine.
    from console.session.session import Session

T = TypeVar("T")
log = logging.getLogger(__name__)


class Workspace(QObject):
    sessions_changed = Signal()
    records_changed = Signal()
    specimens_changed = Signal()
    message = Signal(str, Tone)
    screen_requested = Signal(str)
    session_requested = Signal(object)
    record_requested = Signal(str)
    new_run_requested = Signal(object, object)
    restore_requested = Signal(object)
    """The path of a backup. The code that opened the database closes it, restores it and opens it again."""

    def __init__(self, store: Store, operator: str, data_folder: Path, *, training: bool = False) -> None:
        super().__init__()
        self.store = store
        """Call it through `asyncio.to_thread`, so that the disk never delays a run."""
        self._operator = operator
        self.data_folder = data_folder
        self.training = training
        self._runs: dict[Session, asyncio.Task[None]] = {}
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def operator(self) -> str:
        """Who is at the console. Live runs name them from now on, as at a change of shift."""
        return self._operator

    @operator.setter
    def operator(self, name: str) -> None:
        self._operator = name
        for session in self._runs:
            session.run.operator = name

    @property
    def sessions(self) -> list["Session"]:
        """The live runs, oldest first."""
        return list(self._runs)

    @property
    def bench_folder(self) -> Path:
        return self.data_folder / "benches"

    def session_of(self, run_id: str) -> "Session | None":
        return next((session for session in self._runs if session.header.id == run_id), None)

    def adopt(self, session: "Session") -> None:
        """Carry out a prepared run. It is among `sessions` until it is over."""
        self._runs[session] = self.spawn(self._execute(session))
        self.sessions_changed.emit()

    async def _execute(self, session: "Session") -> None:
        try:
            await session.execute()
        finally:
            del self._runs[session]
            self.sessions_changed.emit()
            self.records_changed.emit()

    def stop_all(self) -> None:
        for session in self._runs:
            session.run.stop("The operator stopped all runs")

    async def end_runs(self) -> None:
        """Stop every run without waiting for findings, and return once each has made its bench safe."""
        while self._runs:
            for session in self._runs:
                session.run.leave()
            await asyncio.wait(self._runs.values())

    def spawn(self, coroutine: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Run in the background. Whatever it raises appears in the window's message bar."""
        task = asyncio.get_event_loop().create_task(coroutine)
        self._tasks.add(task)
        task.add_done_callback(self._finished)
        return task

    def _finished(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if isinstance(error, InputError | InstrumentError):
            self.tell(str(error), Tone.DANGER)
        elif error is not None:
            log.error("Unexpected error", exc_info=error)
            self.tell(f"Internal error: {type(error).__name__}: {error}", Tone.DANGER)

    def tell(self, text: str, tone: Tone = Tone.GOOD) -> None:
        self.message.emit(text, tone)

    @property
    def busy(self) -> bool:
        """Whether background work other than a run is under way."""
        return bool(self._tasks - set(self._runs.values()))

    async def close(self) -> None:
        """End every run in the safe state, and wait for all background work."""
        await self.end_runs()
        self.blockSignals(True)
        # A task that is cancelled before its first step would skip its own clean-up.
        await asyncio.sleep(0)
        while self._tasks:
            tasks = list(self._tasks)
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)

    def show_screen(self, name: str) -> None:
        self.screen_requested.emit(name)

    def show_session(self, session: "Session") -> None:
        self.session_requested.emit(session)

    def show_record(self, run_id: str) -> None:
        self.record_requested.emit(run_id)

    def new_run(self, specimen_id: str | None = None, procedure: str | None = None) -> None:
        self.new_run_requested.emit(specimen_id, procedure)
