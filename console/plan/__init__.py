"""Plans: immutable trees of steps that can be saved."""

from console.plan.conditions import Criterion, End, Limit, Requires, Share, Steady, Until, around
from console.plan.plan import CHARGE_UNKNOWN, Departure, Interpretation, Origin, Path, Plan, Tolerances
from console.plan.steps import Block, Group, Leaf, Repeat, Step
from console.plan.steps.action import Action
from console.plan.steps.clerical import (
    Check,
    Checklist,
    Clerical,
    Confirm,
    Findings,
    Item,
    Keep,
    Measurand,
    Measure,
    Question,
)
from console.plan.steps.electrical import Charge, Discharge, Drive, Energised, Insulation, Profile, Segment, Short
from console.plan.steps.environment import Evacuate, Hold, Move, Place, Rest, Subject
from console.plan.steps.mechanical import Breakpoint, Crush, Drop, Shock, Vibrate

__all__ = [
    "CHARGE_UNKNOWN",
    "Action",
    "Block",
    "Breakpoint",
    "Charge",
    "Check",
    "Checklist",
    "Clerical",
    "Confirm",
    "Criterion",
    "Crush",
    "Departure",
    "Discharge",
    "Drive",
    "Drop",
    "End",
    "Energised",
    "Evacuate",
    "Findings",
    "Group",
    "Hold",
    "Insulation",
    "Interpretation",
    "Item",
    "Keep",
    "Leaf",
    "Limit",
    "Measurand",
    "Measure",
    "Move",
    "Origin",
    "Path",
    "Place",
    "Plan",
    "Profile",
    "Question",
    "Repeat",
    "Requires",
    "Rest",
    "Segment",
    "Share",
    "Shock",
    "Short",
    "Steady",
    "Step",
    "Subject",
    "Tolerances",
    "Until",
    "Vibrate",
    "around",
]
