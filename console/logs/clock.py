"""Converts a log's time to seconds, and corrects time that runs backwards."""

from collections.abc import Mapping, Sequence

import numpy as np

from console.logs import figures
from console.logs.columns import Assigned, unknown_unit
from console.logs.figures import DAY_S, Style
from console.logs.layout import Table
from console.logs.mapping import Unclear
from console.logs.quantities import COUNTERS, UNITS, Q, Quantity
from console.logs.rows import Rows
from console.logs.wall_clock import UNIX_S
from console.records.record import Column

_GLITCH_ROWS = 10
_AGREEMENT = 0.15


def seconds_of(
    quantity: Quantity, rows: Rows, columns: Mapping[Quantity, Assigned], table: Table, unit: str | None
) -> tuple[Column, str]:
    """Returns the seconds, and words that say how they were read. `unit` is used if the column has none."""
    values, column = rows.values[quantity], columns[quantity]
    heading, unit = table.headings[column.place], column.unit or unit
    match rows.styles[quantity]:
        case Style.STAMP:
            return figures.likeliest_stamps(values)
        case Style.CLOCK if quantity is Q.TIME and rows.styles.get(Q.DATE) is Style.STAMP:
            days_s, words = figures.likeliest_stamps(rows.values[Q.DATE])
            if (days_s % DAY_S == 0).all() and (values < DAY_S).all() and _wraps_with(days_s, values):
                return days_s + values, words
        case Style.TWO_PARTS:
            unit = {"mm:ss": "min", "hh:mm": "h"}.get(heading.unit.lower()[:5], unit)
            if unit not in ("min", "h"):
                problem = f"column “{heading.text}” may be minutes:seconds or hours:minutes"
                raise Unclear(problem, f"--unit {quantity}=min|h")
            return values * UNITS[Q.TIME][unit].factor, "m:ss" if unit == "min" else "h:mm"
        case Style.NUMBER:
            if unit is None and UNIX_S[0] < np.nanmedian(values) < UNIX_S[1]:
                return values, "Unix time"
            if unit is None:
                raise unknown_unit(Q.TIME if quantity is Q.DATE else quantity, heading)
            return values * UNITS[Q.TIME][unit].factor, unit
    midnights = (np.diff(values, prepend=values[0]) < -0.9 * DAY_S) & (np.nanmax(values) < DAY_S)
    if quantity is not Q.STEP_TIME and midnights.any():
        return values + DAY_S * np.cumsum(midnights), "the time of day, past midnight"
    return values, "h:mm:ss"


def _wraps_with(days_s: Column, times_s: Column) -> bool:
    """A time of day falls when the date moves on. An elapsed time beside a date does not."""
    return bool((np.diff(times_s)[np.diff(days_s) == DAY_S] < 0).all())


def unit_from_evidence(
    rows: Rows, columns: Mapping[Quantity, Assigned], sample: Sequence[Sequence[str]], mark: str
) -> tuple[str, str] | None:
    """The unit of an unlabelled time, and what proves it: the wall clock or the capacity counter."""
    ratios: list[tuple[Column, str]] = []
    if Q.DATE in columns:
        places = columns[Q.TIME].place, columns[Q.DATE].place
        times, dates = ([row[place] for row in sample if len(row) > max(places)] for place in places)
        wall_s, _ = figures.likeliest_stamps(figures.stamps(dates))
        ratios.append((_ratios(np.diff(wall_s), np.diff(figures.numbers(times, mark))), "the wall clock"))
    counter = next((one for one in COUNTERS if one in columns), None)
    if counter and Q.CURRENT in columns:
        sizes = [UNITS[one][columns[one].unit or ""].factor for one in (counter, Q.CURRENT)]
        moved = sizes[1] * rows.values[Q.CURRENT][1:] * np.diff(rows.values[Q.TIME])
        ratios.append((_ratios(3600 * sizes[0] * np.diff(rows.values[counter]), moved), "the capacity counter"))
    for found, proof in ratios:
        for name, unit in UNITS[Q.TIME].items():
            if len(found) >= 2 and np.mean(np.abs(found / unit.factor - 1) < _AGREEMENT) > 0.5:
                return name, proof
    return None


def _ratios(above: Column, below: Column) -> Column:
    usable = (np.abs(above) > 0) & (np.abs(below) > 1e-30)
    return np.asarray(np.abs(above[usable] / below[usable]))


def summed(step_s: Column, steps: Column | None) -> Column:
    """Works out the test's time from the time within each step."""
    before_s = np.concatenate(([0.0], step_s[:-1]))
    begins = step_s < before_s
    if steps is not None and begins.any():
        begins[1:] |= np.diff(steps) != 0
    return np.asarray(step_s + np.cumsum(np.where(begins, before_s, 0.0)))


def made_monotonic(t_s: Column) -> Column:
    """Makes time never fall. A few stray rows get their neighbours' time, and a restart continues the count."""
    t_s, shifts = t_s.copy(), np.zeros(len(t_s))
    for row in np.flatnonzero(np.diff(t_s) < 0) + 1:
        if row >= 2 and t_s[row - 2] <= t_s[row]:
            t_s[row - 1] = t_s[row]
        elif not (t_s[row : row + _GLITCH_ROWS] >= t_s[row - 1]).any():
            shifts[row] = t_s[row - 1] - t_s[row]
    return np.maximum.accumulate(t_s + np.cumsum(shifts))
