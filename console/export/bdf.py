"""A run's samples in Battery Data Format."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from console.files.atomic import replacing
from console.plan import Hold, Move, Place
from console.records.record import Column, Record
from console.records.store import Store
from console.records.visits import visits_of
from instruments.roles import Signal

SIMULATED = "Simulated / 1"
"""A column of ones, present only where no battery was tested. The format allows no comment lines."""
_ALWAYS = (
    "Test Time / s",
    "Voltage / V",
    "Current / A",
    "Step Count / 1",
    "Step ID",
    "Surface Temperature / degC",
    "Ambient Temperature / degC",
)
_WHERE_MEASURED = {
    Signal.PRESSURE: "Ambient Pressure / Pa",
    Signal.FORCE: "Force / N",
    Signal.DISPLACEMENT: "Displacement / m",
}


def write_bdf(store: Store, run_id: str, path: Path | str) -> int:
    """Returns the number of samples written. Every number reads back exactly as it is stored."""
    record = store.load(run_id)
    marks = [SIMULATED] if record.header.simulated else []
    measured = store.measured(run_id)
    unloaded = set(_unloaded(record))
    in_chamber = [visit for visit, signals in measured.items() if Signal.CHAMBER in signals and visit not in unloaded]
    extras = [signal for signal in _WHERE_MEASURED if any(signal in signals for signals in measured.values())]
    written, steps, last_visit = 0, 0, -1
    with replacing(Path(path), store.path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join([*_ALWAYS, *(_WHERE_MEASURED[signal] for signal in extras), *marks]) + "\n")
        for trace in store.chunks(run_id):
            counts = steps + np.cumsum(np.diff(trace.step, prepend=last_visit) != 0)
            columns = [
                _cells(trace.t_s),
                _cells(trace[Signal.VOLTAGE]),
                _cells(trace[Signal.CURRENT]),
                [*map(str, counts.tolist())],
                [*map(str, trace.step.tolist())],
                _cells(trace[Signal.TEMPERATURE]),
                # Chosen for a whole step, so that the room never replaces a lost reading of the chamber.
                _cells(np.where(np.isin(trace.step, in_chamber), trace[Signal.CHAMBER], trace[Signal.AMBIENT])),
                *(_cells(trace[signal]) for signal in extras),
                *(["1"] * len(trace) for _ in marks),
            ]
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
            if len(trace):
                written, steps, last_visit = written + len(trace), int(counts[-1]), int(trace.step[-1])
    return written


def _unloaded(record: Record) -> Iterator[int]:
    """The steps after the specimen was taken out of the chamber, whose air is then no longer the specimen's."""
    held = outside = False
    for visit in visits_of(record.entries):
        step = record.header.plan.leaf_at(visit.path)
        if isinstance(step, Hold):
            held, outside = True, False
        if outside:
            yield visit.number
        if isinstance(step, Move):
            outside = held and step.to is Place.ROOM


def _cells(column: Column) -> list[str]:
    return ["" if text == "nan" else text for text in map(repr, column.tolist())]
