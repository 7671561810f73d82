"""The plan for a logged test."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from console.audit.dates import day_of_test, logged_day
from console.audit.matching import match
from console.audit.missed_capacity import capacity_mark, misses_capacity
from console.logs import Log
from console.plan import Plan
from console.specimens.specimen import Specimen
from console.standards import History, Procedure

_MEASURED_AGAIN = "The capacity had been confirmed, but the log measures it again and misses it. That is judged."


def plan_for_log(
    procedure: Procedure,
    log: Log,
    specimen: Specimen,
    options: Mapping[str, object] | None,
    history: History,
    tested: date | None = None,
) -> Plan:
    """The plan of the day of the test. It confirms the capacity again if the log measures that, and misses it."""
    dated = log.as_recognised if log.as_recognised and log.as_recognised.began else log
    plan = _plan_of_the_day(procedure, dated, specimen, options, history, tested)
    if capacity_mark(plan):
        return plan
    doubting = _plan_of_the_day(procedure, dated, specimen, options, replace(history, capacity_in_doubt=True), tested)
    if any(misses_capacity(one, doubting, plan, specimen) for one in (log, log.as_recognised) if one):
        return doubting.model_copy(update={"notes": (*doubting.notes, _MEASURED_AGAIN)})
    return plan


def _plan_of_the_day(
    procedure: Procedure,
    log: Log,
    specimen: Specimen,
    options: Mapping[str, object] | None,
    history: History,
    tested: date | None,
) -> Plan:
    """The day of the test decides the specimen's age."""

    def plan_on(day: date | None) -> Plan:
        # A date before the specimen was made is a deviation of its own, and says nothing of its age.
        return procedure.plan(specimen, options, history, day if day and day >= specimen.manufactured else tested)

    plan = plan_on(logged_day(log, specimen, tested))
    if plan.departures == plan_on(logged_day(log, specimen, tested, log.end_s)).departures:
        return plan
    # The specimen grew too old during the log, which may begin long before the test.
    return plan_on(day_of_test(log, match(log, plan, specimen), tested))
