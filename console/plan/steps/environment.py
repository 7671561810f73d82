"""Steps that set the specimen's surroundings, or let it rest in them."""

from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from console.plan.conditions import Band, Until
from console.plan.steps.action import Action, refuse_other_ends
from console.specimens.specimen import Cap


class Rest(Action):
    kind: Literal["rest"] = "rest"
    until: Until
    cap: Cap = Cap()
    at_most_s: PositiveFloat | None = None
    """The next action on the specimen must begin within this time of the rest's start."""
    then_within_c: Band | None = None
    """After its end it goes on, up to `at_most`, until the specimen is in this band."""

    @model_validator(mode="after")
    def _can_end(self) -> Self:
        refuse_other_ends(self.until, "duration_s", "cooled_fraction", "steady", "ambient_within_k")
        if self.then_within_c and not self.at_most_s:
            raise ValueError("then_within needs at_most")
        return self


class Subject(StrEnum):
    AIR = "air"
    SPECIMEN = "specimen"


class Hold(Action):
    """Brings the chamber's air into a band and keeps it there. The chamber stays there until a later step."""

    kind: Literal["temperature"] = "temperature"
    temperature_c: Band
    duration_s: float = Field(default=0.0, ge=0)
    timed_from: Subject = Subject.AIR
    """The clock starts when this reaches the band."""
    ramp_k_per_s: Band | None = None
    within_s: PositiveFloat | None = None
    """The longest that the air may take to arrive."""
    by_moving: bool = False
    """The operator moves the specimen to another chamber that is already at this temperature."""
    cap: Cap = Cap()
    """Limits the time to arrive."""


class Evacuate(Action):
    kind: Literal["low-pressure"] = "low-pressure"
    pressure_pa: PositiveFloat
    """The highest absolute pressure that is allowed."""
    duration_s: PositiveFloat
    cap: Cap = Cap()
    """Limits the time to arrive."""


class Place(StrEnum):
    ROOM = "room"
    CHAMBER = "chamber"


class Move(Action):
    """The operator moves or rewires the specimen. The run may go on at another bench."""

    kind: Literal["move"] = "move"
    to: Place = Place.ROOM
    wired: bool = True
    """Whether its leads and sensor are on afterwards."""
