"""All that a lab's script needs. New names are offered here, and later releases keep them: see docs/scripting.md."""

import asyncio
import math
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager
from datetime import date
from functools import partial
from pathlib import Path
from typing import Self

from console import VERSION, review
from console.audit.attestation import Unproved, attest, unproved_steps
from console.audit.matching import match
from console.audit.planning import plan_for_log
from console.audit.recording import record_audit
from console.campaigns import find_campaign
from console.campaigns.specimen_history import abuse_warning
from console.engine.events import Event, Progress, PromptClosed
from console.engine.findings import findings_answer, findings_prompt
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sequence import Pace, checked_interval_s
from console.errors import InputError
from console.evaluation import Evaluation, Row, RowKind, evaluate
from console.export.formats import export_campaign, export_run
from console.files import format_quantity, load_file, parse_quantity
from console.logs import ColumnMapping, Log, read_log
from console.plan import Plan
from console.plan.hazards import Hazard
from console.plan.outline import outline
from console.preflight import Obstacle, Severity
from console.preflight.obstacle import notice
from console.records.entries import (
    Alarm,
    Answered,
    Entry,
    FindingsGiven,
    HazardSeen,
    Note,
    Notice,
    RunEnded,
    StepEnded,
    StepStarted,
    Verdict,
)
from console.records.listing import RunSummary
from console.records.record import Record, Sample, Trace
from console.records.store import Store
from console.records.typed_text import stated
from console.reports import write_report
from console.session.resume import interrupted_runs, resume
from console.session.scripted_run import Answer, ScriptedRun
from console.session.session import Session, history_of
from console.session.station import simulated_station
from console.session.survey import Survey, connect_surveyed, survey
from console.specimens.files import example_specimen, load_specimen
from console.specimens.specimen import Specimen
from console.standards import Procedure, catalogue, find_procedure
from console.standards.lab import lab_folder
from console.system.folders import default_path
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from instruments.roles import InstrumentError, Signal
from instruments.simulator import Fault

__all__ = [
    "VERSION",
    "Alarm",
    "Answer",
    "Answered",
    "BenchConfig",
    "ColumnMapping",
    "Entry",
    "Evaluation",
    "Event",
    "Fault",
    "Field",
    "FieldKind",
    "FindingsGiven",
    "Hazard",
    "HazardSeen",
    "InputError",
    "InstrumentError",
    "Lab",
    "Log",
    "Note",
    "Notice",
    "Obstacle",
    "Plan",
    "Procedure",
    "Progress",
    "Prompt",
    "PromptClosed",
    "Purpose",
    "Record",
    "Row",
    "RowKind",
    "RunEnded",
    "RunSummary",
    "Sample",
    "ScriptedRun",
    "Severity",
    "Signal",
    "Specimen",
    "StepEnded",
    "StepStarted",
    "Trace",
    "Unproved",
    "Verdict",
    "catalogue",
    "example_specimen",
    "findings_answer",
    "format_quantity",
    "load_bench",
    "load_specimen",
    "outline",
    "parse_quantity",
    "read_log",
]

_Procedure = Procedure | Path | str
_Options = Mapping[str, object] | None


def load_bench(path: Path | str) -> BenchConfig:
    return load_file(BenchConfig, path)


