"""`cellstand resume`: continues a run after a crash or a power cut."""

import asyncio
from pathlib import Path

import click

from console.engine.events import Event
from console.engine.prompts import Prompt
from console.engine.resumption import RESUME, Choice
from console.engine.sequence import Pace
from console.errors import InputError
from console.evaluation import Evaluation
from console.files import load_file
from console.records.entries import Notice
from console.records.record import Record
from console.records.store import Store
from console.session.resume import abandon, resume
from instruments.config import BenchConfig
from instruments.roles import InstrumentError
from ui.cli.database import database_path
from ui.cli.execution import run_session
from ui.cli.outcome import print_outcome
from ui.cli.output import messages_console, plain
from ui.cli.run import interval_of
from ui.cli.run_terminal import Answering
from ui.cli.settings import settings


@click.command("resume")
@click.argument("run")
@click.option(
    "--then", "word", type=click.Choice([choice.id for choice in Choice]), help="How the run should continue."
)
@click.option("--yes", is_flag=True, help="Confirm ordinary set-up prompts, never safety prompts or findings.")
@click.option("--bench", "bench_files", multiple=True, type=Path, metavar="FILE", help="Another bench to move to.")
@click.option("--interval", metavar="T", help="The time between samples in the steps still to come.")
def command(run: str, word: str | None, yes: bool, bench_files: tuple[Path, ...], interval: str | None) -> int:
    """Make an interrupted run's bench safe, then continue, repeat the step, or end."""
    others = tuple(load_file(BenchConfig, path) for path in bench_files)
    pace, operator = Pace(interval_s=interval_of(interval)), settings().operator_name

    async def resume_or_end(store: Store) -> tuple[Record, Evaluation]:
        try:
            session = await resume(store, run, operator, others=others, pace=pace)
        except InstrumentError as error:
            if word != "end":
                raise InputError(f"{error} To end the run without its bench, add --then end.") from None
            messages_console().print(plain(str(error), "bold red"), soft_wrap=True)
            return store.load(run), abandon(store, run, operator)

        def choose(event: Event) -> None:
            """Answers once: if the question comes again, it is for a reason that the operator has not seen."""
            if isinstance(event, Prompt) and event.topic == RESUME and word:
                unsubscribe()
                if word in event.fields[0].choice_ids:
                    session.run.answer(event.id, {"choice": word})
                else:
                    session.run.note(Notice(text=f"--then {word} is not possible at this point of the run."))

        unsubscribe = session.run.subscribe(choose)
        if session.station.simulation:
            return await run_session(store, session, Answering.SIMULATED_OPERATOR)
        return await run_session(store, session, Answering.PERSON_AFTER_SET_UP if yes else Answering.PERSON)

    with Store(database_path()) as store:
        record, evaluation = asyncio.run(resume_or_end(store))
        record = store.load(record.header.id)
    print_outcome(record, evaluation)
    return evaluation.verdict.exit_code
