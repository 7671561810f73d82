"""The plan for a logged test."""

from collections.abc import Mapping
from datetime import date

from console.audit.dates import day_of_test, logged_day
from console.audit.matching import match
from console.logs import Log
from console.plan import Plan
from console.specimens.specimen import Specimen
from console.standards import History, Procedure


def plan_for_log(
    procedure: Procedure,
    log: Log,
    specimen: Specimen,
    options: Mapping[str, object] | None,
    history: History,
    tested: date | None = None,
) -> Plan:
    """The plan as it was on the day of the test, which decides the specimen's age."""

    def plan_on(day: date | None) -> Plan:
        # A date before the specimen was made is a deviation of its own, and says nothing of its age.
        return procedure.plan(specimen, options, history, day if day and day >= specimen.manufactured else tested)

    plan = plan_on(logged_day(log, specimen, tested))
    if plan.departures == plan_on(logged_day(log, specimen, tested, log.end_s)).departures:
        return plan
    # The specimen grew too old during the log, which may begin long before the test.
    return plan_on(day_of_test(log, match(log, plan, specimen), tested))
