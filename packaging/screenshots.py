"""Retakes the pictures in docs/images from the real window, on the simulator and a scratch database.

python packaging/screenshots.py [--dark] [--to FOLDER]
"""

import argparse
import asyncio
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QApplication

from console.campaigns import add_specimens, open_campaign
from console.records.store import Store
from console.session.session import Session, history_of
from console.session.station import simulated_station
from console.standards import find_procedure
from instruments.clock import FULL_SPEED
from ui.desktop.campaigns.screen import CampaignsScreen
from ui.desktop.new_run.screen import NewRunScreen, Page
from ui.desktop.run.screen import RunScreen
from ui.desktop.shell.event_loop import EventLoop
from ui.desktop.shell.screens import TRAINING
from ui.desktop.shell.window import MainWindow
from ui.desktop.training.briefing import Briefing
from ui.desktop.training.mode import TrainingMode
from ui.desktop.widgets.specimen_list import list_specimens
from ui.desktop.widgets.theme import DARK, LIGHT, theme
from ui.desktop.widgets.workspace import Workspace

SPECIMEN = "HEV-0042"
OVERCHARGE = "61982-4/6.4.2"
CAPACITY = "61982-4/5.2"


async def until(is_true: Callable[[], object]) -> None:
    async with asyncio.timeout(120):
        while not is_true():
            await asyncio.sleep(0.01)


async def start(workspace: Workspace, procedure: str) -> Session:
    specimen = (await list_specimens(workspace.store))[SPECIMEN].specimen
    plan = find_procedure(procedure).plan(specimen, history=history_of(workspace.store, specimen, simulated=True))
    session = await Session.start(workspace.store, plan, specimen, simulated_station(plan, specimen), "operator")
    session.simulate_operator()
    workspace.adopt(session)
    return session


def is_well_into_the_abuse(session: Session) -> bool:
    progress = session.run.progress()
    return bool(
        progress.path and session.header.plan.leaf_at(progress.path).abuse and (progress.step_fraction or 0) > 0.6
    )


async def train_until_a_sign_shows(mode: TrainingMode) -> None:
    await until(lambda: mode.current and mode.lobby.starts)
    next(iter(mode.lobby.starts.values())).click()
    assert isinstance(mode.current, Briefing)
    mode.current.start.click()
    await until(lambda: isinstance(mode.current, RunScreen))
    assert mode.exercise and mode.exercise.session
    run = mode.exercise.session.run
    while not mode.view.picture.scene.signs:
        for prompt in run.prompts:
            run.answer(prompt.id, {field.key: True for field in prompt.fields})
        mode.banner.skip.click()
        await asyncio.sleep(0.3)


async def take_all(workspace: Workspace, folder: Path) -> None:
    window = MainWindow(workspace)
    window.resize(1366, 768)
    window.show()

    async def take(name: str) -> None:
        await until(lambda: isinstance(window.current, TrainingMode) or not workspace.busy)
        await asyncio.sleep(0.6)
        window.setFocus()
        if not window.grab().save(str(folder / f"{name}.png")):
            raise OSError(f"Cannot write to {folder}")

    await start(workspace, CAPACITY)
    await until(lambda: not workspace.sessions)
    workspace.new_run(SPECIMEN, OVERCHARGE)
    assert isinstance(window.current, NewRunScreen)
    window.current.go_to(Page.PREVIEW)
    await take("preview")

    session = await start(workspace, OVERCHARGE)
    workspace.show_session(session)

    def slow_down(_: object) -> None:
        if is_well_into_the_abuse(session):
            session.speed = 1.0

    unsubscribe = session.run.subscribe(slow_down)
    await until(lambda: session.speed == 1.0)
    await take("run")
    unsubscribe()
    session.speed = FULL_SPEED
    await until(lambda: not workspace.sessions)
    workspace.show_record(session.header.id)
    await take("result")
    specimen = session.header.specimen
    campaign = open_campaign(workspace.store, "61982-4", specimen, "operator", training=True, specimens_per_test=1)
    add_specimens(workspace.store, campaign.id, [specimen], "operator")
    workspace.show_screen("campaigns")
    assert isinstance(window.current, CampaignsScreen)
    window.current.open(campaign.id)
    await take("campaign")

    workspace.show_screen(TRAINING)
    assert isinstance(window.current, TrainingMode)
    await train_until_a_sign_shows(window.current)
    await take("training")
    await workspace.close()
    window.close()


def main() -> None:
    parser = argparse.ArgumentParser(description="Retake the screenshots.")
    parser.add_argument("--dark", action="store_true", help="use the dark theme")
    parser.add_argument("--to", type=Path, default=Path(__file__).parents[1] / "docs" / "images", metavar="FOLDER")
    arguments = parser.parse_args()
    arguments.to.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    theme().install()
    theme().use(DARK if arguments.dark else LIGHT)
    with (
        tempfile.TemporaryDirectory() as scratch,
        Store(Path(scratch, "records.db")) as store,
        EventLoop(application) as loop,
    ):
        asyncio.set_event_loop(loop)
        workspace = Workspace(store, "operator", Path(scratch))
        try:
            loop.run_until_complete(take_all(workspace, arguments.to))
        finally:
            loop.run_until_complete(workspace.close())


if __name__ == "__main__":
    main()
