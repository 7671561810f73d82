"""A plan checked against its bench, and ready to start. No connection is kept while the operator reads it."""

import asyncio
import secrets
from dataclasses import dataclass
from typing import Any

from console.errors import InputError
from console.plan import Plan
from console.plan.outline import title_of
from console.preflight import Severity, needs_attendance, preflight
from console.session import Pace, Session, Station, connect_station, history_of, simulated_station
from console.specimen import Specimen
from console.standards import Procedure
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from ui.desktop.new_run.bench_page import Simulator
from ui.desktop.specimen_list import Listed
from ui.desktop.table import Marked
from ui.desktop.theme import Tone
from ui.desktop.workspace import Workspace


@dataclass(frozen=True)
class Launch:
    plan: Plan
    specimen: Specimen
    choice: Simulator | BenchConfig
    bench: BenchInfo
    checks: list[Marked]

    @property
    def may_start(self) -> bool:
        return all(check.tone is not Tone.DANGER for check in self.checks)

    @property
    def simulated(self) -> bool:
        return self.bench.kind is not BenchKind.REAL

    async def start(self, workspace: Workspace, delay_s: float) -> Session:
        station = await _station(workspace, self.plan, self.specimen, self.choice)
        if station.bench.info.kind is not self.bench.kind:
            await station.bench.disconnect()
            raise InputError(f"The instruments of {self.bench.name} have changed since the preview; check again.")
        pace = Pace(delay_s=delay_s)
        return await Session.start(workspace.store, self.plan, self.specimen, station, workspace.operator, pace)


async def prepare(
    workspace: Workspace, listed: Listed, procedure: Procedure, options: dict[str, Any], choice: Simulator | BenchConfig
) -> Launch:
    specimen = listed.specimen
    station = await _station(workspace, procedure.plan(specimen, options), specimen, choice)
    bench = station.bench.info
    await station.bench.disconnect()
    real = bench.kind is BenchKind.REAL
    history = await asyncio.to_thread(history_of, workspace.store, specimen, simulated=not real)
    plan = procedure.plan(specimen, options, history)
    checks = [
        Marked(str(obstacle), Tone.DANGER)
        if obstacle.severity is Severity.BLOCKS
        else Marked(f"{str(obstacle).strip()} The run will be recorded with this deviation.", Tone.WARNING)
        for obstacle in preflight(plan, specimen, bench)
    ]
    if real and listed.example:
        checks.append(Marked("An example's values are invented. Enter the real specimen under Specimens.", Tone.DANGER))
    checks = checks or [Marked("The bench can carry out every step.", Tone.GOOD)]
    if needs_attendance(plan, bench):
        checks.append(Marked("The bench has no watchdog and no hardware cut-off, so you must stay.", Tone.WARNING))
    checks += [
        Marked(f"From “{title_of(step)}” on, the declared maximum {lifted} will not stop the run.", Tone.WARNING)
        for _, step in plan.leaves()
        if (lifted := " and ".join(step.lifts))
    ]
    return Launch(plan, specimen, choice, bench, sorted(checks, key=lambda check: check.tone is not Tone.DANGER))


async def _station(workspace: Workspace, plan: Plan, specimen: Specimen, choice: Simulator | BenchConfig) -> Station:
    if isinstance(choice, Simulator):
        faults = [choice.fault] if choice.fault else []
        return simulated_station(plan, specimen, seed=secrets.randbits(32), speed=choice.speed, faults=faults)
    # Connecting sets an instrument up, which would disturb a run that is using it.
    wanted = {instrument.resource.casefold() for instrument in choice.instruments.values()}
    for session in workspace.sessions:
        for instrument in session.header.bench.instruments:
            if instrument.resource.casefold() in wanted:
                run = f"{session.header.plan.title} of {session.header.specimen.id}"
                raise InputError(f"{instrument.name} is in use for {run}; wait for that run or choose another bench.")
    return await connect_station(choice)
