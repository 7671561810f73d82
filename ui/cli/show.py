"""`cellstand show`: one run's verdict, worked out again from its record."""

from dataclasses import replace

import click

from console.evaluation import evaluate
from console.records.entries import SignedOff
from ui.cli.database import existing_store
from ui.cli.outcome import print_outcome
from ui.cli.output import messages_console, plain, working


@click.command("show")
@click.argument("run")
@click.option("--afresh", is_flag=True, help="Judge it by this version's rules, whatever an earlier one stated.")
def command(run: str, afresh: bool) -> None:
    """Show a run: required against measured, and the verdict."""
    with existing_store() as store, working("Reading the record"):
        record = store.load(run)
        evaluation = evaluate(record)
    if afresh and evaluation.afresh:
        # The sign-off belongs to the stated verdict.
        unsigned = [entry for entry in record.entries if not isinstance(entry.body, SignedOff)]
        print_outcome(replace(record, entries=unsigned), evaluation.afresh)
        note = f"These are this version's rules. The stated verdict stays {evaluation.verdict} until someone decides."
        messages_console().print(plain(note, "yellow"), soft_wrap=True)
    else:
        print_outcome(record, evaluation)
