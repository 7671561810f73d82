"""`cellstand attest`: adds the operator's statement, or a logger's file, to steps of a stored run."""

from pathlib import Path
from typing import Any

import click

from console.audit.attestation import attest, unproved_steps
from console.audit.recording import attach_evidence, steps_of
from console.errors import InputError
from console.evaluation import evaluate
from ui.cli.database import existing_store
from ui.cli.log_options import log_options, read_with
from ui.cli.outcome import outcome_document, print_outcome
from ui.cli.output import messages_console, plain, print_json, print_table, say
from ui.cli.settings import settings


@click.command("attest")
@click.argument("run")
@click.option("--step", "numbers", multiple=True, type=int, metavar="N", help="A step, by its number.")
@click.option("--all", "every", is_flag=True, help="Every step that lacks evidence and may be attested.")
@click.option("--statement", default="", metavar="TEXT", help="How you know that they were done as planned.")
@click.option("--log", "path", type=Path, metavar="FILE", help="Attach a logger's file to the step instead.")
@log_options
def command(run: str, numbers: tuple[int, ...], every: bool, statement: str, path: Path | None, **reading: Any) -> int:
    """Attest steps that a log does not show. With no options, list them."""
    with existing_store() as store:
        record, operator = store.load(run), settings().operator_name
        unproved = unproved_steps(record)
        if path is not None:
            if len(numbers) != 1 or every:
                steps = "; ".join(f"{number} {name}" for number, name in list(steps_of(store, run).items())[:60])
                raise InputError(f"--log needs one --step. The run's steps are: {steps}.")
            attached = attach_evidence(store, run, numbers[0], read_with(path, **reading), operator)
            if settings().as_json:
                print_json(
                    {"run": record.header.id, "step": numbers[0], "sha256": attached.sha256, "read": attached.caption}
                )
            else:
                say(f"Attached {attached.name}. {attached.caption}.")
            return 0
        if numbers or every or statement:
            chosen = {*numbers, *(step.number for step in unproved if every and step.is_open)}
            if every and not chosen:
                messages_console().print(plain("No step of this run is left to attest."))
                print_outcome(record, evaluation := evaluate(record))
                return evaluation.verdict.exit_code
            if chosen and not statement.strip():
                raise InputError('Say how you know that they were done as planned, as in --statement "Lab book 12".')
            evaluation = attest(store, run, chosen, statement, operator)
            print_outcome(store.load(run), evaluation)
            return evaluation.verdict.exit_code
        if settings().as_json:
            print_json(outcome_document(record, evaluate(record)) | {"unproved": [step._asdict() for step in unproved]})
            return 0
    if not unproved:
        say("No step of this run lacks evidence.")
        return 0
    states = [
        step.attested_by or ("not yet" if step.attestable else "not allowed: it defines the test") for step in unproved
    ]
    rows = [(step.number, step.title, step.figures, state) for step, state in zip(unproved, states, strict=True)]
    print_table(("Step", "Title", "Required", "Attested"), rows)
    say('To attest them, add --step N or --all, and --statement "how you know".')
    return 0
