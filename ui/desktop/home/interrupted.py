"""Lists interrupted runs, with buttons to resume or end each."""

import asyncio
from functools import partial

from PySide6.QtWidgets import QWidget

from console.errors import InputError
from console.records.listing import RunSummary
from instruments.bench import BenchKind
from instruments.config import BenchConfig
from instruments.roles import InstrumentError
from ui.desktop.widgets import Button, Label, Notice, clear, column
from ui.desktop.widgets.bench_list import list_benches
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import counted, moment
from ui.desktop.widgets.workspace import Workspace

# The engine is imported only when there is a run to resume, so that the window opens sooner.

_MOST_SHOWN = 4
_SIMULATOR_SPEED = 1000.0


class InterruptedRuns(QWidget):
    """A run on instruments is opened automatically, since that makes its bench safe. It then waits for the operator."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._list = column()
        self._busy: set[str] = set()
        self._refusals: dict[str, str] = {}
        self.setLayout(self._list)
        self.hide()

    async def reload(self) -> None:
        store = self._workspace.store
        runs: list[RunSummary] = []
        if await asyncio.to_thread(store.runs, ended=False, limit=1):
            from console.session.resume import interrupted_runs

            runs = await asyncio.to_thread(interrupted_runs, store)
        for run in runs:
            if run.bench_kind is not BenchKind.SIMULATED and run.id not in self._refusals:
                self._start_resuming(run)
        clear(self._list)
        runs.sort(key=lambda run: run.simulated)
        for run in runs[:_MOST_SHOWN]:
            self._list.addWidget(self._notice(run))
        if len(runs) > _MOST_SHOWN:
            self._list.addWidget(Label(f"And {counted(len(runs) - _MOST_SHOWN, 'more interrupted run')}.", "muted"))
        self.setVisible(bool(runs))

    def _notice(self, run: RunSummary) -> Notice:
        text = f"{run.title} of {run.specimen_id}, started {moment(run.started)} on {run.bench_name}, was interrupted."
        if run.id in self._busy:
            return Notice(f"{text} Making its bench safe…", Tone.WARNING)
        refusal = self._refusals.get(run.id)
        again = Button(
            "Try again" if refusal else "Resume", partial(self._start_resuming, run), name=f"Resume {run.short_id}"
        )
        end = Button("End it", lambda: self._workspace.spawn(self._end(run)), name=f"End {run.short_id}")
        if refusal and run.bench_kind is not BenchKind.SIMULATED:
            return Notice(f"{text} Its bench may still be ON: check it by hand. {refusal}", Tone.DANGER, again, end)
        return Notice(f"{text} {refusal or ''}".strip(), Tone.WARNING, again, end)

    def _start_resuming(self, run: RunSummary) -> None:
        if run.id not in self._busy:
            self._busy.add(run.id)
            self._workspace.spawn(self._resume(run))

    async def _resume(self, run: RunSummary) -> None:
        from console.session.resume import resume

        workspace = self._workspace
        try:
            others = await self._further_benches(run)
            session = await resume(workspace.store, run.id, workspace.operator, others=others, speed=_SIMULATOR_SPEED)
        except (InputError, InstrumentError) as error:
            self._refusals[run.id] = str(error)
        except Exception as error:
            self._refusals[run.id] = f"Cellstand failed: {error!r}"
            raise
        else:
            self._refusals.pop(run.id, None)
            workspace.adopt(session)
            workspace.show_session(session)
        finally:
            self._busy.discard(run.id)
            workspace.records_changed.emit()

    async def _further_benches(self, run: RunSummary) -> tuple[BenchConfig, ...]:
        """The lab's other idle benches, for a plan that its first bench cannot finish."""
        from console.preflight import Severity, preflight

        record = await asyncio.to_thread(self._workspace.store.load, run.id)
        header, bench = record.header, record.benches[-1]
        if all(found.severity is not Severity.BLOCKS for found in preflight(header.plan, header.specimen, bench)):
            return ()
        listed = await list_benches(self._workspace.bench_folder)
        return tuple(each.config for each in listed if each.config and not each.busy and each.name != bench.name)

    async def _end(self, run: RunSummary) -> None:
        from console.session.resume import abandon

        await asyncio.to_thread(abandon, self._workspace.store, run.id, self._workspace.operator)
        self._workspace.records_changed.emit()
        self._workspace.show_record(run.id)
