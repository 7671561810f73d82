"""`cellstand show`: one run's verdict, worked out again from its record."""

import click

from console.evaluation import evaluate
from ui.cli.database import existing_store
from ui.cli.outcome import print_outcome
from ui.cli.output import working


@click.command("show")
@click.argument("run")
def command(run: str) -> None:
    """Show a run: required against measured, and the verdict."""
    with existing_store() as store, working("Reading the record"):
        record = store.load(run)
        evaluation = evaluate(record)
    print_outcome(record, evaluation)
