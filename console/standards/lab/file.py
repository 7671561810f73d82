"""The format of a lab procedure's file."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from console.errors import InputError, Problem
from console.files import Scale, load_document, parse_number, parse_quantity
from console.files.documents import check_depth, refusal
from console.plan import Checklist, Criterion, Discharge, Drive, Findings, Step, Tolerances
from console.plan.conditions import Band
from console.plan.hazards import Hazard
from console.plan.outline import result_unit
from console.plan.plan import leaves
from console.plan.profile_files import load_profile
from console.specimens.specimen import Name
from console.standards.lab.checks import MAX_WRITTEN_STEPS, problems_of
from instruments.model import Model

MARKS = ("at_least", "at_most")
MAX_PROFILE_FILES = 10

_TRIAL_SCALES = (Scale(1.0, 1), Scale(10.0, 6), Scale(100.0, 100))


class LabFile(Model):
    id: Name
    title: Name
    steps: tuple[Step, ...] = Field(min_length=1, max_length=MAX_WRITTEN_STEPS)
    criteria: tuple[Criterion, ...] = ()
    tolerances: Tolerances = Tolerances()
    ambient_c: Band | None = None
    fails_on: tuple[Hazard, ...] = ()
    """The hazards that fail it in addition to fire and explosion, which always do."""
    has_pass_mark: bool | None = None
    notes: tuple[str, ...] = ()

    @field_validator("id")
    @classmethod
    def _is_the_labs(cls, name: str) -> str:
        if not name.startswith("lab/") or name == "lab/" or len(name.split()) > 1:
            raise ValueError('must begin with lab/ and have no spaces, such as "lab/quick-capacity"')
        return name

    @property
    def can_pass(self) -> bool:
        if self.has_pass_mark is not None:
            return self.has_pass_mark
        steps = [step for _, step in leaves(self.steps)]
        judged = any(isinstance(step, Checklist) or (isinstance(step, Findings) and step.questions) for step in steps)
        return bool(judged or self.criteria or self.fails_on)


def read_lab_file(document: Mapping[str, Any], path: Path, scale: Scale) -> LabFile:
    check_depth(document, str(path))
    resolver = _Resolver(path.parent, scale)
    resolved = resolver.resolve(document, "")
    try:
        file = load_document(LabFile, resolved, source=str(path), scale=scale)
    except InputError as error:
        reported = tuple(problem.key for problem in resolver.problems)
        others = [problem for problem in error.problems if not problem.key.startswith(reported)]
        raise refusal(str(path), [*resolver.problems, *others]) from None
    file = file.model_copy(update={"steps": _with_capacity(file.steps)})
    if problems := resolver.problems + problems_of(file.steps, file.criteria):
        raise refusal(str(path), problems)
    return file


def read_for_any_specimen(document: Mapping[str, Any], path: Path) -> LabFile:
    """Refuses only what is wrong at every size of specimen: a band from "1 V/cell" to "9 V" suits just some."""
    for scale in _TRIAL_SCALES[:-1]:
        with suppress(InputError):
            return read_lab_file(document, path, scale)
    return read_lab_file(document, path, _TRIAL_SCALES[-1])


class _Resolver:
    """Reads the values that need context: a pass mark in its result's unit, and a profile in another file."""

    def __init__(self, folder: Path, scale: Scale) -> None:
        self._folder, self._scale = folder, scale
        self._profiles = 0
        self.problems: list[Problem] = []

    def resolve(self, value: Any, where: str) -> Any:
        if isinstance(value, list):
            return [self.resolve(item, f"{where}[{number}]") for number, item in enumerate(value, 1)]
        if not isinstance(value, Mapping):
            return value
        return {key: self._entry(value, key, f"{where}.{key}" if where else key) for key in value}

    def _entry(self, table: Mapping[str, Any], key: str, where: str) -> Any:
        value = table[key]
        try:
            if isinstance(value, str) and key in MARKS and "result" in table:
                return self._mark(value, "fraction" if table.get("of") else result_unit(str(table["result"])))
            if isinstance(value, str) and key == "segments":
                self._profiles += 1
                if self._profiles > MAX_PROFILE_FILES:
                    raise InputError(f"more than {MAX_PROFILE_FILES} steps name a file; put one of them in a repeat")
                return list(load_profile(self._folder / value, self._scale))
        except InputError as error:
            self.problems.append(Problem(where, str(error)))
            return 0 if key in MARKS else []
        return self.resolve(value, where)

    def _mark(self, text: str, unit: str | None) -> float:
        with suppress(InputError):
            return parse_number(text)
        return parse_quantity(text, unit, self._scale) if unit else parse_number(text)


def _with_capacity(steps: Sequence[Step]) -> tuple[Step, ...]:
    """Where the file names neither a result nor the step that defines it, its last discharge gives the capacity."""
    named = any(
        step.defines_test or (isinstance(step, Drive) and (step.charge_result or step.energy_result))
        for _, step in leaves(steps)
    )
    last = None if named else max((at for at, step in enumerate(steps) if isinstance(step, Discharge)), default=None)
    update = {"charge_result": "capacity_Ah", "energy_result": "energy_Wh", "defines_test": True}
    return tuple(step.model_copy(update=update) if index == last else step for index, step in enumerate(steps))
