"""A walk through every screen and tab of the window."""

import asyncio

from PySide6.QtWidgets import QTabWidget

from console import campaigns
from console.files import save_file
from console.plan.hazards import Hazard
from console.records.entries import Verdict
from console.session.station import simulated_station
from instruments.clock import RealClock
from instruments.emulator import emulate
from tests.console.logs.examples import arbin, points
from tests.console.session.test_resume import MODULE, cut_off, plan_of
from tests.instruments.rig import CELL
from tests.ui.desktop.run.bench import DISCHARGE, start
from tests.ui.desktop.stocked import finished, registered, settled
from tests.ui.desktop.typing_in import press
from ui.desktop.importing import screen as importing
from ui.desktop.new_run import screen as new_run
from ui.desktop.run.screen import RunScreen
from ui.desktop.shell.screens import SCREENS
from ui.desktop.training.debrief import Debrief


class Tour:
    """`await look(name)` is called while each is shown."""

    def __init__(self, window, until, look):
        self.window, self.workspace, self.until, self.look = window, window.workspace, until, look

    async def stop_at(self, name, workspace=None):
        await asyncio.sleep(0.02)
        await settled(workspace or self.workspace, self.until)
        await self.look(name)
        for tabs in [each for each in self.window.findChildren(QTabWidget) if each.isVisible()]:
            for index in filter(tabs.isTabVisible, range(1, tabs.count())):
                tabs.setCurrentIndex(index)
                await settled(workspace or self.workspace, self.until)
                await self.look(f"{name} tab {index}")
            tabs.setCurrentIndex(0)

    async def office_screens(self):
        window, workspace = self.window, self.workspace
        specimen = registered(workspace, "M-1")
        run_id = await finished(workspace, specimen, procedure="61982-4/5.2")
        workspace.records_changed.emit()
        workspace.bench_folder.mkdir(exist_ok=True)
        with emulate(CELL, RealClock()) as emulated:
            save_file(emulated.config, workspace.bench_folder / "bench.toml")
        for screen in SCREENS:
            workspace.show_screen(screen.name)
            await self.stop_at(screen.name)
        workspace.show_record(run_id)
        await self.stop_at("result")
        workspace.show_screen("specimens")
        press(window, "Register a batch…")
        await self.stop_at("batch")
        workspace.show_screen("campaigns")
        await settled(workspace, self.until)
        press(window, "Create a campaign")
        await self.stop_at("new campaign")
        campaign = campaigns.open_campaign(
            workspace.store, "61982-4", specimen, "operator", training=True, specimens_per_test=1
        )
        campaigns.add_specimens(workspace.store, campaign.id, [specimen], "operator")
        press(window, "Cancel")
        window.current.open(campaign.id)
        await self.stop_at("campaign")

    async def wizards(self):
        window, workspace = self.window, self.workspace
        workspace.new_run("HEV-0042", "61982-4/6.4.2")
        for page in list(new_run.Page)[1:]:
            await settled(workspace, self.until)
            window.current.go_to(page)
            await self.stop_at(f"new run {page.name}")
        log = workspace.data_folder / "log.csv"
        log.write_text(arbin(points((-6.5, 3720, 8.1, 5.4), (0, 900, 6, 7), (-6.5, 3600, 8.1, 5.4))), encoding="utf-8")
        workspace.show_screen("import")
        screen = window.current
        screen.open_file(log)
        await self.stop_at("log")
        for table, key in ((screen.specimens.table, "HEV-0042"), (screen.procedures.table, "61982-4/5.2")):
            screen.next.click()
            await settled(workspace, self.until)
            table.select(key)
            await self.stop_at(f"log {key[:3]}")
        for page in (importing.Page.MATCH, importing.Page.EVIDENCE):
            screen.go_to(page)
            await self.stop_at(f"log {page.name}")

    async def prompt(self, screen, name, workspace=None):
        await self.until(lambda: (form := screen.card.form) and form.isEnabled())
        await self.stop_at(name, workspace)

    async def runs(self):
        window, workspace = self.window, self.workspace
        plan = plan_of("61982-4/5.2")
        run_id = await cut_off(workspace.store, plan, MODULE, simulated_station(plan, MODULE), "Charge", 600, 60)
        workspace.show_screen("lab")
        workspace.records_changed.emit()
        workspace.show_screen("home")
        await self.stop_at("interrupted")
        press(window, f"Resume {run_id[:8]}")
        await self.until(lambda: isinstance(window.current, RunScreen))
        await self.prompt(window.current, "resume")
        workspace.show_session(await start(workspace, (DISCHARGE, *plan.steps[-1:]), speed=5))
        screen = window.current
        await self.until(lambda: screen.plots.panels)
        await self.stop_at("running")
        screen.controls.hazards[Hazard.FIRE].click()
        await self.prompt(screen, "alarm")

    async def training(self):
        press(self.window, "Training")
        mode = self.window.current
        await self.until(lambda: mode.current and mode.lobby.starts)
        await self.stop_at("scenarios", mode.workspace)
        press(self.window, "Open Your first test")
        await self.look("briefing")
        mode.current.start.click()
        await self.until(lambda: isinstance(mode.current, RunScreen) and mode.current.card.form)
        await self.until(mode.current.card.form.isEnabled)
        await self.look("exercise")
        screen = mode.current
        screen.controls.stop.click()
        while not hasattr(mode.current, "buttons"):
            for prompt in screen.session.run.prompts:
                screen.session.run.decline(prompt.id)
            await asyncio.sleep(0.02)
        await self.stop_at("question", mode.workspace)
        await self.until(mode.current.isEnabled)
        mode.current.buttons[Verdict.INCOMPLETE].click()
        await self.until(lambda: isinstance(mode.current, Debrief))
        await self.stop_at("debrief", mode.workspace)
        mode.banner.leave.click()
        await settled(self.workspace, self.until)
