"""`cellstand demo`: an example test on the simulator."""

import asyncio
from datetime import date

import click

from console.records.store import Store
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import find_procedure
from ui.cli.database import database_path
from ui.cli.execution import start_and_run
from ui.cli.outcome import database_option, outcome_document, print_outcome
from ui.cli.output import print_json, say
from ui.cli.run_terminal import Answering
from ui.cli.settings import settings

_PROCEDURE = "61982-4/6.4.3"


@click.command("demo")
def command() -> int:
    """Run an example test on the simulator."""
    specimen = specimen_from_document(example_specimens(date.today())[0], source="The example specimen")
    plan = find_procedure(_PROCEDURE).plan(specimen)
    with Store(database_path()) as store:
        station = simulated_station(plan, specimen)
        record, evaluation = asyncio.run(start_and_run(store, plan, specimen, station, Answering.SIMULATED_OPERATOR))
        count = store.sample_count(record.header.id)
    if settings().as_json:
        print_json(outcome_document(record, evaluation) | {"database": str(store.path)})
    else:
        print_outcome(record, evaluation)
        run = record.header.short_id
        say(f"\nWrote run {run}, with {count} samples, to {store.path}")
        say(f"To get them as a file: cellstand export {run} -o demo.bdf.csv{database_option()}")
    return evaluation.verdict.exit_code
