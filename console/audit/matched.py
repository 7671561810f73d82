"""What matching a log to a plan finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from console.audit.attestation import step_name
from console.audit.quiet import Quiet
from console.audit.stretch import Span, Stretch
from console.logs import Segment
from console.plan import Departure, End, Energised, Plan
from console.plan.walk import Position
from console.specimens.specimen import Specimen

Corrections = Mapping[int, Span | None]
"""By a step's number: the time in the log that carries it out, or None if the log does not show it."""


class Matched(NamedTuple):
    number: int
    position: Position
    stretch: Stretch
    segments: range | None = None
    """The log's segments that it lies in."""
    parts: Sequence[Segment] = ()
    """Its own share of those. A cycler's step may hold more than one of the plan's."""

    @property
    def name(self) -> str:
        return step_name(self.position.step, self.position.cycles)

    @property
    def found(self) -> bool:
        return self.stretch.end is not End.NO_EVIDENCE and self.correctable

    @property
    def correctable(self) -> bool:
        """A log can show a step of this kind."""
        return isinstance(self.position.step, Energised | Quiet)


@dataclass
class Match:
    plan: Plan
    specimen: Specimen
    corrections: Corrections
    steps: list[Matched] = field(default_factory=list)
    """The list ends with the first step that stopped early in the log."""
    departures: list[Departure] = field(default_factory=list)
    """Where the log shows something that the plan does not have."""
    extended: Plan | None = None
    """The plan with the extra cycles that the log shows, if there are any."""

    @property
    def plan_as_run(self) -> Plan:
        return self.extended or self.plan

    @property
    def stopped(self) -> bool:
        return self.steps[-1].stretch.end in (End.STOPPED, End.CAP)
