"""Everything that a record holds except its samples. Entries are only ever added."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from console.plan import Departure, End, Path
from console.plan.hazards import Hazard
from instruments.bench import BenchInfo
from instruments.model import Model
from instruments.roles import Role
from instruments.safe_state import Cause

Value = bool | float | str
"""An answer to one field of a prompt. Quantities are in SI units."""


CURRENT_UNSEEN = "current-unseen"
"""The id of the notice which says that current may have flowed during an interruption."""
OUTAGE_UNKNOWN = "outage-unknown"
"""The id of the notice which says that no clock can tell how long an interruption lasted."""


class Outcome(StrEnum):
    COMPLETED = "completed"
    STOPPED = "stopped"
    HAZARD = "hazard"
    LIMIT = "limit"
    FAULT = "fault"
    CHECK = "check"
    """A check or a cap of the plan stopped it."""
    INTERRUPTED = "interrupted"
    """The console ended unexpectedly, and the run was not continued."""


class Verdict(StrEnum):
    FAIL = "fail"
    INCOMPLETE = "incomplete"
    INVALID = "invalid"
    RECORDED = "recorded"
    PASS = "pass"

    @property
    def exit_code(self) -> int:
        return {"fail": 1, "incomplete": 3, "invalid": 3}.get(self.value, 0)


class StepStarted(Model):
    kind: Literal["step-started"] = "step-started"
    visit: int
    """Counts the actions of a run from 1. A sample's `step` is this number."""
    path: Path
    cycles: tuple[int, ...] = ()
    interval_s: float


class Controlled(Model):
    """The step's clock started or stopped: the current went on or off, or the chamber came into its band."""

    kind: Literal["controlled"] = "controlled"
    visit: int
    on: bool


class StepEnded(Model):
    kind: Literal["step-ended"] = "step-ended"
    visit: int
    end: End
    results: dict[str, float] = Field(default_factory=dict)
    """The engine's own values, which steer the plan. The evaluation works them out again from the samples."""


class WentBack(Model):
    """The actions from this visit on are done again. Only the repeats are judged; hazards still count."""

    kind: Literal["went-back"] = "went-back"
    to_visit: int
    reason: str


class Moved(Model):
    """The run continues at another bench."""

    kind: Literal["moved"] = "moved"
    bench: BenchInfo


class Answered(Model):
    kind: Literal["answered"] = "answered"
    visit: int
    topic: str
    title: str
    values: dict[str, Value] = Field(default_factory=dict)
    labels: dict[str, str] = Field(default_factory=dict)
    """What the operator was asked for each value, by its key."""
    units: dict[str, str] = Field(default_factory=dict)
    """The unit of each number that has one, written as a field name's ending: `v`, `m_per_s2`."""


class Paused(Model):
    kind: Literal["paused"] = "paused"
    visit: int
    paused: bool


class HazardSeen(Model):
    kind: Literal["hazard"] = "hazard"
    hazard: Hazard
    note: str = ""


class Note(Model):
    kind: Literal["note"] = "note"
    text: str = Field(min_length=1, max_length=20_000)
    maintenance: bool = False


class Attached(Model):
    """A photo or file. The store keeps its bytes under the digest."""

    kind: Literal["attached"] = "attached"
    name: str
    sha256: str
    size_bytes: int
    media_type: str
    caption: str = ""
    visit: int | None = None
    """The step that it is evidence for."""


class FindingsGiven(Model):
    """The operator's statement of what did and did not happen."""

    kind: Literal["findings"] = "findings"
    hazards: dict[Hazard, bool]
    answers: dict[str, bool] = Field(default_factory=dict)
    """The answers to the plan's questions, by key."""
    ambient_held: bool | None = None
    """The operator's statement, where no sensor measured the room."""
    note: str = ""


class Attested(Model):
    """The operator's statement that a step with no recorded evidence was done as planned."""

    kind: Literal["attested"] = "attested"
    visit: int
    statement: str


class Departed(Model):
    kind: Literal["departed"] = "departed"
    departure: Departure


class Uptime(Model):
    """Ties a run's time to the time since the computer started, which nobody can set."""

    boot: str
    """Names that start of the computer. Empty where the system gives it no name."""
    zero_s: float
    """The time since then at run time zero."""


class Notice(Model):
    """Something that the console did or noticed, which needs no action."""

    kind: Literal["notice"] = "notice"
    text: str
    id: str = ""
    """Set only where code needs to recognise the notice."""
    resumed: bool = False
    """It is the first entry of a console that took the run over."""
    uptime: Uptime | None = None


class Alarm(Model):
    kind: Literal["alarm"] = "alarm"
    text: str
    advice: str


class AlarmAcknowledged(Model):
    kind: Literal["alarm-acknowledged"] = "alarm-acknowledged"
    alarm: int
    """The alarm entry's `seq`."""


class MadeSafe(Model):
    kind: Literal["made-safe"] = "made-safe"
    cause: Cause
    confirmed: tuple[Role, ...]
    unconfirmed: dict[Role, str]


class RunEnded(Model):
    """The plan is over. Samples and findings may still follow."""

    kind: Literal["run-ended"] = "run-ended"
    outcome: Outcome
    reason: str


class VerdictStated(Model):
    """The verdict at this point of the record, as this version worked it out."""

    kind: Literal["verdict"] = "verdict"
    verdict: Verdict
    reason: str
    results: dict[str, float]
    deviations: tuple[str, ...]
    version: str
    attested: tuple[str, ...] = ()
    """The names of the steps that rest on the operator's word. Release 1 did not store them."""
    sentence: str = ""
    """What is wrong with the test, in plain words."""


class DeviationAccepted(Model):
    kind: Literal["deviation-accepted"] = "deviation-accepted"
    row: str
    """The id of the evaluation's row."""
    reason: str


class HazardRetracted(Model):
    """Withdraws every earlier report of this hazard. The operator must still state its absence."""

    kind: Literal["hazard-retracted"] = "hazard-retracted"
    hazard: Hazard
    reason: str


class AnswerRetracted(Model):
    """Withdraws every earlier adverse answer to one question of the findings. The operator must answer it again."""

    kind: Literal["answer-retracted"] = "answer-retracted"
    key: str
    """As `console.records.answers` gives it."""
    reason: str


class Voided(Model):
    kind: Literal["voided"] = "voided"
    reason: str


class SignedOff(Model):
    kind: Literal["signed-off"] = "signed-off"
    statement: str = ""


Body = Annotated[
    StepStarted
    | Controlled
    | StepEnded
    | WentBack
    | Moved
    | Answered
    | Paused
    | HazardSeen
    | Note
    | Attached
    | FindingsGiven
    | Attested
    | Departed
    | Notice
    | Alarm
    | AlarmAcknowledged
    | MadeSafe
    | RunEnded
    | VerdictStated
    | DeviationAccepted
    | HazardRetracted
    | AnswerRetracted
    | Voided
    | SignedOff,
    Field(discriminator="kind"),
]


class Entry(Model):
    seq: int
    """Counts a run's entries from 1."""
    t_s: float | None
    """Run time. None for an entry made after the run."""
    at: datetime
    operator: str
    body: Body
