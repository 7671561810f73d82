"""Long runs for the benchmarks to open."""

import math

from console.plan import Charge, Discharge, End, Plan, Repeat, Until
from console.plan.walk import Walk
from console.records.entries import Controlled, Entry, Outcome, RunEnded, StepEnded, StepStarted
from console.records.record import Sample
from console.records.store import Store
from console.session.station import simulated_station
from console.specimens.files import load_specimen
from resources import FOLDER
from tests.benchmarks import signals
from tests.console.records.examples import NOON, header

SPECIMEN_FILE = FOLDER / "specimens" / "hev-cell.toml"
CELL = load_specimen(SPECIMEN_FILE)


def plan_of(*steps):
    return Plan(procedure="lab/benchmark", title="Benchmark", specimen=CELL.id, steps=steps)


def cycling(duration_s, step_s=signals.STEP_S):
    drive = {"current_a": signals.CURRENT_A, "until": Until(duration_s=step_s)}
    return plan_of(Repeat(steps=(Charge(**drive), Discharge(**drive)), times=math.ceil(duration_s / step_s / 2)))


def samples_of(table):
    return [Sample(t_s, int(step), *values) for t_s, step, *values in table[:, :5].tolist()]


def empty(database):
    """Creates the database in a process of its own, so that no measurement includes its migrations."""
    Store(database).close()
    return database


def long_run(database, count, step_s):
    """Stores a run that was stopped after this many samples, and gives its id."""
    plan = cycling(count, step_s)
    made = header(plan=plan, specimen=CELL, bench=simulated_station(plan, CELL).bench.info)
    bodies = []
    for visit, (start_s, position) in enumerate(zip(range(0, count, step_s), Walk(plan), strict=False), 1):
        end_s, end = (start_s + step_s, End.DURATION) if start_s + step_s <= count else (count, End.STOPPED)
        bodies += [
            (start_s, StepStarted(visit=visit, path=position.path, cycles=position.cycles, interval_s=1)),
            (start_s, Controlled(visit=visit, on=True)),
            (end_s, Controlled(visit=visit, on=False)),
            (end_s, StepEnded(visit=visit, end=end)),
        ]
    bodies.append((count, RunEnded(outcome=Outcome.STOPPED, reason="The operator stopped the run")))
    with Store(database) as store:
        store.create_run(made)
        for table in signals.tables(count, step_s):
            with store.growing(made.id) as growth:
                growth.add_samples(table)
        with store.growing(made.id) as growth:
            for t_s, body in bodies:
                growth.add_entry(Entry(seq=growth.next_seq, t_s=t_s, at=NOON, operator="operator", body=body))
    return made.id
