"""Runs whose specimens share one chamber. They change temperature together, and a fire stops them all."""

from collections.abc import Callable

from console.plan import Hold, Plan
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from instruments.roles import Role

SIMULATED_CHAMBER = "shared_chamber"
"""The key of a simulated bench's configuration that names its chamber."""

_groups: dict[str, list["Member"]] = {}


def _chamber_of(info: BenchInfo) -> str | None:
    if Role.CHAMBER not in info.roles:
        return None
    if info.kind is BenchKind.SIMULATED:
        return str(info.configuration.get(SIMULATED_CHAMBER) or "") or None
    config = BenchConfig.model_validate(info.configuration) if info.configuration else None
    if config is None or config.chamber is None or not config.chamber.instrument:
        return None
    return config.instruments[config.chamber.instrument].place


def _programme(plan: Plan) -> list[object]:
    holds = [(path, step) for path, step in plan.leaves() if isinstance(step, Hold) and not step.by_moving]
    return [
        (
            step.temperature_c,
            step.ramp_k_per_s,
            [getattr(plan.step_at(path[:depth]), "times", 1) for depth in range(1, len(path))],
        )
        for path, step in holds
    ]


class Member:
    """One run among those that use the same chamber. A run that is alone never waits."""

    def __init__(self, plan: Plan, on_fire: Callable[[str], None] | None = None) -> None:
        self.stage_reached = 0
        """Rises by one when it is ready for a hold, and by one when it has done it."""
        self.commanded = False
        """The chamber has been set for this run, so it must be brought back to ambient."""
        self.driving = False
        """It was set in this console, and not only before an interruption."""
        self._specimen = plan.specimen
        self._programme = _programme(plan)
        self._on_fire = on_fire
        self._chamber: str | None = None

    def refusal(self, info: BenchInfo) -> str | None:
        """Why a new run cannot share this bench's chamber now."""
        for other in _groups.get(_chamber_of(info) or "", ()) if self._programme else ():
            if other is not self and other._programme:
                if other._programme != self._programme:
                    return f"Its chamber is in use for {other._specimen}, for other temperatures. Wait for that run."
                if other.commanded:
                    return f"Its chamber has already begun the test of {other._specimen}. Wait for that run."
        return None

    @property
    def chamber_is_driven(self) -> bool:
        """Whether another run controls the chamber. A run that resumes must then leave it as it is."""
        return any(other.driving and other._programme for other in self._others)

    def refusal_to_resume(self) -> str | None:
        """Why an interrupted run cannot take its place again: the others must be within one hold of it."""
        for other in self._others if self._programme else ():
            apart = abs(other.stage_reached - self.stage_reached) > 2
            if other._programme and (other._programme != self._programme or apart):
                return f"Its chamber is now in use for {other._specimen}. Wait for that run to end."
        return None

    def restore(self, stage_reached: int, *, commanded: bool) -> None:
        """Takes the values from the record of a run that resumes."""
        self.stage_reached, self.commanded = stage_reached, commanded

    def join(self, info: BenchInfo) -> None:
        self.leave()
        self.commanded = self.driving = False
        self._chamber = _chamber_of(info)
        if self._chamber:
            _groups.setdefault(self._chamber, []).append(self)

    def leave(self) -> None:
        if self._chamber:
            _groups[self._chamber].remove(self)
            if not _groups[self._chamber]:
                del _groups[self._chamber]
        self._chamber = None

    @property
    def _others(self) -> list["Member"]:
        return [other for other in _groups.get(self._chamber or "", ()) if other is not self]

    @property
    def awaited(self) -> list[str]:
        """The specimens that are not yet as far as this one."""
        return [
            other._specimen for other in self._others if other._programme and other.stage_reached < self.stage_reached
        ]

    def hand_over_chamber(self) -> bool:
        """Call when this run no longer needs the chamber. True if another run does, and will bring it to ambient."""
        self._programme = []
        remaining = [other for other in self._others if other._programme]
        for other in remaining:
            other.commanded = other.commanded or self.commanded
        return bool(remaining)

    def raise_fire(self) -> None:
        for other in self._others:
            if other._on_fire:
                other._on_fire(self._specimen)
