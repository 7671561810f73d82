"""What a procedure is: a pure function from a specimen, its history, the date and options to a plan."""

import calendar
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from pydantic import Field, PositiveFloat

from console.errors import InputError
from console.files import Scale, load_document
from console.plan import Criterion, Departure, Interpretation, Origin, Plan, Step, Tolerances
from console.plan.caps import with_caps
from console.plan.hazards import FIRE_OR_EXPLOSION, Hazard
from console.specimens.specimen import Cap, Specimen
from console.standards.interpretations import in_number_order, interpretation
from instruments.model import Model

_MAX_AGE_MONTHS = 6


class NotApplicable(InputError):
    """The procedure is not meant for this specimen."""


class Options(Model):
    """What the lab chooses for one run. A procedure with choices has a subclass."""


class CapOptions(Options):
    """Options for a test whose end condition may never be met (INT-17)."""

    time_cap_s: PositiveFloat | None = Field(default=None, description="Stops the test step after at most this time")
    charge_cap_ah: PositiveFloat | None = Field(
        default=None, description="Stops the test step after at most this charge"
    )

    @property
    def cap(self) -> Cap:
        return Cap(duration_s=self.time_cap_s, charge_ah=self.charge_cap_ah)


@dataclass(frozen=True)
class History:
    """What earlier runs of a specimen established: by procedure id, the results of its latest valid run."""

    results: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    cycles: Mapping[str, int] = field(default_factory=dict)
    """By the id of a standard that limits them, the cycles in all the specimen's runs under it that are not void."""
    capacity_in_doubt: bool = False
    """Neither an earlier run nor the manufacturer's document confirms the capacity any longer."""

    def confirms_capacity(self, procedure: str, specimen: Specimen) -> bool:
        measured_ah = self.results.get(procedure, {}).get("capacity_Ah", 0.0)
        return measured_ah >= specimen.rated_capacity_ah and not self.capacity_in_doubt


@dataclass(frozen=True)
class Method:
    """What a procedure's function works out. The standard adds the rest of the plan."""

    steps: Sequence[Step]
    criteria: Sequence[Criterion] = ()
    interpretations: Sequence[int | Interpretation] = ()
    """Each is a number from `interpretations.py`, or one that the standard's own module defines."""
    has_pass_mark: bool = True
    notes: Sequence[str] = ()
    departures: Sequence[Departure] = ()
    needs_ambient: bool = True


O = TypeVar("O", bound=Options)  # noqa: E741
Build = Callable[[Specimen, History, O], Method]
Scope = Callable[[Specimen], str | None]
"""Gives the reason why a specimen is out of scope, or None."""


def any_specimen(_: Specimen) -> None:
    return None


@dataclass(frozen=True)
class CampaignRules:
    """How a campaign treats one test. By default, the test must be run on the campaign's number of specimens."""

    needed_once: bool = False
    """One specimen is enough, whatever the campaign's number is."""
    may_be_waived: Callable[[Specimen], bool] = lambda _: False
    """Whether the standard allows a waiver for this specimen."""
    confirmation: Callable[[Specimen], str | None] = lambda _: None
    """Gives the manufacturer's document that replaces the test for this specimen, if there is one."""
    without_pass_mark: str = ""
    """Why a run whose options leave it with no pass mark does not count. Empty if such a run counts."""
    marked_result: str = ""
    """The result whose pass mark fails this test in whichever run it is validly measured and missed."""
    most_cycles: int | None = None
    """The cycles that each specimen has to reach the pass mark, over all its runs under the standard."""
    always_needed: bool = False
    """A type test is worthless without it, so a product that it does not apply to can have no campaign."""


_DEFAULT_RULES = CampaignRules()


