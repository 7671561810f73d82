"""Writes a small database in the current format, which the tests of every later release must open.

Run it whenever the unreleased format changes: `python packaging/make_format_fixture.py`.
"""

import asyncio
import json
import tempfile
from datetime import date
from pathlib import Path

from PIL import Image

from console import campaigns, review
from console.engine.sequence import Pace
from console.evaluation import evaluate
from console.plan import Departure
from console.plan.hazards import Hazard
from console.records import schema
from console.records.backup import back_up
from console.records.entries import CURRENT_UNSEEN, Departed, HazardSeen, Notice
from console.records.specimens import register
from console.records.store import Store
from console.session.session import Session, history_of
from console.session.station import simulated_station
from console.specimens import batch
from console.specimens.files import example_specimens
from console.specimens.specimen import Specimen
from console.standards import find_procedure
from instruments.simulator import Fault

FOLDER = Path(__file__).parents[1] / "tests" / "console" / "records" / "formats"
INTERVAL_S = 120.0


async def simulate(store: Store, procedure: str, specimen: Specimen, *faults: Fault) -> str:
    plan = find_procedure(procedure).plan(specimen, history=history_of(store, specimen, simulated=True))
    station = simulated_station(plan, specimen, faults=faults)
    session = await Session.start(store, plan, specimen, station, "operator", Pace(INTERVAL_S))
    session.simulate_operator()
    await session.execute()
    return session.header.id


async def fill(store: Store, scratch: Path) -> None:
    template = example_specimens(date.today())[0]
    first, second = register(store, batch.from_ids(template, ["HEV-0101", "HEV-0102"]))
    capacity = await simulate(store, "61982-4/5.2", first)
    discharge = await simulate(store, "61982-4/6.4.3", first)
    weak = await simulate(store, "61982-4/5.2", second, Fault("low-capacity"))

    Image.new("RGB", (16, 12), "teal").save(scratch / "mounting.png")
    review.add_attachment(store, capacity, scratch / "mounting.png", "operator", "Mounting")
    note = review.add_note(store, capacity, "Terminals at 5 N·m, 端子", "operator", maintenance=True)
    review.correct_note(store, capacity, note.seq, "Terminals at 6 N·m", "Misread the wrench", "operator")
    departure = Departure(
        id="sensor-position", what="Sensor position", required="the maker's mark", actual="10 mm beside it"
    )
    store.append(capacity, Departed(departure=departure), "operator")
    for row in evaluate(store.load(capacity)).deviations:
        review.accept_deviation(store, capacity, row.id, "It has no bearing on capacity", "reviewer")
    review.sign_off(store, capacity, "reviewer")
    review.issue_report(store, capacity, "operator")
    store.append(discharge, HazardSeen(hazard=Hazard.FIRE), "operator")
    review.retract_hazard(store, discharge, Hazard.FIRE, "The wrong button was pressed", "reviewer")
    store.append(weak, Notice(id=CURRENT_UNSEEN, text="Current may have flowed during an interruption."), "operator")
    review.void_run(store, weak, "The specimen was damaged in transit", "reviewer")

    details = campaigns.Details(customer="Example Cells", order="PO-1")
    name = campaigns.open_campaign(
        store, "61982-4", first, "operator", details=details, training=True, specimens_per_test=1
    ).id
    campaigns.add_specimens(store, name, [first, second], "operator")
    campaigns.waive(store, name, "6.2.2", "The customer left it out of the order", "operator")
    campaigns.sign_off(store, name, "reviewer")
    campaigns.issue_report(store, name, "operator")


def contents(store: Store) -> dict[str, object]:
    """What a later release must still find."""
    runs = {
        run.id: {
            "verdict": evaluate(store.load(run.id)).verdict,
            "entries": len(store.load(run.id).entries),
            "samples": store.sample_count(run.id),
            "digest": store.digest(run.id),
        }
        for run in store.runs()
    }
    grids = [campaigns.grid_of(store, campaign.id) for campaign in campaigns.list_campaigns(store)]
    return {
        "runs": runs,
        "campaigns": {grid.campaign.id: {"verdict": grid.verdict, "digest": grid.digest} for grid in grids},
    }


def main() -> None:
    target = FOLDER / f"format-{schema.current_format()}.db"
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, Store(Path(scratch) / "records.db") as store:
        asyncio.run(fill(store, Path(scratch)))
        back_up(store, target)
        target.with_suffix(".json").write_text(json.dumps(contents(store), indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {target}: {target.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
