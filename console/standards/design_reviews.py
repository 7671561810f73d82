"""What design reviews have in common. The points are in our own words, so the reviewer also needs the standard."""

from collections.abc import Sequence
from typing import NamedTuple

from console.plan import Checklist, Findings, Item
from console.standards.procedure import Method

INSULATION = "Wiring and insulation stand the highest voltage, current and temperature, and clearances are kept"
RELIEF = "Pressure is relieved before the case can burst, and no encapsulation hinders that or causes overheating"
TERMINALS = "Terminals carry the largest current, resist corrosion, are hard to short, and show their polarity"
QUALITY = "The manufacturer has a quality plan that covers materials, parts and production"


class Recommendation(NamedTuple):
    """A point that the standard recommends and does not require. If it is not met, that is only reported."""

    clause: str
    text: str


def design_review(points: Sequence[tuple[str, str]]) -> Method:
    """Each point is a clause and its text. Its place in the list gives its key, so add new points at the end."""
    items = tuple(
        Item(key=f"item-{number}", clause=point[0], text=point[1], recommendation=isinstance(point, Recommendation))
        for number, point in enumerate(points, 1)
    )
    instruction = "Judge each item against the standard's clause, and name the document or inspection that shows it."
    review = Checklist(title="Design review", clause="5", instruction=instruction, items=items, defines_test=True)
    return Method([review, Findings()], needs_ambient=False)
