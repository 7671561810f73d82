"""Who counts as an operator of a run, and so cannot review it. The rule holds in either order."""

from collections.abc import Callable

from console.errors import InputError
from console.records.entries import (
    Answered,
    AnswerRetracted,
    Attested,
    DeviationAccepted,
    FindingsGiven,
    HazardRetracted,
    SignedOff,
    StepStarted,
    Voided,
)
from console.records.record import Record

OperatorRule = Callable[[Record, str], bool]

_OPERATING = StepStarted | Answered | FindingsGiven | Attested
_REVIEWING = DeviationAccepted | HazardRetracted | AnswerRetracted | Voided | SignedOff


def same_person(one: str, other: str) -> bool:
    """Letter case and spacing make no difference."""
    return one.casefold().split() == other.casefold().split()


def operators_of(record: Record) -> list[str]:
    """The person who started the run, and then whoever began a step, entered a value, attested or gave findings."""
    return [record.header.operator, *(entry.operator for entry in record.entries if isinstance(entry.body, _OPERATING))]


def is_operator(record: Record, name: str) -> bool:
    return any(same_person(name, operator) for operator in set(operators_of(record)))


def ran_a_step(record: Record, name: str) -> bool:
    """The narrower rule of release 1. Only its own verdicts and signatures are read by it."""
    names = {record.header.operator, *(entry.operator for entry, _ in record.bodies(StepStarted))}
    return any(same_person(name, operator) for operator in names)


def voided_by_a_reviewer(record: Record) -> bool:
    return any(not is_operator(record, entry.operator) for entry, _ in record.bodies(Voided))


def refuse_operator(record: Record, name: str) -> None:
    """Call before a reviewer's decision."""
    if is_operator(record, name):
        how = "" if ran_a_step(record, name) else " by giving its findings, attesting or entering a value"
        raise InputError(f"{name.strip()} operated run {record.header.short_id}{how}, so someone else must review it.")


def refuse_reviewer(record: Record, name: str, act: str) -> None:
    """Call before `act`, such as "give its findings", makes this person an operator."""
    reviewers = {entry.operator for entry in record.entries if isinstance(entry.body, _REVIEWING)}
    if any(same_person(name, reviewer) for reviewer in reviewers) and not is_operator(record, name):
        raise InputError(f"{name.strip()} reviewed run {record.header.short_id}, so someone else must {act}.")
