"""The operator's statements about steps that a log does not show."""

from collections.abc import Collection
from typing import NamedTuple

from console.errors import InputError
from console.evaluation import Evaluation
from console.evaluation.conclusion import conclude
from console.evaluation.ends import lacks_sensor_for
from console.plan import Check, End, Findings, Hold, Keep, Leaf, Move
from console.plan.outline import figures_of, title_of
from console.plan.proof import must_be_measured as must_be_measured
from console.records.entries import Attested
from console.records.people import refuse_reviewer
from console.records.record import Record
from console.records.store import Store
from console.records.visits import visits_of
from instruments.roles import Signal

MAX_STATEMENT = 2000


class Unproved(NamedTuple):
    """A step without evidence."""

    number: int
    title: str
    figures: str
    attestable: bool
    attested_by: str | None

    @property
    def is_open(self) -> bool:
        return self.attestable and self.attested_by is None


def step_name(step: Leaf, cycles: tuple[int, ...]) -> str:
    return title_of(step) + (f" (cycle {'.'.join(map(str, cycles))})" if cycles else "")


def unproved_steps(record: Record) -> list[Unproved]:
    plan = record.header.plan
    found, unseen = [], record.header.imported and Signal.TEMPERATURE not in record.header.bench.channels
    for visit in visits_of(record.entries):
        step, by = plan.leaf_at(visit.path), visit.attested.operator if visit.attested else None
        name = step_name(step, visit.cycles)
        if visit.end is End.NO_EVIDENCE and not isinstance(step, Check | Findings | Keep | Move):
            found.append(Unproved(visit.number, name, figures_of(step), not must_be_measured(step, plan), by))
        elif visit.end is End.PROTECTION and record.header.imported:
            # The samples show that the current stopped, but not what stopped it.
            found.append(Unproved(visit.number, name, "The battery's protection cut the current", True, by))
        elif lacks_sensor_for(visit.end, record.header):
            found.append(Unproved(visit.number, name, "The cycler ended it on the rise of temperature", True, by))
        elif isinstance(step, Hold) and visit.spans and unseen:
            claim = "The specimen, which has no sensor, was in the chamber and left it as planned"
            found.append(Unproved(visit.number, name, claim, True, by))
            unseen = False
    return found


def attest(store: Store, run_id: str, numbers: Collection[int], statement: str, operator: str) -> Evaluation:
    """Attests all of these steps, or none of them."""
    record = store.load(run_id)
    unproved = {step.number: step for step in unproved_steps(record)}
    refuse_reviewer(record, operator, "attest its steps")
    if not numbers:
        raise InputError("Choose at least one step to attest.")
    if not 0 < len(statement.strip()) <= MAX_STATEMENT:
        raise InputError(f"Say how you know that the steps were done as planned, in up to {MAX_STATEMENT} characters.")
    for number in numbers:
        if (step := unproved.get(number)) is None:
            waiting = ", ".join(str(other.number) for other in unproved.values() if other.is_open) or "none"
            raise InputError(f"Step {number} does not lack evidence. These steps can be attested: {waiting}.")
        if not step.attestable:
            raise InputError(
                f"Step {number}, “{step.title}”, defines the test, so it cannot be attested. Audit a log that shows it."
            )
    for number in sorted(set(numbers)):
        if unproved[number].is_open:
            store.append(record.header.id, Attested(visit=number, statement=statement.strip()), operator)
    return conclude(store, record.header.id, operator)
