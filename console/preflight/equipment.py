"""Checks that the bench has every role and channel that the steps need."""

from collections.abc import Iterator, Sequence

from console.files import format_quantity as q
from console.plan import Leaf, Plan
from console.plan.needs import needs_of
from console.plan.outline import title_of
from console.preflight.obstacle import Obstacle, blocks, notice
from instruments.bench import BenchInfo
from instruments.roles import Role, Signal

SIGNAL_WORDS = {
    Signal.VOLTAGE: "voltage",
    Signal.CURRENT: "current",
    Signal.TEMPERATURE: "specimen temperature",
    Signal.AMBIENT: "ambient temperature",
    Signal.CHAMBER: "chamber temperature",
    Signal.FORCE: "force",
    Signal.DISPLACEMENT: "displacement",
    Signal.PRESSURE: "pressure",
}
_ROLE_WORDS = {
    Role.POWER: "source or load",
    Role.SHORT: "short-circuit loop",
    Role.CHAMBER: "temperature chamber or oven",
    Role.VACUUM: "vacuum chamber",
    Role.INSULATION: "insulation tester",
}
_LOOP = "It needs a contactor, a shunt, the loop's measured resistance and the breaking current."


def equipment_obstacles(plan: Plan, steps: Sequence[Leaf], bench: BenchInfo) -> Iterator[Obstacle]:
    for step in steps:
        needs = needs_of(step)
        for role in sorted(needs.roles):
            if role not in bench.roles or (role is Role.SHORT and bench.short_loop is None):
                fix = _LOOP if role is Role.SHORT else f"Give the {role} role to an instrument, or fill it by hand."
                yield blocks(f"The bench has no {_ROLE_WORDS.get(role, role)}.", fix)
        for signal in sorted(needs.signals - set(bench.channels)):
            fix = "Give it that channel, on an instrument or by hand."
            yield blocks(f"The bench does not measure the {SIGNAL_WORDS[signal]}.", fix)
        if step.interval_s and step.interval_s < bench.fastest_interval_s:
            yield notice(
                f"“{title_of(step)}” is best sampled every {q(step.interval_s, 's')}, "
                f"and this bench needs {q(bench.fastest_interval_s, 's')}.",
                "A short peak may be missed.",
            )
    if plan.ambient_c and Signal.AMBIENT not in bench.channels:
        yield notice("The bench does not measure the ambient temperature.", "You will be asked to attest it.")
