"""The ways to take runs out of the database."""

import asyncio
from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from console.export.bdf import write_bdf
from ui.desktop.file_choice import file_to_save
from ui.desktop.jobs import JobBar
from ui.desktop.workspace import Workspace


def run_exports(
    workspace: Workspace, parent: QWidget, jobs: JobBar, chosen: Callable[[], list[str]]
) -> dict[str, Callable[[], object]]:
    async def samples() -> None:
        run_id = chosen()[0]
        name = f"run-{run_id[:8]}.bdf.csv"
        if path := await file_to_save(parent.window(), "Export samples", name, "Battery Data Format (*.csv)"):
            count = await asyncio.to_thread(write_bdf, workspace.store, run_id, path)
            workspace.tell(f"Wrote {count} samples to {path}.")

    return {"Samples (Battery Data Format)…": lambda: workspace.spawn(samples())}


def campaign_exports(
    workspace: Workspace, parent: QWidget, jobs: JobBar, campaign_id: str
) -> dict[str, Callable[[], object]]:
    return {}
