"""`cellstand run`: a procedure on the simulator or on instruments."""

import asyncio
from pathlib import Path

import click

from console.campaigns.specimen_history import abuse_warning
from console.engine.sequence import Pace, checked_interval_s
from console.errors import InputError
from console.evaluation import Evaluation
from console.files import load_file, parse_number, parse_quantity
from console.plan import Plan
from console.records.record import Record
from console.records.store import Store
from console.session.session import history_of
from console.session.station import simulated_station
from console.session.survey import Survey, connect_surveyed, survey
from console.specimens.files import load_specimen
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from instruments.simulator import Fault
from ui.cli.database import database_path
from ui.cli.execution import check_preflight, start_and_run
from ui.cli.outcome import print_outcome
from ui.cli.planning import options_from, planning_arguments, procedure_named
from ui.cli.run_terminal import Answering


@click.command("run")
@planning_arguments
@click.option("--simulate", is_flag=True, help="Run on the simulator, at full speed.")
@click.option(
    "--bench",
    "bench_files",
    multiple=True,
    type=Path,
    metavar="FILE",
    help="Run on this bench. Give it again for each further bench to which the plan may move the specimen.",
)
@click.option("--yes", is_flag=True, help="Confirm ordinary set-up prompts, never safety prompts or findings.")
@click.option(
    "--fault",
    "faults",
    multiple=True,
    type=click.Choice([fault.value for fault in Fault], case_sensitive=False),
    metavar="NAME",
    help=f"What goes wrong in the simulator: {', '.join(Fault)}.",
)
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Seeds the simulator's noise.")
@click.option("--interval", metavar="T", help="The time between samples, such as 10s.")
def command(
    procedure: str,
    specimen_file: Path,
    assignments: tuple[str, ...],
    simulate: bool,
    bench_files: tuple[Path, ...],
    yes: bool,
    faults: tuple[str, ...],
    seed: int | None,
    interval: str | None,
) -> int:
    """Run a procedure, and exit with its verdict's code."""
    if simulate == bool(bench_files):
        raise click.UsageError("Give either --simulate or --bench FILE.")
    if not simulate and (faults or seed is not None):
        raise click.UsageError("--fault and --seed work only with --simulate.")
    pace = Pace(interval_s=interval_of(interval))
    chosen, specimen, options = procedure_named(procedure), load_specimen(specimen_file), options_from(assignments)
    configs = [load_file(BenchConfig, path) for path in dict.fromkeys(bench_files)]

    def plan_for(bench: BenchInfo | None) -> Plan:
        simulated = bench is None or bench.kind is not BenchKind.REAL
        return chosen.plan(specimen, options, history_of(store, specimen, simulated=simulated))

    async def on_benches(found: Survey) -> tuple[Record, Evaluation]:
        station = await connect_surveyed(found, configs)
        answering = Answering.PERSON_AFTER_SET_UP if yes else Answering.PERSON
        return await start_and_run(store, found.plan, specimen, station, answering, pace)

    async def on_the_simulator() -> tuple[Record, Evaluation]:
        plan = plan_for(None)
        station = simulated_station(plan, specimen, seed=seed or 0, faults=[Fault(name) for name in faults])
        check_preflight(Survey(plan, specimen, station.bench.info), None)
        return await start_and_run(store, plan, specimen, station, Answering.SIMULATED_OPERATOR, pace)

    with Store(database_path()) as store:
        if simulate:
            record, evaluation = asyncio.run(on_the_simulator())
        else:
            found = asyncio.run(survey(plan_for, specimen, configs, store.path, pace.interval_s))
            check_preflight(found, abuse_warning(store, specimen, simulated=found.bench.kind is not BenchKind.REAL))
            record, evaluation = asyncio.run(on_benches(found))
    print_outcome(record, evaluation)
    return evaluation.verdict.exit_code


def interval_of(text: str | None) -> float | None:
    """A bare number is seconds."""
    if text is None:
        return None
    try:
        interval_s = parse_number(text) if text[-1:].isdigit() else parse_quantity(text, "s")
    except InputError as error:
        raise InputError(f"--interval: {error}.") from None
    return checked_interval_s(interval_s, "--interval")
