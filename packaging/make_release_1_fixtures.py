"""Has release 1 write the files in tests/releases/release-1, which the tests of every later release must open.

It runs only against release 1's code. Check that commit out beside this one, and put it on PYTHONPATH:

    git worktree add ../release-1 5cdb0f3534525d0e85496f9077c47ffaa57698dc
    PYTHONPATH=../release-1 python packaging/make_release_1_fixtures.py

Run it only to add a case. Every run gets a new id and digest, so all the files change together.
"""

import asyncio
import hashlib
import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import console
from console import campaigns, review, specimen_batch
from console.engine.events import Event
from console.engine.prompts import Prompt
from console.evaluation import evaluate
from console.export.transfer import write_campaign_transfer, write_run_transfer
from console.files import example_specimens, write_toml
from console.hazards import Hazard
from console.log_file import FOLDER_VARIABLE
from console.plan import Departure, Plan
from console.records.backup import back_up
from console.records.entries import Departed, HazardSeen
from console.records.record import Sample
from console.records.store import Store
from console.resume import resume
from console.session import Pace, PowerCut, Session, Station, history_of, simulated_station
from console.specimen import Specimen
from console.standards import catalogue, find_procedure
from instruments.simulator import Fault
from tests.console.logs.examples import arbin, points
from tests.console.running import industrial, lab_plan, run_procedure, specimen
from tests.console.standards.test_every_procedure import SHORT_LIFE, SPECIMENS
from ui.cli.main import execute

RELEASE_1 = "5cdb0f3534525d0e85496f9077c47ffaa57698dc"
FOLDER = Path(__file__).parents[1] / "tests" / "releases" / "release-1"
PACE = Pace(300)
COLUMNS = ["voltage_v", "current_a", "temperature_c", "ambient_c", "chamber_c"]
COLUMNS += ["force_n", "displacement_m", "pressure_pa"]

Meddler = Callable[[Session, Event], None]

CHARGE = {"kind": "charge", "title": "Charge", "current": "0.2 It", "until": {"duration": "40 min"}}
DISCHARGE = {"kind": "discharge", "title": "Discharge", "current": "0.2 It", "until": {"duration": "30 min"}}
TROUBLED = [
    CHARGE | {"requires": {"voltage": ["6 V", "7 V"], "temperature": ["10 degC", "15 degC"]}},
    {"kind": "rest", "title": "Rest", "until": {"duration": "20 min"}, "at_most": "30 min"},
    DISCHARGE | {"current": "0.05 It", "until": {"duration": "5 h"}},
]
SHORT = {"kind": "short", "resistance": ["60 mOhm", "100 mOhm"], "until": {"duration": "30 s"}}
DROP = {"kind": "drop", "height": "1 m", "tolerance": "0.05 m", "orientation": "on its base"}
SHOCK = {"kind": "shock", "acceleration": "500 m/s²", "duration": "6 ms", "directions": ["+X"]}
LABELLED = [
    {
        "kind": "measure",
        "values": [
            {"result": "mass_kg", "label": "Mass, With  Terminals"},
            {"result": "length_m", "label": "全長, 端子を含む"},
            {"result": "width_m", "label": "Ширина, БЕЗ клемм"},
            {"result": "open_V", "label": "Current"},
        ],
    },
    {
        "kind": "checklist",
        "items": [
            {"key": "label", "text": "The LABEL shows type, date, and polarity (+/−)"},
            {"key": "vent", "text": "安全弁に, 傷がない"},
            {"key": "case", "text": "Das GEHÄUSE ist außen sauber, ΔT ≤ 2 K", "recommendation": True},
        ],
    },
    {"kind": "inspect", "questions": [{"key": "bent", "text": "Клеммы погнуты, или НЕТ?"}]},
]


def cut_power_in_the_charge(session: Session, event: Event) -> None:
    if isinstance(event, Sample) and event.t_s >= 900:
        session.cut_power()


