"""Spoils of what was recorded. Each says from the plan and the physics where it applies."""

from dataclasses import replace

import numpy as np

from console.plan import Crush, Drive, Energised, Evacuate, Hold, Vibrate
from console.plan.caps import HOUR_S
from instruments.roles import Signal
from tests.spoil_campaign.good import LIVE, DoesNotApply, Variant, ends_at_once, name_of, pick

_AT_ROOM_TEMPERATURE = "at room temperature, nothing shows what a thermometer is fixed to"
_LONG_S = 600
_FLOWING_IT = 0.15


def thermometer_off(good, rng):
    """It has fallen off the specimen, and lies in the room."""
    act, trace = pick(rng, good.thermal[:1], _AT_ROOM_TEMPERATURE), good.performance.trace
    performance = good.performance.with_signals({Signal.TEMPERATURE: trace[Signal.AMBIENT]})
    return Variant(performance, "the specimen's sensor reads the room", act)


def thermometer_frozen(good, rng):
    act = pick(rng, good.thermal, _AT_ROOM_TEMPERATURE)
    performance = _frozen(good, Signal.TEMPERATURE, act.planned.start_s)
    return Variant(performance, f"the specimen's temperature is frozen from {name_of(act)}", act)


def thermometers_swapped(good, rng):
    act, trace = pick(rng, good.thermal[:1], _AT_ROOM_TEMPERATURE), good.performance.trace
    one, other = rng.sample([Signal.TEMPERATURE, Signal.CHAMBER, Signal.AMBIENT], 2)
    performance = good.performance.with_signals({one: trace[other], other: trace[one]})
    return Variant(performance, f"{one} and {other} are swapped", act)


def meter_off(good, rng):
    """The signal that shows the test reads what it would with its lead off."""
    act, signal = pick(rng, _shown_by(good), "no meter shows the test")
    trace = good.performance.trace
    idle = {Signal.CHAMBER: trace[Signal.AMBIENT], Signal.PRESSURE: 101_325.0}.get(signal, 0.0)
    # A voltage that is lost only during an abuse may be the specimen's own doing.
    from_s = -1 if signal is Signal.VOLTAGE else act.planned.start_s
    performance = good.performance.with_signals({signal: np.where(trace.t_s > from_s, idle, trace[signal])})
    return Variant(performance, f"{signal} is off in {name_of(act)}", act)


def meter_frozen(good, rng):
    act, signal = pick(rng, _shown_by(good), "no meter shows the test")
    if signal is Signal.VOLTAGE and not isinstance(act.step, Energised):
        # A resting voltage hardly changes, so it is the last current before the test that shows a frozen one.
        act = [one for one in good.before if isinstance(one.step, Drive)][-1]
    # A current, an air or a pressure that freezes at its set value looks like a good one, so these freeze at the start.
    share = rng.choice([0, rng.uniform(0.1, 0.5)]) if signal is Signal.VOLTAGE else 0
    # It freezes while the current flows: a short circuit that has emptied the specimen reads 0 V anyway.
    trace, start_s = good.performance.record.samples_of(act.planned.number), act.planned.start_s
    flowing_s = trace.t_s[np.abs(trace[Signal.CURRENT]) > _FLOWING_IT * good.specimen.it_a].max(initial=start_s)
    performance = _frozen(good, signal, start_s + share * (flowing_s - start_s))
    return Variant(performance, f"{signal} is frozen from {share:.0%} of {name_of(act)}", act)


def leads_swapped(good, rng):
    act = pick(rng, good.of_kind(Drive), "the test needs no voltage leads")
    performance = good.performance.with_signals({Signal.VOLTAGE: -good.performance.trace[Signal.VOLTAGE]})
    return Variant(performance, "the voltage leads are swapped", act)


def gap(good, rng):
    act = pick(rng, _long(good), "no step of 10 min or more defines the test")
    (start_s, end_s), trace = good.performance.spans_of(act)[0], good.performance.trace
    from_s = start_s + rng.uniform(0.1, 0.5) * (end_s - start_s)
    to_s = from_s + rng.uniform(0.2, 0.4) * (end_s - start_s)
    performance = replace(good.performance, trace=trace.where((trace.t_s < from_s) | (trace.t_s > to_s)))
    # Nothing shows that the abuse went on in the gap. A shaker has its own record.
    unproved = act.step.abuse and not isinstance(act.step, Vibrate)
    what = f"{name_of(act)} has no samples for {to_s - from_s:.0f} s"
    return Variant(performance, what, act, unproved, ((start_s, from_s), (to_s, end_s)))


def paused_clock(good, rng):
    act = pick(rng, _long(good), "no step of 10 min or more defines the test")
    start_s, end_s = good.performance.spans_of(act)[0]
    at_s, for_s = start_s + rng.uniform(0.2, 0.8) * (end_s - start_s), rng.uniform(0.5, 10) * HOUR_S
    return Variant(
        replace(good.performance, pause=(at_s, for_s)),
        f"{name_of(act)} stands still for {for_s:.0f} s",
        act,
        # A hold still has its whole time, but a current that is broken off lets the specimen recover.
        act.step.abuse and isinstance(act.step, Energised),
        ((start_s, at_s), (at_s, end_s)),
        {LIVE: "the console's own clock does not stop for a pause"},
    )


def other_cell_count(good, rng):
    """The same test of a longer or a shorter string. This specimen was not tested at all."""
    if not good.of_kind(Drive):
        raise DoesNotApply("the test needs no voltage leads")
    cells = good.specimen.cells_in_series
    step = max(1, round(cells / 6))
    other = rng.choice([count for count in (cells - step, cells + step) if count])
    voltage_v = good.performance.trace[Signal.VOLTAGE] * other / cells
    performance = good.performance.with_signals({Signal.VOLTAGE: voltage_v})
    return Variant(performance, f"it has {other} cells, not {cells}", good.of_kind(Drive)[0], good.is_abuse)


def _shown_by(good):
    """Each step that defines the test, with each signal that it needs."""
    signals = {Hold: Signal.CHAMBER, Evacuate: Signal.PRESSURE, Crush: Signal.FORCE}
    pairs = [(act, signals[type(act.step)]) for act in good.tests[:1] if type(act.step) in signals]
    flowing = [act for act in good.tests if isinstance(act.step, Energised) and not ends_at_once(act)]
    pairs += [(act, Signal.CURRENT) for act in flowing]
    return pairs + [(act, Signal.VOLTAGE) for act in flowing or good.tests[:1] if good.of_kind(Drive)]


def _frozen(good, signal, from_s):
    trace = good.performance.trace
    last = trace[signal][trace.t_s <= from_s][-1]
    return good.performance.with_signals({signal: np.where(trace.t_s > from_s, last, trace[signal])})


def _long(good):
    kinds = Energised | Hold | Evacuate | Vibrate
    return [act for act in good.tests if isinstance(act.step, kinds) and act.planned.controlled_s >= _LONG_S]
