"""Who counts as an operator of a run, and so cannot review it."""

from console.records.entries import StepStarted
from console.records.record import Record


def same_person(one: str, other: str) -> bool:
    """Letter case and spacing make no difference."""
    return one.casefold().split() == other.casefold().split()


def is_operator(record: Record, name: str) -> bool:
    """Whether this person started the run, or was at the console when one of its steps began."""
    operators = {record.header.operator, *(entry.operator for entry, _ in record.bodies(StepStarted))}
    return any(same_person(name, operator) for operator in operators)
