"""Runs procedures on the simulator, and edits copies of their records."""

import asyncio
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from console.engine.sequence import Pace
from console.evaluation import Evaluation
from console.files import write_toml
from console.records.entries import Answered, Entry
from console.records.record import Record, Trace
from console.records.store import Store
from console.records.visits import visits_of
from console.session.session import Session
from console.session.station import simulated_station
from console.specimens.files import specimen_from_document
from console.standards import History, find_procedure
from instruments.simulator import Fault

MODULE = {
    "id": "HEV-0042",
    "manufacturer": "Example Cells",
    "model": "H65",
    "chemistry": "ni-mh",
    "unit": "module",
    "application": "hev",
    "cells_in_series": 6,
    "rated_capacity": "6.5 Ah",
    "mass": "1.04 kg",
    "case": "plastic",
    "declared": {
        "final_voltage": "1.0 V/cell",
        "max_voltage": "1.65 V/cell",
        "max_charge_current": "2 It",
        "overcharge_current": "1 It",
        "max_temperature": "55 degC",
        "protections": [],
        "charge": [{"current": "0.2 It", "until": {"duration": "6 h"}}],
    },
}


def specimen(base=MODULE, declared=None, **changes):
    """A month old. A value of None leaves its key out."""
    document = {**base, "manufactured": date.today() - timedelta(days=30), **changes}
    document["declared"] = {
        key: value for key, value in (base["declared"] | (declared or {})).items() if value is not None
    }
    return specimen_from_document({key: value for key, value in document.items() if value is not None}, source="test")


def confirmed(tested):
    """A history in which the capacity has been confirmed."""
    results = {"capacity_Ah": tested.rated_capacity_ah}
    return History({"61982-4/5.2": results, "63057/6.2": results})


def lab_plan(folder, tested, *steps, **keys):
    write_toml({"id": "lab/test", "title": "Test", "steps": list(steps), **keys}, folder / "lab.toml")
    return find_procedure(str(folder / "lab.toml")).plan(tested)


@dataclass
class Ran:
    session: Session
    evaluation: Evaluation
    record: Record

    @property
    def verdict(self):
        return self.evaluation.verdict

    def visits(self, title):
        plan = self.record.header.plan
        return [visit for visit in visits_of(self.record.entries) if plan.leaf_at(visit.path).title == title]

    def visit(self, title):
        return self.visits(title)[-1]

    def trace(self, title):
        """The samples of the last step with that title, from 2 s after its clock started."""
        visit = self.visit(title)
        trace = self.record.samples_of(visit.number)
        return trace.where((trace.t_s >= visit.spans[0][0] + 2) & (trace.t_s <= visit.spans[-1][1]))

    def bodies(self, kind):
        return [body for _, body in self.record.bodies(kind)]


def run(folder, plan, tested, *faults, interval_s=10, before=None, station=None, operator=True, seed=0, delay_s=0):
    """`before(session)` may subscribe to the run or tamper with its bench."""

    async def go(store):
        used = station or simulated_station(plan, tested, faults=[Fault(name) for name in faults], seed=seed)
        session = await Session.start(store, plan, tested, used, "operator", Pace(interval_s, delay_s))
        if before:
            before(session)
        if operator:
            session.simulate_operator()
        return session, await session.execute()

    with Store(folder / "runs.sqlite") as store:
        session, evaluation = asyncio.run(go(store))
        return Ran(session, evaluation, in_memory(store, session.header.id))


def run_procedure(folder, name, tested, *faults, options=None, history=None, **how):
    plan = find_procedure(name).plan(tested, options, history or confirmed(tested))
    return run(folder, plan, tested, *faults, **how)


def in_memory(store, run_id):
    record, trace = store.load(run_id), store.trace(run_id)
    return replace(record, samples_of=lambda visit: trace.where(trace.step == visit))


def with_entry(record, body, operator="operator"):
    last = record.entries[-1]
    entry = Entry(seq=last.seq + 1, t_s=None, at=last.at, operator=operator, body=body)
    return replace(record, entries=[*record.entries, entry])


def with_bodies(record, change):
    """`change(body)` gives the body to keep, or None to drop the entry."""
    changed = [(entry, change(entry.body)) for entry in record.entries]
    return replace(record, entries=[entry.model_copy(update={"body": body}) for entry, body in changed if body])


def with_signal(record, visit, signal, change, from_s=0.0, to_s=np.inf):
    """Applies `change` to a signal between two times, counted from when the visit's clock started."""

    def samples_of(number):
        trace = record.samples_of(number)
        if number != visit.number:
            return trace
        age_s = trace.t_s - (visit.spans[0][0] if visit.spans else visit.start_s)
        values = np.where((age_s >= from_s) & (age_s < to_s), change(trace[signal]), trace[signal])
        return Trace(trace.t_s, trace.step, {**trace.signals, signal: values})

    return replace(record, samples_of=samples_of)


def with_answer(record, topic, **values):
    """Changes what was entered for a prompt."""

    def change(body):
        if isinstance(body, Answered) and body.topic == topic:
            return body.model_copy(update={"values": body.values | values})
        return body

    return with_bodies(record, change)


def industrial(**changes):
    base = {**MODULE, "id": "IND-1", "application": "industrial", "unit": "cell", "cells_in_series": 1}
    return specimen(base | {"rated_capacity": "40 Ah", "mass": "1.1 kg", "case": "steel"}, **changes)


def industrial_battery(declared=None, **changes):
    sizes = {"unit": "battery", "cells_in_series": 10, "mass": "13 kg"}
    return industrial(declared={"protections": ["overheating"], **(declared or {})}, **sizes | changes)


def lithium(**changes):
    """A car's 12 V battery with a BMS."""
    declared = {
        "final_voltage": "2.5 V/cell",
        "max_voltage": "3.65 V/cell",
        "max_charge_current": "1 It",
        "max_temperature": "55 degC",
        "protections": ["overcharge", "overdischarge", "short-circuit"],
        "charge": [{"current": "0.5 It", "voltage": "3.6 V/cell", "until": {"current": "0.05 It"}}],
    }
    base = {**MODULE, "id": "CAR-1", "chemistry": "li-fe-po4", "application": "car", "unit": "battery"}
    return specimen(
        base | {"cells_in_series": 4, "rated_capacity": "30 Ah", "mass": "5 kg", "declared": declared}, **changes
    )
