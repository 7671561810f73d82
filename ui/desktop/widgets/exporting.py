"""The entries of an Export menu, one for each format."""

from collections.abc import Callable, Coroutine, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from console.export.formats import ENDINGS
from ui.desktop import offloaded
from ui.desktop.widgets.file_choice import file_to_save, folder_to_use
from ui.desktop.widgets.jobs import JobBar
from ui.desktop.widgets.wording import counted
from ui.desktop.widgets.workspace import Workspace

Offers = dict[str, Callable[[], object]]


def run_exports(workspace: Workspace, parent: QWidget, jobs: JobBar, chosen: Callable[[], Sequence[str]]) -> Offers:
    """Several runs go into a folder, a file for each."""

    async def export(ending: str) -> None:
        names = {run_id: f"run-{run_id[:8]}{ending}" for run_id in chosen()}
        if len(names) == 1:
            ((run_id, name),) = names.items()
            place = await _target(parent, name, ending)
            files = {run_id: place} if place else {}
        else:
            place = await folder_to_use(parent.window(), f"Choose a folder for {counted(len(names), 'file')}")
            files = {run_id: place / name for run_id, name in names.items()} if place else {}
        if files:
            doing = f"Exporting {counted(len(files), 'run')}"
            await jobs.run_in_steps(doing, offloaded.write_runs, workspace.store.path, files)
            workspace.tell(_written(list(files.values())))

    return _offers(workspace, export)


def campaign_exports(workspace: Workspace, parent: QWidget, jobs: JobBar, campaign_id: str) -> Offers:
    async def export(ending: str) -> None:
        if path := await _target(parent, f"campaign-{campaign_id[:8]}{ending}", ending):
            arguments = workspace.store.path, campaign_id, path
            workspace.tell(_written(await jobs.run("Exporting the campaign", offloaded.write_campaign, *arguments)))

    return _offers(workspace, export)


def _offers(workspace: Workspace, export: Callable[[str], Coroutine[Any, Any, None]]) -> Offers:
    def start(ending: str) -> None:
        workspace.spawn(export(ending))

    return {f"{name} ({ending})…": partial(start, ending) for ending, name in ENDINGS.items()}


async def _target(parent: QWidget, name: str, ending: str) -> Path | None:
    return await file_to_save(parent.window(), "Export", name, f"{ENDINGS[ending]} (*{ending})")


def _written(files: Sequence[Path]) -> str:
    return f"Wrote {files[0]}." if len(files) == 1 else f"Wrote {len(files)} files to {files[0].parent}."