class Lab:
    """A database of runs, and the operator who adds to it. Use it in `with` or `async with`.

    A `procedure` is an id, a `Procedure` or the path of a lab procedure's file. `options` are written as in a
    file: `{"resistance": "4 mΩ"}`. A run's id may be given in its short form. Bad input raises `InputError`.
    """

    def __init__(self, database: Path | str | None = None, *, operator: str) -> None:
        """By default it opens the database that the window uses."""
        self.operator = stated(operator, "the operator's name", 200)
        self._store = Store(database or default_path())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.to_thread(self.close)

    def close(self) -> None:
        self._store.close()

    def plan(
        self, procedure: _Procedure, specimen: Specimen, options: _Options = None, *, simulated: bool = False
    ) -> Plan:
        """The plan that a run would follow now. Earlier simulated runs count only with `simulated`."""
        return self._procedure(procedure).plan(
            specimen, options, history_of(self._store, specimen, simulated=simulated)
        )

    @asynccontextmanager
    async def simulate(
        self,
        procedure: _Procedure,
        specimen: Specimen,
        options: _Options = None,
        *,
        faults: Collection[Fault | str] = (),
        seed: int = 0,
        interval_s: float | None = None,
    ) -> AsyncIterator[ScriptedRun]:
        """A run on the simulator, at full speed."""
        pace, injected = Pace(checked_interval_s(interval_s)), _faults(faults)
        plan = await asyncio.to_thread(self.plan, procedure, specimen, options, simulated=True)
        station = simulated_station(plan, specimen, seed=seed, faults=injected)
        start = partial(Session.start, self._store, plan, specimen, station, self.operator, pace)
        obstacles = Survey(plan, specimen, station.bench.info).obstacles()
        async with ScriptedRun(plan, start, obstacles, station.bench.disconnect) as run:
            yield run

    @asynccontextmanager
    async def connect(
        self,
        procedure: _Procedure,
        specimen: Specimen,
        options: _Options = None,
        *,
        bench: BenchConfig,
        other_benches: Collection[BenchConfig] = (),
        interval_s: float | None = None,
    ) -> AsyncIterator[ScriptedRun]:
        """A run on instruments. Raises `InstrumentError` if one of them cannot be reached.

        The plan may move the specimen to one of `other_benches`.
        """

        def plan_for(info: BenchInfo) -> Plan:
            return self.plan(procedure, specimen, options, simulated=info.kind is not BenchKind.REAL)

        pace, configs = Pace(checked_interval_s(interval_s)), [bench, *other_benches]
        found = await survey(plan_for, specimen, configs, self._store.path, pace.interval_s)
        simulated = found.bench.kind is not BenchKind.REAL
        abused = await asyncio.to_thread(abuse_warning, self._store, specimen, simulated=simulated)
        obstacles = found.obstacles() + ([notice(abused, "")] if abused else [])
        station = await connect_surveyed(found, configs)
        start = partial(Session.start, self._store, found.plan, specimen, station, self.operator, pace)
        async with ScriptedRun(found.plan, start, obstacles, station.bench.disconnect) as run:
            yield run

    @asynccontextmanager
    async def resume(
        self, run: str, *, other_benches: Collection[BenchConfig] = (), interval_s: float | None = None
    ) -> AsyncIterator[ScriptedRun]:
        """An interrupted run. Its `execute` makes the bench safe, and then asks how to go on."""
        pace = Pace(checked_interval_s(interval_s))
        record = await asyncio.to_thread(self.record, run)
        start = partial(resume, self._store, run, self.operator, others=tuple(other_benches), pace=pace)
        async with ScriptedRun(record.header.plan, start) as resumed:
            yield resumed

    def give_findings(
        self,
        run: str,
        *,
        saw: Collection[Hazard | str],
        answers: Mapping[str, bool] | None = None,
        note: str = "",
    ) -> Evaluation:
        """States which hazards happened, and that no other did. `answers` is for the plan's own questions."""
        record = self.record(run)
        prompt = findings_prompt(record.header.plan, *record.benches)
        values = findings_answer(prompt, saw=saw, answers=answers, note=note)
        return review.give_findings(self._store, run, values, self.operator)

    def audit(
        self,
        procedure: _Procedure,
        log: Log | Path | str,
        specimen: Specimen,
        options: _Options = None,
        *,
        tested: date | None = None,
    ) -> str:
        """Stores a cycler's log as a run, and returns its id. `tested` is the day of a test whose log has no dates."""
        chosen, read = self._procedure(procedure), log if isinstance(log, Log) else read_log(log)
        history = history_of(self._store, specimen, simulated=read.simulated, log=read)
        plan = plan_for_log(chosen, read, specimen, options, history, tested)
        return record_audit(self._store.path, read, match(read, plan, specimen), self.operator, tested=tested)

    def unproved_steps(self, run: str) -> list[Unproved]:
        """The steps that an audited log does not show."""
        return unproved_steps(self.record(run))

    def attest(self, run: str, steps: Collection[int], statement: str) -> Evaluation:
        """States that these steps, given by their numbers, were done as planned, and how that is known."""
        return attest(self._store, run, steps, statement, self.operator)

    def runs(
        self,
        *,
        search: str = "",
        procedure: str | None = None,
        specimen_id: str | None = None,
        simulated: bool | None = None,
        limit: int | None = None,
    ) -> list[RunSummary]:
        """Newest first."""
        return self._store.runs(
            search=search, procedure=procedure, specimen_id=specimen_id, simulated=simulated, limit=limit
        )

    def interrupted_runs(self) -> list[RunSummary]:
        return interrupted_runs(self._store)

    def record(self, run: str) -> Record:
        return self._store.load(run)

    def evaluate(self, run: str) -> Evaluation:
        """The verdict, the results and the rows, worked out from the record as it is now."""
        return evaluate(self.record(run))

    def samples(self, run: str, from_s: float = -math.inf, to_s: float = math.inf) -> Trace:
        """The samples between two run times, as numpy columns. NaN is a missing value."""
        return self._store.trace(run, from_s, to_s)

    def export(self, run: str, path: Path | str) -> list[Path]:
        """Writes a run or a campaign as `.bdf.csv`, `.xlsx`, `.json` or `.cellstand`, and returns the files."""
        if campaign := find_campaign(self._store, run):
            return export_campaign(self._store, campaign, path)
        return export_run(self._store, run, path)

    def report(self, run: str, path: Path | str, reason: str = "") -> tuple[str, ...]:
        """Writes the PDF of a run or a campaign, and returns its warnings. `reason` says why it is issued again."""
        return write_report(self._store.path, run, Path(path), self.operator, reason).warnings

    def _procedure(self, name: _Procedure) -> Procedure:
        return name if isinstance(name, Procedure) else find_procedure(str(name), lab_folder(self._store.path))


def _faults(names: Collection[Fault | str]) -> list[Fault]:
    try:
        return [Fault(name) for name in ([names] if isinstance(names, str) else names)]
    except ValueError as error:
        raise InputError(f"{error}. Choose among {', '.join(Fault)}.") from None
