"""Finds the columns that the reader recognises by itself, and that a mapping drops or replaces."""

from collections.abc import Mapping, Sequence

from console.logs.columns import Assigned, candidates_for, named
from console.logs.layout import Table
from console.logs.log import Overruled
from console.logs.mapping import ColumnMapping
from console.logs.quantities import SIGNALS, THERMAL, TIMES, Q, Quantity
from console.logs.vendors import PLAIN

_EVIDENCE = (*SIGNALS, *TIMES, Q.DATE, Q.TIME_OF_DAY, Q.STEP, Q.STATE)
"""No verdict rests on the other quantities."""


def overruled_columns(table: Table, used: Mapping[Quantity, Assigned], recognised_time: int | None) -> list[Overruled]:
    """`recognised_time` is the place of a time of day that completes the recognised date."""
    fitting = candidates_for(table.headings, table.vendor, set())
    if recognised_time is not None and Q.DATE in used:
        fitting[Q.TIME_OF_DAY] = [recognised_time]
    by_name = named(table.headings, table.vendor)
    signal_places = {column.place for quantity, column in used.items() if quantity in SIGNALS}
    found: list[Overruled] = []
    for quantity in _EVIDENCE:
        places = [place for place in fitting.get(quantity, ()) if all(place != one.place for one in found)]
        chosen = used[quantity].place if quantity in used else None
        if not places or chosen == places[0]:
            continue
        was_asked = table.vendor is PLAIN and quantity not in THERMAL and (quantity in SIGNALS or quantity is Q.TIME)
        if chosen in places and (was_asked or places[0] in signal_places):
            continue
        instead = "" if chosen is None else table.headings[chosen].text or f"column {chosen + 1}"
        place, by_unit = places[0], quantity in SIGNALS and quantity not in by_name
        if by_unit and Q.CHAMBER not in by_name and Q.CHAMBER in used and used[Q.CHAMBER].place == place:
            continue
        heading, guessed = table.headings[place].text, by_unit or chosen in places
        found.append(Overruled(quantity, place, heading, instead, guessed, place in signal_places))
    return found


def restored(
    mapping: ColumnMapping, used: Mapping[Quantity, Assigned], overruled: Sequence[Overruled]
) -> ColumnMapping:
    """The mapping with these columns back in their place, and with its other choices."""
    places = {one.place for one in overruled}
    undone = {one.quantity for one in overruled} | {one for one, column in used.items() if column.place in places}
    columns = {quantity: name for quantity, name in mapping.columns.items() if quantity not in undone}
    columns |= {one.quantity: str(one.place + 1) for one in overruled}
    units = {quantity: unit for quantity, unit in mapping.units.items() if quantity not in undone & used.keys()}
    return mapping.model_copy(update={"columns": columns, "units": units})
