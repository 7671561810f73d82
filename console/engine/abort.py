"""The exception that ends a run early."""

from console.records.entries import Outcome
from instruments.safe_state import Cause


class Abort(Exception):
    """If it has `advice`, an alarm is raised too."""

    def __init__(self, outcome: Outcome, reason: str, advice: str = "", cause: Cause = Cause.ORDINARY) -> None:
        super().__init__(reason)
        self.outcome = outcome
        self.reason = reason.rstrip(".")
        self.advice = advice
        self.cause = cause
