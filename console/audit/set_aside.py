"""Keeps the misses that a corrected match would hide.

The log is also judged without the corrections. A miss found there stays, as a departure, unless the corrected match
judges the same samples or they belong to another cycle.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from console.audit.matched import Match, Matched
from console.audit.pieces import sign_of
from console.audit.quiet import air_signal
from console.audit.recording import unstored_record
from console.audit.stretch import Span
from console.evaluation.conditions import Conditions
from console.evaluation.outcome import Row
from console.evaluation.row_keys import RowKey
from console.evaluation.sentences import sentence_for
from console.files import clock_text
from console.logs import Log
from console.plan import Departure, End, Energised, Hold, Rest
from console.plan.outline import figures_of, mark_text, result_text, result_words
from instruments.roles import Signal

SET_ASIDE = "set-aside"

_MARK = "mark"
_SAME_S = 1e-3
_STILL_K = 2.0
_UNTOUCHED_K = 5.0
_OF_THE_WHOLE_RECORD = (RowKey.STATE_OF_CHARGE, RowKey.RUNAWAY)
"""They are found in the samples wherever the steps are put."""


def hidden_misses(log: Log, corrected: Match, automatic: Match, pinned: Match) -> Iterator[Departure]:
    """`pinned` follows only the corrections that give an energised step a place, which choose the cycle."""
    now = {one.number: one for one in corrected.steps}
    shown, said = _misses(log, corrected), set[tuple[int, str, Span | None]]()
    for base in [pinned] if pinned is automatic else [pinned, automatic]:
        misses = _misses(log, base)
        for was in base.steps:
            one = now.get(was.number)
            if one is None or one.position.path != was.position.path or one.stretch == was.stretch:
                continue
            if base is not pinned and not (was.parts and one.parts):
                continue
            moved = _is_another_cycle(log, was, one)
            if was.parts and _is_judged_elsewhere(was, corrected) and not was.position.step.abuse:
                continue
            if (moved and not was.position.step.abuse) or _was_empty(log, was, one):
                continue
            for row in [*(row for row in misses if _belongs(row, was)), *_unfinished(was, corrected)]:
                key = (was.number, row.key, row.span_s)
                if key not in said and not _is_judged_again(log, row, was, one, shown):
                    said.add(key)
                    yield _departure(row, was, moved=moved)


def _misses(log: Log, found: Match) -> list[Row]:
    rows = Conditions(unstored_record(log, found)).rows
    return [row for row in rows if row.held is False and row.key not in _OF_THE_WHOLE_RECORD]


def _belongs(row: Row, one: Matched) -> bool:
    if row.visit is None and row.key == "ambient" and row.span_s:
        return any(start_s <= row.span_s[0] < end_s for start_s, end_s in one.stretch.spans)
    return row.visit == one.number


def _unfinished(was: Matched, corrected: Match) -> Iterator[Row]:
    """What has no row of its own: a step that stops short, and a pass mark that an abuse misses."""
    step, stretch = was.position.step, was.stretch
    span_s = (stretch.start_s, stretch.end_s)
    if stretch.end is End.STOPPED:
        says = f"“{was.name}” stopped before it reached its end."
        yield Row("End", figures_of(step), "stops short", False, acceptable=False, id="end", says=says, span_s=span_s)
    for mark in corrected.plan.criteria if step.abuse else ():
        value = stretch.results.get(mark.result)
        if value is not None and mark.is_met({mark.result: [value]}) is False:
            what, found = mark.title or result_words(mark.result)[0], result_text(mark.result, value)
            says = f"“{was.name}” missed its pass mark."
            yield Row(what, mark_text(mark), found, False, acceptable=False, id=_MARK, says=says, span_s=span_s)


def _is_another_cycle(log: Log, was: Matched, one: Matched) -> bool:
    """Current in the other direction lies between the two places of an energised step."""
    step = was.position.step
    if not (isinstance(step, Energised) and one.parts):
        return False
    from_s, to_s = min(was.stretch.end_s, one.stretch.end_s), max(was.stretch.start_s, one.stretch.start_s)
    between = (part for part in log.segments if from_s <= part.start_s and part.end_s <= to_s + _SAME_S)
    back_ah = sum(part.capacity_ah for part in between if sign_of(part) == -step.sign)
    return back_ah >= sum(part.capacity_ah for part in was.parts) / 2


def _is_judged_elsewhere(was: Matched, corrected: Match) -> bool:
    others = (one for one in corrected.steps if one.parts and one.number != was.number)
    return not was.position.step.defines_test and any(_covers(one, was) for one in others)


def _covers(one: Matched, was: Matched) -> bool:
    now, then = one.stretch, was.stretch
    return bool(now.spans) and now.start_s <= then.start_s + _SAME_S and now.end_s >= then.end_s - _SAME_S


def _change_k(log: Log, from_s: float, to_s: float) -> float | None:
    t_s, own_c = log.series(Signal.TEMPERATURE)
    inside = own_c[(t_s >= from_s) & (t_s <= to_s)]
    return float(np.ptp(inside)) if len(inside) else None


def _was_empty(log: Log, was: Matched, one: Matched) -> bool:
    """The specimen's temperature shows that it was not in the chamber yet, during a trial of that chamber."""
    if not (isinstance(was.position.step, Hold) and was.position.step.abuse and was.stretch.spans and one.found):
        return False
    change_k = _change_k(log, was.stretch.start_s, one.stretch.start_s)
    trial = one.stretch.start_s > was.stretch.spans[0][0] and air_signal(log) is Signal.CHAMBER
    t_s, own_c = log.series(Signal.TEMPERATURE)
    if not trial or change_k is None or change_k > _UNTOUCHED_K:
        return False
    low_c, high_c = was.position.step.temperature_c
    return not low_c - 2 * _UNTOUCHED_K <= np.interp(one.stretch.start_s, t_s, own_c) <= high_c + 2 * _UNTOUCHED_K


def _is_judged_again(log: Log, row: Row, was: Matched, one: Matched, shown: Sequence[Row]) -> bool:
    same = (other for other in shown if other.key == row.key and _belongs(other, one))
    if any(other.acceptable <= row.acceptable and _overlap(other.span_s, row.span_s) for other in same):
        return True
    if not (one.found and _covers(one, was)):
        return False
    if isinstance(was.position.step, Rest) and row.key in (RowKey.DURATION, RowKey.END):
        # A rest may be made longer only into a time in which nothing happens to the specimen.
        change_k = _change_k(log, was.stretch.end_s, one.stretch.end_s)
        return one.stretch.start_s >= was.stretch.start_s - _SAME_S and (change_k or 0.0) <= _STILL_K
    return True


def _overlap(first: Span | None, second: Span | None) -> bool:
    return first is None or second is None or (first[0] <= second[1] and second[0] <= first[1])


def _departure(row: Row, was: Matched, *, moved: bool) -> Departure:
    span_s = row.span_s or (was.stretch.start_s, was.stretch.end_s)
    return Departure(
        what=f"{was.name} · {row.what}",
        required=row.required,
        actual=f"{row.measured}, in the part from {clock_text(was.stretch.start_s)} that the correction leaves out",
        # After a failed attempt, a whole new abuse is not a milder one.
        milder=not row.acceptable and not (moved and row.id != _MARK),
        id=SET_ASIDE,
        says=sentence_for(row),
        span_s=span_s,
    )
