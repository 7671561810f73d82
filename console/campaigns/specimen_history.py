"""The earlier runs of a specimen, and whether they may have damaged it."""

from dataclasses import dataclass

from console.campaigns.campaign import list_campaigns
from console.errors import InputError
from console.plan.hazards import Hazard
from console.records.entries import StepStarted
from console.records.hazards import standing_hazards
from console.records.store import RunSummary, Store
from console.specimens.specimen import Specimen


@dataclass(frozen=True)
class PastRun:
    summary: RunSummary
    abused: bool
    """An abuse step began, however the run ended and even if it was voided."""
    hazards: tuple[Hazard, ...]
    """The hazards that were reported and not retracted."""


def specimen_history(store: Store, specimen: Specimen) -> list[PastRun]:
    """Lists the specimen's runs, the newest first. It reads no samples."""
    history = []
    for run in store.runs_of_specimen(specimen):
        record = store.load(run.id)
        plan = record.header.plan
        abused = any(plan.leaf_at(started.path).abuse for _, started in record.bodies(StepStarted))
        history.append(PastRun(run, abused, standing_hazards(record)))
    return history


def abuse_warning(store: Store, specimen: Specimen, *, simulated: bool = True) -> str | None:
    """The warning to show before another test. Before a real run, pass `simulated=False` to ignore simulations."""
    harmed = [past for past in specimen_history(store, specimen) if past.abused or past.hazards]
    real = [past for past in harmed if not past.summary.simulated]
    harmed = real or (harmed if simulated else [])
    if not harmed:
        return None
    worst = next((past for past in harmed if past.hazards), harmed[0])
    run = worst.summary
    seen = f"showed {', '.join(worst.hazards)}" if worst.hazards else ""
    what = " and ".join(filter(None, ["was abused" * worst.abused, seen]))
    more = f", and in {len(harmed) - 1} more" if len(harmed) > 1 else ""
    return (
        f"{specimen.id} {what} in {'simulated ' * run.simulated}run {run.short_id} "
        f"({run.procedure} {run.title}, {run.started.astimezone():%Y-%m-%d}){more}. "
        "It may be damaged, and its results may not represent the product. Use a fresh specimen if you can."
    )


def delete_specimen(store: Store, specimen_id: str) -> None:
    """Removes a saved specimen that no run and no campaign uses."""
    if all(document.get("id") != specimen_id for document in store.specimens()):
        raise InputError(f"There is no saved specimen {specimen_id}.")
    if runs := store.runs(specimen_id=specimen_id, limit=1):
        raise InputError(f"Specimen {specimen_id} cannot be deleted: run {runs[0].short_id} tested it.")
    for campaign in list_campaigns(store):
        if any(specimen.id == specimen_id for specimen in campaign.specimens):
            raise InputError(f"Specimen {specimen_id} is in campaign {campaign.short_id}; leave it out there first.")
    store.forget_specimen(specimen_id)
