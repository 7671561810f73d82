"""The order in which a plan's actions happen. The engine follows it, and the evaluation retraces it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from console.plan.conditions import End, Results, latest
from console.plan.plan import Path, Plan
from console.plan.steps import Block, Leaf, Repeat, Step
from console.plan.steps.clerical import Keep
from console.plan.steps.electrical import Drive, Energised
from console.plan.steps.mechanical import Crush

CRUSH_DIMENSION = "crush_dimension_m"
REFERENCE_C = 25.0


class Position(NamedTuple):
    path: Path
    cycles: tuple[int, ...]
    """The cycle of each enclosing repeat, outermost first, counted from 1."""
    step: Leaf
    """The step, with the figures that depend on earlier results filled in."""


class Walk:
    """Yields positions. Where it goes next may depend on the results that are noted meanwhile."""

    def __init__(self, plan: Plan) -> None:
        self.results: dict[str, list[float]] = {name: [float(n)] for name, n in plan.counted_before.items()}
        self._positions = self._through(plan.steps, (), ())

    def __iter__(self) -> Iterator[Position]:
        return self._positions

    def note(self, step: Leaf, measured: Mapping[str, float]) -> None:
        """Call once for each step that was carried out."""
        for name, value in measured.items():
            values = self.results.setdefault(name, [])
            if isinstance(step, Energised) and step.adds_to_results and values:
                values[-1] += value
            else:
                values.append(value)
        if step.counts:
            self.results[step.counts] = [(latest(self.results, step.counts) or 0.0) + 1]
        if isinstance(step, Keep):
            self.results.setdefault(step.result, []).append(latest(self.results, step.source) or 0.0)

    def _through(self, steps: Sequence[Step], parent: Path, cycles: tuple[int, ...]) -> Iterator[Position]:
        for index, step in enumerate(steps):
            path = (*parent, index)
            if isinstance(step, Block):
                if all(criterion.is_met(self.results) for criterion in step.when):
                    yield from self._through(step.steps, path, cycles)
            elif isinstance(step, Repeat):
                for cycle in range(1, step.times + 1):
                    yield from self._through(step.steps, path, (*cycles, cycle))
                    if step.until and step.until.is_met(self.results):
                        break
            else:
                yield Position(path, cycles, _filled_in(step, self.results))


def _filled_in(step: Leaf, results: Results) -> Leaf:
    if isinstance(step, Crush) and step.dimension_m is None:
        return step.model_copy(update={"dimension_m": latest(results, CRUSH_DIMENSION)})
    if not isinstance(step, Energised):
        return step
    ends: dict[str, object] = {}
    if (share := step.until.share) and (whole := latest(results, share.result)):
        amount = "charge_ah" if share.result.endswith("_Ah") else "energy_wh"
        ends = {"share": None, amount: share.amount_fraction * whole}
    if isinstance(step, Drive) and step.time_budget_s:
        spent_s = (latest(results, step.time_result) or 0.0) if step.adds_to_results else 0.0
        left_s = max(step.time_budget_s - spent_s, 1.0)
        ends["duration_s"] = min(step.until.duration_s or left_s, left_s)
    return step.model_copy(update={"until": step.until.model_copy(update=ends)}) if ends else step


def corrected_ah(charge_ah: float, per_k: float, start_c: float) -> float:
    return charge_ah / (1 + per_k * (start_c - REFERENCE_C))


def results_of(
    step: Energised, end: End | None, moved: tuple[float | None, float | None], time_s: float, start_c: float | None
) -> dict[str, float]:
    """The results that a step names. `moved` is its charge in Ah and its energy in Wh."""
    charge_ah, energy_wh = moved
    if isinstance(step, Drive) and step.correction_per_k and charge_ah is not None:
        charge_ah = None if start_c is None else corrected_ah(charge_ah, step.correction_per_k, start_c)
    named = (
        (step.charge_result, charge_ah),
        (step.energy_result, energy_wh),
        (step.time_result, time_s),
        (step.protection_result, float(end is End.PROTECTION)),
    )
    return {name: value for name, value in named if name and value is not None}
