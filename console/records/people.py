"""Who counts as an operator of a run, and so cannot review it."""

from console.records.entries import StepStarted
from console.records.record import Record


def same_person(one: str, other: str) -> bool:
    """Letter case and spacing make no difference."""
    return one.casefold().split() == other.casefold().split()


def operators_of(record: Record) -> list[str]:
    """The person who started the run, and then whoever was at the console when each of its steps began."""
    return [record.header.operator, *(entry.operator for entry, _ in record.bodies(StepStarted))]


def is_operator(record: Record, name: str) -> bool:
    return any(same_person(name, operator) for operator in set(operators_of(record)))
