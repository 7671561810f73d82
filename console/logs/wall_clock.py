"""Reads a log's wall clock: when each row was written, and on which day the log began."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from console.logs import figures
from console.logs.figures import DAY_S, Style
from console.logs.quantities import Q
from console.logs.rows import Rows
from console.records.record import Column

HOUR_S = 3600.0
UNIX_S = (1e9, 4e9)

_EPOCH = datetime(2000, 1, 1)
_UNIX_EPOCH_S = 946_684_800.0
_SPREADSHEET_EPOCH_DAYS = 36_526.0
_SPREADSHEET_DAYS = (36_526.0, 73_000.0)
_YEARS_S = 100 * 365 * DAY_S
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_FRIDAY = 4
_START = re.compile(
    r"(?:start(?: of test| ?time| ?date)|(?:acquisition |test )?started(?: on| at)?|date of test|test ?date)"
    r"[\s\",;:=]+(\d{1,4}[-./]\d\d?[-./]\d{1,4}(?:[ t]+\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)?)",
    re.IGNORECASE,
)
_LATEST_CHANGE_HOUR = 4


class WallClock(NamedTuple):
    readings_s: tuple[Column, ...]
    """Seconds since 2000 for each row, the likeliest reading first. A date such as 03/04/2026 has two readings."""
    dated: bool = True
    """False for a time of day with no date."""
    local: bool = True
    """It may change to and from summer time."""

    def of_rows(self, keep: np.typing.NDArray[np.bool_]) -> "WallClock":
        return self._replace(readings_s=tuple(one[keep] for one in self.readings_s))

    def beginnings(self, t_s: Column) -> tuple[datetime, ...]:
        """What it showed when `t_s` was zero, for each reading."""
        found = []
        for wall_s in self.readings_s if self.dated else ():
            known = np.flatnonzero(np.abs(wall_s - t_s) < _YEARS_S)
            if len(known):
                row = known[0]
                # A column of days alone says nothing of the hour.
                lead_s = 0.0 if resolution_s(wall_s) == DAY_S else min(float(t_s[row]), float(wall_s[row] % DAY_S))
                found.append(_EPOCH + timedelta(seconds=round(float(wall_s[row]) - lead_s)))
        return tuple(dict.fromkeys(found))


def wall_clock_of(rows: Rows, t_s: Column) -> WallClock | None:
    """`t_s` is the log's time in seconds, which may itself be the wall clock."""
    for quantity in (one for one in (Q.DATE, Q.TIME) if one in rows.values):
        values, style = rows.values[quantity], rows.styles[quantity]
        if not np.isfinite(values).any():
            continue
        if style is Style.STAMP:
            readings_s = figures.stamp_readings(values)
            hours_s = rows.values.get(Q.TIME_OF_DAY)
            if hours_s is None and quantity is Q.DATE and np.nanmin(np.abs(readings_s[0] - t_s)) < DAY_S:
                # The log's time was made from this date and a time of day.
                hours_s = t_s % DAY_S
            if hours_s is not None and resolution_s(readings_s[0]) == DAY_S:
                readings_s = tuple(days_s + hours_s for days_s in readings_s)
            return WallClock(readings_s)
        if style is Style.NUMBER and UNIX_S[0] < np.nanmedian(values) < UNIX_S[1]:
            zone = datetime.fromtimestamp(float(np.nanmedian(values))).astimezone().utcoffset() or timedelta()
            return WallClock((values - _UNIX_EPOCH_S + zone.total_seconds(),), local=False)
        if quantity is Q.DATE and style is Style.NUMBER and _counts_days(values, t_s):
            return WallClock((((values - _SPREADSHEET_EPOCH_DAYS) * DAY_S).round(3),))
        if quantity is Q.DATE and style is Style.CLOCK and np.nanmax(values) < DAY_S:
            midnights = np.diff(values, prepend=values[0]) - np.diff(t_s, prepend=t_s[0]) < -2 * HOUR_S
            return WallClock((values + DAY_S * np.cumsum(midnights),), dated=False)
    return None


def stated_beginnings(lines: Iterable[str]) -> tuple[datetime, ...]:
    """When the lines above the table say that the test began, for each reading of that date."""
    for line in lines:
        if found := _START.search(line[:1000]):
            readings_s = figures.stamps([found[1]])[0]
            known_s = readings_s[np.abs(readings_s) < _YEARS_S].tolist()
            return tuple(dict.fromkeys(_EPOCH + timedelta(seconds=t_s) for t_s in known_s))
    return ()


def _counts_days(values: Column, t_s: Column) -> bool:
    """Whether these are a spreadsheet's dates, saved as plain numbers."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    lasted_days = float(np.nanmax(t_s) - np.nanmin(t_s)) / DAY_S
    return _SPREADSHEET_DAYS[0] < low <= high < _SPREADSHEET_DAYS[1] and high - low < 100 * lasted_days


def resolution_s(clock_s: Column) -> float:
    known_s = clock_s[np.isfinite(clock_s)]
    return next((unit_s for unit_s in (DAY_S, 60.0) if not (known_s % unit_s).any()), 1.0)


def is_summer_time_change(clock: WallClock, before_s: float, interval_s: float, jump_s: float, slack_s: float) -> bool:
    """Whether a jump after the reading `before_s` is of one hour, on a full hour of a night when clocks change."""
    if not clock.local or abs(abs(jump_s) - HOUR_S) > slack_s or abs(before_s) > _YEARS_S:
        return False
    hour_s = HOUR_S * np.ceil((before_s - slack_s) / HOUR_S)
    change = _EPOCH + timedelta(seconds=hour_s)
    in_season = not clock.dated or (change.month in _CHANGE_MONTHS and change.weekday() >= _FRIDAY)
    return bool(hour_s <= before_s + interval_s + slack_s) and change.hour <= _LATEST_CHANGE_HOUR and in_season
