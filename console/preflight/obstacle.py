"""One problem that preflight found."""

from dataclasses import dataclass
from enum import StrEnum

from console.plan import Departure


class Severity(StrEnum):
    BLOCKS = "blocks"
    """The run would be unsafe or impossible."""
    DEVIATION = "deviation"
    """The run may go on, and its record will hold the deviation."""
    NOTICE = "notice"
    """It is only information, and changes neither the run nor its verdict."""


@dataclass(frozen=True)
class Obstacle:
    severity: Severity
    problem: str
    fix: str
    departure: Departure | None = None
    """What to store in the record. None if the plan states the deviation, or the evaluation finds it by itself."""

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}".strip()


def blocks(problem: str, fix: str) -> Obstacle:
    return Obstacle(Severity.BLOCKS, problem, fix)


def notice(problem: str, fix: str) -> Obstacle:
    return Obstacle(Severity.NOTICE, problem, fix)
