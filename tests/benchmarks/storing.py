"""Recording, simulating and importing, with no window."""

import asyncio
import time
from pathlib import Path

from console.audit.matching import match
from console.audit.recording import record_audit
from console.campaigns.verification import verify_database
from console.logs.reader import read_log
from console.records.recorder import Recorder
from console.records.store import Store
from console.session.session import Session
from console.session.station import simulated_station
from tests.benchmarks import signals
from tests.benchmarks.stock import CELL, cycling, samples_of
from tests.console.records.examples import header


def stored_per_s(database, count):
    samples, made = samples_of(signals.table(0, count)), header()

    async def record(store):
        began, recorder = time.perf_counter(), Recorder(store, made.id)
        for sample in samples:
            recorder.add_sample(sample)
        await recorder.close()
        return time.perf_counter() - began

    with Store(database) as store:
        store.create_run(made)
        taken_s = asyncio.run(record(store))
        assert store.sample_count(made.id) == count
        assert not verify_database(store).altered
    return count / taken_s


def times_real_time(database, duration_s):
    """From preflight to the stored verdict."""

    async def simulate(store):
        plan, began = cycling(duration_s), time.perf_counter()
        session = await Session.start(store, plan, CELL, simulated_station(plan, CELL), "operator")
        session.simulate_operator()
        await session.execute()
        taken_s = time.perf_counter() - began
        assert store.sample_count(session.header.id) >= duration_s, session.run.ended
        return session.run.latest.t_s / taken_s

    with Store(database) as store:
        return asyncio.run(simulate(store))


def imported_s(database, count):
    path = Path(database).with_suffix(".bdf.csv")
    with path.open("w") as file:
        file.write("Test Time / s,Voltage / V,Current / A,Surface Temperature / degC\n")
        signals.write_csv(file, 0, count)
    began = time.perf_counter()
    log = read_log(path)
    read_s = time.perf_counter() - began
    run_id = record_audit(Path(database), log, match(log, cycling(count), CELL), "operator")
    whole_s = time.perf_counter() - began
    with Store(database) as store:
        assert store.sample_count(run_id) == count
    return read_s, whole_s
