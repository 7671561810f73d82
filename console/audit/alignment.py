"""Finds which of a log's segments carry out which of a plan's energised steps.

Both keep their order. Each pairing earns a score, and the order-keeping set of pairings with the highest sum wins.
A score says how well the segments resemble the step, never how good their result is.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from console.audit.stretch import trace_of
from console.evaluation.ends import opened_s
from console.logs import Kind, Log, Segment
from console.plan import Discharge, Drive, Energised, Plan, Profile, Short
from console.plan.caps import HOUR_S, typical_current_a
from console.plan.proof import must_be_measured
from console.specimens.specimen import Specimen

_DEFINING, _ORDINARY = 4.0, 1.0
"""A single discharge at the wrong rate counts as the test itself, and not as its preparation."""
_FOREIGN = 0.6
"""The cost of current between two steps that neither accounts for."""
_SKIPPED, _NOT_EMPTIED = 3.5, 0.5
"""The cost of a step that is missing between two others, and of a discharge that an empty specimen does not need."""
_RESTED = 0.3
"""Of two cycles that are otherwise alike, the one with the plan's rest is the test."""
_EMPTY_ALREADY = 2.9
"""Nearly the score of a discharge, where the one before has left it nothing to do."""
_ANCHORED = 1e3
_PINNED = 1e6
_EARLIER = 1e-7
_MOST_JOINED = 24
LONGEST_PAUSE_S = 600.0
_BETWEEN_STAGES_S = 4 * 3600.0
_NEAR = 0.03
_ABOUT = 0.25
_SLIGHT_CN = 0.0005
_BLIP_CN = 0.02


class Candidates(NamedTuple):
    firsts: NDArray[np.int64]
    stops: NDArray[np.int64]
    scores: NDArray[np.float64]
    faithful: NDArray[np.bool_] = np.zeros(0, dtype=np.bool_)
    """They have the step's rate, and reach its end."""


class Wanted(NamedTuple):
    """An energised step, or an anchor: the segments without current in which a quiet step of the test shows."""

    step: Energised | tuple[int, ...]
    rest_s: tuple[float, float] | None = None
    """The shortest and the longest rest that the plan has before it."""
    opening: bool = False
    """It is the plan's first energised step."""


def only_empties(step: object) -> bool:
    """A discharge that measures nothing and abuses nothing."""
    if not isinstance(step, Discharge) or step.abuse or step.defines_test or step.charge_result:
        return False
    return step.until.given() == {"voltage_v"}


def is_idle(segment: Segment, specimen: Specimen) -> bool:
    """A rest, or a short pulse such as a cycler's check of the resistance."""
    slight = segment.capacity_ah < _SLIGHT_CN * specimen.rated_capacity_ah and segment.peak_a < 0.1 * specimen.it_a
    return segment.kind is Kind.REST or (slight and segment.duration_s < 60)


