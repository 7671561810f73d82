"""A lab's own procedure, read from a file."""

from collections.abc import Sequence
from pathlib import Path

from pydantic import Field

from console.errors import InputError
from console.files import Scale, load_document, read_toml
from console.plan import Confirm, Criterion, Discharge, Drive, Findings, Origin, Step, Tolerances
from console.plan.plan import leaves
from console.specimen import Name, Specimen
from console.standards import blocks
from console.standards.procedure import History, Method, Options, Procedure, Standard
from instruments.model import Model


class LabFile(Model):
    id: str = Field(pattern=r"^lab/\S+$", description="Starts with lab/, so that it is never taken for a standard's")
    title: Name
    steps: tuple[Step, ...] = Field(min_length=1)
    criteria: tuple[Criterion, ...] = ()


def load_lab_procedure(path: Path) -> Procedure:
    """Figures such as "0.5 It" depend on the specimen, so the steps are read again for each plan."""
    document = read_toml(path)
    heading = load_document(LabFile, {**document, "steps": [{"kind": "inspect"}]}, source=str(path))

    def build(specimen: Specimen, _history: History, _options: Options) -> Method:
        file = load_document(LabFile, document, source=str(path), scale=Scale.of(specimen))
        steps = _framed(_with_capacity(file.steps), specimen)
        _check_results(steps, file.criteria, path)
        return Method(steps, file.criteria, has_pass_mark=bool(file.criteria))

    standard = Standard("lab", "", "The lab's own procedures", Tolerances(), None)
    return Procedure(heading.id, heading.title, standard, "", build, origin=Origin.LAB)


def _with_capacity(steps: Sequence[Step]) -> list[Step]:
    """Where the file names no result, its last discharge gives the capacity."""
    named = any(isinstance(step, Drive) and step.charge_result for _, step in leaves(steps))
    last = max((index for index, step in enumerate(steps) if isinstance(step, Discharge)), default=None)
    update = {"charge_result": "capacity_Ah", "energy_result": "energy_Wh", "defines_test": True}
    return [step.model_copy(update=update) if index == last and not named else step for index, step in enumerate(steps)]


def _framed(steps: Sequence[Step], specimen: Specimen) -> list[Step]:
    """Adds what no run may go without: set-up, a safety check before any abuse, and findings."""
    framed = list(steps)
    for path, step in leaves(steps):
        if isinstance(step, Confirm) and step.safety:
            break
        if step.abuse:
            framed.insert(path[0], blocks.confirm_safety(specimen))
            break
    opening = [] if isinstance(steps[0], Confirm) else [blocks.set_up()]
    closing = [] if isinstance(steps[-1], Findings) else [Findings()]
    return [*opening, *framed, *closing]


def _check_results(steps: Sequence[Step], criteria: Sequence[Criterion], path: Path) -> None:
    drives = [step for _, step in leaves(steps) if isinstance(step, Drive)]
    known = {name for step in drives for name in (step.charge_result, step.energy_result) if name}
    for number, criterion in enumerate(criteria, 1):
        if criterion.result not in known:
            choices = ", ".join(sorted(known)) or "none; name one with charge_result"
            raise InputError(f"{path}: criteria[{number}].result: no step gives it. The results are: {choices}.")
