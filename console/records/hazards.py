"""Which hazards a record reports."""

from console.plan import Clerical, Move
from console.plan.hazards import FIRE_OR_EXPLOSION, Hazard
from console.records.entries import Body, FindingsGiven, HazardRetracted, HazardSeen, StepStarted
from console.records.people import OperatorRule, is_operator
from console.records.record import Record


def reported_in(body: Body) -> set[Hazard]:
    if isinstance(body, FindingsGiven):
        return {hazard for hazard, seen in body.hazards.items() if seen}
    return {body.hazard} if isinstance(body, HazardSeen) else set()


def reports_fire(body: Body) -> bool:
    """An explosion counts too, since it needs the same safe state."""
    return not reported_in(body).isdisjoint(FIRE_OR_EXPLOSION)


def hazard_states(record: Record, operated: OperatorRule = is_operator) -> dict[Hazard, bool | None]:
    """True if it was reported and no reviewer has retracted it, False if its absence was stated, and otherwise None."""
    standing: set[Hazard] = set()
    denied: set[Hazard] = set()
    for entry in record.entries:
        standing |= reported_in(entry.body)
        match entry.body:
            case StepStarted(path=path) if denied and not isinstance(record.header.plan.leaf_at(path), Clerical | Move):
                denied = set()  # Findings do not cover what was done to the specimen after them.
            case FindingsGiven(hazards=stated):
                denied = {hazard for hazard, seen in stated.items() if not seen}
            case HazardRetracted(hazard=hazard) if not operated(record, entry.operator):
                standing.discard(hazard)
    return {hazard: True if hazard in standing else (False if hazard in denied else None) for hazard in Hazard}


def standing_hazards(record: Record) -> tuple[Hazard, ...]:
    """The hazards that were reported and that no reviewer has retracted."""
    return tuple(hazard for hazard, seen in hazard_states(record).items() if seen)
