"""Checks across the steps of a lab's file: its size, and that each result is given before it is used."""

from collections.abc import Iterator, Sequence
from typing import assert_never

from console.errors import Problem
from console.plan import (
    Block,
    Check,
    Checklist,
    Confirm,
    Criterion,
    Crush,
    Drive,
    Drop,
    Evacuate,
    Findings,
    Hold,
    Insulation,
    Keep,
    Leaf,
    Measure,
    Move,
    Profile,
    Repeat,
    Rest,
    Shock,
    Short,
    Step,
    Vibrate,
)
from console.plan.outline import result_unit
from console.plan.plan import leaves
from console.plan.walk import CRUSH_DIMENSION
from resources import FOLDER

MAX_NESTING = 6
MAX_WRITTEN_STEPS = 1000
MAX_EXECUTED_STEPS = 1_000_000

_ENDINGS = {"charge_result": "_Ah", "energy_result": "_Wh", "time_result": "_s", "protection_result": "_acted"}
_OF_A_PULSE = ("resistance_ohm", "open_circuit_V", "peak_power_W")
_OF_EVERY_RUN = {"peak_temperature_degC"}


def problems_of(steps: Sequence[Step], criteria: Sequence[Criterion]) -> list[Problem]:
    placed = list(_placed(steps, ""))
    if too_large := _size_problems(steps, placed):
        return too_large
    problems = [problem for where, step in placed for problem in _own_problems(where, step)]
    problems += _repeated_keys(placed)
    problems += _unknown_results(steps, "", set())
    known = _given(steps) | _OF_EVERY_RUN
    kept: dict[str, str | None] = {f"{where}.source": step.source for where, step in placed if isinstance(step, Keep)}
    problems += _unknown(kept, known, "no step gives")
    for number, criterion in enumerate(criteria, 1):
        problems += _unknown(_named_by(criterion, f"criteria[{number}]"), known, "no step gives")
    return problems


def _placed(steps: Sequence[Step], parent: str) -> Iterator[tuple[str, Step]]:
    for number, step in enumerate(steps, 1):
        yield f"{parent}steps[{number}]", step
        if isinstance(step, Block | Repeat):
            yield from _placed(step.steps, f"{parent}steps[{number}].")


def _executed(steps: Sequence[Step]) -> int:
    return sum(
        _executed(step.steps) * getattr(step, "times", 1) if isinstance(step, Block | Repeat) else 1 for step in steps
    )


def _size_problems(steps: Sequence[Step], placed: Sequence[tuple[str, Step]]) -> list[Problem]:
    for where, step in placed:
        if isinstance(step, Block | Repeat) and where.count(".") >= MAX_NESTING:
            return [Problem(where, f"blocks and repeats nest at most {MAX_NESTING} deep; flatten them")]
    if len(placed) > MAX_WRITTEN_STEPS:
        return [Problem("steps", f"there are more than the limit of {MAX_WRITTEN_STEPS} steps; use a repeat")]
    if (count := _executed(steps)) > MAX_EXECUTED_STEPS:
        return [
            Problem(
                "steps", f"the repeats add up to {count} steps, over the limit of {MAX_EXECUTED_STEPS}; reduce them"
            )
        ]
    return []


def _own_problems(where: str, step: Step) -> Iterator[Problem]:
    for key, ending in _ENDINGS.items():
        if (name := getattr(step, key, None)) and not name.endswith(ending):
            yield Problem(f"{where}.{key}", f'must end in {ending}, such as "{name.rsplit("_", 1)[0]}{ending}"')
    if isinstance(step, Keep) and result_unit(step.source) != result_unit(step.result):
        yield Problem(f"{where}.result", f"must end in the same unit as {step.source}")
    if (drawing := getattr(step, "drawing", None)) and drawing not in (known := _drawings()):
        yield Problem(f"{where}.drawing", f"there is no such drawing; use one of {', '.join(known)}")


def _drawings() -> list[str]:
    return sorted(path.stem for path in (FOLDER / "drawings").glob("*.svg"))


def _repeated_keys(placed: Sequence[tuple[str, Step]]) -> Iterator[Problem]:
    """A later answer under the same key would hide an earlier one."""
    seen = set()
    for where, step in placed:
        if isinstance(step, Checklist | Findings):
            name = "items" if isinstance(step, Checklist) else "questions"
            for number, entry in enumerate(getattr(step, name), 1):
                if (name, entry.key) in seen:
                    yield Problem(f"{where}.{name}[{number}].key", f'"{entry.key}" is used twice; choose another')
                seen.add((name, entry.key))


def _given(steps: Sequence[Step]) -> set[str]:
    names: set[str | None] = set()
    for _, step in leaves(steps):
        names |= {step.counts, *(getattr(step, key, None) for key in _ENDINGS)}
        names.update(_own_results(step))
    return {name for name in names if name}


def _own_results(step: Leaf) -> Sequence[str]:
    """The results that a step gives because of its kind."""
    match step:
        case Measure():
            return [value.result for value in step.values]
        case Keep():
            return [step.result]
        case Insulation():
            return ["insulation_ohm"]
        case Short():
            return ["peak_current_A"]
        case Crush():
            return ["peak_force_N", "travel_m"]
        case Profile():
            return _OF_A_PULSE if step.pulse else []
        case Drive() | Rest() | Hold() | Evacuate() | Move() | Shock() | Vibrate() | Drop():
            return []
        case Confirm() | Checklist() | Findings() | Check():
            return []
        case _:
            assert_never(step)


def _unknown_results(steps: Sequence[Step], parent: str, earlier: set[str]) -> Iterator[Problem]:
    known = set(earlier)
    for number, step in enumerate(steps, 1):
        where = f"{parent}steps[{number}]"
        if isinstance(step, Repeat):
            known |= _given([step])
        yield from _unknown(_used_by(step, where), known, "no earlier step gives")
        if isinstance(step, Block | Repeat):
            yield from _unknown_results(step.steps, f"{where}.", known)
        known |= _given([step])


def _used_by(step: Step, where: str) -> dict[str, str | None]:
    """The results that an earlier step must give, by the key that names them."""
    match step:
        case Check():
            return _named_by(step.criterion, f"{where}.criterion")
        case Repeat():
            return _named_by(step.until, f"{where}.until") if step.until else {}
        case Block():
            named = (_named_by(criterion, f"{where}.when[{at}]") for at, criterion in enumerate(step.when, 1))
            return {key: name for names in named for key, name in names.items()}
        case Drive() | Profile() | Short():
            return {f"{where}.until.share.result": step.until.share.result} if step.until.share else {}
        case Crush():
            return {f"{where}.dimension": CRUSH_DIMENSION} if step.deformation_fraction and not step.dimension_m else {}
        case Keep():
            return {}  # Its source may come from a later step, so `problems_of` checks it against the whole file.
        case Insulation() | Rest() | Hold() | Evacuate() | Move() | Shock() | Vibrate() | Drop():
            return {}
        case Confirm() | Measure() | Checklist() | Findings():
            return {}
        case _:
            assert_never(step)


def _named_by(criterion: Criterion, where: str) -> dict[str, str | None]:
    return {f"{where}.result": criterion.result, f"{where}.of": criterion.of}


def _unknown(used: dict[str, str | None], known: set[str], lack: str) -> list[Problem]:
    fix = f"use one of {', '.join(sorted(known))}, or " if known else ""
    return [
        Problem(where, f'{lack} the result "{name[:80]}"; {fix}name it in a step, as with charge_result')
        for where, name in used.items()
        if name is not None and name not in known
    ]
