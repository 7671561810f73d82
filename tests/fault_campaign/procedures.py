"""Short lab procedures, each with what must have happened to the cell if its run is to count."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta

from console.files import write_toml
from console.specimens.files import load_specimen
from console.standards import find_procedure
from tests.console.running import MODULE

CELL = MODULE | {"id": "HEV-C1", "unit": "cell", "cells_in_series": 1, "mass": "0.17 kg"}


@dataclass(frozen=True)
class Procedure:
    name: str
    steps: list
    was_met: Callable
    """Takes the `Truth`, and returns whether the cell went through the procedure."""
    interval_s: float = 20
    soc_fraction: float = 0.5
    chamber: bool = False
    keys: dict = field(default_factory=dict)

    def write(self, folder):
        """Returns the plan and the specimen, and leaves their files in the folder."""
        write_toml(CELL | {"manufactured": date.today() - timedelta(days=30)}, folder / "cell.toml")
        write_toml({"id": f"lab/{self.name}", "title": "Test", "steps": self.steps, **self.keys}, folder / "lab.toml")
        cell = load_specimen(folder / "cell.toml")
        return find_procedure(str(folder / "lab.toml")).plan(cell), cell


def near(value, wanted, fraction):
    return abs(value - wanted) <= fraction * wanted


def step(kind, current, **until):
    return {"kind": kind, "current": current, "until": until}


def rest(duration):
    return {"kind": "rest", "until": {"duration": duration}}


# Currents suit the smallest source.
# A lab procedure's tolerances are 1 % on current and 0.1 % on time, unless it states others.
ON_VIRTUAL_TIME = (
    Procedure(
        "timed-charge",
        [step("charge", "0.9 A", duration="4 min")],
        lambda truth: near(truth.flowing_s, 240, 0.001) and near(truth.in_ah, 0.06, 0.011),
    ),
    Procedure(
        "cycle",
        [step("charge", "0.9 A", charge="0.03 Ah"), rest("1 min"), step("discharge", "0.9 A", duration="2 min")],
        lambda truth: near(truth.in_ah, 0.03, 0.01) and near(truth.out_ah, 0.03, 0.011),
    ),
    Procedure(
        "capacity",
        [step("discharge", "0.9 A", voltage="1.0 V")],
        lambda truth: truth.out_ah >= 0.99 * 0.27 and near(3600 * truth.out_ah / truth.flowing_s, 0.9, 0.01),
        interval_s=60,
        soc_fraction=0.045,
        keys={"criteria": [{"result": "capacity_Ah", "at_least": "0.27 Ah"}]},
    ),
    Procedure(
        "profile",
        [
            {
                "kind": "profile",
                "segments": [{"duration": "20 s", "current": "-0.9 A"}, {"duration": "10 s", "current": "0.3 A"}],
                "until": {"duration": "90 s"},
            }
        ],
        # A change of level may take 1 s, which is 5 % of a discharging segment and 10 % of a charging one.
        lambda truth: near(truth.out_ah, 0.015, 0.06) and near(truth.in_ah, 0.0025, 0.11),
    ),
    Procedure(
        "short",
        [{"kind": "short", "resistance": ["0 mΩ", "5 mΩ"], "until": {"duration": "10 s"}}, rest("1 min")],
        lambda truth: near(truth.flowing_s, 10, 0.001),
        interval_s=10,
        keys={"has_pass_mark": True},
    ),
    Procedure(
        "warm",
        [{"kind": "temperature", "temperature": ["33 degC", "37 degC"], "duration": "5 min"}, rest("1 min")],
        lambda truth: truth.warm_s >= 300 and truth.flowing_s == 0,
        interval_s=60,
        chamber=True,
        keys={"has_pass_mark": True},
    ),
)

# Seconds in place of hours, so the time's tolerance is 10 %.
_LOOSE = {"tolerances": {"time": "10 %"}}
ON_REAL_TIME = (
    Procedure(
        "timed-charge",
        [step("charge", "0.9 A", duration="5 s"), rest("2 s")],
        lambda truth: near(truth.flowing_s, 5, 0.1) and near(truth.in_ah, 0.00125, 0.11),
        interval_s=0.25,
        keys=_LOOSE,
    ),
    Procedure(
        "timed-discharge",
        [rest("2 s"), step("discharge", "0.9 A", duration="5 s")],
        lambda truth: near(truth.flowing_s, 5, 0.1) and near(truth.out_ah, 0.00125, 0.11),
        interval_s=0.25,
        keys=_LOOSE,
    ),
)
