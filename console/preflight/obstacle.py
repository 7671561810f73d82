"""One finding of preflight."""

from dataclasses import dataclass
from enum import StrEnum

from console.plan import Departure


class Severity(StrEnum):
    BLOCKS = "blocks"
    """Unsafe or impossible."""
    DEVIATION = "deviation"
    """The run may go on, and its record will hold the deviation."""
    NOTICE = "notice"
    """Worth knowing beforehand. It changes neither the run nor its verdict."""


@dataclass(frozen=True)
class Obstacle:
    severity: Severity
    problem: str
    fix: str
    departure: Departure | None = None
    """For the record. A deviation that the plan states, or that the evaluation finds by itself, has none."""

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}".strip()


def blocks(problem: str, fix: str) -> Obstacle:
    return Obstacle(Severity.BLOCKS, problem, fix)


def notice(problem: str, fix: str) -> Obstacle:
    return Obstacle(Severity.NOTICE, problem, fix)
