"""Finds the runs that hold the same samples as another, so that those samples count once."""

from collections.abc import Collection, Sequence

from console.campaigns.reader import Reader
from console.plan import End, Energised, Hold
from console.records.copies import RunCopy
from console.records.entries import Verdict


def find_repeats(reader: Reader, runs: Sequence[RunCopy], counting: Collection[str]) -> dict[str, RunCopy]:
    """By the id of each repeat, the run that its samples belong to. `counting` would count if nothing were repeated.

    They belong to the live run if there is one, and otherwise to the first that was stored. A run that is only
    unfinished gives way to one that counts. One that went wrong does not, since the copy may lack what showed that.
    """

    def rank(run: RunCopy) -> tuple[object, ...]:
        summary = run.summary
        decided = summary.id in counting or summary.verdict is Verdict.FAIL or bool(summary.deviations)
        return not decided, summary.imported, run.stored

    standing = [run for run in runs if not run.summary.voided]
    if not any(run.summary.imported for run in standing):
        return {}
    owners: list[RunCopy] = []
    repeats = {}
    for run in sorted(standing, key=rank):
        if owner := next((owner for owner in owners if _repeats(reader, run, owner)), None):
            repeats[run.summary.id] = owner
        else:
            owners.append(run)
    return repeats


def _repeats(reader: Reader, run: RunCopy, owner: RunCopy) -> bool:
    if not (run.summary.imported or owner.summary.imported):
        return False
    if run.summary.procedure != owner.summary.procedure:
        ours, theirs = _measured_kinds(reader, run), _measured_kinds(reader, owner)
        # The samples of a mechanical test are only its preparation, which may serve another test of that specimen.
        if ours.isdisjoint(theirs) and ((ours and theirs) or run.specimen.id == owner.specimen.id):
            return False
    return reader.same_samples(run, owner)


def _measured_kinds(reader: Reader, run: RunCopy) -> frozenset[str]:
    """The kinds of the electrical and thermal steps that define its test."""

    def kinds() -> frozenset[str]:
        steps = (each.step for each in reader.course(run) if each.end != End.NO_EVIDENCE)
        return frozenset(step.kind for step in steps if step.defines_test and isinstance(step, Energised | Hold))

    return reader.once("kinds", [run], kinds)
