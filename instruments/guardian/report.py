"""What the guardian did for one run."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from instruments.model import Model
from instruments.roles import Role
from instruments.safe_state import Cause


class Reason(StrEnum):
    DIED = "died"
    FROZE = "froze"
    HANDED_OVER = "handed-over"


_REASONS = {
    Reason.DIED: "The console ended in the middle of the run.",
    Reason.FROZE: "The console stopped answering.",
    Reason.HANDED_OVER: "The console could not confirm the safe state.",
}


class Moment(Model):
    wall: datetime
    run_time_s: float | None = None
    """The run's own time, which a change of the wall clock does not affect. None unless the console gave that time."""


class Output(Model):
    """One role on one instrument. A supply and its load are two outputs in the power role."""

    role: Role
    instrument: str
    found_on: bool | None = None
    """None if it did not answer, and for a chamber. If it was found off, the time when it went off is unknown."""
    commanded: Moment | None = None
    """An output that was found on went off between this and `confirmed`."""
    confirmed: Moment | None = None
    failure: str | None = None
    """Why it is not confirmed."""


class GuardianReport(Model):
    format: Literal[1] = 1
    run_id: str
    bench: str
    reason: Reason
    cause: Cause
    stepped_in: Moment
    outputs: tuple[Output, ...]
    by_hand: tuple[Role, ...] = ()
    """Roles that only the operator can make safe."""
    notes: tuple[str, ...] = ()
    finished: bool = False
    """False while the guardian is still trying, or if it was itself ended."""

    @property
    def unconfirmed(self) -> dict[Role, str]:
        return {each.role: each.failure or "No answer yet." for each in self.outputs if not each.confirmed}

    @property
    def summary(self) -> str:
        """The text for the record and for an alert."""
        safe = dict.fromkeys(each.role for each in self.outputs if each.role not in self.unconfirmed)
        sentences = [_REASONS[self.reason]]
        if safe:
            sentences.append(f"The guardian made these safe on {self.bench}: {', '.join(safe)}.")
        sentences += [f"NOT confirmed safe on {self.bench}: {role}. {why}" for role, why in self.unconfirmed.items()]
        if self.by_hand:
            sentences.append(f"Make these safe by hand: {', '.join(self.by_hand)}.")
        if self.cause is Cause.FIRE:
            sentences.append("There was a fire, an explosion or a runaway: keep the door shut.")
        return " ".join([*sentences, *self.notes])
