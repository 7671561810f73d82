"""The workspace of training. It has the training database, and runs only exercises."""

import asyncio
from collections.abc import Callable
from pathlib import Path

from console.errors import InputError
from console.records.entries import Verdict
from console.session.session import Session
from console.training.debrief import debrief
from console.training.exercise import Exercise
from console.training.results import Attempt, TrainingStore
from ui.desktop.widgets.workspace import Workspace


class TrainingWorkspace(Workspace):
    store: TrainingStore

    def __init__(self, store: TrainingStore, trainee: str, real_database: Path) -> None:
        super().__init__(store, trainee, real_database.parent, training=True)
        self.real_database = real_database
        self._live: tuple[Exercise, asyncio.Task[None]] | None = None
        self._unjudged: Exercise | None = None

    @property
    def scenario_folder(self) -> Path:
        return self.data_folder / "scenarios"

    @property
    def sessions(self) -> list[Session]:
        return [self._live[0].session] if self._live and self._live[0].session else []

    def adopt(self, session: Session) -> None:
        raise InputError("Training carries out only its own exercises. Leave training to start another run.")

    def carry_out(self, exercise: Exercise, on_session: Callable[[Session], object]) -> None:
        if self._live is None:
            self._unjudged = exercise
            self._live = exercise, self.spawn(self._carry_out(exercise, on_session))

    async def _carry_out(self, exercise: Exercise, on_session: Callable[[Session], object]) -> None:
        try:
            await exercise.carry_out(self.store, on_session)
        finally:
            self._live = None

    async def judge(self, exercise: Exercise, expected: Verdict | None) -> Attempt:
        self._unjudged = None
        return await asyncio.to_thread(debrief, self.store, exercise, expected)

    async def end_runs(self) -> None:
        """An exercise that has had no debrief is recorded as left."""
        exercise, self._unjudged = self._unjudged, None
        if exercise:
            exercise.leave()
        if self._live:
            await asyncio.wait([self._live[1]])
        if exercise:
            await self.judge(exercise, None)
