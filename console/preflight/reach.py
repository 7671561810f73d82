"""Checks that a step's currents, voltages, powers and temperatures are within the bench's range and the limits."""

from collections.abc import Iterator
from typing import NamedTuple, assert_never

from console.files import format_quantity as q
from console.plan import (
    Clerical,
    Crush,
    Drive,
    Drop,
    Evacuate,
    Hold,
    Insulation,
    Leaf,
    Move,
    Profile,
    Rest,
    Shock,
    Short,
    Vibrate,
)
from console.plan.limits import Bound, Bounds, Owner
from console.plan.outline import band_text, title_of
from console.preflight.obstacle import Obstacle, Severity, blocks, notice
from console.specimens.specimen import Specimen
from instruments.bench import BenchInfo, Quadrant
from instruments.roles import Role

_FULL_OF_NOMINAL = 1.2
_CHARGING_OF_NOMINAL = 1.3
"""The voltages assumed at rest and on charge, unless the step or the manufacturer gives a lower one."""
_EMPTY_OF_NOMINAL = 0.5


class _Demand(NamedTuple):
    """What a step asks of the source in one direction. Currents and powers are magnitudes."""

    charges: bool
    low_v: float
    high_v: float
    current_a: float
    power_w: float

    def is_within(self, able: Quadrant) -> bool:
        in_voltage = able.min_voltage_v <= self.low_v and self.high_v <= able.max_voltage_v
        return in_voltage and self.current_a <= able.max_current_a and self.power_w <= able.max_power_w

    def between(self, low_v: float, high_v: float) -> "_Demand":
        power_w = min(self.power_w, self.current_a * max(high_v, -low_v))
        return self._replace(low_v=low_v, high_v=high_v, power_w=power_w)


def reach_obstacles(step: Leaf, specimen: Specimen, bench: BenchInfo, limits: Bounds) -> Iterator[Obstacle]:
    name = f"“{title_of(step)}”"
    if isinstance(step, Drive | Profile | Short) and specimen.nominal_voltage_v > bench.limits.max_voltage_v:
        problem = f"{specimen.id} has {q(specimen.nominal_voltage_v, 'v')} at rest"
        yield _beyond(problem, Bound(bench.limits.max_voltage_v, Owner.BENCH), "v")
    match step:
        case Drive() | Profile():
            yield from _voltage_limit_obstacles(name, step, specimen, limits)
            yield from _current_obstacles(name, step, specimen, bench, limits)
        case Short():
            yield from _short_obstacles(step, specimen, bench)
        case Hold():
            yield from _hold_obstacles(name, step, bench, limits)
        case Insulation() | Evacuate() | Shock() | Vibrate() | Drop() | Crush():
            pass  # A bench states no range for this equipment.
        case Rest() | Move() | Clerical():
            pass
        case _:
            assert_never(step)


def _current_obstacles(
    name: str, step: Drive | Profile, specimen: Specimen, bench: BenchInfo, limits: Bounds
) -> Iterator[Obstacle]:
    for charges, level in _levels(step):
        bound = limits.charging if charges else limits.discharging
        current_a = level / specimen.nominal_voltage_v if _of_power(step) else level
        if current_a > bound.value:
            yield _beyond(f"{name} needs {q(current_a, 'a')}", bound, "a")
        if Role.POWER in bench.roles and (bench.envelope or Role.POWER not in bench.by_hand):
            yield from _source_obstacles(name, _demand(step, specimen, level, charges=charges), bench)


def _beyond(need: str, bound: Bound, unit: str) -> Obstacle:
    of_bench = bound.owner is Owner.BENCH
    fix = "Use another bench, or raise the limit if that is safe." if of_bench else "Check the declared value."
    return blocks(f"{need}, beyond {bound.owner} (trips at {q(bound.value, unit)}).", fix)


def _of_power(step: Drive | Profile) -> bool:
    return step.of_power if isinstance(step, Profile) else step.power_w is not None


def _levels(step: Drive | Profile) -> list[tuple[bool, float]]:
    """The largest current or power in each direction that the step uses."""
    if isinstance(step, Drive):
        return [(step.sign > 0, step.current_a or step.power_w or 0.0)]
    levels = [segment.level for segment in step.segments]
    return [(charges, most) for charges, most in ((False, -min(levels)), (True, max(levels))) if most > 0]


def stated_voltages(step: Drive | Profile) -> list[float]:
    held_v = step.voltage_v if isinstance(step, Drive) else step.ceiling_v
    return [value for value in (held_v, step.until.voltage_v) if value is not None]


def _lowest_v(step: Drive | Profile, specimen: Specimen) -> float:
    """An abusive discharge with no voltage of its own drives the specimen into reverse."""
    nominal_v = specimen.nominal_voltage_v
    if step.sign > 0:
        return nominal_v
    if stated_v := [value for value in stated_voltages(step) if value < nominal_v]:
        return min(stated_v)
    return -nominal_v if step.abuse and not stated_voltages(step) else nominal_v


def _ceiling_v(step: Drive | Profile) -> float | None:
    if isinstance(step, Profile):
        return step.ceiling_v
    return max(stated_voltages(step), default=None) if step.sign > 0 else None


