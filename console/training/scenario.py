"""A training scenario: which test, on which specimen, and what goes wrong when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from console.errors import InputError, Problem
from console.files import load_file
from console.files.documents import refusal
from console.plan import Crush, Findings, Plan
from console.plan import Path as StepPath
from console.plan.outline import title_of
from console.specimens.files import example_specimens, specimen_from_document
from console.specimens.specimen import Specimen
from console.standards import Procedure, built_in_procedure, confirmed_history
from instruments.model import Model
from instruments.simulator.faults import Fault, Sign
from resources import FOLDER

BUILT_IN = FOLDER / "scenarios"

_MONTH_S = 31 * 86_400.0


class Moment(Model):
    step: str = ""
    """The first step with this title. By default, the one that defines the test."""
    after_s: float = Field(default=0.0, ge=0, le=_MONTH_S)
    """The time from the start of that step. If the step ends sooner, the event happens at its end."""


class PlannedFault(Moment):
    fault: Fault


class Outage(Moment):
    lasts_s: float = Field(gt=0, le=_MONTH_S)


class Misreading(Model):
    """A rig misses its setting, and its dial shows that."""

    step: str = ""
    dial: str = Field(min_length=1)
    """The dial's label, as the prompt gives it."""
    shows_fraction: float = Field(gt=0, le=10)
    """The share of the set value that the dial shows."""


class Hint(Model):
    step: str = ""
    sign: Sign | None = None
    text: str = Field(min_length=1, max_length=300)

    @model_validator(mode="after")
    def _has_one_cue(self) -> Self:
        if bool(self.step) == bool(self.sign):
            raise ValueError("give either `step` or `sign`, to say when it is shown")
        return self


class Scenario(Model):
    title: str = Field(min_length=1, max_length=80)
    briefing: str = Field(min_length=1, max_length=1000)
    lesson: str = Field(default="", max_length=1000)
    """Shown only in the debrief."""
    procedure: str
    specimen: str = ""
    """The id of an example specimen. By default, the first that suits."""
    seed: int = Field(default=0, ge=0)
    react_within_s: float = Field(default=10.0, gt=0, le=300)
    """The time allowed to react to a fire, an explosion or an urgent prompt."""
    calibration_expired: bool = False
    press_by_hand: bool = False
    power_cut: Outage | None = None
    faults: tuple[PlannedFault, ...] = Field(default=(), max_length=20)
    dials: tuple[Misreading, ...] = Field(default=(), max_length=20)
    hints: tuple[Hint, ...] = Field(default=(), max_length=50)


@dataclass(frozen=True)
class PreparedScenario:
    """A scenario with its specimen and its plan for one date."""

    scenario: Scenario
    specimen: Specimen
    plan: Plan

    def path_of(self, step: str) -> StepPath | None:
        steps = list(self.plan.leaves())
        if step:
            return next((path for path, leaf in steps if title_of(leaf).casefold() == step.casefold()), None)
        tests = [path for path, leaf in steps if leaf.defines_test]
        tests += [path for path, leaf in steps if leaf.abuse or isinstance(leaf, Findings)]
        return tests[0] if tests else steps[-1][0]


def set_up(scenario: Scenario, today: date | None = None, *, source: str = "The scenario") -> PreparedScenario:
    """Raises `InputError`, naming each key that does not fit the procedure."""
    today = today or date.today()
    procedure = built_in_procedure(scenario.procedure)
    if procedure is None:
        raise refusal(source, [Problem("procedure", "is not a built-in one; `cellstand procedures` lists them")])
    examples = [specimen_from_document(document, source="An example") for document in example_specimens(today)]
    examples.sort(key=lambda each: bool(procedure.why_not_required(each)))
    named = [each for each in examples if scenario.specimen.casefold() in ("", each.id.casefold())]
    if (planned := next(_plans(procedure, named, today), None)) is None:
        suitable = ", ".join(specimen.id for specimen, _ in _plans(procedure, examples, today))
        raise refusal(source, [Problem("specimen", f"must be an example that suits {procedure.id}: {suitable}")])
    setting = PreparedScenario(scenario, *planned)
    if problems := list(_problems_of(setting)):
        raise refusal(source, problems)
    return setting


def _plans(procedure: Procedure, specimens: list[Specimen], today: date) -> Iterator[tuple[Specimen, Plan]]:
    """An example specimen's capacity counts as confirmed, so that an exercise starts at its own test."""
    for specimen in specimens:
        try:
            yield specimen, procedure.plan(specimen, None, confirmed_history(specimen), today)
        except InputError:
            continue


def _problems_of(setting: PreparedScenario) -> Iterator[Problem]:
    scenario, leaves = setting.scenario, [leaf for _, leaf in setting.plan.leaves()]
    steps = {"power_cut": scenario.power_cut.step} if scenario.power_cut else {}
    lists: dict[str, Sequence[PlannedFault | Misreading | Hint]]
    lists = {"faults": scenario.faults, "dials": scenario.dials, "hints": scenario.hints}
    for key, entries in lists.items():
        steps |= {f"{key}[{number}]": entry.step for number, entry in enumerate(entries, 1)}
    titles = "; ".join(dict.fromkeys(map(title_of, leaves)))
    for key, step in steps.items():
        if setting.path_of(step) is None:
            yield Problem(f"{key}.step", f"{scenario.procedure} has no such step; choose from: {titles}")
    if scenario.press_by_hand and not any(isinstance(leaf, Crush) for leaf in leaves):
        yield Problem("press_by_hand", f"{scenario.procedure} uses no press; remove this key")


def load_scenario(path: Path, today: date | None = None) -> PreparedScenario:
    return set_up(load_file(Scenario, path), today, source=str(path))


@dataclass(frozen=True)
class ScenarioList:
    built_in: dict[Path, PreparedScenario]
    own: dict[Path, PreparedScenario]
    problems: list[str]
    """A message for each of the instructor's files that cannot be used."""


def list_scenarios(folder: Path) -> ScenarioList:
    """The scenarios that ship with Cellstand, and those in the instructor's `folder`."""
    scenarios = ScenarioList({path: load_scenario(path) for path in _files(BUILT_IN)}, {}, [])
    for path in _files(folder):
        try:
            scenarios.own[path] = load_scenario(path)
        except InputError as error:
            scenarios.problems.append(str(error))
    return scenarios


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.[tT][oO][mM][lL]") if not path.name.startswith("."))


def copy_scenario(path: Path, folder: Path) -> Path:
    """Copies a scenario, with its comments, into the instructor's folder under an unused name."""
    copy, number = folder / path.name, 1
    try:
        folder.mkdir(parents=True, exist_ok=True)
        while copy.exists():
            number += 1
            copy = folder / f"{path.stem}-{number}.toml"
        copy.write_bytes(path.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot write {copy}: {error.strerror}; check that its folder can be written.") from error
    return copy
