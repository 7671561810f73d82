"""A good simulated run, exported and audited, gets its own verdict and figures."""

import asyncio
from datetime import date

import pytest

from console.engine.sequence import Pace
from console.export.bdf import write_bdf
from console.logs import read_log
from console.records.store import Store
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import find_procedure
from tests.console.audit.made_up import judged

EXAMPLES = {one["id"]: specimen_from_document(one, source="example") for one in example_specimens(date.today())}


@pytest.mark.parametrize(
    ("procedure", "name"),
    [
        ("63115-2/7.2", "IND-BAT-0011"),
        ("63115-2/6.4.2", "IND-BAT-0011"),
        ("63057/7.1.7", "CAR-0021"),
        ("63057/7.1.8", "CAR-0021"),
        ("63057/7.1.10", "CAR-0021"),
        ("61982-1/7", "PB-0008"),
    ],
)
def test_an_exported_run_keeps_its_verdict(tmp_path, procedure, name):
    specimen = EXAMPLES[name]
    plan = find_procedure(procedure).plan(specimen)

    async def simulate(store):
        station = simulated_station(plan, specimen)
        session = await Session.start(store, plan, specimen, station, "operator", Pace(interval_s=30))
        session.simulate_operator()
        return session.header.id, await session.execute()

    with Store(tmp_path / "records.db") as store:
        run_id, live = asyncio.run(simulate(store))
        write_bdf(store, run_id, tmp_path / "run.bdf.csv")
    assert live.verdict in ("pass", "recorded")
    assert judged(read_log(tmp_path / "run.bdf.csv"), plan, specimen).verdict == live.verdict
