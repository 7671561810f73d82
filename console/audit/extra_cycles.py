"""Cycles that a log has beyond the plan's. They are counted or judged, and never hidden."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from console.audit.alignment import Wanted
from console.audit.energised import energised_stretch
from console.audit.matched import Matched
from console.audit.pieces import sign_of
from console.audit.quiet import Window
from console.audit.waiting import Setting
from console.evaluation.misses import MOST_MISSES
from console.files import clock_text
from console.logs import Segment
from console.plan import Block, Check, Departure, Discharge, Hold, Plan, Repeat, Step
from console.plan.caps import HOUR_S
from console.plan.outline import mark_text, result_text, result_words, title_of
from console.plan.plan import leaves
from console.records.record import Header

TOO_MANY_CYCLES, MISSED_MARK = "too-many-cycles", "missed-mark"

_LEAST_STAY_S = 600.0
_LATEST_S = 4 * HOUR_S
"""A temperature that is reached later than this after the last one belongs to no cycle."""
_CYCLE_CN = 0.5
_FULL_CN = 0.95


def counting_repeat(plan: Plan) -> tuple[int, Repeat, str] | None:
    """The repeat that allows a number of cycles in which to meet a mark: its place, itself and its count."""
    for index, step in enumerate(plan.steps):
        if not (isinstance(step, Repeat) and step.until in plan.criteria):
            continue
        if name := next((leaf.counts for _, leaf in leaves(step.steps) if leaf.counts), None):
            return index, step, name
    return None


def with_earlier_cycles(setting: Setting) -> tuple[Plan, list[Departure]] | None:
    """Cycles before the first one that is judged use up the number that the plan allows."""
    plan, found = setting.match.plan, counting_repeat(setting.match.plan)
    if found is None:
        return None
    index, repeat, name = found
    first = next((one for one in setting.match.steps if one.position.path[0] == index and one.segments), None)
    if first is None or first.segments is None:
        return None
    least_ah = _CYCLE_CN * setting.match.specimen.rated_capacity_ah
    if not (count := _cycles_in(setting.log.segments[: first.segments.start], least_ah)):
        return None
    steps = (*plan.steps[:index], repeat.model_copy(update={"times": max(repeat.times - count, 1)}))
    counted = {**plan.counted_before, name: plan.counted_before.get(name, 0) + count}
    note = f"The log has {count} cycle{'s' * (count > 1)} before the test. They are counted, and not judged."
    update = {"steps": (*steps, *plan.steps[index + 1 :]), "counted_before": counted, "notes": (*plan.notes, note)}
    too_many = Departure(
        what="Cycles",
        required=f"at most {repeat.times}",
        actual=f"{count} before the test",
        milder=True,
        id=TOO_MANY_CYCLES,
        says=f"The specimen had been through {count} cycles before the test, which allows {repeat.times} in all.",
        span_s=(0.0, first.stretch.start_s),
    )
    return plan.model_copy(update=update), [too_many] * (count >= repeat.times)


def _cycles_in(segments: Sequence[Segment], least_ah: float) -> int:
    """A cycle puts this much in, and then takes as much out."""
    count, level_ah, turn_ah, charged = 0, 0.0, 0.0, False
    for segment in segments:
        level_ah += sign_of(segment) * segment.capacity_ah
        turn_ah = max(turn_ah, level_ah) if charged else min(turn_ah, level_ah)
        if abs(level_ah - turn_ah) >= least_ah:
            count, turn_ah, charged = count + charged, level_ah, not charged
    return count


def with_later_holds(setting: Setting) -> Plan | None:
    """The plan with the holds that go on after its last thermal cycle. They need no least time, as they are extra."""
    plan = setting.match.plan
    for index, repeat in enumerate(plan.steps):
        if not isinstance(repeat, Repeat) or repeat.until:
            continue
        holds = [step for step in repeat.steps if isinstance(step, Hold) and step.abuse]
        done = [one for one in setting.match.steps if one.position.path[0] == index and one.found]
        if len(holds) == len(repeat.steps) > 1 and len(done) == repeat.times * len(holds):
            extra = tuple(_later_holds(setting, holds, repeat.times, done[-1].stretch.end_s))
            if extra:
                block = Block(title="Extra cycles", clause=repeat.clause, steps=extra)
                return plan.model_copy(update={"steps": (*plan.steps[: index + 1], block, *plan.steps[index + 1 :])})
    return None


def _later_holds(setting: Setting, holds: Sequence[Hold], done: int, from_s: float) -> Iterator[Step]:
    log, count = setting.log, 0
    flowing = (one for one, idle in zip(log.segments, setting.aligner.idle, strict=True) if not idle)
    end_s = min((one.start_s for one in flowing if one.start_s >= from_s), default=log.end_s)
    window = Window(from_s, end_s, 0, log.rows, False, True)
    while True:
        hold = holds[count % len(holds)]
        stays = (stay for stay in setting.quiet.stays_s(hold, window) if stay[1] - stay[0] >= _LEAST_STAY_S)
        if (stay := next(stays, None)) is None or stay[0] > window.start_s + _LATEST_S:
            return
        title = f"{title_of(hold)} (cycle {done + count // len(holds) + 1})"
        free = {"duration_s": 0.0, "within_s": None, "abuse": False, "defines_test": False, "lifts": ()}
        yield hold.model_copy(update={"title": title, **free})
        window, count = replace(window, start_s=stay[1]), count + 1


def missed_marks(setting: Setting, header: Header, wanted: dict[int, Wanted]) -> Iterator[Departure]:
    """A pass mark counts in every cycle of the log that was carried out as the test asks, whichever was matched."""
    found, plan = setting.match, setting.match.plan
    marks = [mark for mark in plan.criteria if mark not in plan.early_ends]
    checks = [step.criterion for _, step in plan.leaves() if isinstance(step, Check) and not step.attestable]
    for mark in [*marks, *checks]:
        for one in found.steps:
            step = one.position.step
            if not (isinstance(step, Discharge) and one.segments and not one.position.cycles):
                continue
            if not mark.is_met({name: [value] for name, value in one.stretch.results.items()}):
                continue
            others = list(_measured_alike(setting, one, wanted[one.number]))
            if mark in checks and not found.corrections:
                # A later cycle may show what the abuse has done.
                others = [other for other in others if other.start < one.segments.start]
            stretches = (energised_stretch(setting.log, header, step, segments) for segments in others)
            missed = [
                (other, value)
                for other in stretches
                if (value := other.results.get(mark.result)) is not None and not mark.is_met({mark.result: [value]})
            ]
            for other, value in missed[:MOST_MISSES]:
                what, figure = result_words(mark.result)[0], result_text(mark.result, value, 4)
                yield Departure(
                    what=f"{what} in another cycle",
                    required=mark_text(mark),
                    actual=f"{figure} from {clock_text(other.start_s)}",
                    milder=bool(found.corrections) and other.start_s < one.stretch.start_s,
                    id=MISSED_MARK,
                    says=f"Another cycle of the log, carried out as the test asks, gave only {figure}.",
                    span_s=(other.start_s, other.end_s),
                )


def _measured_alike(setting: Setting, one: Matched, wanted: Wanted) -> Iterator[range]:
    """Other discharges with this step's rate, end and rest, each straight after a full charge."""
    segments, idle, last_stop = setting.log.segments, setting.aligner.idle, 0
    for other in sorted(setting.aligner.faithful(wanted), key=lambda found: (found.start, -found.stop)):
        if other.start < last_stop or set(other) & set(one.segments or ()):
            continue
        charged_ah, last_stop = 0.0, other.stop
        for index in reversed(range(other.start)):
            if sign_of(segments[index]) < 0 and not idle[index]:
                break
            charged_ah += segments[index].capacity_ah
        if charged_ah >= _FULL_CN * setting.match.specimen.rated_capacity_ah:
            yield other
