"""`cellstand review`: what a reviewer decides on a run, and what is added to it afterwards."""

from collections.abc import Callable
from pathlib import Path

import click

from console import review
from console.evaluation import evaluate
from console.plan.hazards import Hazard
from console.records.store import Store
from ui.cli.database import existing_store
from ui.cli.outcome import print_outcome, print_verdict
from ui.cli.output import say, working
from ui.cli.settings import add_shared_options, settings

reason_option = click.option(
    "--reason", required=True, metavar="TEXT", help="The reason, which is kept with your name."
)


@click.group("review", no_args_is_help=False)
def command() -> None:
    """Review a run, or add a note or a file to it.

    Whoever ran it, attested a step or gave its findings cannot review it. Give your name with --operator.
    """


def _add(run: str, done: str, change: Callable[[Store, str], object]) -> None:
    with existing_store() as store, working("Adding to the record"):
        change(store, settings().operator_name)
        record = store.load(run)
        evaluation = evaluate(record)
    if settings().as_json:
        print_outcome(record, evaluation)
    else:
        say(done)
        print_verdict(record, evaluation)


@command.command()
@click.argument("run")
@click.argument("deviation")
@reason_option
def accept(run: str, deviation: str, reason: str) -> None:
    """Accept a deviation, by the id that `cellstand show` gives it."""
    _add(run, "Accepted.", lambda store, name: review.accept_deviation(store, run, deviation, reason, name))


@command.command()
@click.argument("run")
@click.argument("hazard", metavar="FINDING")
@reason_option
def retract(run: str, hazard: str, reason: str) -> None:
    """Retract a hazard or an answer that was given by mistake.

    FINDING is a hazard, such as fire, or a question's key as `findings --answer` takes it, such as ambient-held.
    """

    def change(store: Store, name: str) -> object:
        if hazard.lower() in tuple(Hazard):
            return review.retract_hazard(store, run, Hazard(hazard.lower()), reason, name)
        return review.retract_answer(store, run, hazard, reason, name)

    _add(run, "Retracted.", change)


@command.command()
@click.argument("run")
@reason_option
def void(run: str, reason: str) -> None:
    """Void a run permanently. It stays visible."""
    _add(run, "Voided.", lambda store, name: review.void_run(store, run, reason, name))


@command.command("sign-off")
@click.argument("run")
@click.option("--statement", default="", metavar="TEXT", help="Printed with the signature.")
def sign_off(run: str, statement: str) -> None:
    """Authorise a run's report. Any later entry undoes this."""
    _add(run, "Signed off.", lambda store, name: review.sign_off(store, run, name, statement))


@command.command()
@click.argument("run")
@click.argument("text")
@click.option("--maintenance", is_flag=True, help="It records maintenance of the specimen.")
def note(run: str, text: str, maintenance: bool) -> None:
    """Add a note."""
    _add(run, "Added.", lambda store, name: review.add_note(store, run, text, name, maintenance=maintenance))


@command.command()
@click.argument("run")
@click.argument("entry", type=int)
@click.argument("text")
@reason_option
def correct(run: str, entry: int, text: str, reason: str) -> None:
    """Correct a note, by the number that `cellstand show` gives it."""
    _add(run, "Corrected.", lambda store, name: review.correct_note(store, run, entry, text, reason, name))


@command.command()
@click.argument("run")
@click.argument("file", type=Path)
@click.option("--caption", default="", metavar="TEXT")
def attach(run: str, file: Path, caption: str) -> None:
    """Store a photo or a file in the record."""
    _add(run, "Attached.", lambda store, name: review.add_attachment(store, run, file, name, caption))


for _each in command.commands.values():
    add_shared_options(_each)
