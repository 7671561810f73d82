"""The departures for what a log has and the plan has not, and for what it lacks though it covers the time."""

from collections.abc import Iterator, Sequence

from console.audit.alignment import LONGEST_PAUSE_S
from console.audit.matched import Matched
from console.audit.pieces import sign_of
from console.audit.stretch import Span
from console.evaluation.misses import MOST_MISSES
from console.files import clock_text
from console.files import format_quantity as q
from console.logs import Segment
from console.plan import Departure, Discharge, Energised
from console.plan.outline import figures_of
from console.specimens.specimen import Specimen

MISSING_STEP, OTHER_CURRENT = "missing-step", "other-current"

_FELT_CN = 0.01
"""A change of the state of charge that is more than the error of counting it."""


def missing_step(one: Matched, span_s: Span, *, milder: bool) -> Departure:
    return Departure(
        what=one.name,
        required=figures_of(one.position.step),
        actual="not in the log, though the log covers that time",
        milder=milder,
        id=MISSING_STEP,
        says=f"“{one.name}” was left out: the log covers that time, and does not show it.",
        span_s=span_s,
    )


def other_currents(
    strays: Sequence[Segment], following: Matched, specimen: Specimen, *, in_abuse: bool
) -> Iterator[Departure]:
    """One for each stray current before a step. `in_abuse` says that the abuse had begun by then."""
    step = following.position.step
    # A forced discharge is milder for a fuller specimen, and any other abuse for an emptier one.
    milder_sign = 1 if isinstance(step, Discharge) else -1
    net_ah = milder_sign * sum(sign_of(one) * one.capacity_ah for one in strays)
    shifted = step.abuse and net_ah > _FELT_CN * specimen.rated_capacity_ah

    def departure(one: Segment, more: int) -> Departure:
        touches = isinstance(step, Energised) and following.stretch.start_s - one.end_s <= LONGEST_PAUSE_S
        weak_start = step.abuse and touches and isinstance(step, Energised) and sign_of(one) == step.sign
        found = f"a {one.kind} of {q(one.capacity_ah, 'ah')}"
        return Departure(
            what=f"Other current before “{following.name}”",
            required="none",
            actual=f"{found} from {clock_text(one.start_s)}" + f" and {more} more, too many to review" * bool(more),
            milder=in_abuse or weak_start or bool(more) or (shifted and sign_of(one) == milder_sign),
            id=OTHER_CURRENT,
            says=f"The log has {found} before “{following.name}”, which is no part of the test.",
            span_s=(one.start_s, strays[-1].end_s if more else one.end_s),
        )

    for count, one in enumerate(strays[: MOST_MISSES + 1], 1):
        yield departure(one, len(strays) - count if count > MOST_MISSES else 0)
