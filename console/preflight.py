"""Checks a plan against a bench before anything is energised."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from console.engine.limits import Limits
from console.files import format_quantity as q
from console.plan import Charge, Departure, Discharge, Drive, Plan, Short
from console.plan.caps import typical_current_a
from console.plan.outline import band_text, title_of
from console.specimen import Specimen
from instruments.bench import BenchInfo
from instruments.roles import Role, Signal


class Severity(StrEnum):
    BLOCKS = "blocks"
    """Unsafe or impossible."""
    DEVIATION = "deviation"
    """The run may go on, and its record will hold the deviation."""


@dataclass(frozen=True)
class Obstacle:
    severity: Severity
    problem: str
    fix: str
    departure: Departure | None = None

    def __str__(self) -> str:
        return f"{self.problem} {self.fix}"


def needs_attendance(plan: Plan, bench: BenchInfo) -> bool:
    risky = any(step.abuse or step.kind == "charge" for _, step in plan.leaves())
    return risky and not (bench.watchdog or bench.hardware_cut_off)


def preflight(plan: Plan, specimen: Specimen, bench: BenchInfo) -> list[Obstacle]:
    """Every problem at once, each with its fix."""
    found = [
        Obstacle(Severity.DEVIATION, f"{known.what}: {known.actual}, but must be {known.required}.", "")
        for known in plan.departures
    ]
    for path, step in plan.leaves():
        limits = Limits(bench.limits, specimen, plan.lifted_at(path))
        if isinstance(step, Drive | Short):
            for signal, name in ((Signal.VOLTAGE, "voltage"), (Signal.TEMPERATURE, "specimen temperature")):
                if signal not in bench.channels:
                    found.append(_blocks(f"The bench does not measure the {name}.", "Give it that channel."))
        if isinstance(step, Drive):
            found += _drive_obstacles(step, specimen, bench, limits)
        elif isinstance(step, Short):
            found += _short_obstacles(step, specimen, bench)
    return list(dict.fromkeys(found))


def _blocks(problem: str, fix: str) -> Obstacle:
    return Obstacle(Severity.BLOCKS, problem, fix)


def _drive_obstacles(
    step: Charge | Discharge, specimen: Specimen, bench: BenchInfo, limits: Limits
) -> Iterator[Obstacle]:
    if Role.POWER not in bench.roles:
        yield _blocks("The bench has no source or load.", "Assign the power role.")
        return
    name, current_a = f"“{title_of(step)}”", typical_current_a(step, specimen)
    bound = limits.charging if step.sign > 0 else limits.discharging
    if current_a > bound.value:
        yield _blocks(f"{name} needs {q(current_a, 'a')}, beyond {bound.owner}.", "Check that limit.")
    stated_v = [value for value in (step.voltage_v, step.until.voltage_v) if value is not None]
    low_v, high_v = min([specimen.nominal_voltage_v, *stated_v]), max([1.2 * specimen.nominal_voltage_v, *stated_v])
    if step.voltage_v is not None and step.voltage_v > limits.voltage.value:
        yield _blocks(f"{name} holds {q(step.voltage_v, 'v')}, beyond {limits.voltage.owner}.", "Check that limit.")
    if low_v < limits.lowest_voltage.value:
        yield _blocks(f"{name} goes down to {q(low_v, 'v')}, below the bench's limit.", "Check that limit.")
    if not any(
        able.charges == (step.sign > 0)
        and able.min_voltage_v <= low_v
        and high_v <= able.max_voltage_v
        and current_a <= able.max_current_a
        and current_a * max(high_v, -low_v) <= able.max_power_w
        for able in bench.envelope
    ):
        problem = f"{name} needs {q(current_a, 'a')} at {band_text((low_v, high_v), 'v')}, beyond the source's range."
        yield _blocks(problem, "Use a bench with a larger source.")


def _short_obstacles(step: Short, specimen: Specimen, bench: BenchInfo) -> Iterator[Obstacle]:
    loop = bench.short_loop
    if loop is None or Role.SHORT not in bench.roles:
        fix = "It needs a contactor, a shunt, the loop's measured resistance and the breaking current."
        yield _blocks("The bench has no short-circuit loop.", fix)
        return
    most_a = specimen.nominal_voltage_v / loop.resistance_ohm
    if most_a > loop.breaking_current_a:
        problem = f"The short may draw {q(most_a, 'a')}, and the contactor breaks {q(loop.breaking_current_a, 'a')}."
        yield _blocks(problem, "Fit a larger contactor.")
    if not step.resistance_ohm[0] <= loop.resistance_ohm <= step.resistance_ohm[1]:
        problem = (
            f"The loop has {q(loop.resistance_ohm, 'ohm')}, and must have {band_text(step.resistance_ohm, 'ohm')}."
        )
        milder = loop.resistance_ohm > step.resistance_ohm[1]
        yield Obstacle(Severity.BLOCKS if milder else Severity.DEVIATION, problem, "Change the loop and measure it.")
