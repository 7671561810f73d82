"""The day of a logged test. The log's own dates come first, and the operator's word only fills a silence."""

from datetime import date, timedelta

from console.audit.matched import Match
from console.logs import Log
from console.specimens.specimen import Specimen


def logged_day(log: Log, specimen: Specimen, tested: date | None = None, t_s: float = 0.0) -> date | None:
    """The log's own date at this time. Where its day and month may be swapped, it takes the latest that can be true."""
    days = [(began + timedelta(seconds=t_s)).date() for began in log.began]
    if tested in days:
        return tested
    possible = [day for day in days if specimen.manufactured <= day <= date.today()]
    return max(possible or days, default=None)


def day_of_test(log: Log, found: Match, tested: date | None = None) -> date | None:
    """The day on which the first matched step began. None if neither the log nor the operator gives it."""
    start_s = next((one.stretch.start_s for one in found.steps if one.found), 0.0)
    return logged_day(log, found.specimen, tested, start_s) or tested


def overruled_text(log: Log, specimen: Specimen, tested: date | None) -> str:
    """Says that the day which the operator gave was not used. Empty if there is nothing to say."""
    first, last = (logged_day(log, specimen, tested, t_s) for t_s in (0.0, log.end_s))
    if tested is None or first is None or last is None or first <= tested <= last:
        return ""
    return f"The log is dated {first}, so the day that was given for the test, {tested}, was not used."
