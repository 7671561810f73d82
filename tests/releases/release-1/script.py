"""A lab's script, written against release 1. It must go on working as it is, so do not update it.

It uses each Python name that release 1 lists under "What later releases keep". Run it as `python script.py FOLDER`,
with an empty folder. It prints no wording of Cellstand's and nothing that depends on the day.
"""

import asyncio
import json
import sys
from datetime import date
from pathlib import Path

from console.errors import InputError
from console.evaluation import Evaluation, Row, evaluate
from console.files import format_quantity, load_file, load_specimen, parse_quantity
from console.logs import read_log
from console.plan import (
    Action,
    Block,
    Breakpoint,
    Charge,
    Check,
    Checklist,
    Clerical,
    Confirm,
    Criterion,
    Crush,
    Departure,
    Discharge,
    Drive,
    Drop,
    End,
    Energised,
    Evacuate,
    Findings,
    Group,
    Hold,
    Insulation,
    Interpretation,
    Item,
    Keep,
    Leaf,
    Limit,
    Measurand,
    Measure,
    Move,
    Origin,
    Place,
    Plan,
    Profile,
    Question,
    Repeat,
    Requires,
    Rest,
    Segment,
    Share,
    Shock,
    Short,
    Steady,
    Step,
    Subject,
    Tolerances,
    Until,
    Vibrate,
    around,
)
from console.plan import Path as StepPath
from console.records.store import Store
from console.session import Pace, Session, connect_station, history_of, simulated_station
from console.standards import catalogue, find_procedure
from instruments.config import BenchConfig
from instruments.roles import (
    Chamber,
    Contactor,
    InstrumentError,
    InsulationResult,
    InsulationTester,
    Interlock,
    LinkError,
    Meter,
    Power,
    PowerState,
    Press,
    Protection,
    Reading,
    Reversible,
    Role,
    Setpoint,
    Signal,
    Vacuum,
)

TESTED = date(2026, 6, 1)
SEED = 7
SPECIMEN = """
id = "HEV-0042"
manufacturer = "Example Cells"
model = "H65"
chemistry = "ni-mh"
unit = "module"
application = "hev"
manufactured = 2026-05-01
cells_in_series = 6
rated_capacity = "6.5 Ah"
mass = "1.04 kg"
case = "plastic"

[declared]
final_voltage = "1.0 V/cell"
max_voltage = "1.65 V/cell"
max_charge_current = "2 It"
overcharge_current = "1 It"
max_temperature = "55 degC"
protections = []
charge = [{ current = "0.2 It", until = { duration = "6 h" } }]
"""
BENCH = """
name = "Hand bench"
limits = { max_voltage = "12 V", max_current = "20 A", max_temperature = "80 degC" }
power = { by_hand = true }
channels = { voltage = { entered_every = "5 min" }, current = { entered_every = "5 min" } }
"""
PROCEDURE = """
id = "lab/brief"
title = "A brief discharge"
steps = [{ kind = "discharge", current = "0.5 It", until = { duration = "6 min" } }]
"""


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def row_text(row: Row) -> str:
    return f"{row.id} {row.kind} held={row.held} acceptable={row.acceptable} accepted={row.accepted}"


def outcome(evaluation: Evaluation) -> dict:
    return {
        "verdict": evaluation.verdict,
        "results": {name: rounded(value) for name, value in evaluation.results.items()},
        "series": {name: len(values) for name, values in evaluation.series.items()},
        "hazards": list(evaluation.hazards),
        "findings_missing": evaluation.findings_missing,
        "deviations": [row.id for row in evaluation.deviations],
        "rows": [row_text(row) for row in evaluation.rows],
        "texts_are_strings": all(
            isinstance(text, str)
            for row in evaluation.rows
            for text in (evaluation.reason, row.what, row.required, row.measured, row.step, row.clause, row.summary)
        ),
    }


