"""What every step that does something has in common."""

from typing import Self

from pydantic import Field, model_validator

from console.plan.conditions import Limit, Requires, Until
from instruments.model import Model


class Action(Model):
    """A step that does one thing."""

    kind: str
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
    counts: str | None = None
    """A result that goes up by one each time this step is done."""

    @model_validator(mode="after")
    def _lifts_only_in_abuse(self) -> Self:
        if self.lifts and not self.abuse:
            raise ValueError("a step that lifts a limit is an abuse; add abuse = true")
        return self


def refuse_other_ends(until: Until, *allowed: str) -> None:
    if others := until.given() - set(allowed):
        names = ", ".join(sorted(name.replace("_", " ") for name in others))
        raise ValueError(f"this kind of step cannot end on {names}; choose another end under `until`")
