"""Small runs for the tests of the store and its exports."""

import sqlite3
import uuid
from contextlib import closing
from datetime import UTC, date, datetime

import numpy as np

from console.plan import Plan, Rest, Until
from console.records.entries import Entry, VerdictStated
from console.records.record import Header
from console.records.samples import as_table
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo, BenchLimits

NOON = datetime(2026, 12, 1, 12, tzinfo=UTC)


def specimen(**changes):
    fields = {"id": "HEV-1", "manufacturer": "Example Cells", "model": "H65", "chemistry": "ni-mh", "unit": "cell"}
    fields |= {"application": "hev", "manufactured": date(2026, 11, 2), "cells_in_series": 1, "rated_capacity_ah": 6.5}
    return Specimen(**fields | changes)


def header(kind="simulated", **changes):
    plan = Plan(procedure="lab/rest", title="Rest", specimen="HEV-1", steps=(Rest(until=Until(duration_s=60)),))
    limits = BenchLimits(max_voltage_v=10, max_current_a=7, max_temperature_c=80)
    fields = {"id": uuid.uuid4().hex, "started": NOON, "operator": "operator", "plan": plan, "specimen": specimen()}
    fields |= {"bench": BenchInfo(name="Bench 1", kind=kind, limits=limits), "version": "1.0"}
    return Header(**fields | changes)


def new_run(store, samples=(), **changes):
    made = header(**changes)
    store.create_run(made)
    with store.growing(made.id) as growth:
        growth.add_samples(samples if isinstance(samples, np.ndarray) else as_table(samples))
    return made.id


def ramp(count):
    """One row a second and 1,000 to a step, with a voltage of one millivolt for each second."""
    table = np.full((count, 10), np.nan)
    table[:, 0] = np.arange(count)
    table[:, 1] = np.arange(count) // 1000 + 1
    table[:, 2] = np.arange(count) / 1000
    table[:, 3] = -6.5
    return table


def entry(seq, body):
    return Entry(seq=seq, t_s=float(seq), at=NOON, operator="operator", body=body)


def verdict(value="pass"):
    return VerdictStated(verdict=value, reason="Why", results={"capacity_ah": 6.6}, deviations=("Warm",), version="1.0")


def sql(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()
