"""What a standard requires for one product's type test."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from console.errors import InputError
from console.plan import Origin
from console.specimens.specimen import Specimen
from console.standards import Procedure, catalogue, find_standard

MAX_SPECIMENS_PER_TEST = 100

_OF_ONE_SPECIMEN = {"id", "manufacturer", "model", "manufactured", "mass_kg", "dimensions"}


@dataclass(frozen=True)
class Requirement:
    procedure: Procedure
    specimens: int
    """How many must pass. 0 where the test is not required."""
    why_not: str | None
    may_be_waived: bool
    """Whether the campaign can still pass without it."""

    @property
    def own_method(self) -> bool:
        """Whether it uses Cellstand's own method, which claims no conformity to the clause."""
        return self.procedure.origin is Origin.OWN_METHOD


def least_specimens(standard: str, product: Specimen) -> int | None:
    """The least number of specimens for each test, or None if it is agreed with the customer."""
    return find_standard(standard).least_specimens(product)


def requirements(standard: str, specimens: Sequence[Specimen], per_test: int) -> list[Requirement]:
    """Lists every procedure of the standard. A procedure is required if any of these specimens needs it."""
    found = []
    for procedure in catalogue():
        if procedure.standard.id == standard:
            reasons = [_why_not_required(procedure, specimen) for specimen in specimens]
            why_not = reasons[0] if all(reasons) else None
            count = 0 if why_not else 1 if procedure.campaign.needed_once else per_test
            found.append(Requirement(procedure, count, why_not, _may_be_waived(procedure, specimens)))
    return found


def differences(one: Specimen, other: Specimen) -> list[str]:
    """Names the values that make two specimens different types. A value that only one states is ignored."""
    first, second = (specimen.model_dump(exclude=_OF_ONE_SPECIMEN) for specimen in (one, other))
    return [name for name in _differing(first, second) if name != "capacity_confirmation"]


def same_product(one: Specimen, other: Specimen) -> bool:
    return (one.manufacturer.lower(), one.model.lower()) == (other.manufacturer.lower(), other.model.lower())


def _differing(first: Mapping[str, object], second: Mapping[str, object]) -> Iterator[str]:
    for name, value in first.items():
        other = second[name]
        if isinstance(value, Mapping) and isinstance(other, Mapping):
            yield from _differing(value, other)
        elif value is not None and other is not None and not _equal(value, other):
            yield name


def _equal(one: object, other: object) -> bool:
    """6500 mAh and 6.5 Ah may differ in their last bit."""
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other)
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return all(_equal(value, other[name]) for name, value in one.items())
    if isinstance(one, tuple) and isinstance(other, tuple):
        if all(isinstance(item, str) for item in one):
            return set(one) == set(map(str, other))
        return len(one) == len(other) and all(map(_equal, one, other))
    return one == other


def _why_not_required(procedure: Procedure, specimen: Specimen) -> str | None:
    if procedure.campaign.always_needed or procedure.standard.scope(specimen):
        return None  # An earlier release may have opened such a campaign, and it must not pass with nothing tested.
    try:
        return procedure.why_not_required(specimen)
    except InputError:
        return None  # The specimen lacks the value that decides this, so the test is required.


def _may_be_waived(procedure: Procedure, specimens: Sequence[Specimen]) -> bool:
    return procedure.origin is Origin.OWN_METHOD or all(map(procedure.campaign.may_be_waived, specimens))
