"""A record's entries, grouped by the action that they belong to."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from console.plan import End, Path
from console.records.entries import (
    Answered,
    Attested,
    Controlled,
    Entry,
    StepEnded,
    StepStarted,
    WentBack,
)

PROTECTION = "protection"
"""The topic of the question whether the battery's protection made the current fall."""


def denies_protection(answer: Answered) -> bool:
    return answer.topic == PROTECTION and answer.values.get("acted") is False


@dataclass
class Visit:
    """One action of a plan, as it was carried out."""

    number: int
    path: Path
    cycles: tuple[int, ...]
    interval_s: float
    start_s: float
    end_s: float | None = None
    end: End | None = None
    spans: list[tuple[float, float]] = field(default_factory=list)
    """When its clock ran: while the current was on, or the chamber in its band."""
    open_since_s: float | None = None
    """The start of a span that the record never closes."""
    results: dict[str, float] = field(default_factory=dict)
    answers: list[tuple[float, Answered]] = field(default_factory=list)
    attested: Entry | None = None

    @property
    def controlled_s(self) -> float:
        return sum(end_s - start_s for start_s, end_s in self.spans)

    @property
    def denials_s(self) -> list[float]:
        """When the operator said that a fall of the current was not the protection's doing."""
        return [t_s for t_s, answer in self.answers if denies_protection(answer)]


def visits_of(entries: Iterable[Entry]) -> list[Visit]:
    """The visits in order, without those that were replaced by a repeat."""
    visits: dict[int, Visit] = {}
    for entry in entries:
        body, t_s = entry.body, entry.t_s or 0.0
        if isinstance(body, StepStarted):
            visits[body.visit] = Visit(body.visit, body.path, body.cycles, body.interval_s, t_s)
        elif isinstance(body, WentBack):
            visits = {number: visit for number, visit in visits.items() if number < body.to_visit}
        elif isinstance(body, Controlled | StepEnded | Answered | Attested) and (visit := visits.get(body.visit)):
            match body:
                case Controlled(on=True):
                    visit.open_since_s = t_s
                case Controlled() if visit.open_since_s is not None:
                    visit.spans.append((visit.open_since_s, t_s))
                    visit.open_since_s = None
                case StepEnded():
                    visit.end_s, visit.end, visit.results = t_s, body.end, body.results
                case Answered():
                    visit.answers.append((t_s, body))
                case Attested():
                    visit.attested = entry
    return list(visits.values())
