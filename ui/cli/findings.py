"""`cellstand findings`: the operator's findings, entered after the run."""

import sys
from collections.abc import Sequence

import click

from console.engine.findings import findings_prompt, question_keys
from console.engine.prompts import Prompt
from console.errors import InputError
from console.plan.hazards import Hazard
from console.records.entries import RunEnded, Value
from console.review import give_findings
from ui.cli.database import existing_store
from ui.cli.keyboard import has_terminal
from ui.cli.outcome import print_outcome
from ui.cli.output import complain, messages_console, plain
from ui.cli.questions import Questions, yes_or_no
from ui.cli.settings import settings


@click.command("findings")
@click.argument("run")
@click.option(
    "--saw",
    multiple=True,
    type=click.Choice([hazard.value for hazard in Hazard], case_sensitive=False),
    metavar="HAZARD",
    help=f"A hazard that happened: {', '.join(Hazard)}.",
)
@click.option("--nothing-else", is_flag=True, help="State that no other hazard happened.")
@click.option("--answer", "answers", multiple=True, metavar="KEY=yes|no", help="Answer a question of the plan.")
@click.option("--note", metavar="TEXT")
def command(run: str, saw: tuple[str, ...], nothing_else: bool, answers: tuple[str, ...], note: str | None) -> int:
    """Enter the operator's findings after a run."""
    with existing_store() as store:
        record = store.load(run)
        header, operator = record.header, settings().operator_name
        if not any(record.bodies(RunEnded)):
            raise InputError(f"Run {header.short_id} has not ended; give the findings where it is running.")
        prompt = findings_prompt(header.plan, *record.benches)
        values: dict[str, Value] = {hazard: hazard in saw for hazard in Hazard if nothing_else or hazard in saw}
        values |= _answers(prompt, answers) | ({"note": note} if note else {})
        unanswered = [field.key for field in prompt.fields if field.key not in values and not field.optional]
        if unanswered and has_terminal():
            values, unanswered = _ask(Questions(prompt, values)), []
        if not set(unanswered) <= set(question_keys(prompt)):
            raise InputError(
                f"There is no terminal to ask about {', '.join(unanswered)}. State each hazard that happened with "
                "--saw, the absence of the others with --nothing-else, and anything more with --answer KEY=yes|no."
            )
        evaluation = give_findings(store, header.id, values, operator, unanswered)
        record = store.load(header.id)
    print_outcome(record, evaluation)
    return evaluation.verdict.exit_code


def _answers(prompt: Prompt, answers: Sequence[str]) -> dict[str, Value]:
    keys = question_keys(prompt)
    values: dict[str, Value] = {}
    for answer in answers:
        key, _, word = answer.partition("=")
        if key not in keys:
            raise InputError(f"--answer {answer}: this run has no such question. It has: {', '.join(keys) or 'none'}.")
        values[key] = yes_or_no(word)
    return values


def _ask(questions: Questions) -> dict[str, Value]:
    console = messages_console()
    console.print(plain(questions.prompt.text), soft_wrap=True)
    while questions.field:
        console.print(plain(f"{questions.question} "), soft_wrap=True, end="")
        if not (line := sys.stdin.readline()):
            raise click.Abort
        try:
            questions.take(line.strip())
        except InputError as error:
            complain(str(error))
    return questions.values
