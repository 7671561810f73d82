"""The good run of each procedure, and what a change needs to know about it."""

from dataclasses import dataclass, field
from functools import cache, cached_property

from console.plan import Charge, Checklist, Drop, Energised, Hold, Insulation, Measure, Shock, Vibrate
from console.plan.outline import title_of
from console.plan.walk import Walk
from console.records.visits import visits_of
from console.standards import find_procedure
from tests.console.running import confirmed
from tests.console.standards.test_every_procedure import RECORD_ONLY, SHORT_LIFE, SPECIMENS
from tests.spoil_campaign.performance import INTERVAL_S, Act, Performance, perform, simulated

LIVE, NUMBERED, PLAIN = WAYS = ("live", "log with step numbers", "log without")
LOGS = (NUMBERED, PLAIN)
ENTERED = Shock | Vibrate | Drop | Insulation | Measure | Checklist

_AT_ONCE_S = 10
_ROOM_C = (15, 30)


class DoesNotApply(Exception):
    """The change cannot be made to this procedure. Its text is the rule that says so."""


@dataclass(frozen=True)
class Variant:
    """A changed test."""

    performance: Performance
    what: str
    act: Act | None = None
    """The step that was changed."""
    milder: bool = False
    """The abuse was milder or shorter, or the specimen less charged, so no reviewer can make it pass."""
    good_parts: tuple[tuple[float, float], ...] = ()
    """The times to which an operator might trim that step."""
    not_in: dict[str, str] = field(default_factory=dict)
    """The ways in that the change does not apply to, each with the rule that says so."""


class Good:
    def __init__(self, name):
        procedure = find_procedure(name)
        self.name, self.verdict = name, "recorded" if name in RECORD_ONLY else "pass"
        self.specimen = next(found for found in SPECIMENS if not procedure.why_not_required(found))
        self.plan = procedure.plan(self.specimen, SHORT_LIFE.get(name), confirmed(self.specimen))
        record, walk = simulated(self.plan, self.specimen), Walk(self.plan)
        self.header, self.script = record.header, []
        for position, visit in zip(walk, visits_of(record.entries), strict=True):
            self.script.append(Act(position.step, visit))
            walk.note(position.step, visit.results)
        self.tests = [act for act in self.script if act.step.defines_test]
        self.before = self.script[: self.index(self.tests[0])]
        self.is_abuse = any(act.step.abuse for act in self.script)
        self.can_be_logged = not any(isinstance(act.step, ENTERED) for act in self.tests)

    @cached_property
    def performance(self):
        return self.perform(self.script)

    def perform(self, script, interval_s=INTERVAL_S):
        return perform(self.header, script, interval_s)

    def index(self, act):
        return act.planned.number - 1

    def replacing(self, act, *others):
        at = self.index(act)
        return [*self.script[:at], *others, *self.script[at + 1 :]]

    def of_kind(self, kind):
        return [act for act in self.script if isinstance(act.step, kind)]

    @property
    def charges(self):
        """Those that prepare the specimen."""
        return [act for act in self.before if isinstance(act.step, Charge)]

    @property
    def thermal(self):
        return [act for act in self.tests if is_thermal(act)]


good_run = cache(Good)


def pick(rng, choices, rule):
    if not choices:
        raise DoesNotApply(rule)
    return rng.choice(choices)


def name_of(act):
    return f"step {act.planned.number} ({title_of(act.step)})"


def is_thermal(act):
    """A hold away from the room's temperature."""
    return isinstance(act.step, Hold) and not _ROOM_C[0] <= sum(act.step.temperature_c) / 2 <= _ROOM_C[1]


def has_length(act):
    return act.planned.controlled_s >= _AT_ONCE_S


def ends_at_once(act):
    """The battery's protection lets next to nothing flow, so the step has no length and no level to change."""
    return isinstance(act.step, Energised) and not has_length(act)
