"""Judges the listed runs of an earlier release again, so that a list can say what this release makes of them."""

from collections.abc import Callable, Sequence
from weakref import WeakKeyDictionary

from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

from console.errors import InputError
from console.records.offloading import read_run
from console.records.store import RunSummary
from ui.desktop.widgets.workspace import Workspace

_JUDGED: WeakKeyDictionary[Workspace, dict[str, RunSummary]] = WeakKeyDictionary()
"""A run is judged once. An entry that could change the result also ends the earlier release's verdict."""


class EarlierRuns:
    def __init__(self, workspace: Workspace, owner: QWidget, show_again: Callable[[], object]) -> None:
        self._workspace, self._owner, self._show_again = workspace, owner, show_again
        self._judged = _JUDGED.setdefault(workspace, {})
        self._listed: Sequence[RunSummary] = ()
        self._working = False

    def completed(self, runs: Sequence[RunSummary]) -> list[RunSummary]:
        """The runs with what is known so far. `show_again` is called when there is more to say."""
        self._listed = runs
        if not self._working and self._next():
            self._working = True
            self._workspace.spawn(self._judge())
        return [self._with_judgement(run) for run in runs]

    def _with_judgement(self, run: RunSummary) -> RunSummary:
        judged = self._judged.get(run.id) if run.stated_by_an_earlier_release else None
        return run._replace(reason=judged.reason, attested=judged.attested, now=judged.now) if judged else run

    def _next(self) -> RunSummary | None:
        return next(
            (run for run in self._listed if run.stated_by_an_earlier_release and run.id not in self._judged), None
        )

    async def _judge(self) -> None:
        # The window opens sooner without the evaluation.
        from console.review.listed import judged_summary

        try:
            while isValid(self._owner) and (run := self._next()):
                try:
                    judged = await read_run(judged_summary, self._workspace.store, run.id, run)
                except InputError:
                    # Opening the run says what is wrong with its record.
                    judged = run
                self._judged[run.id] = judged
                if isValid(self._owner) and (judged.attested or judged.now):
                    self._show_again()
        finally:
            self._working = False
