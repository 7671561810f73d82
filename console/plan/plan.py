"""A procedure worked out for one specimen."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from console.plan.conditions import Band, Criterion, Limit
from console.plan.hazards import FIRE_OR_EXPLOSION, Hazard
from console.plan.steps import Block, Leaf, Repeat, Step
from console.plan.steps.clerical import Check, Confirm, Findings, Question
from instruments.model import Model

Path = tuple[int, ...]
"""A step's place in the tree: its index at each level."""


CHARGE_UNKNOWN = "charge-unknown"
"""The id of the departure which says that it is not known how much charge a step moved."""


class Origin(StrEnum):
    STANDARD = "standard"
    OWN_METHOD = "own-method"
    """Our method for what a clause's title names. It claims no conformity to that clause."""
    LAB = "lab"


class Tolerances(Model):
    voltage_fraction: float = Field(default=0.01, gt=0, le=0.5)
    current_fraction: float = Field(default=0.01, gt=0, le=0.5)
    power_fraction: float = Field(default=0.02, gt=0, le=0.5)
    time_fraction: float = Field(default=0.001, gt=0, le=0.5)
    temperature_k: float = Field(default=2.0, gt=0)


class Interpretation(Model):
    """Our decision where a standard's text is not clear."""

    id: str
    question: str
    decision: str


class Departure(Model):
    """A deviation that is known before the run starts."""

    what: str
    required: str
    actual: str
    milder: bool = False
    """It weakens the abuse, so no reviewer can accept it."""
    id: str = ""
    """Given where code needs to recognise it."""
    says: str = ""
    """What is wrong with the test, in one plain sentence."""
    span_s: tuple[float, float] | None = None
    """When it happened, in run time."""


class Plan(Model):
    procedure: str
    title: str
    origin: Origin = Origin.STANDARD
    standard: str = ""
    """The standard with its edition, as it is cited."""
    clause: str = ""
    specimen: str
    options: dict[str, object] = Field(default_factory=dict)
    steps: tuple[Step, ...] = Field(min_length=1)
    tolerances: Tolerances = Tolerances()
    ambient_c: Band | None = None
    fails_on: tuple[Hazard, ...] = FIRE_OR_EXPLOSION
    criteria: tuple[Criterion, ...] = ()
    has_pass_mark: bool = True
    interpretations: tuple[Interpretation, ...] = ()
    departures: tuple[Departure, ...] = ()
    notes: tuple[str, ...] = ()
    counted_before: dict[str, int] = Field(default_factory=dict)
    """Where a count starts, if a log shows cycles before the first step."""

    @model_validator(mode="after")
    def _is_safe_to_run(self) -> Self:
        confirmed = False
        for _, step in self.leaves():
            confirmed = confirmed or (isinstance(step, Confirm) and step.safety)
            if step.abuse and not confirmed:
                raise ValueError("an abuse needs a safety prompt before it")
        if not set(FIRE_OR_EXPLOSION) <= set(self.fails_on):
            raise ValueError("fire and explosion fail every procedure")
        return self

    def leaves(self) -> Iterator[tuple[Path, Leaf]]:
        """Each action once, in order, however often it is repeated."""
        return leaves(self.steps)

    def step_at(self, path: Path) -> Step:
        step = self.steps[path[0]]
        for index in path[1:]:
            if not isinstance(step, Block | Repeat):
                raise IndexError(path)
            step = step.steps[index]
        return step

    def leaf_at(self, path: Path) -> Leaf:
        step = self.step_at(path)
        if isinstance(step, Block | Repeat):
            raise IndexError(path)
        return step

    def lifted_at(self, path: Path) -> frozenset[Limit]:
        """The specimen's limits that are lifted by the time this step runs."""
        return frozenset(limit for place, step in self.leaves() if place <= path for limit in step.lifts)

    @property
    def questions(self) -> tuple[Question, ...]:
        return tuple(item for _, step in self.leaves() if isinstance(step, Findings) for item in step.questions)

    @property
    def follows_cooling(self) -> bool:
        """Whether a step ends on a fall from the peak temperature rise."""
        return any(getattr(getattr(step, "until", None), "cooled_fraction", None) for _, step in self.leaves())

    @property
    def marks(self) -> tuple[Criterion, ...]:
        """Its pass marks, and those that its checks apply on the way."""
        return (*self.criteria, *(step.criterion for _, step in self.leaves() if isinstance(step, Check)))

    @property
    def early_ends(self) -> tuple[Criterion, ...]:
        """The marks on which its outermost repeats end early."""
        return tuple(step.until for step in self.steps if isinstance(step, Repeat) and step.until)

    @property
    def abuses(self) -> bool:
        return any(step.abuse for _, step in self.leaves())


def leaves(steps: Sequence[Step], parent: Path = ()) -> Iterator[tuple[Path, Leaf]]:
    for index, step in enumerate(steps):
        if isinstance(step, Block | Repeat):
            yield from leaves(step.steps, (*parent, index))
        else:
            yield (*parent, index), step
