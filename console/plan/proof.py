"""Which steps only samples can prove."""

from console.plan import Action, Discharge, Energised, Plan


def must_be_measured(step: Action, plan: Plan) -> bool:
    """Where a plan names no defining step, each of its abuses and energised steps counts as one.

    A discharge that is part of the abuse is the only proof of how much the specimen held when that began.
    """
    if any(leaf.defines_test for _, leaf in plan.leaves()):
        return step.defines_test or (step.abuse and isinstance(step, Discharge))
    return step.abuse or isinstance(step, Energised)
