"""The order in which a plan's actions happen. The engine follows it, and the evaluation retraces it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from console.plan.plan import Path, Plan
from console.plan.steps import Block, Drive, Leaf, Repeat, Step


class Position(NamedTuple):
    path: Path
    cycles: tuple[int, ...]
    """The cycle of each enclosing repeat, outermost first, counted from 1."""
    step: Leaf


class Walk:
    """Yields positions. Where it goes next may depend on the results that are noted meanwhile."""

    def __init__(self, plan: Plan) -> None:
        self.results: dict[str, list[float]] = {}
        self._positions = self._through(plan.steps, (), ())

    def __iter__(self) -> Iterator[Position]:
        return self._positions

    def note(self, step: Leaf, measured: Mapping[str, float]) -> None:
        for name, value in measured.items():
            values = self.results.setdefault(name, [])
            if isinstance(step, Drive) and step.adds_to_results and values:
                values[-1] += value
            else:
                values.append(value)

    def _through(self, steps: Sequence[Step], parent: Path, cycles: tuple[int, ...]) -> Iterator[Position]:
        for index, step in enumerate(steps):
            path = (*parent, index)
            if isinstance(step, Block):
                yield from self._through(step.steps, path, cycles)
            elif isinstance(step, Repeat):
                for cycle in range(1, step.times + 1):
                    yield from self._through(step.steps, path, (*cycles, cycle))
                    if step.until and step.until.is_met(self.results):
                        break
            else:
                yield Position(path, cycles, step)