@dataclass(frozen=True)
class Standard:
    """A standard's procedures, and every rule of it that other packages apply."""

    id: str
    citation: str
    subject: str
    tolerances: Tolerances
    ambient_c: tuple[float, float] | None
    scope: Scope = any_specimen
    procedures: list["Procedure"] = field(default_factory=list, compare=False, repr=False)
    least_specimens: Callable[[Specimen], int | None] = lambda _: 1
    """Gives the number of specimens for each test of a product, or None if it is agreed with the customer."""
    meter_error_fraction: float | None = None
    """The largest error allowed for a voltage or current meter, if the standard gives an accuracy class."""
    surprise_clauses: tuple[str, ...] = ()
    """The tests from which training picks a surprise exercise."""
    missing_text: str = ""
    """Markdown for the manual that says which parts of the standard's text Cellstand lacks."""

    def procedure(
        self,
        clause: str,
        title: str,
        *,
        options: type[O],
        also_fails_on: Sequence[Hazard] = (),
        scope: Scope = any_specimen,
        demand: Scope = any_specimen,
        age_limited: bool = True,
        origin: Origin = Origin.STANDARD,
        campaign: CampaignRules = _DEFAULT_RULES,
    ) -> Callable[[Build[O]], Build[O]]:
        """Adds the decorated function to this standard's procedures."""

        def add(build: Build[O]) -> Build[O]:
            fails_on = (*FIRE_OR_EXPLOSION, *also_fails_on)
            traits = (options, fails_on, scope, age_limited, origin, demand, campaign)
            self.procedures.append(Procedure(f"{self.id}/{clause}", title, self, clause, build, *traits))
            return build

        return add


@dataclass(frozen=True)
class Procedure:
    id: str
    title: str
    standard: Standard
    clause: str
    build: Build[Any]
    options: type[Options] = Options
    fails_on: tuple[Hazard, ...] = FIRE_OR_EXPLOSION
    scope: Scope = any_specimen
    age_limited: bool = False
    origin: Origin = Origin.STANDARD
    demand: Scope = any_specimen
    """Gives the reason why the standard does not require the test of a specimen that could still undergo it."""
    campaign: CampaignRules = _DEFAULT_RULES

    def why_not_required(self, specimen: Specimen) -> str | None:
        """Why a type test of this product does not need it, or None if it is required."""
        return self.why_not(specimen) or self.demand(specimen)

    def why_not(self, specimen: Specimen) -> str | None:
        """Why it does not apply to this specimen, or None if it does."""
        return self.standard.scope(specimen) or self.scope(specimen)

    def _not_required_note(self, specimen: Specimen) -> str | None:
        reason = self.demand(specimen)
        return reason and f"The standard does not require this test of this specimen: {reason}."

    def plan(
        self,
        specimen: Specimen,
        options: Mapping[str, object] | None = None,
        history: History | None = None,
        today: date | None = None,
    ) -> Plan:
        """`options` is written as in a file: `{"resistance": "4 mΩ"}`. Raises `InputError`."""
        if reason := self.why_not(specimen):
            raise NotApplicable(f"{self.id} does not apply to {specimen.id}: {reason}.")
        source = f"The options of {self.id}"
        chosen = load_document(self.options, dict(options or {}), source=source, scale=Scale.of(specimen))
        method = self.build(specimen, history or History(), chosen)
        named = (*method.interpretations, *([16] if self.age_limited else []))
        used = {interpretation(each) if isinstance(each, int) else each for each in named}
        too_old = _age_departure(specimen, today or date.today()) if self.age_limited else []
        return Plan(
            procedure=self.id,
            title=self.title,
            origin=self.origin,
            standard=self.standard.citation,
            clause=self.clause,
            specimen=specimen.id,
            options=chosen.model_dump(mode="json", exclude_none=True),
            steps=with_caps(method.steps, specimen),
            tolerances=self.standard.tolerances,
            ambient_c=self.standard.ambient_c if method.needs_ambient else None,
            fails_on=self.fails_on,
            criteria=tuple(method.criteria),
            has_pass_mark=method.has_pass_mark,
            interpretations=tuple(in_number_order(used)),
            departures=(*too_old, *method.departures),
            notes=tuple(filter(None, (*method.notes, self._not_required_note(specimen)))),
        )


def _age_departure(specimen: Specimen, today: date) -> list[Departure]:
    made = specimen.manufactured
    if made > today:
        raise InputError(f"Specimen {specimen.id} has `manufactured` in the future ({made}): correct the date.")
    years, month = divmod(made.month - 1 + _MAX_AGE_MONTHS, 12)
    year, month = made.year + years, month + 1
    last_day = date(year, month, min(made.day, calendar.monthrange(year, month)[1]))
    if today <= last_day:
        return []
    required, says = f"at most 6 months (until {last_day})", "The specimen was over six months old when it was tested."
    return [Departure(what="Specimen age", required=required, actual=f"tested {today}", says=says)]
