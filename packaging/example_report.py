"""Makes docs/example-report.pdf: one simulated overcharge test, signed off."""

import asyncio
import tempfile
from datetime import date
from pathlib import Path

from console import review
from console.engine.sequence import Pace
from console.records.store import Store
from console.reports import write_report
from console.reports.lab_details import LabDetails, save_lab_details
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import find_procedure

TARGET = Path(__file__).resolve().parents[1] / "docs" / "example-report.pdf"


async def overcharge(store: Store) -> str:
    specimen = specimen_from_document(example_specimens(date.today())[0], source="The example")
    plan = find_procedure("61982-4/6.4.2").plan(specimen)
    session = await Session.start(store, plan, specimen, simulated_station(plan, specimen), "operator", Pace(10))
    session.simulate_operator()
    await session.execute()
    return session.header.id


def main() -> None:
    with tempfile.TemporaryDirectory() as name, Store(Path(name) / "records.db") as store:
        lab = LabDetails(name="Example Laboratory", address="1 Example Street\nExample City", customer="Example Cells")
        save_lab_details(Path(name), lab)
        run_id = asyncio.run(overcharge(store))
        review.sign_off(store, run_id, "reviewer")
        write_report(store.path, run_id, TARGET, "reviewer")
    print(f"Wrote {TARGET} ({TARGET.stat().st_size // 1000} kB)")


if __name__ == "__main__":
    main()