def die_at_the_question(session: Session, event: Event) -> None:
    if isinstance(event, Prompt) and event.topic == "resume":
        session.run.die()


def troubles() -> Meddler:
    """The operator pauses the charge, and the rest beyond its window. The console stalls as the discharge ends."""
    due = [
        (600, lambda session: session.run.set_paused(True)),
        (900, lambda session: session.run.set_paused(False)),
        (3300, lambda session: session.run.set_paused(True)),
        (5100, lambda session: session.run.set_paused(False)),
        (22_500, lambda session: session.station.clock.skip_to(session.station.clock.now() + 1000)),
    ]

    def meddle(session: Session, event: Event) -> None:
        if due and isinstance(event, Sample) and event.t_s >= due[0][0]:
            due.pop(0)[1](session)

    return meddle


def entering(factor: float) -> Meddler:
    """The operator enters this multiple of each figure that a rig should have reached."""

    def meddle(session: Session, event: Event) -> None:
        fields = event.fields if isinstance(event, Prompt) else ()
        if values := {field.key: factor * field.intended for field in fields if isinstance(field.intended, float)}:
            session.run.answer(event.id, values)

    return meddle


class Lab:
    def __init__(self, store: Store, scratch: Path) -> None:
        self.store = store
        self.scratch = scratch

    def command(self, *arguments: object) -> dict:
        with redirect_stdout(io.StringIO()) as out:
            execute(["--db", str(self.store.path), "--operator", "operator", "--json", *map(str, arguments)])
        document = json.loads(out.getvalue())
        assert "error" not in document, document
        return document

    def run(self, plan: Plan, tested: Specimen, station: Station | None = None, meddle: Meddler | None = None) -> str:
        async def go() -> str:
            used = station or simulated_station(plan, tested)
            session = await Session.start(self.store, plan, tested, used, "operator", PACE)
            session.simulate_operator()
            if meddle:
                session.run.subscribe(lambda event: meddle(session, event))
            with suppress(PowerCut):
                await session.execute()
            return session.header.id

        return asyncio.run(go())

    def standard(self, name: str, tested: Specimen, *faults: Fault) -> str:
        plan = find_procedure(name).plan(tested, history=history_of(self.store, tested, simulated=True))
        return self.run(plan, tested, simulated_station(plan, tested, faults=faults))

    def accept_all(self, run: str) -> str:
        for row in evaluate(self.store.load(run)).deviations:
            review.accept_deviation(self.store, run, row.id, f"No bearing on the result ({row.id})", "reviewer")
        return run

    def cut_off(self, plan: Plan, tested: Specimen) -> tuple[str, Station]:
        """An interrupted run, and its station 10 min later."""
        station = simulated_station(plan, tested)
        run = self.run(plan, tested, station, cut_power_in_the_charge)
        station.simulation.drive(None)
        station.clock.skip_to(station.clock.now() + 600)
        return run, station

    def resumed(self, plan: Plan, tested: Specimen) -> str:
        run, station = self.cut_off(plan, tested)

        async def go() -> None:
            session = await resume(self.store, run, "operator", station=station, pace=PACE)
            session.simulate_operator()
            await session.execute()

        asyncio.run(go())
        return run

    def in_doubt(self, plan: Plan, tested: Specimen) -> str:
        """A second console cannot tell when the source went off, and dies before its question is answered."""
        run, station = self.cut_off(plan, tested)

        async def go() -> None:
            session = await resume(self.store, run, "operator", station=replace(station, simulation=None), pace=PACE)
            session.run.subscribe(lambda event: die_at_the_question(session, event))
            # `cut_power` refuses a station with no simulation. This is its other half: no verdict is stated.
            session._cut = True
            with suppress(PowerCut):
                await session.execute()

        asyncio.run(go())
        return run

    def audited(self, document: dict) -> str:
        log, file = self.scratch / "capacity.csv", self.scratch / "specimen.toml"
        log.write_text(arbin(points((-6.5, 3720, 8.1, 5.4))), encoding="utf-8")
        write_toml(document, file)
        run = self.command("audit", "61982-4/5.2", log, "--specimen", file)["run"]
        self.command("attest", run, "--all", "--statement", "Lab book 12")
        self.command("findings", run, "--nothing-else", "--answer", "ambient-held=yes")
        return run


