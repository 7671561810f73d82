"""Places the names of observations above a plot, so that none hides another."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ui.desktop.widgets.plots.timeline import Mark

_GAP_PX = 2
_REACH_PX = 320
"""A label further than this from its line would no longer be read as belonging to it."""


class Label(NamedTuple):
    x: float
    width: float


def most_serious_first(marks: Iterable[Mark]) -> list[Mark]:
    return sorted(marks, key=lambda mark: (not mark.grave, not mark.urgent))


def place_labels(labels: Sequence[Label], start: float, end: float) -> list[float | None]:
    """Returns each label's left edge, or None where there is no room. Earlier labels get the best places."""
    free = [(start, end)]
    lefts: list[float | None] = []
    for x, width in labels:
        wish = x - width / 2
        places = [(min(max(wish, low), high - width), low, high) for low, high in free if high - low >= width]
        best = min(places, key=lambda place: abs(place[0] - wish), default=None)
        if best is None or (any(left is not None for left in lefts) and abs(best[0] - wish) > _REACH_PX):
            lefts.append(None)
            continue
        left, low, high = best
        free.remove((low, high))
        free += [(low, left - _GAP_PX), (left + width + _GAP_PX, high)]
        lefts.append(left)
    return lefts
