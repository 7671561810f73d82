"""A plan checked against its benches, and ready to start."""

import asyncio
import secrets
from dataclasses import dataclass
from typing import Any, NamedTuple

from console.campaigns.specimen_history import abuse_warning
from console.engine.sequence import Pace
from console.plan import Hold, Plan
from console.plan.outline import title_of
from console.preflight import Obstacle, Severity, live_obstacles, needs_attendance
from console.session.session import Session, history_of
from console.session.station import Station, simulated_station
from console.session.survey import Survey, connect_surveyed, survey
from console.specimens.specimen import Specimen
from console.standards import Procedure
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from ui.desktop.new_run.bench_page import Simulator
from ui.desktop.widgets.specimen_list import Listed
from ui.desktop.widgets.table import Marked
from ui.desktop.widgets.theme import Tone
from ui.desktop.widgets.workspace import Workspace

_TONES = {Severity.BLOCKS: Tone.DANGER, Severity.DEVIATION: Tone.WARNING, Severity.NOTICE: Tone.NEUTRAL}
_WORDS = {Severity.BLOCKS: "", Severity.DEVIATION: "Deviation: ", Severity.NOTICE: ""}
_ORDER = (Tone.DANGER, Tone.GOOD, Tone.WARNING, Tone.NEUTRAL)
_EXAMPLE = Obstacle(Severity.BLOCKS, "An example's values are invented.", "Enter the real specimen under Specimens.")


class Checks(NamedTuple):
    lines: list[Marked]
    blocked: bool
    deviations: list[str]


@dataclass(frozen=True)
class Launch:
    survey: Survey
    choice: Simulator | list[BenchConfig]
    example: bool
    abused: str | None

    @property
    def simulated(self) -> bool:
        return self.survey.bench.kind is not BenchKind.REAL

    def checks(self, delay_s: float) -> Checks:
        """Depends on the delay, since a calibration can expire before a later start."""
        obstacles = [*([_EXAMPLE] if self.example and not self.simulated else []), *self.survey.obstacles(delay_s)]
        lines = [Marked(f"{_WORDS[found.severity]}{found}", _TONES[found.severity]) for found in obstacles]
        blocked = any(found.severity is Severity.BLOCKS for found in obstacles)
        deviations = [found.problem for found in obstacles if found.severity is Severity.DEVIATION]
        if deviations and not blocked:
            lines.append(Marked("The run cannot pass until a reviewer accepts each deviation.", Tone.WARNING))
        elif not blocked:
            lines.append(Marked("The bench can carry out every step.", Tone.GOOD))
        lines += [Marked(text, Tone.WARNING) for text in self._warnings()]
        return Checks(sorted(lines, key=lambda line: _ORDER.index(line.tone)), blocked, deviations)

    def _warnings(self) -> list[str]:
        plan, warnings = self.survey.plan, [self.abused] if self.abused else []
        if needs_attendance(plan, self.survey.bench):
            warnings.append("The bench has no watchdog and no hardware cut-off, so you must stay.")
        if (
            not isinstance(self.choice, Simulator)
            and self.choice[0].chamber
            and any(isinstance(step, Hold) for _, step in plan.leaves())
        ):
            warnings.append(
                "To test more specimens in this chamber, start their runs before you confirm the safety check."
            )
        known: set[str] = set()
        for _, step in plan.leaves():
            if lifted := " and ".join(limit for limit in step.lifts if limit not in known):
                warnings.append(f"From “{title_of(step)}” on, the declared maximum {lifted} will not stop the run.")
            known.update(step.lifts)
        return warnings

    async def start(self, workspace: Workspace, delay_s: float) -> Session:
        plan, specimen = self.survey.plan, self.survey.specimen
        if isinstance(self.choice, Simulator):
            station = _simulated(plan, specimen, self.choice)
        else:
            station = await connect_surveyed(self.survey, self.choice)
        return await Session.start(workspace.store, plan, specimen, station, workspace.operator, Pace(delay_s=delay_s))


async def prepare(
    workspace: Workspace,
    listed: Listed,
    procedure: Procedure,
    options: dict[str, Any],
    choice: Simulator | list[BenchConfig],
) -> Launch:
    specimen, store = listed.specimen, workspace.store

    def plan_for(bench: BenchInfo | None) -> Plan:
        simulated = bench is None or bench.kind is not BenchKind.REAL
        return procedure.plan(specimen, options, history_of(store, specimen, simulated=simulated))

    if isinstance(choice, Simulator):
        plan = await asyncio.to_thread(plan_for, None)
        bench = _simulated(plan, specimen, choice).bench
        found = Survey(plan, specimen, bench.info, live=await live_obstacles(plan, specimen, bench, store.path))
    else:
        found = await survey(plan_for, specimen, choice, store.path)
    abused = await asyncio.to_thread(abuse_warning, store, specimen, simulated=found.bench.kind is not BenchKind.REAL)
    return Launch(found, choice, listed.example, abused)


def _simulated(plan: Plan, specimen: Specimen, choice: Simulator) -> Station:
    faults = [choice.fault] if choice.fault else []
    return simulated_station(plan, specimen, seed=secrets.randbits(32), speed=choice.speed, faults=faults)