def campaign_runs(lab: Lab) -> tuple[dict[str, str], str]:
    store, template = lab.store, example_specimens(date.today())[0]
    ids = [f"HEV-010{number}" for number in range(1, 8)]
    tested = specimen_batch.register(store, specimen_batch.from_ids(template, ids))
    runs = {
        "dimensions": lab.standard("61982-4/4.2.3", tested[0]),
        "signed": lab.standard("61982-4/5.2", tested[0]),
        "retracted": lab.standard("61982-4/6.4.3", tested[0]),
        "failed": lab.standard("61982-4/5.2", tested[1], Fault.LOW_CAPACITY),
        "drift-accepted": lab.accept_all(lab.standard("61982-4/5.2", tested[2], Fault.CURRENT_DRIFT)),
        "shock": lab.standard("61982-4/6.2.1", tested[2]),
        "vibration": lab.standard("61982-4/6.2.3", tested[3]),
        "crush": lab.standard("61982-4/6.2.2", tested[4]),
        "short-circuit": lab.standard("61982-4/6.4.1", tested[5]),
        "imported": lab.audited(template | {"id": ids[6]}),
    }
    review.add_note(store, runs["signed"], "Terminals at 5 N·m, 端子", "operator")
    review.sign_off(store, runs["signed"], "reviewer")
    review.issue_report(store, runs["signed"], "operator")
    store.append(runs["retracted"], HazardSeen(hazard=Hazard.FIRE), "operator")
    review.retract_hazard(store, runs["retracted"], Hazard.FIRE, "The wrong button was pressed", "reviewer")
    lab.command("findings", runs["retracted"], "--nothing-else")

    details = campaigns.Details(customer="Example Cells", order="PO-1")
    campaign = campaigns.open_campaign(
        store, "61982-4", tested[0], "operator", details=details, training=True, specimens_per_test=1
    ).id
    campaigns.add_specimens(store, campaign, tested, "operator")
    campaigns.waive(store, campaign, "6.3.2", "The customer left it out of the order", "operator")
    campaigns.sign_off(store, campaign, "reviewer")
    campaigns.issue_report(store, campaign, "operator")
    return runs, campaign


def other_runs(lab: Lab) -> dict[str, str]:
    module, old = specimen(), specimen(id="HEV-0043", manufactured=date.today() - timedelta(days=400))

    def own(name: str, *steps: dict, **keys: object) -> Plan:
        return lab_plan(lab.scratch, module, *steps, id=f"lab/{name}", title=name.capitalize(), **keys)

    troubled = lab.run(own("troubled", *TROUBLED, ambient="25 ± 5 °C"), module, meddle=troubles())
    departure = Departure(what="Sensor position", required="the maker's mark", actual="10 mm beside it")
    lab.store.append(troubled, Departed(departure=departure), "operator")
    low_loop = simulated_station(own("short", SHORT | {"resistance": ["30 mOhm", "50 mOhm"]}), module)
    cycle = own("cycle", CHARGE, DISCHARGE)
    return {
        "drift-open": lab.standard("61982-4/5.2", module, Fault.CURRENT_DRIFT),
        "troubles-accepted": lab.accept_all(troubled),
        "age-accepted": lab.accept_all(lab.standard("61982-4/6.4.3", old)),
        "loop-accepted": lab.accept_all(lab.run(own("short", SHORT), module, low_loop)),
        "height-accepted": lab.accept_all(lab.run(own("drop", DROP), module, meddle=entering(1.5))),
        "too-mild": lab.run(own("shock", SHOCK), module, meddle=entering(0.5)),
        "checklist": lab.standard("63115-2/5", industrial()),
        "lab-labels": lab.run(own("labels", *LABELLED), module),
        "resumed": lab.resumed(cycle, module),
        "interrupted": lab.cut_off(cycle, module)[0],
        "interrupted-in-doubt": lab.in_doubt(cycle, module),
    }


