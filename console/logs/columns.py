"""Finds which column holds which quantity, and in which unit."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from console.logs.log import Remarks
from console.logs.mapping import NO_COLUMN, ColumnMapping, Unclear
from console.logs.quantities import COUNTERS, NAMES, SIGNALS, THERMAL, TIMES, UNITS, Heading, Q, Quantity, symbol_of
from console.logs.vendors import PLAIN, Vendor

_PATTERNS = {quantity: [re.compile(pattern) for pattern in patterns] for quantity, patterns in NAMES.items()}
_UNITS_IN_NAMES = {"seconds", "minutes", "hours", "volts", "mvolts", "amps", "mamps", "amphr", "mamphr"}
_BY_UNIT = (Q.VOLTAGE, Q.CURRENT, Q.TEMPERATURE, Q.FORCE, Q.DISPLACEMENT, Q.PRESSURE)


class Assigned(NamedTuple):
    place: int
    """Counted from 0."""
    unit: str | None


def named(headings: Sequence[Heading], vendor: Vendor) -> dict[Quantity, list[int]]:
    """For each quantity, the columns that fit it best by name."""
    keys = [_key(heading) for heading in headings]
    found: dict[Quantity, list[int]] = {}
    for quantity, names in vendor.names.items():
        for name in names.split():
            if places := [place for place, key in enumerate(keys) if key == name and _fits(quantity, headings[place])]:
                found[quantity] = places
                break
    for quantity, patterns in _PATTERNS.items():
        taken = {place for places in found.values() for place in places}
        free = [place for place in range(len(keys)) if place not in taken and _fits(quantity, headings[place])]
        for pattern in patterns:
            if quantity not in found and (places := [place for place in free if pattern.fullmatch(keys[place])]):
                found[quantity] = places
    return found


def _key(heading: Heading) -> str:
    timed = symbol_of(heading.unit) in UNITS[Q.TIME]
    return "steptime" if heading.key == "step" and timed else heading.key


def _fits(quantity: Quantity, heading: Heading) -> bool:
    """A known unit of another kind rules a column out: `T / °C` is not a time, and `Load (A)` is not a force."""
    symbol = symbol_of(heading.unit)
    if quantity in COUNTERS and heading.unit and symbol is None:
        return False
    return symbol is None or quantity not in UNITS or symbol in UNITS[quantity]


def assign(
    headings: Sequence[Heading], vendor: Vendor, mapping: ColumnMapping, remarks: Remarks
) -> tuple[dict[Quantity, Assigned], list[Unclear]]:
    """Returns the columns that could be assigned, and the problems with the others."""
    problems: list[Unclear] = []
    places: dict[Quantity, int] = {}
    for quantity, name in mapping.columns.items():
        try:
            if name.strip().lower() != NO_COLUMN:
                places[quantity] = _place_of(name, headings, places)
        except Unclear as problem:
            problems.append(problem)
    fitting = candidates_for(headings, vendor, set(places.values()))
    for quantity, candidates in fitting.items():
        candidates = [place for place in candidates if place not in places.values()]
        # A mapping cannot remove the mark of a simulation.
        if not candidates or (quantity in mapping.columns and quantity is not Q.SIMULATED):
            continue
        listed = " and ".join(f"“{headings[place].text}”" for place in candidates[:6])
        if len(candidates) > 1 and quantity in THERMAL:
            remarks.warnings.append(f"The {quantity} could be {listed}. The first was taken.")
        elif len(candidates) > 1 and vendor is PLAIN and (quantity in SIGNALS or quantity is Q.TIME):
            problems.append(Unclear(f"the {quantity} could be {listed}", f"--column {quantity}=HEADING"))
            continue
        places[quantity] = candidates[0]
    if not problems and clock_of(places, vendor) not in places:
        problems.append(_missing("the time", "time", headings))
    elif not problems and not places.keys() & SIGNALS.keys():
        problems.append(_missing("a voltage, a current or another signal", "voltage", headings))
    assigned = {}
    for quantity, place in places.items():
        unit = _unit(quantity, headings[place], vendor, mapping)
        if unit is None and (quantity in SIGNALS or quantity in mapping.units) and quantity in UNITS:
            problems.append(unknown_unit(quantity, headings[place], mapping.units.get(quantity)))
        if unit is not None or quantity not in COUNTERS:
            assigned[quantity] = Assigned(place, unit)
    return assigned, problems


def clock_of(present: Collection[Quantity], vendor: Vendor) -> Quantity:
    """The quantity that gives each row its time."""
    if Q.TIME in present:
        return Q.TIME
    return Q.STEP_TIME if vendor.sums_step_times and Q.STEP_TIME in present else Q.DATE


def candidates_for(headings: Sequence[Heading], vendor: Vendor, given: set[int]) -> dict[Quantity, list[int]]:
    found = named(headings, vendor)
    if vendor is not PLAIN:
        return found
    # A second table may be to the right of an empty column, with a clock of its own.
    clocks = [
        place
        for place, heading in enumerate(headings)
        if place > 2 and not headings[place - 1].text and any(one.fullmatch(heading.key) for one in _PATTERNS[Q.TIME])
    ]
    if clocks and any(heading.text for heading in headings[: clocks[0]]):
        found[Q.TIME] = [place for place in found.get(Q.TIME, []) if place < clocks[0]]
        found[Q.SECOND_TIME] = clocks[:1]
    taken = given.union(*found.values())
    for quantity in _BY_UNIT:
        free = [place for place in range(len(headings)) if place not in taken]
        found.setdefault(quantity, [place for place in free if symbol_of(headings[place].unit) in UNITS[quantity]])
    return found


def _place_of(name: str, headings: Sequence[Heading], taken: dict[Quantity, int]) -> int:
    name = name.strip()
    places = [place for place, heading in enumerate(headings) if heading.text.casefold() == name.casefold()]
    if not places and name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(headings):
        places = [int(name) - 1]
    if len(places) != 1:
        problem = f"{'several columns are' if places else 'no column is'} called “{name}”; {_listed(headings)}"
        raise Unclear(problem, "a column's number")
    if places[0] in taken.values():
        raise Unclear(f"column “{name}” is given to two quantities")
    return places[0]


def _listed(headings: Sequence[Heading]) -> str:
    shown = [f"{number} “{heading.text}”" for number, heading in enumerate(headings[:40], 1) if heading.text]
    return f"its columns are {', '.join(shown)}"


def _missing(what: str, example: str, headings: Sequence[Heading]) -> Unclear:
    options = f"--column {example}=NUMBER and --unit {example}=UNIT, and likewise for each signal"
    return Unclear(f"no heading names {what}; {_listed(headings)}", options)


def _unit(quantity: Quantity, heading: Heading, vendor: Vendor, mapping: ColumnMapping) -> str | None:
    written = mapping.units.get(quantity) or heading.unit or (heading.key if heading.key in _UNITS_IN_NAMES else "")
    if (symbol := symbol_of(written)) in UNITS.get(quantity, ()):
        return symbol
    if quantity in mapping.units:
        return None
    if quantity in THERMAL:
        # A change of encoding often damages the degree sign.
        spoiled = written.lower().endswith("c") and len(written) <= 5
        return "degC" if spoiled else vendor.units.get(Q.TEMPERATURE)
    return None if written and quantity not in TIMES else vendor.units.get(quantity)


def unknown_unit(quantity: Quantity, heading: Heading, given: str | None = None) -> Unclear:
    written = given or heading.unit
    problem = f"“{written}” is not a known unit of {quantity}" if written else "it states no unit"
    return Unclear(f"column “{heading.text}”: {problem}", f"--unit {quantity}={'|'.join(UNITS[quantity])}")
