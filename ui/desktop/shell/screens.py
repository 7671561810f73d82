"""The screens in the sidebar. Each is imported and built when it is first shown."""

from typing import NamedTuple


class Screen(NamedTuple):
    name: str
    title: str
    icon: str
    widget: str
    """`module:Class` under `ui.desktop`. The class takes the workspace."""


TRAINING = "training"
"""Not one of `SCREENS`: it replaces the sidebar and all of them."""

SCREENS = (
    Screen("home", "Home", "home", "home.screen:HomeScreen"),
    Screen("new-run", "New run", "play", "new_run.screen:NewRunScreen"),
    Screen("specimens", "Specimens", "battery", "specimens.screen:SpecimensScreen"),
    Screen("campaigns", "Campaigns", "grid", "campaigns.screen:CampaignsScreen"),
    Screen("records", "Records", "records", "records.screen:RecordsScreen"),
    Screen("import", "Import a log", "open", "importing.screen:ImportScreen"),
    Screen("benches", "Benches", "bench", "benches.screen:BenchesScreen"),
    Screen("lab", "Lab", "report", "lab.screen:LabScreen"),
    Screen("help", "Help", "help", "help.screen:HelpScreen"),
)
