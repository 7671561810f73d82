"""Steps that leave the specimen alone: prompts, entered measurements, checklists, findings and bookkeeping."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from console.plan.conditions import Criterion
from console.plan.steps.action import Action
from instruments.model import Model

Key = Annotated[str, Field(pattern=r"^[a-z0-9.-]+$")]


class Clerical(Action):
    """Does nothing to the specimen, so it does not end a rest's window."""


class Confirm(Clerical):
    """The operator does something, and says that it is done."""

    kind: Literal["prompt"] = "prompt"
    items: tuple[str, ...] = ()
    """The operator ticks each one."""
    safety: bool = False
    """Only a person may confirm it."""


class Measurand(Model):
    result: str = Field(pattern=r"^\w+_(m|kg|V|A|ohm|N|s|degC)$")
    """Its ending gives the unit."""
    label: str
    significant_figures: int | None = Field(default=None, ge=1, le=12)

    def rounded(self, value: float) -> float:
        return float(f"{value:.{self.significant_figures}g}") if self.significant_figures else value


class Measure(Clerical):
    kind: Literal["measure"] = "measure"
    values: tuple[Measurand, ...] = Field(min_length=1)


class Judgement(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    NOT_APPLICABLE = "not applicable"


class Item(Model):
    key: Key
    clause: str = ""
    text: str
    recommendation: bool = False
    """If it is not met, that is reported but does not fail the test."""


class Checklist(Clerical):
    """Each item is passed, failed or not applicable, with its evidence."""

    kind: Literal["checklist"] = "checklist"
    items: tuple[Item, ...] = Field(min_length=1)


class Question(Model):
    """A finding other than a hazard. Answering yes fails the test."""

    key: Key
    text: str


class Findings(Clerical):
    kind: Literal["inspect"] = "inspect"
    questions: tuple[Question, ...] = ()


class Check(Clerical):
    """Stops the run unless a result so far meets a criterion."""

    kind: Literal["check"] = "check"
    criterion: Criterion
    attestable: bool = True
    """Whether it may go unmeasured where the steps before it were attested."""


class Keep(Clerical):
    """Copies the latest value of one result to another, or zero if it has none."""

    kind: Literal["keep"] = "keep"
    source: str
    result: str
