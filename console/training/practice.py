"""Scenarios that need no file: any procedure as it is, or with a fault that a seed picks."""

from random import Random

from console.plan import Drive, Hold, Insulation, Plan, Profile
from console.standards import catalogue, find_procedure
from console.training.scenario import PlannedFault, Scenario, set_up
from instruments.simulator.faults import COURSES, Fault

_SHARE_WITHOUT_FAULT = 0.25
_LATEST_S = 600


def practice(procedure: str) -> Scenario:
    briefing = "The specimen and the bench have no faults. Carry out the test as the console guides you."
    return Scenario(title=f"Practice: {find_procedure(procedure).title}"[:80], briefing=briefing, procedure=procedure)


def surprise(seed: int, procedure: str | None = None) -> Scenario:
    """The same seed gives the same test, and the same fault or none."""
    chance = Random(seed)
    drawn = chance.choice([each.id for each in catalogue() if each.clause in each.standard.surprise_clauses])
    briefing = "Something may go wrong in this test, or nothing may. Watch the specimen and the readings."
    faultless = Scenario(title=f"Surprise {seed}", briefing=briefing, procedure=procedure or drawn, seed=seed)
    if chance.random() < _SHARE_WITHOUT_FAULT:
        return faultless.model_copy(update={"lesson": "No fault was injected."})
    # One more fault to choose from would change what the seeds that a lab has noted give.
    fault = chance.choice([each for each in possible_faults(set_up(faultless).plan) if each is not Fault.SENSOR_OFF])
    planned = PlannedFault(fault=fault, after_s=chance.randrange(_LATEST_S) if fault in COURSES else 0)
    return faultless.model_copy(
        update={"faults": (planned,), "lesson": f"The injected fault: {FAULT_WORDS[fault].lower()}."}
    )


FAULT_WORDS = {
    Fault.FIRE: "Runaway and fire",
    Fault.EXPLOSION: "Explosion",
    Fault.LEAKAGE: "Leakage",
    Fault.VENTING: "Venting",
    Fault.LOW_CAPACITY: "Low capacity",
    Fault.HIGH_RESISTANCE: "High resistance",
    Fault.POOR_INSULATION: "Poor insulation",
    Fault.BMS_STUCK: "The BMS sticks",
    Fault.CURRENT_DRIFT: "The current drifts 2 % high",
    Fault.SLOW_CHAMBER: "The chamber slows down",
    Fault.OPEN_THERMOCOUPLE: "The thermocouple comes off",
    Fault.LINK_LOSS: "The instruments stop answering",
    Fault.REVERSED_LEADS: "The leads are reversed",
    Fault.SENSOR_OFF: "The thermocouple reads the room",
}


def possible_faults(plan: Plan) -> list[Fault]:
    """The faults that can have a visible effect during this plan's test."""
    tests = [step for _, step in plan.leaves() if step.defines_test or step.abuse]
    faults = list(COURSES)
    if driven := [step for step in tests if isinstance(step, Drive | Profile)]:
        faults += [Fault.CURRENT_DRIFT, Fault.OPEN_THERMOCOUPLE, Fault.LINK_LOSS]
        faults += [Fault.BMS_STUCK] * any(step.until.protection is not None for step in driven)
        faults += [] if plan.abuses else [Fault.LOW_CAPACITY]
    faults += [Fault.SLOW_CHAMBER] * any(
        isinstance(step, Hold) and (step.ramp_k_per_s or step.within_s) for step in tests
    )
    faults += [Fault.SENSOR_OFF] * any(isinstance(step, Hold) for step in tests)
    faults += [Fault.POOR_INSULATION] * any(isinstance(step, Insulation) for step in tests)
    return faults
