"""What a log shows of a charge, a discharge, a profile or a short circuit."""

from itertools import pairwise, takewhile

import numpy as np

from console.audit.stretch import Span, Stretch, trace_of
from console.evaluation.ends import DEAD_OF_NOMINAL, end_shown, opened_s
from console.evaluation.traces import crossing_s, integral_h
from console.logs import Kind, Log, Segment
from console.plan import Drive, End, Energised, Plan, Profile, Short
from console.plan.proof import must_be_measured
from console.plan.walk import results_of
from console.records.record import Header, Trace
from console.specimens.specimen import Specimen
from instruments.roles import Signal

_TIME_MARGIN = 0.02
_TRIPPED_S = (2.0, 3.0, 5.0, 10.0, 30.0, 90.0)
_LONGEST_BLIND_S = 60.0
_SPENT_IT = 0.02
"""The current of a shorted specimen that has run flat is less than this."""


def energised_stretch(log: Log, header: Header, step: Energised, segments: range) -> Stretch:
    parts = log.segments[segments.start : segments.stop]
    first, stop = parts[0].first, parts[-1].stop
    if parts[0].kind is Kind.REST and step.until.protection:
        return _refused(log, step, parts[0])
    spans: list[Span] = []
    for part in parts:
        if part.kind is Kind.REST and not isinstance(step, Profile | Short):
            continue
        joins = spans and (isinstance(step, Profile | Short) or log.segments[segments.start].step == part.step != 0)
        if spans and (joins or _abuts(log, part.first, spans[-1][1], part.start_s)):
            spans[-1] = (spans[-1][0], part.end_s)
        else:
            spans.append((part.start_s, part.end_s))
    if not spans:
        spans = [(parts[0].start_s, parts[-1].end_s)]
    later = _still_on(log, header.specimen, step, segments.stop)
    if (later := min(later, _marked_off(log, header.plan, step, segments.stop, spans[0][0]))) > stop:
        stop, spans[-1] = later, (spans[-1][0], max(float(log.t_s[later - 1]), spans[-1][1]))
    if isinstance(step, Profile) and segments.start and (rest := log.segments[segments.start - 1]).kind is Kind.REST:
        quiet_s = sum(part.duration_s for part in takewhile(lambda part: not part.level, step.segments))
        spans[0] = (max(spans[0][0] - quiet_s, rest.start_s), spans[0][1])
        first = min(first, max(rest.first, int(np.searchsorted(log.t_s, spans[0][0]))))
    spans = log.without_pauses(spans)
    spans[0] = (_switched_on_s(log, step, first, spans), spans[0][1])
    spans[-1] = (spans[-1][0], _switched_off_s(log, step, first, stop, spans))
    end = _end(step, header, trace_of(log, first, stop), spans)
    if end is None and step.until.protection and (tripped := _tripped(log, header, step, segments.stop, first, spans)):
        end, stop, spans[-1] = End.PROTECTION, tripped, (spans[-1][0], float(log.t_s[tripped - 1]))
    if end is None and step.until.protection:
        at_s = opened_s(step, header.specimen, trace_of(log, first, min(stop + 1, log.rows)))
        if at_s is not None:
            stop += bool(at_s > log.t_s[stop - 1])
            end, spans[-1] = End.PROTECTION, (spans[-1][0], at_s)
    # A last row without current, in the cycler's same step, shows the rest that follows.
    stop -= bool(stop - 1 > first and log.t_s[stop - 1] > spans[-1][1] + 1e-6)
    trace, end = trace_of(log, first, stop), end or _missed_end(step, header.plan)
    results = {} if end is End.STOPPED else _results(step, end, trace, spans)
    return Stretch(spans[0][0], spans[-1][1], first, stop, end, tuple(spans), results)


