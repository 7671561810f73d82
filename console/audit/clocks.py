"""What a log's clocks and dates show against a test."""

from collections.abc import Iterator
from datetime import date

from console.audit.matched import Match
from console.files import clock_text
from console.files import format_quantity as q
from console.logs import Log
from console.plan import Departure, Energised, Hold, Rest


def clock_departures(log: Log, found: Match, day: date | None) -> Iterator[Departure]:
    made = found.specimen.manufactured
    if day and day < made:
        yield Departure(
            what="Date of the test",
            required=f"not before the specimen was made ({made})",
            actual=str(day),
            says=f"The test is dated {day}, but {found.specimen.id} was not made until {made}.",
        )
    if log.clock_conflict:
        yield Departure(
            what="The log's clocks",
            required="agree",
            actual=log.clock_conflict,
            says="The log's clocks disagree on how long the test took.",
        )
    yield from _pauses_before_a_steps_clock(log, found)


def _pauses_before_a_steps_clock(log: Log, found: Match) -> Iterator[Departure]:
    """A pause in a step's own time cuts its spans. One while a chamber is still on its way has no span to cut."""
    for one in found.steps if log.pauses else ():
        step, stretch = one.position.step, one.stretch
        if not one.found or isinstance(step, Rest | Energised) or not stretch.spans:
            continue
        for start_s, end_s, _ in log.pauses:
            if stretch.start_s <= start_s and end_s <= stretch.spans[0][0]:
                yield Departure(
                    what=f"Interruptions of “{one.name}”",
                    required="none",
                    actual=f"paused for {q(end_s - start_s, 's')} from {clock_text(start_s)}",
                    milder=step.abuse and not isinstance(step, Hold),
                    says=f"“{one.name}” was interrupted.",
                    span_s=(start_s, end_s),
                )