class Aligner:
    def __init__(
        self, log: Log, plan: Plan, specimen: Specimen, refused: Mapping[int, Sequence[Energised]] | None = None
    ) -> None:
        self._log, self._segments, self._plan, self._specimen = log, log.segments, plan, specimen
        self.refused = refused or {}
        self.idle = [is_idle(segment, specimen) for segment in log.segments]
        self._foreign = np.concatenate(([0.0], np.cumsum(_FOREIGN * ~np.array(self.idle))))
        self._known: dict[Energised, Candidates] = {}
        kinds = [Kind.REST if idle else segment.kind for segment, idle in zip(log.segments, self.idle, strict=True)]
        charged = kinds.index(Kind.CHARGE) if Kind.CHARGE in kinds else len(kinds)
        self._preparing = charged if Kind.DISCHARGE in kinds[charged:] else 0
        """A discharge before this segment, the first charge, only empties the specimen for the later steps."""
        self._charged = charged
        ends_s = [-np.inf if idle else one.end_s for one, idle in zip(log.segments, self.idle, strict=True)]
        off_s = np.maximum.accumulate([-np.inf, *ends_s[:-1]])
        self._rested_s = np.append(np.array([one.start_s for one in log.segments]) - off_s, 0.0)

    def faithful(self, wanted: Wanted) -> set[range]:
        """The segments that have the step's rate, its end and the rest before it."""
        found = self._scored(wanted)
        return set(map(range, found.firsts[found.faithful].tolist(), found.stops[found.faithful].tolist()))

    def _scored(self, wanted: Wanted, floor: int = 0) -> Candidates:
        if isinstance(wanted.step, tuple):
            places = np.array(wanted.step, dtype=np.int64)
            found = Candidates(places, places, np.full(len(places), _ANCHORED), places >= 0)
        else:
            found = self._candidates(wanted.step)
        if wanted.rest_s:
            rested_s = self._rested_s[found.firsts]
            fits = (rested_s >= wanted.rest_s[0] - 1e-3) & (rested_s <= wanted.rest_s[1]) & np.isfinite(rested_s)
            faithful = found.faithful & (fits | np.isinf(rested_s))
            found = found._replace(scores=found.scores + _RESTED * fits, faithful=faithful)
        keep = found.firsts >= floor
        if wanted.opening and only_empties(wanted.step):
            # After a charge, a discharge of another kind belongs to an extra cycle.
            keep &= found.faithful | (found.firsts < self._charged)
        return Candidates(found.firsts[keep], found.stops[keep], found.scores[keep], found.faithful[keep])

    def align(
        self, steps: Sequence[Energised | Wanted], pins: Mapping[int, range | None], start: int, floor: int = 0
    ) -> list[range | None]:
        """The segments of each step, from segment `start` on. `pins` are by index in `steps`.

        Segments before the first match and after the last cost nothing, unless `start` follows an earlier match.
        Those before `floor` are left out. An anchor, and a step with nothing to do, get an empty range.
        """
        size, foreign = len(self._segments) + 1, self._foreign
        # `best[n]`: the highest sum whose last match ends before segment n.
        best = np.full(size, -np.inf)
        best[start] = 0.0 if start else -np.inf
        trail, top = [], (0.0, 0, 0)
        for index, step in enumerate(steps):
            wanted = step if isinstance(step, Wanted) else Wanted(step)
            firsts, stops, scores, _ = self._scored(wanted, floor) if index not in pins else _pinned(pins[index])
            reach = np.maximum.accumulate(best + foreign)
            before = np.maximum.accumulate(np.where(best + foreign >= reach, np.arange(size), 0))[firsts]
            so_far = (reach - foreign)[firsts]
            if not start:
                before, so_far = np.where(so_far > 0, before, -1), np.maximum(so_far, 0.0)
            sums = so_far + scores - _EARLIER * (firsts + index)
            kept = best - (0.0 if index in pins else _cost_of_skipping(wanted.step))
            grown = kept.copy()
            np.maximum.at(grown, stops, sums)
            won = (sums == grown[stops]) & (sums > kept[stops])
            trail.append((firsts[won].astype(np.int32), stops[won].astype(np.int32), before[won].astype(np.int32)))
            best = grown
            if len(sums) and sums.max() > top[0]:
                top = (float(sums.max()), index + 1, int(stops[np.argmax(sums)]))
        _, count, at = top
        found: list[range | None] = [None] * (len(steps) - count)
        for firsts_won, stops_won, before_won in reversed(trail[:count]):
            chosen = np.flatnonzero(stops_won == at)
            found.append(range(int(firsts_won[chosen[0]]), at) if len(chosen) else None)
            at = int(before_won[chosen[0]]) if len(chosen) else at
        return found[::-1]

    def _candidates(self, step: Energised) -> Candidates:
        if step not in self._known:
            found = self._profiles(step) if isinstance(step, Profile) else self._runs(step)
            table = np.array(list(found), dtype=np.float64).reshape(-1, 4)
            firsts, stops = table[:, :2].T.astype(np.int64)
            self._known[step] = Candidates(firsts, stops, table[:, 2], table[:, 3] > 0)
        return self._known[step]

    def _weight(self, step: Energised) -> float:
        if not must_be_measured(step, self._plan):
            return _ORDINARY
        # A protection may let no current flow at all, and the preparation must not then count as the test.
        return _DEFINING / 2 if step.until.protection else _DEFINING

    def _runs(self, step: Energised) -> Iterator[tuple[int, int, float, bool]]:
        """Segments of one direction, as when a cycler gives constant current and constant voltage a step each."""
        kind, segments = Kind.CHARGE if step.sign > 0 else Kind.DISCHARGE, self._segments
        for first, steps in self.refused.items():
            if any(one.title == step.title and one.until.protection == step.until.protection for one in steps):
                yield first, first + 1, self._weight(step) + 1, True
        if only_empties(step) and (end_v := step.until.voltage_v) is not None:
            margin_v = self._plan.tolerances.voltage_fraction * abs(end_v)
            for stop, before in enumerate(segments[self._charged :], self._charged + 1):
                if before.kind is kind and before.end_v <= end_v + margin_v:
                    yield stop, stop, _EMPTY_ALREADY, True
        for first, opening in enumerate(segments):
            if opening.kind is not kind or (self.idle[first] and not self._at_rate(step, opening, _NEAR)):
                continue
            weight = _ORDINARY if first < self._preparing and not step.abuse else self._weight(step)
            rate = max(float(self._at_rate(step, opening, _NEAR)), self._at_rate(step, opening, _ABOUT) / 2)
            moved_ah = lasted_s = joining = 0.0
            ended, previous = False, opening
            for last in range(first, min(first + _MOST_JOINED, len(segments))):
                segment = segments[last]
                pause_s = segment.start_s - previous.end_s
                staged = _reached_held_voltage(step, previous)
                too_late = pause_s > (_BETWEEN_STAGES_S if staged else LONGEST_PAUSE_S)
                if too_late or (segment.kind is not kind and not self.idle[last]):
                    break
                if last > first and self.idle[last]:
                    continue
                if last > first:
                    continues = self._continues(step, previous, segment)
                    if not continues and (ended or isinstance(step, Short)):
                        break
                    joining += (0.05 if continues else -0.1) - 0.1 * (segments[last - 1] is not previous and not staged)
                moved_ah, lasted_s, previous = moved_ah + segment.capacity_ah, lasted_s + segment.duration_s, segment
                ended = _seems_ended(step, segment, moved_ah, lasted_s) or self._seems_cut(step, last)
                if moved_ah < _blip_ah(step, self._specimen) and not (rate and ended):
                    continue
                bulk = 1.0 if rate == 1 else min(1.0, 0.1 + moved_ah / (0.05 * self._specimen.rated_capacity_ah))
                yield first, last + 1, weight * bulk + rate * min(weight, 2.0) + ended + joining, rate == 1 and ended

    def _seems_cut(self, step: Energised, last: int) -> bool:
        """The current is limited, or it stops while the cycler's step goes on or its source drives the voltage."""
        segment, following = self._segments[last], self._segments[last + 1 : last + 2]
        if not (step.until.protection or isinstance(step, Short)):
            return False
        edge = trace_of(self._log, max(segment.first, segment.stop - 3), min(segment.stop + 1, self._log.rows))
        if not step.until.protection:
            # A fuse may open within a blip, while the loop stays on the dead terminals.
            return opened_s(step, self._specimen, edge) is not None
        if following and following[0].kind is Kind.REST and following[0].step == segment.step:
            return True
        return segment.end_a < segment.peak_a / 2 or opened_s(step, self._specimen, edge) is not None

    def _at_rate(self, step: Energised, segment: Segment, within: float) -> bool:
        if not isinstance(step, Drive):
            low_ohm, high_ohm = step.resistance_ohm if isinstance(step, Short) else (np.inf, 0.0)
            through_loop = low_ohm * segment.peak_a <= segment.start_v <= high_ohm * segment.peak_a
            return through_loop or segment.peak_a > 3 * self._specimen.it_a
        wanted_a = step.current_a or (step.power_w or 0.0) / max(abs(segment.start_v + segment.end_v) / 2, 1e-3)
        levels_a = [segment.mean_a, *([segment.peak_a] if step.voltage_v is not None or step.until.protection else [])]
        within, most_a = within if step.current_a else 0.1, step.up_to_current_a or wanted_a
        return any((1 - within) * wanted_a <= level_a <= (1 + within) * most_a for level_a in levels_a)

    def _continues(self, step: Energised, previous: Segment, segment: Segment) -> bool:
        if isinstance(step, Short):
            return self._same_loop(step, previous, segment)
        if abs(segment.mean_a - previous.mean_a) <= _NEAR * previous.mean_a:
            return True
        if step.until.protection and segment.start_s <= previous.end_s and segment.peak_a < previous.peak_a:
            return True
        hold_v = step.voltage_v if isinstance(step, Drive) else None
        return hold_v is not None and all(_near(volts, hold_v, 0.01) for volts in (previous.end_v, segment.end_v))

    def _same_loop(self, step: Short, previous: Segment, segment: Segment) -> bool:
        """A discharge just before a short circuit is no part of it: its voltage over its current is not the loop's."""
        if min(previous.end_a, segment.peak_a) < _BLIP_CN * self._specimen.it_a:
            return segment.peak_a < previous.peak_a
        before_ohm, after_ohm = previous.end_v / previous.end_a, segment.start_v / segment.peak_a
        return not abs(before_ohm - after_ohm) > 2 * _NEAR * step.resistance_ohm[1]

    def _profiles(self, step: Profile) -> Iterator[tuple[int, int, float, bool]]:
        """Unbroken runs of segments that are no longer than the profile's own."""
        longest_s = 1.2 * _longest_stretch_s(step) + 2
        peak = max(abs(part.level) for part in step.segments)
        peak_a = peak / self._specimen.nominal_voltage_v if step.of_power else peak
        run: list[int] = []
        for index, segment in enumerate([*self._segments, None]):
            if segment and segment.duration_s <= longest_s:
                run += [index] * (segment.kind is not Kind.REST)
                continue
            if run:
                found_a = max(self._segments[place].peak_a for place in run)
                rate = _near(found_a, peak_a, 0.35 if step.of_power else _NEAR)
                whole = self._segments[run[-1]].end_s - self._segments[run[0]].start_s >= step.period_s / 2
                if whole or rate:
                    score = self._weight(step) * (1.0 if whole else 0.1) + 2 * rate + whole
                    yield run[0], run[-1] + 1, score, rate and whole
            run = []