def _switched_on_s(log: Log, step: Energised, first: int, spans: list[Span]) -> float:
    """Without step times, the current may have started as late as its first row. That can make its length right."""
    start_s = spans[0][0]
    if log.times_its_steps or not step.until.duration_s or isinstance(step, Profile):
        return start_s
    excess_s = sum(end - start for start, end in spans) - step.until.duration_s
    lead_s = min(float(log.t_s[first]) - start_s, _LONGEST_BLIND_S)
    return start_s + min(excess_s, lead_s) if 0 < excess_s <= lead_s + 1 and lead_s > 0 else start_s


def _refused(log: Log, step: Energised, piece: Segment) -> Stretch:
    """The source was on, and the battery let no current flow. The row before shows the battery's own voltage."""
    first, spans = max(piece.first - 1, 0), [(piece.start_s, piece.end_s)]
    results = _results(step, End.PROTECTION, trace_of(log, first, piece.stop), spans)
    return Stretch(piece.start_s, piece.end_s, first, piece.stop, End.PROTECTION, tuple(spans), results)


def _switched_off_s(log: Log, step: Energised, first: int, stop: int, spans: list[Span]) -> float:
    """Without step times, a log only shows that the current stopped between two rows.

    If the step was due to end between those two, it counts as having ended on time.
    """
    end_s, until = spans[-1][1], step.until
    if log.times_its_steps or stop == log.rows:
        return end_s
    if (blind_s := float(log.t_s[stop]) - end_s) > _LONGEST_BLIND_S:
        # A logger that slows down for a rest would have written one more row while the current still flowed.
        blind_s = float(np.diff(log.t_s[max(first, stop - 3) : stop]).max(initial=0.0))
    if blind_s > _LONGEST_BLIND_S:
        return end_s
    left_s = [until.duration_s - sum(end - start for start, end in spans)] if until.duration_s else []
    current_a = step.sign * log.signals[Signal.CURRENT][first:stop]
    if until.charge_ah and current_a[-1] > 0:
        moved_ah = integral_h(log.t_s[first:stop], current_a, spans) or 0.0
        left_s.append(3600 * (until.charge_ah - moved_ah) / float(current_a[-1]))
    return end_s + min((one for one in left_s if 0 < one <= blind_s + 1e-6), default=0.0)


def _end(step: Energised, header: Header, trace: Trace, spans: list[Span]) -> End | None:
    end, until = end_shown(step, header, trace, spans), step.until
    lasted_s = sum(end_s - start_s for start_s, end_s in spans)
    if end is End.DURATION and until.given() != {"duration_s"}:
        # A duration beside other ends is a time limit. A step that stops earlier has not reached it.
        end = end if lasted_s >= (1 - _TIME_MARGIN) * (until.duration_s or 0.0) else None
    voltage_v = trace[Signal.VOLTAGE][np.isfinite(trace[Signal.VOLTAGE])]
    # A cycler watches for the fall more closely than it logs it.
    if end is None and until.voltage_drop_v and len(voltage_v):
        return End.VOLTAGE_DROP if voltage_v.max() - voltage_v[-1] >= until.voltage_drop_v / 2 else None
    if end is None and until.temperature_rate_k_per_s and Signal.TEMPERATURE not in header.bench.channels:
        return End.TEMPERATURE_RATE
    return end


def _tripped(log: Log, header: Header, step: Energised, following: int, first: int, spans: list[Span]) -> int:
    """The row by which the samples show that the battery cut the current off, or 0.

    Only within the cycler's own step: at the end of a step, the cycler itself switches off.
    """
    if following == len(log.segments):
        return 0
    rest = log.segments[following]
    if rest.kind is not Kind.REST or rest.step != log.segments[following - 1].step:
        return 0
    for stop in np.unique(np.searchsorted(log.t_s, log.t_s[rest.first] + np.array(_TRIPPED_S))).tolist():
        stop = min(stop + 1, rest.stop)
        longer = [*spans[:-1], (spans[-1][0], float(log.t_s[stop - 1]))]
        if end_shown(step, header, trace_of(log, first, stop), longer) is End.PROTECTION:
            return int(stop)
    return 0


