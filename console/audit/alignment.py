"""Finds which of a log's segments carry out which of a plan's energised steps.

Both keep their order. Each pairing earns a score, and the order-keeping set of pairings with the highest sum wins.
A score says how well the segments resemble the step, never how good their result is.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from console.audit.attestation import must_be_measured
from console.logs import Kind, Log, Segment
from console.plan import Drive, Energised, Plan, Profile, Short
from console.specimens.specimen import Specimen

_DEFINING, _ORDINARY = 4.0, 1.0
"""A single discharge at the wrong rate counts as the test itself, and not as its preparation."""
_FOREIGN = 0.6
"""The cost of current between two steps that neither accounts for."""
_SKIPPED = {1: 3.5, -1: 0.5}
"""The cost of a charge or a discharge that is missing between two others. An empty specimen needs no discharge."""
_PINNED = 1e6
_EARLIER = 1e-7
_MOST_JOINED = 12
_LONGEST_PAUSE_S = 600.0
_NEAR = 0.03
_SLIGHT_CN = 0.0005


class Candidates(NamedTuple):
    firsts: NDArray[np.int64]
    stops: NDArray[np.int64]
    scores: NDArray[np.float64]


def is_idle(segment: Segment, specimen: Specimen) -> bool:
    """A rest, or a short pulse such as a cycler's check of the resistance."""
    slight = segment.capacity_ah < _SLIGHT_CN * specimen.rated_capacity_ah and segment.peak_a < 0.1 * specimen.it_a
    return segment.kind is Kind.REST or (slight and segment.duration_s < 60)


class Aligner:
    def __init__(self, log: Log, plan: Plan, specimen: Specimen) -> None:
        self._segments, self._plan, self._specimen = log.segments, plan, specimen
        self.idle = [is_idle(segment, specimen) for segment in log.segments]
        self._foreign = np.concatenate(([0.0], np.cumsum(_FOREIGN * ~np.array(self.idle))))
        self._known: dict[Energised, Candidates] = {}
        kinds = [Kind.REST if idle else segment.kind for segment, idle in zip(log.segments, self.idle, strict=True)]
        charged = kinds.index(Kind.CHARGE) if Kind.CHARGE in kinds else len(kinds)
        self._preparing = charged if Kind.DISCHARGE in kinds[charged:] else 0
        """A discharge before this segment, the first charge, only empties the specimen for the later steps."""

    def align(self, steps: Sequence[Energised], pins: Mapping[int, range | None], start: int) -> list[range | None]:
        """The segments of each step, from segment `start` on. `pins` are by index in `steps`.

        Segments before the first match and after the last cost nothing, unless `start` follows an earlier match.
        """
        size, foreign = len(self._segments) + 1, self._foreign
        # `best[n]`: the highest sum whose last match ends before segment n.
        best = np.full(size, -np.inf)
        best[start] = 0.0 if start else -np.inf
        trail, top = [], (0.0, 0, 0)
        for index, step in enumerate(steps):
            firsts, stops, scores = self._candidates(step) if index not in pins else _pinned(pins[index])
            reach = np.maximum.accumulate(best + foreign)
            before = np.maximum.accumulate(np.where(best + foreign >= reach, np.arange(size), 0))[firsts]
            so_far = (reach - foreign)[firsts]
            if not start:
                before, so_far = np.where(so_far > 0, before, -1), np.maximum(so_far, 0.0)
            sums = so_far + scores - _EARLIER * (firsts + index)
            kept = best - (0.0 if index in pins else _SKIPPED[step.sign])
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
            table = np.array(list(found), dtype=np.float64).reshape(-1, 3)
            self._known[step] = Candidates(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2])
        return self._known[step]

    def _weight(self, step: Energised) -> float:
        if not must_be_measured(step, self._plan):
            return _ORDINARY
        # A protection may let no current flow at all, and the preparation must not then count as the test.
        return _DEFINING / 2 if step.until.protection else _DEFINING

    def _runs(self, step: Energised) -> Iterator[tuple[int, int, float]]:
        """Segments of one direction, as when a cycler gives constant current and constant voltage a step each."""
        kind, segments = Kind.CHARGE if step.sign > 0 else Kind.DISCHARGE, self._segments
        for first, opening in enumerate(segments):
            if opening.kind is not kind or (self.idle[first] and not self._at_rate(step, opening, _NEAR)):
                continue
            weight = _ORDINARY if first < self._preparing and not step.abuse else self._weight(step)
            rate = max(float(self._at_rate(step, opening, _NEAR)), self._at_rate(step, opening, 0.25) / 2)
            moved_ah = lasted_s = joining = 0.0
            ended, previous = False, opening
            for last in range(first, min(first + _MOST_JOINED, len(segments))):
                segment = segments[last]
                pause_s = segment.start_s - previous.end_s
                if pause_s > _LONGEST_PAUSE_S or (segment.kind is not kind and not self.idle[last]):
                    break
                if last > first and self.idle[last]:
                    continue
                if last > first:
                    continues = self._continues(step, previous, segment)
                    if ended and not continues:
                        break
                    joining += (0.05 if continues else -0.1) - 0.1 * (segments[last - 1] is not previous)
                moved_ah, lasted_s, previous = moved_ah + segment.capacity_ah, lasted_s + segment.duration_s, segment
                ended = _seems_ended(step, segment, moved_ah, lasted_s)
                bulk = 1.0 if rate == 1 else min(1.0, 0.1 + moved_ah / (0.05 * self._specimen.rated_capacity_ah))
                yield first, last + 1, weight * bulk + rate * min(weight, 2.0) + ended + joining

    def _at_rate(self, step: Energised, segment: Segment, within: float) -> bool:
        if not isinstance(step, Drive):
            return segment.peak_a > 3 * self._specimen.it_a
        wanted_a = step.current_a or (step.power_w or 0.0) / max(abs(segment.start_v + segment.end_v) / 2, 1e-3)
        levels_a = [segment.mean_a, *([segment.peak_a] if step.voltage_v is not None else [])]
        return any(abs(level_a / wanted_a - 1) <= (within if step.current_a else 0.1) for level_a in levels_a)

    def _continues(self, step: Energised, previous: Segment, segment: Segment) -> bool:
        if isinstance(step, Short) or abs(segment.mean_a - previous.mean_a) <= _NEAR * previous.mean_a:
            return True
        hold_v = step.voltage_v if isinstance(step, Drive) else None
        return hold_v is not None and all(_near(volts, hold_v, 0.01) for volts in (previous.end_v, segment.end_v))

    def _profiles(self, step: Profile) -> Iterator[tuple[int, int, float]]:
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
                yield run[0], run[-1] + 1, self._weight(step) * (1.0 if whole else 0.1) + 2 * rate + whole
            run = []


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
    return Candidates(firsts, stops, np.full(len(places), _PINNED))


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
