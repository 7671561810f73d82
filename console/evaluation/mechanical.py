"""Judges mechanical abuses on what their rigs measured.

The standards give these figures no tolerance, so each is a minimum, and an abuse that falls short cannot be accepted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from console.ends.electrical import voltage_collapsed
from console.ends.replay import samples_in
from console.evaluation.evidence import Evidence
from console.evaluation.outcome import Row
from console.evaluation.row_keys import SIGNAL_KEYS, RowKey, with_figure
from console.evaluation.traces import Mask, longest_excursion
from console.files import clock_text
from console.files import format_quantity as q
from console.plan import Crush, Drop, Shock, Vibrate
from console.plan.outline import ACCELERATION_DIGITS, acceleration_text, band_text, height_text
from console.plan.signals import name_of
from console.records.gaps import GAP_S
from console.records.record import Column
from instruments.roles import Signal

_BEARING_SHARE = 0.02
"""Below this share of its force, a press has done nothing that could make the voltage fall."""


def _least_row(
    what: str, required: float, unit: str | None, found: Sequence[float | None], noun: str = "", *, id: str
) -> Row:
    def text(value: float) -> str:
        return q(value, unit, digits) if unit else f"{value:g}"

    accelerates = unit == "m_per_s2"
    digits = ACCELERATION_DIGITS if accelerates else 3
    wanted = f"at least {acceleration_text(required) if accelerates else text(required)}" + (
        f" in each of {len(found)}" if len(found) > 1 else ""
    )
    known = [value for value in found if value is not None]
    # The operator sets a rig to the figure that the console shows, so 490.3 m/s² is enough for 50 gn.
    least = min(required, float(f"{required:.{digits}g}") if accelerates else required) * (1 - 1e-9)
    if low := [(number, value) for number, value in enumerate(found, 1) if value is not None and value < least]:
        which = "; ".join(
            f"{text(value)}{f' in {noun} {number}' if len(found) > 1 else ''}" for number, value in low[:5]
        )
        return Row(what, wanted, which, False, acceptable=False, entered=True, id=id)
    if len(known) < len(found):
        return Row(what, wanted, f"entered for {len(known)} of {len(found)}", None, id=id)
    spread = text(min(known)) + (f" to {text(max(known))}" if text(min(known)) != text(max(known)) else "")
    return Row(what, wanted, spread, True, entered=True, id=id)


def judge_shock(evidence: Evidence, step: Shock) -> Iterator[Row]:
    topics = [f"shock-{number}" for number in range(1, len(step.shocks) + 1)]
    what, key = "Peak acceleration", str(RowKey.PEAK_ACCELERATION)
    if step.shape == "mean":
        what = f"Mean acceleration over {q(step.duration_s, 's')}"
        key = with_figure(RowKey.MEAN_ACCELERATION_OVER, step.duration_s, "s")
    levels = [evidence.number(topic, "acceleration") for topic in topics]
    yield _least_row(what, step.acceleration_m_per_s2, "m_per_s2", levels, "shock", id=key)
    if step.equal_within_fraction and all(levels):
        yield _equal_row([level for level in levels if level], step.equal_within_fraction)
    if step.shape == "half-sine":
        yield _least_row(
            "Pulse length",
            step.duration_s,
            "s",
            [evidence.number(topic, "duration") for topic in topics],
            "shock",
            id=RowKey.PULSE_LENGTH,
        )
    yield from _lapse_rows(evidence)


def _equal_row(levels: Sequence[float], fraction: float) -> Row:
    spread = band_text((min(levels), max(levels)), "m_per_s2", ACCELERATION_DIGITS)
    held = max(levels) <= (1 + fraction) * min(levels) * (1 + 1e-9)
    return Row(
        "Equal shocks",
        f"the strongest at most {q(fraction, 'fraction')} above the weakest",
        spread,
        held,
        entered=True,
        id=RowKey.EQUAL_SHOCKS,
        says="" if held else f"The shocks were not equal: they ranged from {spread}.",
    )


def _lapse_rows(evidence: Evidence) -> Iterator[Row]:
    """A step with no clock has no schedule of samples, but the instruments must still have given readings."""
    trace = evidence.trace
    for signal in filter(evidence.by_instrument, (Signal.VOLTAGE, Signal.TEMPERATURE)):
        missing = np.isnan(trace[signal])
        lapse = longest_excursion(trace.t_s, missing.astype(np.float64), trace[signal], 0.0)
        if lapse and not evidence.header.imported and (lapse.duration_s > GAP_S or missing[1:].all()):
            found = f"no reading for {q(lapse.duration_s, 's')} from {clock_text(lapse.start_s)}"
            yield Row(name_of(signal), "recorded", found, False, sampling_gap=True, id=SIGNAL_KEYS[signal])


def judge_drop(evidence: Evidence, step: Drop) -> Iterator[Row]:
    heights_m = [evidence.number(f"drop-{number}", "height") for number in range(1, step.drops + 1)]
    row = _least_row("Height", step.height_m - (step.tolerance_m or 0.0), "m", heights_m, "drop", id=RowKey.HEIGHT)
    if step.tolerance_m is None:
        yield row
        return
    too_high = any(height_m and height_m > (step.height_m + step.tolerance_m) * (1 + 1e-9) for height_m in heights_m)
    held = row.held and not too_high
    yield replace(row, required=f"{height_text(step)} in each of {step.drops}", held=held)


def judge_vibration(evidence: Evidence, step: Vibrate) -> Iterator[Row]:
    def entered(key: str) -> list[float | None]:
        return [evidence.number("achieved", key)]

    if evidence.finished:
        yield evidence.minimum_row(step.sweeps * step.sweep_s)
    yield from evidence.interruption_rows()
    yield _least_row("Sweeps", step.sweeps, None, entered("sweeps"), id=RowKey.SWEEPS)
    yield _least_row("Time of one sweep", step.sweep_s, "s", entered("sweep"), id=RowKey.SWEEP_TIME)
    lowest_hz, wanted_hz = entered("lowest")[0], step.profile[0].frequency_hz
    found, held = ("not entered", None) if lowest_hz is None else (q(lowest_hz, "hz"), lowest_hz <= wanted_hz)
    yield Row(
        "Lowest frequency",
        f"at most {q(wanted_hz, 'hz')}",
        found,
        held,
        acceptable=False,
        entered=held is not None,
        id=RowKey.LOWEST_FREQUENCY,
    )
    yield _least_row(
        "Highest frequency", step.profile[-1].frequency_hz, "hz", entered("highest"), id=RowKey.HIGHEST_FREQUENCY
    )
    for number, at in enumerate(step.profile, 1):
        what = f"Acceleration at {q(at.frequency_hz, 'hz')}"
        key = with_figure(RowKey.ACCELERATION_AT, at.frequency_hz, "hz")
        yield _least_row(what, at.acceleration_m_per_s2, "m_per_s2", entered(f"level-{number}"), id=key)
    yield from evidence.gap_rows(
        evidence.recorded(Signal.VOLTAGE, Signal.TEMPERATURE), evidence.visit.spans, flowing=False
    )


def judge_crush(evidence: Evidence, step: Crush) -> Iterator[Row]:
    visit = evidence.visit
    if not evidence.finished:
        return
    t_s, force_n = evidence.values(Signal.FORCE, visit.spans)
    peak_n = float(force_n.max()) if len(force_n) else evidence.number("achieved", "force")
    travel_m, speed_m_per_s = _motion(evidence)
    start_v, collapsed = _voltage_drop(evidence, step)
    evidence.results |= {
        name: value for name, value in (("peak_force_N", peak_n), ("travel_m", travel_m)) if value is not None
    }
    least_n = step.force_band_n[0] if step.force_band_n else step.force_n
    forced = peak_n is not None and peak_n >= least_n
    deformed = bool(step.travel_m and travel_m is not None and travel_m >= step.travel_m * (1 - 1e-9))
    ends = [
        band_text(step.force_band_n, "n", 4) if step.force_band_n else q(step.force_n, "n"),
        *([q(step.travel_m, "m")] if step.travel_m else []),
        *(
            [f"a fall to {q((1 - step.voltage_drop_fraction) * start_v, 'v')}"]
            if step.voltage_drop_fraction and start_v
            else []
        ),
    ]
    found = [f"peak {q(peak_n, 'n', 4)}", *([f"travel {q(travel_m, 'm')}"] if travel_m is not None else [])]
    found += ["the voltage fell"] if collapsed else []
    reached = forced or deformed or collapsed
    yield Row(
        "Release",
        f"at {' or '.join(ends)}",
        ", ".join(found),
        reached or (None if peak_n is None else False),
        acceptable=False,
        id=RowKey.RELEASE,
    )
    if collapsed and not deformed and peak_n is not None and peak_n < _BEARING_SHARE * step.force_n:
        yield Row(
            "Force when the voltage fell",
            f"at least {q(_BEARING_SHARE * step.force_n, 'n')}",
            q(peak_n, "n"),
            False,
            id=RowKey.EARLY_FALL,
            says="The voltage fell before the press bore on the specimen, so a lead may have come off.",
        )
    if step.force_band_n and peak_n is not None:
        yield Row(
            "Peak force",
            f"at most {q(step.force_band_n[1], 'n', 4)}",
            q(peak_n, "n", 4),
            peak_n <= step.force_band_n[1],
            id=RowKey.PEAK_FORCE,
        )
    if step.max_speed_m_per_s:
        held = None if speed_m_per_s is None else speed_m_per_s <= step.max_speed_m_per_s * (1 + 1e-9)
        yield Row(
            "Speed",
            f"at most {q(step.max_speed_m_per_s, 'm_per_s')}",
            q(speed_m_per_s, "m_per_s"),
            held,
            id=RowKey.SPEED,
        )
    if forced:
        above_s = t_s[force_n >= least_n]
        if step.within_s:
            rise_s = float(above_s[0]) - visit.spans[0][0] if len(above_s) else evidence.number("achieved", "rise")
            held = None if rise_s is None else rise_s < step.within_s
            yield Row(
                "Time to the force",
                f"under {q(step.within_s, 's')}",
                q(rise_s, "s"),
                held,
                acceptable=False,
                id=RowKey.TIME_TO_FORCE,
            )
        if step.hold_s:
            hold_s = _held_s(t_s, force_n >= least_n) if len(above_s) else evidence.number("achieved", "hold")
            long_enough = hold_s is not None and hold_s >= step.hold_s[0] - 1e-6
            held = None if hold_s is None else long_enough and hold_s <= step.hold_s[1]
            yield Row(
                "Force held",
                band_text(step.hold_s, "s"),
                q(hold_s, "s"),
                held,
                acceptable=long_enough,
                id=RowKey.FORCE_HELD,
            )
    yield from evidence.interruption_rows()
    measured = [
        signal for signal in (Signal.FORCE, Signal.VOLTAGE, Signal.TEMPERATURE) if evidence.by_instrument(signal)
    ]
    yield from evidence.gap_rows(measured, visit.spans, flowing=True)


def _held_s(t_s: Column, above: Mask) -> float:
    """The longest time from first to last sample of an unbroken stretch."""
    edges = np.flatnonzero(np.diff(above, prepend=False, append=False))
    return float((t_s[edges[1::2] - 1] - t_s[edges[::2]]).max())


def _starting(evidence: Evidence, signal: Signal) -> float | None:
    """The median before the press moved, or else of its first readings."""
    visit = evidence.visit
    values = evidence.values(signal, [(visit.start_s, visit.spans[0][0])])[1] if visit.spans else np.empty(0)
    if not len(values):
        values = evidence.values(signal, visit.spans)[1][: 20 if signal is Signal.VOLTAGE else 1]
    return float(np.median(values)) if len(values) else None


def _motion(evidence: Evidence) -> tuple[float | None, float | None]:
    """The travel, and the fitted speed over the first nine tenths of it."""
    t_s, place_m = evidence.values(Signal.DISPLACEMENT, evidence.visit.spans)
    start_m = _starting(evidence, Signal.DISPLACEMENT)
    if start_m is None or len(t_s) < 2:
        return evidence.number("achieved", "travel"), evidence.number("achieved", "speed")
    travel_m = float(place_m.max()) - start_m
    last = max(2, int(np.argmax(place_m - start_m >= 0.9 * travel_m)))
    return travel_m, float(np.polyfit(t_s[:last] - t_s[0], place_m[:last], 1)[0])


def _voltage_drop(evidence: Evidence, step: Crush) -> tuple[float | None, bool]:
    start_v = _starting(evidence, Signal.VOLTAGE)
    if start_v is None or not step.voltage_drop_fraction:
        return start_v, False
    detect = voltage_collapsed(start_v, step.voltage_drop_fraction)
    return start_v, any(detect(sample) for span in evidence.visit.spans for sample in samples_in(evidence.trace, span))