def own_plan(specimen_id: str) -> Plan:
    minutes = Until(duration_s=600)
    took_some = Criterion(result="out_Ah", at_least=0.5, significant_figures=3, title="Charge taken", clause="1")
    cycle: list[Step] = [
        Discharge(current_a=3.25, until=minutes, charge_result="out_Ah", requires=Requires(voltage_v=(6.0, 9.0))),
        Charge(current_a=1.3, until=Until(share=Share(result="out_Ah", amount_fraction=0.5)), counts="cycles"),
    ]
    return Plan(
        procedure="lab/scripted",
        title="A plan made in Python",
        origin=Origin.LAB,
        specimen=specimen_id,
        steps=[
            Confirm(title="Set-up", instruction="Connect the module.", items=["The leads are tight"]),
            Measure(values=[Measurand(result="mass_kg", label="Mass, as received", significant_figures=3)]),
            Block(title="Cycling", steps=[Repeat(times=2, steps=cycle)]),
            Keep(source="out_Ah", result="last_Ah"),
            Check(criterion=took_some),
            Rest(until=minutes),
            Checklist(items=[Item(key="label", text="The label can be read", recommendation=True)]),
            Findings(questions=[Question(key="bent", text="Is a terminal bent?")]),
        ],
        tolerances=Tolerances(current_fraction=0.02),
        ambient_c=around(centre=25, margin=5),
        criteria=[took_some],
        interpretations=[Interpretation(id="L1", question="How many cycles?", decision="Two.")],
        departures=[Departure(what="Sensor position", required="the maker's mark", actual="beside it", milder=False)],
    )


def other_steps() -> list[Step]:
    sweep = [Breakpoint(frequency_hz=hertz, acceleration_m_per_s2=10) for hertz in (7, 50)]
    return [
        Profile(segments=[Segment(duration_s=10, current_a=-6.5)], until=Until(duration_s=60)),
        Short(resistance_ohm=(0, 0.005), until=Until(steady=Steady(change_k=10, window_s=1800)), lifts=[Limit.CURRENT]),
        Insulation(voltage_v=500, duration_s=60),
        Hold(temperature_c=(38, 42), duration_s=600, timed_from=Subject.SPECIMEN),
        Evacuate(pressure_pa=11_600, duration_s=600),
        Move(to=Place.ROOM, wired=False),
        Shock(acceleration_m_per_s2=500, duration_s=0.006, directions=["+X", "-X"], each=2),
        Vibrate(axis="Z", profile=sweep, sweep_s=900, sweeps=2),
        Drop(height_m=1, orientation="on its base"),
        Crush(speed_m_per_s=0.001, force_n=13_000),
    ]


def step_text(path: StepPath, step: Step) -> str:
    families = {"action": Action, "clerical": Clerical, "energised": Energised, "drive": Drive}
    families |= {"leaf": Leaf, "group": Group}
    return " ".join([str(path), step.kind, *(name for name, family in families.items() if isinstance(step, family))])


class DryRig(Meter, Power, Reversible, Contactor, Chamber, Press, Vacuum, InsulationTester, Interlock):
    """The lab's own stand-in for a bench."""

    async def read(self) -> Reading:
        return Reading(values={Signal.VOLTAGE: 7.5}, faults=())

    async def check(self, voltage_v: float | None) -> PowerState:
        return PowerState(on=False, fault=None)

    async def result(self) -> InsulationResult | None:
        return InsulationResult(resistance_ohm=3e8, voltage_v=500, duration_s=60)

    async def is_closed(self) -> bool:
        raise LinkError("The door switch does not answer.")


async def use_roles(plan: Plan, specimen) -> dict:
    bench, rig = simulated_station(plan=plan, specimen=specimen, seed=SEED).bench, DryRig()
    await bench.power.apply(
        setpoint=Setpoint(voltage_v=9.0, current_a=1.3), protection=Protection(max_voltage_v=10, max_current_a=13)
    )
    state, reading = await bench.power.check(voltage_v=None), await bench.meter.read()
    await bench.power.off()
    await bench.disconnect()
    try:
        door = await rig.is_closed()
    except InstrumentError as error:
        door = str(error)
    return {
        "on": state.on,
        "current_a": round(reading.values[Signal.CURRENT], 1),
        "rig": [(await rig.read()).values, (await rig.check(voltage_v=7.5)).on, (await rig.result()).resistance_ohm],
        "door": door,
    }


async def connect(path: Path) -> dict:
    config = load_file(model=BenchConfig, path=path, scale=None)
    station = await connect_station(config=config, others=(), holder="the lab's script")
    await station.bench.disconnect()
    return {"name": config.name, "max_voltage_v": config.limits.max_voltage_v, "power": Role.POWER in config.roles()}


