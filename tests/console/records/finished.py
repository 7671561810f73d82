"""Short runs that have ended, under any procedure's name, for the tests of review, campaigns and transfer."""

from datetime import date

from console.evaluation.conclusion import conclude
from console.plan import End, Findings, Plan
from console.plan.hazards import Hazard
from console.records.entries import FindingsGiven, RunEnded, StepEnded, StepStarted
from console.specimens.files import example_specimens, specimen_from_document
from tests.console.records.examples import entry, new_run, ramp


def example(name, declared=None, **changes):
    document = next(each for each in example_specimens(date(2026, 12, 1)) if each["id"] == name)
    return specimen_from_document(
        document | {"declared": document["declared"] | (declared or {})} | changes, source=name
    )


def finished(store, specimen=None, procedure="lab/look", *, saw=(), kind="real", operator="operator", **plan):
    """Its plan is only the findings, so it passes unless a hazard or a departure says otherwise."""
    specimen = specimen or example("HEV-0042")
    made = Plan(procedure=procedure, title="Look", specimen=specimen.id, steps=(Findings(),), **plan)
    run = new_run(store, ramp(20), plan=made, specimen=specimen, kind=kind, operator=operator)
    bodies = [
        StepStarted(visit=1, path=(0,), interval_s=1),
        FindingsGiven(hazards={hazard: hazard in saw for hazard in Hazard}),
        StepEnded(visit=1, end=End.DONE),
        RunEnded(outcome="completed", reason="Done"),
    ]
    with store.growing(run) as growth:
        for seq, body in enumerate(bodies, 1):
            growth.add_entry(entry(seq, body).model_copy(update={"operator": operator}))
    conclude(store, run, operator)
    return run
