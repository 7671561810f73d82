"""What an evaluation finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from console.plan import Criterion
from console.plan.hazards import Hazard
from console.plan.outline import figure_text
from console.records.entries import Verdict


class RowKind(StrEnum):
    CONDITION = "condition"
    """How the test must be carried out. Missing it is a deviation."""
    CRITERION = "criterion"
    """What the specimen must achieve."""
    HAZARD = "hazard"


class Miss(NamedTuple):
    measured: str
    span_s: tuple[float, float]


@dataclass(frozen=True)
class Row:
    """One requirement, with what was measured."""

    what: str
    required: str
    measured: str
    held: bool | None
    """None where the evidence is missing."""
    kind: RowKind = RowKind.CONDITION
    acceptable: bool = True
    """False for an abuse that was milder or shorter than required."""
    attested: bool = False
    id: str = ""
    """Fixed, so that a reviewer's decision can name the row: `2/current`."""
    step: str = ""
    clause: str = ""
    visit: int | None = None
    accepted: str | None = None
    """The reviewer and the reason, once a deviation has been accepted."""
    entered: bool = False
    """The operator typed the value in."""
    reported: bool = False
    """It is only information and fails nothing, so `held` does not state conformity."""
    not_applicable: bool = False
    sampling_gap: bool = False
    """The row is about missing samples, not about how the test was done."""
    says: str = ""
    """For a miss: what is wrong with the test, in one plain sentence."""
    span_s: tuple[float, float] | None = None
    """For a miss: when it happened, in run time."""
    further: tuple[Miss, ...] = ()
    """Other misses of the same condition. The evaluation gives each a row of its own, and leaves this empty."""

    @property
    def key(self) -> str:
        """The id without the step's number, or the number of a further miss. Code recognises a row by this."""
        return (self.id.partition("/")[2] or self.id).partition("+")[0]

    @property
    def is_deviation(self) -> bool:
        return self.kind is RowKind.CONDITION and self.held is False

    @property
    def summary(self) -> str:
        place = f"{self.step} · " if self.step else ""
        return f"{place}{self.what}: {self.found} (required: {self.required})"

    @property
    def found(self) -> str:
        """What was measured, marked if it was typed in."""
        return f"{self.measured} (entered)" if self.entered else self.measured


@dataclass(frozen=True)
class Evaluation:
    verdict: Verdict
    reason: str
    """Why, with the figures. It names accepted deviations and attested steps."""
    rows: Sequence[Row]
    series: Mapping[str, Sequence[float]]
    """Every value of each result, such as the capacity of each cycle."""
    results: Mapping[str, float]
    """The latest value of each result, rounded as its criterion asks."""
    hazards: Sequence[Hazard]
    """All that were reported and not retracted, whether or not they fail this procedure."""
    findings_missing: bool
    voided: str | None = None
    cycle_of: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For each value in `series`, how many cycles had been counted when it was measured."""
    problem: Row | None = None
    """The miss that matters most, among those that no reviewer has accepted."""
    now: tuple[Verdict, str] | None = None
    """If an earlier release stated the verdict and this one would judge differently: its verdict and reason."""
    afresh: "Evaluation | None" = field(default=None, repr=False)
    """If an earlier release stated the verdict: the evaluation by this release's rules."""
    marks: Sequence[Criterion] = ()
    """The marks that its results were held against."""

    def result_text(self, name: str, digits: int = 3) -> str:
        """A result with its unit. It has enough figures to show on which side of its mark it lies."""
        return figure_text(name, self.results[name], self.marks, digits)

    @property
    def sentence(self) -> str:
        """What is wrong with the test, in plain words. Empty if nothing is."""
        unproved = (row.says for row in self.rows if row.held is None and row.says and self.afresh is None)
        return self.problem.says if self.problem else next(unproved, "")

    @property
    def details(self) -> str:
        """The reason, for a place that shows the sentence already."""
        return self.reason.removeprefix(self.sentence).strip()

    @property
    def attested(self) -> list[Row]:
        """The rows that rest on the operator's word, and not on samples."""
        return [row for row in self.rows if row.attested and row.held]

    @property
    def attested_names(self) -> tuple[str, ...]:
        """The steps of those rows, each named once."""
        return tuple(dict.fromkeys(row.step or row.what for row in self.attested))

    @property
    def deviations(self) -> list[Row]:
        return [row for row in self.rows if row.is_deviation]