async def simulate(store: Store, plan: Plan, specimen) -> dict:
    station = simulated_station(plan=plan, specimen=specimen, seed=SEED, faults=())
    pace = Pace(interval_s=60, delay_s=0)
    session = await Session.start(
        store=store, plan=plan, specimen=specimen, station=station, operator="operator", pace=pace
    )
    session.simulate_operator()
    evaluation = await session.execute()
    run_id = store.resolve(run_id=session.header.id[:8])
    record, trace = store.load(run_id=run_id), store.trace(run_id=run_id, from_s=60, to_s=300)
    return outcome(evaluation) | {
        "same_when_loaded": evaluate(record=record) == evaluation,
        "header": [record.header.plan.procedure, record.header.specimen.id, record.header.operator],
        "t_s": [round(t_s) for t_s in trace.t_s.tolist()],
        "step": trace.step.tolist(),
        "voltage_v": [round(value, 1) for value in trace[Signal.VOLTAGE].tolist()],
    }


async def simulate_all(folder: Path, specimen) -> dict:
    with Store(path=folder / "runs.db") as store:
        found = {}
        for name, options in (("61982-4/5.2", {}), ("61982-4/6.4.3", None), (str(folder / "brief.toml"), None)):
            history = history_of(store=store, specimen=specimen, simulated=True)
            procedure = find_procedure(name=name, lab=None)
            plan = procedure.plan(specimen=specimen, options=options, history=history, today=TESTED)
            found[procedure.id] = await simulate(store, plan, specimen)
        found["lab/scripted"] = await simulate(store, own_plan(specimen.id), specimen)
        listed = store.runs(specimen_id=specimen.id, operator="operator", simulated=True, ended=True, limit=10)
        found["listed"] = sorted([run.procedure, run.verdict, run.specimen_id] for run in listed)
        found["searched"] = [run.procedure for run in store.runs(search="scripted")]
        return found


def read_a_log(path: Path) -> dict:
    rows = [f"{60 * minute},{4.0 - minute / 60:.3f},-2.5" for minute in range(31)]
    path.write_text("\n".join(["Time (s),Voltage (V),Current (A)", *rows]) + "\n", encoding="utf-8")
    log = read_log(path=path, mapping=None, progress=None)
    return {
        "rows": log.rows,
        "duration_s": log.duration_s,
        "last_voltage_v": float(log.signals[Signal.VOLTAGE][-1]),
        "segments": [[segment.kind, rounded(segment.capacity_ah)] for segment in log.segments],
    }


def keys_refused(path: Path) -> list[str]:
    path.write_text(SPECIMEN.replace('"1.04 kg"', '"1.04 V"'), encoding="utf-8")
    try:
        load_specimen(path=path)
    except InputError as error:
        return [problem.key for problem in error.problems]
    return []


def main(folder: Path) -> None:
    for name, text in (("specimen.toml", SPECIMEN), ("bench.toml", BENCH), ("brief.toml", PROCEDURE)):
        (folder / name).write_text(text, encoding="utf-8")
    specimen = load_specimen(path=folder / "specimen.toml")
    plan = own_plan(specimen.id)
    found = {
        "specimen": [specimen.id, specimen.rated_capacity_ah, specimen.cells_in_series],
        "refused": keys_refused(folder / "wrong.toml"),
        "parsed": parse_quantity(text="250 mA", unit="a", scale=None),
        "formatted": format_quantity(value=0.25, unit="a", digits=3),
        "catalogue": [procedure.id for procedure in catalogue() if procedure.id.startswith("61982-4/")],
        "own_steps": [step_text(path, step) for path, step in [((2,), plan.step_at(path=(2,))), *plan.leaves()]],
        "other_steps": [step_text((index,), step) for index, step in enumerate(other_steps())],
        "ends": [End.DURATION, End.VOLTAGE, End.CAP],
        "roles": asyncio.run(use_roles(plan, specimen)),
        "bench": asyncio.run(connect(folder / "bench.toml")),
        "runs": asyncio.run(simulate_all(folder, specimen)),
        "log": read_a_log(folder / "log.csv"),
    }
    print(json.dumps(found, indent=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
