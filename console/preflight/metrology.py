"""Checks that the instruments are accurate enough at this test's values, and calibrated until it ends."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import assert_never

from console.files import format_quantity as q
from console.files import split_unit
from console.plan import (
    Clerical,
    Crush,
    Departure,
    Drive,
    Drop,
    Evacuate,
    Hold,
    Insulation,
    Leaf,
    Move,
    Plan,
    Profile,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.plan.caps import typical_current_a
from console.plan.needs import needs_of
from console.preflight.equipment import SIGNAL_WORDS
from console.preflight.obstacle import Obstacle, Severity, notice
from console.preflight.reach import stated_voltages
from console.specimens.specimen import Specimen
from console.standards import standard_of
from instruments.bench import Accuracy, BenchInfo, BenchKind
from instruments.roles import Role, Signal

_TEMPERATURES = (Signal.TEMPERATURE, Signal.AMBIENT, Signal.CHAMBER)
_NEAR_ZERO_OF_NOMINAL = 0.1
"""Voltages below this share of the nominal one are not checked: no meter meets a relative tolerance near zero."""
_ROOM_C = 25.0


def accuracy_obstacles(plan: Plan, specimen: Specimen, steps: Sequence[Leaf], bench: BenchInfo) -> Iterator[Obstacle]:
    values: dict[Signal, set[float]] = defaultdict(set)
    for step in steps:
        for signal, value in _values(step, specimen, bench):
            values[signal].add(abs(value))
    if plan.ambient_c:
        values[Signal.AMBIENT].add(plan.ambient_c[1])
    for signal, channel in bench.channels.items():
        if signal not in values:
            continue
        if channel.accuracy is None:
            yield _unstated(plan, signal, bench)
        else:
            yield from _too_coarse(plan, signal, channel.accuracy, values[signal], bench)


def _values(step: Leaf, specimen: Specimen, bench: BenchInfo) -> Iterator[tuple[Signal, float]]:
    """The values at which the step measures each signal that has a tolerance."""
    nominal_v, signals = specimen.nominal_voltage_v, needs_of(step).signals
    if Signal.VOLTAGE in signals:
        yield Signal.VOLTAGE, nominal_v
    for signal in signals.intersection(_TEMPERATURES):
        yield signal, sum(step.temperature_c) / 2 if isinstance(step, Hold) else _ROOM_C
    if isinstance(step, Drive | Profile):
        stated_v = [value for value in stated_voltages(step) if abs(value) >= _NEAR_ZERO_OF_NOMINAL * nominal_v]
        yield from ((Signal.VOLTAGE, value) for value in stated_v)
    yield from ((Signal.CURRENT, value) for value in _currents_a(step, specimen, bench))


def _currents_a(step: Leaf, specimen: Specimen, bench: BenchInfo) -> list[float]:
    match step:
        case Drive():
            return [typical_current_a(step, specimen)]
        case Profile():
            per = specimen.nominal_voltage_v if step.of_power else 1.0
            return [segment.level / per for segment in step.segments if segment.level]
        case Short():
            return [specimen.nominal_voltage_v / bench.short_loop.resistance_ohm] if bench.short_loop else []
        case Insulation() | Rest() | Hold() | Evacuate() | Move() | Shock() | Vibrate() | Drop() | Crush() | Clerical():
            return []
        case _:
            assert_never(step)


def _fraction(plan: Plan, signal: Signal) -> float:
    """The largest error allowed. A meter's class is taken at the test's value, since a bench states no full scale."""
    tolerances, standard = plan.tolerances, standard_of(plan.procedure)
    allowed = tolerances.voltage_fraction if signal is Signal.VOLTAGE else tolerances.current_fraction
    return min(allowed, standard.meter_error_fraction or allowed) if standard else allowed


def _required(plan: Plan, signal: Signal) -> str:
    if signal in _TEMPERATURES:
        return f"within ± {plan.tolerances.temperature_k:g} K"
    return f"within ± {100 * _fraction(plan, signal):g} %"


def _unstated(plan: Plan, signal: Signal, bench: BenchInfo) -> Obstacle:
    words, required = SIGNAL_WORDS[signal], _required(plan, signal)
    problem = f"{bench.name} states no accuracy for the {words}, which must be {required}."
    fix = "Enter it from the instrument's data sheet or certificate."
    if bench.kind is not BenchKind.REAL:
        return notice(problem, fix)
    departure = Departure(what=f"Accuracy of the {words}", required=required, actual=f"not stated for {bench.name}")
    return Obstacle(Severity.DEVIATION, problem, fix, departure)


def _too_coarse(
    plan: Plan, signal: Signal, accuracy: Accuracy, values: set[float], bench: BenchInfo
) -> Iterator[Obstacle]:
    if signal in _TEMPERATURES:
        error, allowed = accuracy.error_at(max(values)), plan.tolerances.temperature_k
        actual = f"± {error:.3g} K"
    else:
        error, allowed = accuracy.error_at(min(values)) / min(values), _fraction(plan, signal)
        actual = f"± {100 * error:.3g} % at {q(min(values), split_unit(signal)[1] or '')}"
    if error > allowed * (1 + 1e-9):
        words, required = SIGNAL_WORDS[signal], _required(plan, signal)
        yield Obstacle(
            Severity.DEVIATION,
            f"{bench.name} measures the {words} to {actual}, and it must be {required}.",
            "Use a more accurate instrument, or one with a lower range.",
            Departure(what=f"Accuracy of the {words}", required=required, actual=f"{actual} on {bench.name}"),
        )


def calibration_obstacles(plan: Plan, steps: Sequence[Leaf], bench: BenchInfo, last_day: date) -> Iterator[Obstacle]:
    idle = _idle_instruments(plan, steps, bench)
    for instrument in bench.instruments:
        name, due = f"{instrument.name} on {bench.name}", instrument.calibration_due
        if instrument.name in idle:
            continue
        if due is None and bench.kind is BenchKind.REAL:
            yield notice(f"{name} has no calibration date.", "Enter it, so that the report can give it.")
        elif due is not None and due < last_day:
            yield Obstacle(
                Severity.DEVIATION,
                f"The calibration of {name} expires on {due}, and the run needs it until {last_day}.",
                "Have it calibrated, and enter the new date.",
                Departure(what=f"Calibration of {name}", required="valid throughout the run", actual=f"due {due}"),
            )


def _idle_instruments(plan: Plan, steps: Sequence[Leaf], bench: BenchInfo) -> set[str]:
    """The instruments that these steps need for no role and no channel."""
    jobs: dict[Role | Signal, set[str]] = {signal: {channel.instrument} for signal, channel in bench.channels.items()}
    jobs.update({role: set(_names_in(bench.configuration.get(role))) for role in bench.roles})
    needed: set[Role | Signal] = {Signal.AMBIENT} if plan.ambient_c else set()
    for step in steps:
        needs = needs_of(step)
        needed.update(needs.roles, needs.signals)
        if isinstance(step, Crush):
            needed.update((Signal.FORCE, Signal.DISPLACEMENT))
    busy = {name for job in needed for name in jobs.get(job, ())}
    return {name for names in jobs.values() for name in names} - busy


def _names_in(section: object) -> Iterator[str]:
    if isinstance(section, str):
        yield section
    elif isinstance(section, Mapping):
        for value in section.values():
            yield from _names_in(value)
