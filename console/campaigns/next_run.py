"""Which run a campaign needs next."""

from typing import NamedTuple

from console.campaigns.grid import Grid, GridRow, State
from console.campaigns.specimen_history import abuse_warning
from console.records.store import Store
from console.specimens.specimen import Specimen
from console.standards import Procedure


class NextRun(NamedTuple):
    procedure: Procedure
    specimen: Specimen | None
    """None if the campaign has no suitable specimen left."""
    warning: str | None
    """Set if every specimen that is left has been abused."""


def next_run(store: Store, grid: Grid, row: GridRow | None = None) -> NextRun | None:
    """Chooses a run for `row`, or else for the first unfinished test. It prefers a specimen that was not abused."""
    row = row or next((row for row in grid.rows if row.state in (State.TO_DO, State.STARTED)), None)
    if row is None:
        return None
    running = {run.specimen.id for run in grid.runs if not run.summary.ended and not run.carried_over}
    best = NextRun(row.procedure, None, None)
    for specimen in grid.campaign.specimens:
        if specimen.id not in row.passed | running:
            warning = abuse_warning(store, specimen, simulated=grid.campaign.training)
            if warning is None:
                return NextRun(row.procedure, specimen, None)
            best = best if best.specimen else NextRun(row.procedure, specimen, warning)
    return best
