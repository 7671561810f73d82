"""What a campaign's verdict must name, although it fails no test."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from console.campaigns.reader import Reader
from console.plan.needs import attests_the_room
from console.records.answers import ROOM, answer_states
from console.records.copies import RunCopy
from console.records.entries import Verdict
from console.records.hazards import hazard_states
from console.records.store import RunSummary, Store


class Reuse(NamedTuple):
    """A run on a specimen that had been abused before."""

    run: RunSummary
    abused_in: RunSummary


def lacking_findings(reader: Reader, runs: Sequence[RunCopy]) -> list[RunSummary]:
    """The runs that are not void and whose findings are still open. Any of them could hide a fire."""
    open_runs = (run for run in runs if run.summary.verdict in (None, Verdict.INCOMPLETE, Verdict.FAIL))
    return [
        run.summary
        for run in open_runs
        if not run.void_stands
        and (not run.summary.ended or reader.once("findings", [run], partial(_lacks, reader.store, run.summary.id)))
    ]


def _lacks(store: Store, run_id: str) -> bool:
    record = store.load(run_id)
    plan, hazards, answers = record.header.plan, hazard_states(record), answer_states(record)
    if not (plan.ambient_c and attests_the_room(plan, record.benches)):
        del answers[ROOM]
    return None in (*(hazards[hazard] for hazard in plan.fails_on), *answers.values())


def reuses(reader: Reader, shown: Sequence[RunCopy], every: Sequence[RunCopy]) -> Iterator[Reuse]:
    """`every` is all the product's runs, under any standard, the oldest first. A voided abuse did its harm too."""
    wanted = {run.summary.id for run in shown if not run.summary.voided}
    before: dict[str, list[RunCopy]] = {}
    for run in every:
        earlier = before.setdefault(run.specimen.id, [])
        if run.summary.id in wanted:
            # A simulation harms no real specimen, and a log that is audited twice is one test.
            harmful = (each for each in earlier if run.summary.simulated or not each.summary.simulated)
            abuses = (each for each in harmful if _abused(reader, each) and not reader.same_samples(run, each))
            if abuse := next(abuses, None):
                yield Reuse(run.summary, abuse.summary)
        earlier.append(run)


def _abused(reader: Reader, run: RunCopy) -> bool:
    return reader.once("abused", [run], lambda: any(each.step.abuse for each in reader.course(run)))