def described(store: Store, run: str) -> dict[str, object]:
    """What a later release must still find. It leaves out Cellstand's own wording."""
    record, trace = store.load(run), store.trace(run)
    evaluation = evaluate(record)
    table = np.column_stack([trace.t_s, trace.step, *(trace[name] for name in COLUMNS)])
    return {
        "id": run,
        "verdict": evaluation.verdict,
        "results": dict(evaluation.results),
        "signed_off": review.signature_of(record) is not None,
        "digest": store.digest(run),
        "entries": len(record.entries),
        "samples": len(trace),
        "samples_sha256": hashlib.sha256(json.dumps(table.tolist()).encode()).hexdigest(),
        "rows": [[row.id, row.held, row.acceptable, row.accepted] for row in evaluation.rows],
    }


def row_ids(scratch: Path) -> dict[str, dict[str, bool | None]]:
    """Of the runs that tests/console/standards/test_every_procedure.py makes with a good specimen."""
    found = {}
    for procedure in catalogue():
        tested = next(each for each in SPECIMENS if not procedure.why_not_required(each))
        ran = run_procedure(scratch, procedure.id, tested, options=SHORT_LIFE.get(procedure.id), interval_s=300)
        found[procedure.id] = {row.id: row.held for row in ran.evaluation.rows}
    return found


def json_text(value: object, depth: int, indent: str = "") -> str:
    """With a line for each key, down to that depth."""
    if not depth or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    lines = [f"{indent} {json.dumps(key)}: {json_text(item, depth - 1, indent + ' ')}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def write_records(scratch: Path) -> None:
    with Store(scratch / "records.db") as store:
        lab = Lab(store, scratch)
        runs, campaign = campaign_runs(lab)
        runs |= other_runs(lab)
        grid = campaigns.grid_of(store, campaign)
        in_grid = {run.summary.id for run in grid.runs}
        transfers = {"campaign.cellstand": [name for name, run in runs.items() if run in in_grid]}
        write_campaign_transfer(store, campaign, FOLDER / "campaign.cellstand")
        for name in ("troubles-accepted", "lab-labels"):
            write_run_transfer(store, runs[name], FOLDER / f"{name}.cellstand")
            transfers[f"{name}.cellstand"] = [name]
        back_up(store, FOLDER / "records.db")
        expected = {
            "runs": {name: described(store, run) for name, run in runs.items()},
            "campaign": {"id": campaign, "verdict": grid.verdict, "digest": grid.digest},
            "transfers": transfers,
        }
    (FOLDER / "expected.json").write_text(json_text(expected, 3) + "\n", encoding="utf-8")


def main() -> None:
    code = Path(console.__file__).parents[1]
    compare = ["git", "diff", "--quiet", RELEASE_1, "--", "console", "instruments", "resources", "ui"]
    if subprocess.run(compare, cwd=code, check=False).returncode:
        sys.exit(f"The code in {code} is not release 1. Check out {RELEASE_1}, and put it on PYTHONPATH.")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ[FOLDER_VARIABLE] = scratch
        write_records(Path(scratch))
        printed = subprocess.check_output([sys.executable, FOLDER / "script.py", scratch])
        (FOLDER / "script-output.json").write_bytes(printed)
        (FOLDER / "row-ids.json").write_text(json_text(row_ids(Path(scratch)), 1) + "\n", encoding="utf-8")
    print(f"Wrote {FOLDER}: {sum(file.stat().st_size for file in FOLDER.iterdir()) // 1000} kB")


if __name__ == "__main__":
    main()
