"""The Campaigns screen: the list, the form that opens one, and one campaign at a time."""

import asyncio

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from console import campaigns
from console.campaigns import Campaign, Grid
from ui.desktop.campaigns.opening import NewCampaign
from ui.desktop.campaigns.view import CampaignView
from ui.desktop.widgets import VERDICT_TONES, Button, EmptyState, column, panel, row, screen_layout
from ui.desktop.widgets.table import Marked, Table
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.wording import label_of, moment, shortened
from ui.desktop.widgets.workspace import Workspace

_HEADINGS = ("Opened", "Verdict", "Campaign", "Customer", "Tests met", "Kind", "Review", "Id")
_GRIDS_AT_ONCE = 10


class CampaignsScreen(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.view: CampaignView | None = None
        self._listing = 0
        self.table = Table("Campaigns", _HEADINGS, stretch=2)
        self.table.header().setMinimumSectionSize(80)
        advice = (
            "A campaign works out which tests a standard requires of a product, and gathers their runs for a report."
        )
        first = Button("Create a campaign", self._begin, "primary", icon="plus")
        self._none = EmptyState("No campaigns yet", advice, first, icon="grid")
        self._listed = panel(column(self.table, row(None, Button("Open", self._open_current, "primary"))))
        self._pages = QStackedWidget()
        self._pages.addWidget(self._listed)
        self._pages.addWidget(self._none)
        layout = screen_layout("Campaigns", Button("New campaign", self._begin, icon="plus"))
        layout.addWidget(self._pages, 1)
        self.form = NewCampaign(workspace)
        self._views = QStackedWidget()
        self._views.addWidget(panel(layout))
        self._views.addWidget(self.form)
        self.setLayout(column(self._views))
        self.table.opened.connect(self.open)
        self.form.done.connect(self.open)
        workspace.records_changed.connect(self._refresh)
        workspace.sessions_changed.connect(self._refresh)

    def open(self, campaign_id: str = "") -> None:
        """Shows the campaign, or the list if no id is given."""
        if self.view:
            self._views.removeWidget(self.view)
            self.view.deleteLater()
        self.view = CampaignView(self._workspace, campaign_id, self.open) if campaign_id else None
        self._views.setCurrentIndex(self._views.addWidget(self.view) if self.view else 0)
        (self.view.table if self.view else self.table).setFocus()
        self._refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _open_current(self) -> None:
        self.open(self.table.key() or "")

    def _begin(self) -> None:
        async def begin() -> None:
            await self.form.begin()
            self._views.setCurrentWidget(self.form)
            self.form.product.setFocus()

        self._workspace.spawn(begin())

    def _refresh(self) -> None:
        if self.isVisible():
            self._listing += 1
            self._workspace.spawn(self.view.reload() if self.view else self._reload(self._listing))

    async def _reload(self, listing: int) -> None:
        """The list appears at once, and the verdicts as they are worked out."""
        store = self._workspace.store
        found = await asyncio.to_thread(campaigns.list_campaigns, store)
        grids: dict[str, Grid] = {}

        def work_out(some: list[Campaign]) -> dict[str, Grid]:
            return {campaign.id: campaigns.grid_of(store, campaign.id) for campaign in some}

        while listing == self._listing:
            self.table.fill((campaign.id, _cells(campaign, grids.get(campaign.id))) for campaign in found)
            self.table.select(self.table.key() or next((campaign.id for campaign in found), None))
            self._pages.setCurrentWidget(self._listed if found else self._none)
            if len(grids) == len(found):
                return
            grids |= await asyncio.to_thread(work_out, found[len(grids) : len(grids) + _GRIDS_AT_ONCE])


def _cells(campaign: Campaign, grid: Grid | None) -> list[str | Marked]:
    verdict: str | Marked = "…"
    title, met = campaign.title, ""
    if grid:
        deviating = [
            each.procedure.clause for each in grid.rows if any(r.counts and r.summary.deviations for r in each.runs)
        ]
        title += f"\nAccepted deviations in {', '.join(deviating)}" if deviating else ""
        verdict = Marked(label_of(grid.verdict), VERDICT_TONES[grid.verdict])
        required = [each for each in grid.rows if each.state is not campaigns.State.NOT_APPLICABLE]
        met = f"{sum(each.satisfied for each in required)} of {len(required)}"
    return [
        moment(campaign.opened),
        verdict,
        title,
        shortened(campaign.details.customer, 24),
        met,
        Marked("Training", Tone.SIMULATION) if campaign.training else "Type test",
        Marked("Signed off", Tone.GOOD) if grid and grid.signature else "",
        campaign.short_id,
    ]
