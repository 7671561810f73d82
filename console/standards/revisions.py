"""Gives a plan that an earlier release stored the marks that this release would give it.

The order of its steps stays as it is, and so do the marks on which its repeats ended, since the record followed those.
"""

from collections.abc import Sequence

from console.plan import Block, Check, Criterion, Origin, Plan, Repeat, Shock, Step
from console.standards.iec61982_1 import DOUBT_PER_K
from console.standards.iec63115_2 import EQUAL_SHOCKS_FRACTION

_ROUNDS = "61982-4/"
_CORRECTS = "61982-1/5.2"
_EQUAL_SHOCKS = "63115-2/6.5.3"


def with_todays_marks(plan: Plan) -> Plan:
    if plan.origin is not Origin.STANDARD:
        return plan
    marks = tuple(_mark(mark, plan) for mark in plan.criteria)
    return plan.model_copy(update={"criteria": marks, "steps": _steps(plan.steps, plan)})


def _mark(mark: Criterion, plan: Plan) -> Criterion:
    """INT-11 and INT-19."""
    if mark.result != "capacity_Ah" or not mark.significant_figures:
        return mark
    if plan.procedure.startswith(_ROUNDS):
        return mark.model_copy(update={"or_unrounded": True})
    uncorrected = plan.procedure == _CORRECTS and "correction_per_k" not in plan.options
    return mark.model_copy(update={"significant_figures": None, "doubt_per_k": DOUBT_PER_K if uncorrected else None})


def _steps(steps: Sequence[Step], plan: Plan) -> tuple[Step, ...]:
    return tuple(_step(step, plan) for step in steps)


def _step(step: Step, plan: Plan) -> Step:
    if isinstance(step, Block | Repeat):
        return step.model_copy(update={"steps": _steps(step.steps, plan)})
    if isinstance(step, Check):
        return step.model_copy(update={"criterion": _mark(step.criterion, plan)})
    if isinstance(step, Shock) and plan.procedure == _EQUAL_SHOCKS:
        return step.model_copy(update={"equal_within_fraction": EQUAL_SHOCKS_FRACTION})
    return step