def _demand(step: Drive | Profile, specimen: Specimen, level: float, *, charges: bool) -> _Demand:
    nominal_v = specimen.nominal_voltage_v
    high_v = (_CHARGING_OF_NOMINAL if charges else _FULL_OF_NOMINAL) * nominal_v
    high_v = min(high_v, specimen.declared.max_voltage_v or high_v)
    if charges:
        high_v = _ceiling_v(step) or high_v
    low_v = min(nominal_v, high_v) if charges else _lowest_v(step, specimen)
    if _of_power(step):
        return _Demand(charges, low_v, high_v, level / max(low_v, _EMPTY_OF_NOMINAL * nominal_v), level)
    return _Demand(charges, low_v, high_v, level, level * max(high_v, -low_v))


def _voltage_limit_obstacles(
    name: str, step: Drive | Profile, specimen: Specimen, limits: Bounds
) -> Iterator[Obstacle]:
    if (high_v := _ceiling_v(step)) is not None and high_v > limits.voltage.value:
        yield _beyond(f"{name} goes up to {q(high_v, 'v')}", limits.voltage, "v")
    if (low_v := _lowest_v(step, specimen)) < limits.lowest_voltage.value:
        yield _beyond(f"{name} goes down to {q(low_v, 'v')}", limits.lowest_voltage, "v")


def _source_obstacles(name: str, demand: _Demand, bench: BenchInfo) -> Iterator[Obstacle]:
    quadrants = [able for able in bench.envelope if able.charges == demand.charges]
    ordinary = [able for able in quadrants if not able.reversed_leads]
    if any(demand.is_within(able) for able in ordinary):
        return
    if demand.low_v < 0:
        before, after = demand.between(demand.high_v, demand.high_v), demand.between(demand.low_v, demand.low_v)
        rewired = [able for able in quadrants if able.reversed_leads]
        if any(before.is_within(able) for able in quadrants) and any(after.is_within(able) for able in rewired):
            yield notice(f"{name} needs the supply wired in reverse.", "You will be guided through the rewiring.")
            return
    need = f"{name} needs {q(demand.current_a, 'a')} at {band_text((demand.low_v, demand.high_v), 'v')}"
    cause, fix = _shortfall(demand, quadrants)
    yield blocks(f"{need}, beyond the source's range: {cause}.", fix)


def _shortfall(demand: _Demand, quadrants: list[Quadrant]) -> tuple[str, str]:
    larger = "Use a bench with a larger source."
    if not quadrants:
        return ("it cannot charge", "Add a supply.") if demand.charges else ("it cannot discharge", "Add a load.")
    lowest_v = min(able.min_voltage_v for able in quadrants)
    if demand.low_v < 0 <= lowest_v:
        return "it gives no negative voltage", "Use a four-quadrant source, or a supply that may be wired in reverse."
    if demand.low_v < lowest_v:
        return f"it works only down to {q(lowest_v, 'v')}", "Use a source that works at a lower voltage."
    high_enough = [able for able in quadrants if able.max_voltage_v >= demand.high_v]
    if not high_enough:
        return f"it reaches only {q(max(able.max_voltage_v for able in quadrants), 'v')}", larger
    spanning = [able for able in high_enough if able.min_voltage_v <= demand.low_v] or high_enough
    strongest = max(spanning, key=lambda able: able.max_current_a)
    if strongest.max_current_a < demand.current_a:
        return f"at that voltage it gives {q(strongest.max_current_a, 'a')}", larger
    if strongest.max_power_w < demand.power_w:
        return f"that is {q(demand.power_w, 'w')}, and it gives {q(strongest.max_power_w, 'w')}", larger
    return "it cannot give that current over the whole span", larger


def _short_obstacles(step: Short, specimen: Specimen, bench: BenchInfo) -> Iterator[Obstacle]:
    loop = bench.short_loop
    if loop is None:
        return
    most_a = _FULL_OF_NOMINAL * specimen.nominal_voltage_v / loop.resistance_ohm
    draws = f"The short may draw {q(most_a, 'a')}"
    if most_a > loop.breaking_current_a:
        yield blocks(f"{draws}, and the contactor breaks {q(loop.breaking_current_a, 'a')}.", "Fit a larger contactor.")
    if most_a > bench.limits.max_current_a:
        yield notice(
            f"{draws} if the specimen's own resistance is low, and the bench's limit is "
            f"{q(bench.limits.max_current_a, 'a')}.",
            "Beyond that limit the run stops; raise it if the loop can carry more.",
        )
    if not step.resistance_ohm[0] <= loop.resistance_ohm <= step.resistance_ohm[1]:
        problem = (
            f"The loop has {q(loop.resistance_ohm, 'ohm')}, and must have {band_text(step.resistance_ohm, 'ohm')}."
        )
        milder = loop.resistance_ohm > step.resistance_ohm[1]
        yield Obstacle(Severity.BLOCKS if milder else Severity.DEVIATION, problem, "Change the loop and measure it.")


def _hold_obstacles(name: str, step: Hold, bench: BenchInfo, limits: Bounds) -> Iterator[Obstacle]:
    target_c = sum(step.temperature_c) / 2
    need = f"{name} needs {q(target_c, 'c')}"
    if target_c > limits.temperature.value:
        yield _beyond(need, limits.temperature, "c")
    span_c = bench.chamber_range_c
    if span_c and not step.by_moving and not span_c[0] <= target_c <= span_c[1]:
        yield blocks(f"{need}, and the chamber works from {band_text(span_c, 'c')}.", "Use a chamber that reaches it.")
