"""The vocabulary of steps that plans are made of."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from console.plan.conditions import Band, Criterion, Limit, Requires, Until
from console.specimen import IGNORE_FIRST_S, Cap
from instruments.model import Model

MAX_REPEATS = 10_000


class Action(Model):
    """A step that does one thing."""

    title: str = ""
    clause: str = ""
    instruction: str = ""
    drawing: str | None = Field(default=None, pattern=r"^[a-z0-9-]+$")
    """The name of a set-up drawing that ships with Cellstand."""
    defines_test: bool = False
    """Its evidence must be measured, never attested."""
    abuse: bool = False
    """It needs the safety confirmation first, and cannot be accepted if it was too mild or too short."""
    lifts: tuple[Limit, ...] = ()
    """Declared limits that no longer stop the run, from this step on."""
    requires: Requires = Requires()
    interval_s: float | None = Field(default=None, ge=0.1, le=600)

    @model_validator(mode="after")
    def _lifts_only_in_abuse(self) -> Self:
        if self.lifts and not self.abuse:
            raise ValueError("a step that lifts a limit is an abuse; add abuse = true")
        return self


def _refuse_other_ends(until: Until, allowed: set[str]) -> None:
    if others := until.given() - allowed:
        names = ", ".join(sorted(name.replace("_", " ") for name in others))
        raise ValueError(f"this kind of step cannot end on {names}; choose another end under `until`")


class Drive(Action):
    """A constant current or power. Both are magnitudes: the kind of step gives the direction."""

    sign: ClassVar[int]

    current_a: PositiveFloat | None = None
    power_w: PositiveFloat | None = None
    voltage_v: float | None = None
    """Held once it is reached."""
    until: Until
    ignore_first_s: float = Field(default=IGNORE_FIRST_S, ge=0)
    """How long −ΔV and the temperature rate are ignored."""
    cap: Cap = Cap()
    """Planning fills in what is left out."""
    charge_result: str | None = None
    energy_result: str | None = None
    adds_to_results: bool = False
    """Its charge and energy add to the latest values of those results, as the stages of one charge do."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.current_a is None) == (self.power_w is None):
            raise ValueError("needs either a current or a power")
        if self.until.current_a is not None and self.voltage_v is None:
            raise ValueError("can end on a current only if it has a voltage to hold; add `voltage`")
        return self


class Charge(Drive):
    kind: Literal["charge"] = "charge"
    sign: ClassVar[int] = 1


class Discharge(Drive):
    kind: Literal["discharge"] = "discharge"
    sign: ClassVar[int] = -1

    @model_validator(mode="after")
    def _has_no_charging_ends(self) -> Self:
        _refuse_other_ends(self.until, set(Until.model_fields) - {"voltage_drop_v"})
        return self


class Rest(Action):
    kind: Literal["rest"] = "rest"
    until: Until
    at_most_s: PositiveFloat | None = None
    """The next action on the specimen must begin within this time of the rest's start."""

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        _refuse_other_ends(self.until, {"duration_s"})
        return self


class Short(Action):
    kind: Literal["short"] = "short"
    abuse: Literal[True] = True
    resistance_ohm: Band
    """Of the whole external loop."""
    until: Until
    cap: Cap = Cap()
    interval_s: float | None = Field(default=0.1, ge=0.1, le=600)

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        _refuse_other_ends(self.until, {"duration_s"})
        return self


class Confirm(Action):
    """The operator does something, and says that it is done."""

    kind: Literal["prompt"] = "prompt"
    items: tuple[str, ...] = ()
    """Each is ticked by itself."""
    safety: bool = False
    """Nothing but a person may confirm it."""


class Question(Model):
    """A finding beside the hazards. Answering yes fails the test."""

    key: str = Field(pattern=r"^[a-z0-9-]+$")
    text: str


class Findings(Action):
    kind: Literal["inspect"] = "inspect"
    questions: tuple[Question, ...] = ()


class Check(Action):
    """Stops the run unless a result so far meets a criterion."""

    kind: Literal["check"] = "check"
    criterion: Criterion


class Block(Model):
    kind: Literal["block"] = "block"
    title: str
    clause: str = ""
    steps: tuple["Step", ...] = Field(min_length=1)
    preparation: bool = False
    """Where the run goes back to if a rest's window is missed."""


class Repeat(Model):
    kind: Literal["repeat"] = "repeat"
    title: str = ""
    clause: str = ""
    steps: tuple["Step", ...] = Field(min_length=1)
    times: int = Field(ge=1, le=MAX_REPEATS)
    until: Criterion | None = None
    """Looked at after each cycle, and ends the repeat early once met."""


Leaf = Charge | Discharge | Rest | Short | Confirm | Findings | Check
Group = Block | Repeat
Step = Annotated[Leaf | Group, Field(discriminator="kind")]