def _cost_of_skipping(step: Energised | tuple[int, ...]) -> float:
    if isinstance(step, tuple):
        return 0.0
    return _NOT_EMPTIED if only_empties(step) else _SKIPPED


def _blip_ah(step: Energised, specimen: Specimen) -> float:
    """Less than this is a blip, unless it has the step's rate and reaches its end."""
    until, own_ah = step.until, [_BLIP_CN * specimen.rated_capacity_ah]
    if until.duration_s and isinstance(step, Drive):
        own_ah.append(typical_current_a(step, specimen) * until.duration_s / HOUR_S / 4)
    return min(*own_ah, (until.charge_ah or np.inf) / 4)


def _reached_held_voltage(step: Energised, segment: Segment) -> bool:
    """The constant current of a charge has ended, and its held voltage is still to come."""
    held = isinstance(step, Drive) and _near(segment.end_v, step.voltage_v, 0.01)
    return held and step.sign > 0 and segment.end_a > 0.9 * segment.peak_a


def _longest_stretch_s(step: Profile) -> float:
    """The longest time in one direction, since a log may not mark the changes of level within it."""
    longest_s = stretch_s = 0.0
    parts = step.segments * 2
    for before, part in zip((parts[0], *parts), parts, strict=False):
        stretch_s = part.duration_s + (stretch_s if np.sign(part.level) == np.sign(before.level) else 0.0)
        longest_s = max(longest_s, stretch_s)
    one_way = len({np.sign(part.level) for part in parts}) == 1
    return (step.until.duration_s or np.inf) if one_way else longest_s


def _pinned(segments: range | None) -> Candidates:
    places = [segments] if segments else []
    firsts, stops = (np.array([getattr(one, end) for one in places], dtype=np.int64) for end in ("start", "stop"))
    return Candidates(firsts, stops, np.full(len(places), _PINNED), firsts >= 0)


def _near(value: float, wanted: float | None, within: float) -> bool:
    return wanted is not None and abs(value - wanted) <= within * abs(wanted)


def _seems_ended(step: Energised, last: Segment, moved_ah: float, lasted_s: float) -> bool:
    until = step.until
    return (
        _near(last.end_v, until.voltage_v, 0.02)
        or _near(lasted_s, until.duration_s, _NEAR)
        or _near(moved_ah, until.charge_ah, _NEAR)
        or (until.current_a is not None and last.end_a <= 1.1 * until.current_a)
    )
