"""Carries out one run in the terminal, from preflight to the verdict."""

from collections.abc import Sequence

import click

from console.engine.sequence import Pace
from console.errors import InputError
from console.evaluation import Evaluation
from console.plan import Plan
from console.preflight import Obstacle, Severity
from console.records.record import Record
from console.records.store import Store
from console.session.session import Session
from console.session.station import Station
from console.session.survey import Survey
from console.specimens.specimen import Specimen
from instruments.bench import BenchKind
from ui.cli.display import Display
from ui.cli.keyboard import has_terminal
from ui.cli.output import messages_console, plain
from ui.cli.run_terminal import Answering, RunTerminal
from ui.cli.settings import settings

_HEADINGS = {
    Severity.BLOCKS: ("Blocks", "red"),
    Severity.DEVIATION: ("Deviation", "bold yellow"),
    Severity.NOTICE: ("Note", ""),
}


def check_preflight(survey: Survey, abused: str | None) -> None:
    """Shows every problem at once. Raises `InputError` if one blocks, or if the operator refuses a deviation."""
    obstacles = survey.obstacles()
    severities = {found.severity for found in obstacles}
    if Severity.BLOCKS in severities:
        lines = "".join(f"\n  {_line(found)}" for found in obstacles)
        raise InputError(f"{survey.bench.name} cannot carry out {survey.plan.procedure}:{lines}")
    _print_obstacles(obstacles, abused)
    if Severity.DEVIATION in severities and survey.bench.kind is BenchKind.REAL and has_terminal():
        question = "The run cannot pass until a reviewer accepts each deviation. Go on?"
        if not click.confirm(question, default=False, err=True):
            raise InputError("Nothing was started. Fix the deviations and run the test again.")


def _print_obstacles(obstacles: Sequence[Obstacle], abused: str | None) -> None:
    lines = [plain(_line(found), _HEADINGS[found.severity][1]) for found in obstacles]
    for line in [*lines, *([plain(f"Warning: {abused}", "bold yellow")] if abused else [])]:
        messages_console().print(line, soft_wrap=True)


def _line(obstacle: Obstacle) -> str:
    return f"{_HEADINGS[obstacle.severity][0]}: {obstacle}"


async def start_and_run(
    store: Store, plan: Plan, specimen: Specimen, station: Station, answering: Answering, pace: Pace | None = None
) -> tuple[Record, Evaluation]:
    session = await Session.start(store, plan, specimen, station, settings().operator_name, pace)
    return await run_session(store, session, answering)


async def run_session(store: Store, session: Session, answering: Answering) -> tuple[Record, Evaluation]:
    if answering is Answering.SIMULATED_OPERATOR:
        session.simulate_operator()
    header = session.header
    with Display() as display:
        display.line(
            f"Run {header.short_id}: {header.plan.title} of {header.specimen.id} on {header.bench.name}", "bold"
        )
        evaluation = await RunTerminal(session.run, display, answering).follow(session.execute())
    if session.run.internal_error:
        raise session.run.internal_error
    return store.load(header.id), evaluation