def _abuts(log: Log, row: int, end_s: float, start_s: float) -> bool:
    """Whether no row without current lies between. A cycler's short delay between steps is not an interruption."""
    return start_s <= end_s or log.t_s[row - 1] <= end_s


def _still_on(log: Log, specimen: Specimen, step: Energised, following: int) -> int:
    """The row at which a step ends whose current has fallen to zero, or 0."""
    if following == len(log.segments):
        return 0
    rest, voltage_v = log.segments[following], log.signals.get(Signal.VOLTAGE)
    spent = isinstance(step, Short) and rest.peak_a < _SPENT_IT * specimen.it_a
    if voltage_v is None or not (spent or rest.kind is Kind.REST):
        return 0
    same_step = rest.step == log.segments[following - 1].step != 0
    if isinstance(step, Short):
        tail = list(takewhile(lambda one: one.peak_a < _SPENT_IT * specimen.it_a, log.segments[following:])) or [rest]
        last, own = tail[-1], max(one.stop for one in tail if one.step == rest.step) - rest.first
        still = ~(np.abs(voltage_v[rest.first : last.stop]) >= DEAD_OF_NOMINAL * specimen.nominal_voltage_v)
        # A loop that opens and closes again within the cycler's step must be judged with that step.
        still[: max(np.flatnonzero(still[:own]), default=0) * same_step] = True
    elif isinstance(step, Drive) and step.voltage_v is not None and same_step:
        still = np.abs(voltage_v[rest.first : rest.stop] - step.voltage_v) <= 0.001 * abs(step.voltage_v)
    else:
        return 0
    return rest.first + (len(still) if still.all() else int(np.argmin(still)))


def _marked_off(log: Log, plan: Plan, step: Energised, following: int, start_s: float) -> int:
    """The row at which the cycler begins a rest after a timed short circuit has had its time, or else the log's end.

    A cell may stay dead after the loop has opened, so its voltage cannot show that moment.
    """
    if not (isinstance(step, Short) and step.until.duration_s and step.until.given() == {"duration_s"}):
        return log.rows
    due_s = start_s + (1 - plan.tolerances.time_fraction) * step.until.duration_s
    marks = (after for before, after in pairwise(log.segments[following - 1 :]) if after.step != before.step)
    return next((one.first for one in marks if one.kind is Kind.REST and one.start_s >= due_s), log.rows)


def _missed_end(step: Energised, plan: Plan) -> End:
    """A measurement that stops short leaves the run unfinished, which no reviewer can accept.

    Any other step is recorded as done, and the evaluation lists its end as a deviation.
    """
    if step.until.given() == {"duration_s"}:
        return End.DURATION
    marked = {step.charge_result, step.energy_result, step.time_result} & {mark.result for mark in plan.criteria}
    return End.STOPPED if marked or step.abuse or must_be_measured(step, plan) else End.DONE


def _results(step: Energised, end: End, trace: Trace, spans: list[Span]) -> dict[str, float]:
    t_s, voltage_v, current_a = trace.t_s, trace[Signal.VOLTAGE], step.sign * trace[Signal.CURRENT]
    if step.until.voltage_v is not None and (reached_s := crossing_s(t_s, voltage_v, step.until.voltage_v, step.sign)):
        spans = [(start_s, min(end_s, reached_s)) for start_s, end_s in spans if start_s <= reached_s]
    moved = integral_h(t_s, current_a, spans), integral_h(t_s, current_a * voltage_v, spans)
    temperatures_c = trace[Signal.TEMPERATURE][np.isfinite(trace[Signal.TEMPERATURE])]
    start_c = float(temperatures_c[0]) if len(temperatures_c) else None
    return results_of(step, end, moved, sum(end_s - start_s for start_s, end_s in spans), start_c)
