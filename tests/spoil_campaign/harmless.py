"""Ordinary habits of a lab, which leave a good test good."""

from dataclasses import replace
from functools import cache

import numpy as np

from console.plan import Charge, Drive, Energised, Evacuate, Hold, Profile, Rest, Until
from console.plan.caps import HOUR_S
from instruments.roles import Signal
from tests.spoil_campaign.good import LIVE, LOGS, PLAIN, DoesNotApply, Variant, has_length, name_of, pick
from tests.spoil_campaign.performance import Act
from tests.spoil_campaign.step_spoils import timed

AT_LEAST_FIVE_CYCLES = ("61982-4/6.3.2", "63057/7.1.5", "63057/7.2.5")
"""The clauses that also give their holds as "at least"."""

_SLOW_S = 300
_NOISE_OF_READING = {Signal.VOLTAGE: 5e-4, Signal.CURRENT: 1e-3, Signal.PRESSURE: 1e-3}
_NOISE_K = 0.1
_FOLLOWS_THE_PLAN = {LIVE: "a live run has only the steps of its plan"}


def unchanged(good, rng):
    return Variant(good.performance, "nothing is changed")


def noise(good, rng):
    """About a tenth of each tolerance, on top of the simulator's own."""
    performance, random = _with_time_to_spare(good), np.random.default_rng(rng.getrandbits(32))
    trace = performance.trace
    signals = {name: trace[name] * random.normal(1, share, len(trace)) for name, share in _NOISE_OF_READING.items()}
    for name in (Signal.TEMPERATURE, Signal.AMBIENT, Signal.CHAMBER):
        signals[name] = trace[name] + random.normal(0, _NOISE_K, len(trace))
    return Variant(performance.with_signals(signals), "every reading has more noise")


def slower_logging(good, rng):
    """A row every 5 min in rests and holds, and one at each end of a step."""
    acts = good.of_kind(Rest | Hold | Evacuate)
    if not acts:
        raise DoesNotApply("the plan has no rest and no hold")
    performance = _with_time_to_spare(good)
    trace, offset_s = performance.trace, rng.uniform(0, _SLOW_S)
    keep = np.diff((trace.t_s + offset_s) // _SLOW_S, prepend=-1) > 0
    keep |= ~np.isin(trace.step, [act.planned.number for act in acts])
    keep |= (np.diff(trace.step, prepend=0) != 0) | (np.diff(trace.step, append=0) != 0)
    not_in = {LIVE: "the console keeps its own interval; see slower_sampling"}
    return Variant(replace(performance, trace=trace.where(keep)), "rests and holds have a row in 5 min", not_in=not_in)


def slower_sampling(good, rng):
    interval_s = rng.randrange(120, 301)
    not_in = dict.fromkeys(LOGS, "a log needs a row every 60 s while current flows; see slower_logging")
    return Variant(good.perform(good.script, interval_s), f"the interval is {interval_s} s", not_in=not_in)


def split_steps(good, rng):
    spans = [span for act in good.script for span in good.performance.spans_of(act) if span[1] - span[0] >= 600]
    if not spans:
        raise DoesNotApply("no step lasts 10 min")
    t_s = good.performance.trace.t_s
    # A cycler writes a row at the end of each of its steps.
    extra_s = [t_s[np.searchsorted(t_s, rng.uniform(start_s + 120, end_s - 120))] for start_s, end_s in spans]
    performance = replace(good.performance, marks_s=tuple(sorted({*good.performance.marks_s, *extra_s})))
    not_in = dict.fromkeys((LIVE, PLAIN), "only a log with step numbers shows a split")
    return Variant(performance, "each long step has two step numbers", not_in=not_in)


def cycles_before(good, rng):
    """The specimen is cycled first, at a rate that no procedure uses."""
    first = pick(rng, good.of_kind(Drive)[:1], "the test needs no cycler")
    specimen, count = good.specimen, rng.randint(1, 3)
    [stage] = specimen.declared.charge
    cap, until = first.step.cap.model_copy(update={"charge_ah": 1000}), Until(**stage.until.model_dump())
    charge = Charge(current_a=stage.current_a, voltage_v=stage.voltage_v, until=until, cap=cap)
    rest = Act(Rest(until=Until(duration_s=1800)))
    cycle = [Act(first.changed(current_a=0.5 * specimen.it_a).step), rest, Act(charge), rest]
    script = good.replacing(first, *cycle * count, first)
    return Variant(good.perform(script), f"{count} cycles come first", not_in=_FOLLOWS_THE_PLAN)


def more_thermal_cycles(good, rng):
    if good.name not in AT_LEAST_FIVE_CYCLES:
        raise DoesNotApply("the clause gives no least number of cycles")
    hot, cold = good.tests[-2:]
    count = rng.randint(1, 2)
    script = good.replacing(cold, cold, *[Act(hot.step), Act(cold.step)] * count)
    return Variant(good.perform(script), f"it has {5 + count} cycles", not_in=_FOLLOWS_THE_PLAN)


def longer_hold(good, rng):
    """Rests and observations are minimums too. Stabilising stays within its 4 h."""
    acts = good.of_kind(Rest | Hold if good.name in AT_LEAST_FIVE_CYCLES else Rest)
    acts = [act for act in acts if has_length(act)]
    if not acts:
        raise DoesNotApply("the clause lets nothing last longer")
    longer = {good.index(act): timed(act, act.planned.controlled_s + rng.uniform(0.2, 2.5) * HOUR_S) for act in acts}
    script = [longer.get(at, act) for at, act in enumerate(good.script)]
    return Variant(good.perform(script), "rests, and holds that may, last up to 2.5 h longer")


def rests_between(good, rng):
    """After each charge or discharge that prepares the specimen. With its stabilising hour, that is under 4 h."""
    following = dict(enumerate(good.script[1:]))
    acts = [
        act
        for act in good.of_kind(Energised)
        if not (act.step.defines_test or act.step.abuse or isinstance(following[good.index(act)].step, Profile))
    ]
    if not acts:
        raise DoesNotApply("no current prepares the specimen")
    script = []
    for act in good.script:
        script += [act, *([Act(Rest(until=Until(duration_s=rng.uniform(60, 2 * HOUR_S))))] if act in acts else [])]
    return Variant(good.perform(script), f"a rest follows {', '.join(map(name_of, acts))}")


@cache
def _with_time_to_spare(good):
    """The console ends a hold on the second. A coarser record proves that only if the lab left it two rows to spare."""
    spare = [act for act in good.of_kind(Rest | Hold | Evacuate) if has_length(act) or act in good.tests[:1]]
    return good.perform(
        [timed(act, act.planned.controlled_s + 2 * _SLOW_S) if act in spare else act for act in good.script]
    )
