"""The plots of a stored run, with its misses marked."""

from collections.abc import Sequence

from console.evaluation.places import missed_places
from console.records.record import Record
from ui.desktop.result.tab_data import Result
from ui.desktop.widgets import Card
from ui.desktop.widgets.plots.regions import Region, miss_regions
from ui.desktop.widgets.plots.sources import StoredSource
from ui.desktop.widgets.plots.timeline import Timeline
from ui.desktop.widgets.plots.view import Plots
from ui.desktop.widgets.theme import Space
from ui.desktop.widgets.workspace import Workspace


def source_of(workspace: Workspace, record: Record) -> StoredSource:
    return StoredSource(workspace, record.header.id, Timeline(record.header, record.entries))


def regions_of(result: Result) -> list[Region]:
    return miss_regions(missed_places(result.record, result.evaluation))


class PlotsCard(Card):
    def __init__(self, source: StoredSource, regions: Sequence[Region] = ()) -> None:
        plots = Plots([source])
        super().__init__("", plots)
        self.plots = plots
        self.body.setContentsMargins(Space.XS, Space.S, Space.XS, Space.XS)
        plots.mark(regions)
