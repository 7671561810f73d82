"""Takes a run through its plan, one action after another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from console.ends.thermal import Rise
from console.engine.abort import Abort
from console.engine.actions import ACTIONS
from console.engine.context import Stage
from console.engine.limits import Limits
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.files import format_quantity
from console.plan import Block, Clerical, Crush, End, Hold, Leaf, Limit, Move, Rest
from console.plan.outline import cap_text, title_of
from console.plan.walk import Position, Walk
from console.records.entries import Outcome, StepEnded, StepStarted, WentBack
from console.records.visits import visits_of

_REPEAT, _GO_ON = "Repeat the preparation", "Go on, with a deviation"


@dataclass(frozen=True)
class Pace:
    interval_s: float | None = None
    """In place of the usual 1 s. Steps that are sampled faster keep their ratio to it."""
    delay_s: float = 0.0
    """Waited after the set-up, before the first action on the specimen."""
    longest_interval_s: float = math.inf
    """For every step but a rest, whatever was asked for: the limits are only as quick as the samples."""


def acts_on_specimen(step: Leaf) -> bool:
    return not isinstance(step, Clerical | Move)


class Sequence:
    def __init__(self, stage: Stage, pace: Pace) -> None:
        self.position: Position | None = None
        self.has_acted = self.has_abused = False
        self._stage = stage
        self._pace = pace
        self._lifted: set[Limit] = set()
        self._preparation: int | None = None
        """The visit with which the latest preparation block began."""
        self._prepared_for = 0
        """How many actions on the specimen have begun since that block."""
        self._walk = Walk(stage.plan)
        self._positions: Iterator[Position] = iter(self._walk)

    async def follow(self) -> None:
        """From where the record stands. Raises `Abort` unless the plan is carried out to its end."""
        stage = self._stage
        self.retrace()
        while position := next(self._positions, None):
            stage.sampler.raise_if_aborted()
            await stage.wait_while_paused()
            if acts_on_specimen(position.step) and not stage.earlier:
                await self._wait_for_start()
                if await self._repeats_preparation():
                    self.retrace()
                    continue
            await self._carry_out(position)

    def retrace(self) -> None:
        """Brings the walk and the limits up to where the record stands. An unfinished step comes next."""
        stage = self._stage
        self._walk, self._preparation, stage.holds_done = Walk(stage.plan), None, 0
        self._positions, stage.results = iter(self._walk), self._walk.results
        for visit in visits_of(stage.journal.entries):
            step = stage.plan.leaf_at(visit.path)
            self.has_acted = self.has_acted or acts_on_specimen(step)
            self._arrive(Position(visit.path, visit.cycles, step), visit.number)
            if visit.end:
                self._walk.note(next(self._positions).step, visit.results)
                stage.holds_done += isinstance(step, Hold)

    @property
    def can_repeat_preparation(self) -> bool:
        """While it is under way, or the step that it prepared for is, and no abuse has begun."""
        return self._preparation is not None and self._prepared_for <= 1 and not self.has_abused

    def repeat_preparation(self, reason: str) -> None:
        assert self._preparation is not None
        self._stage.window_closes_s = None
        self._stage.journal.log(WentBack(to_visit=self._preparation, reason=reason))

    def _arrive(self, position: Position, visit: int) -> None:
        stage, step = self._stage, position.step
        self._prepared_for += acts_on_specimen(step)
        for depth in range(1, len(position.path)):
            block = stage.plan.step_at(position.path[:depth])
            if isinstance(block, Block) and block.preparation:
                self._prepared_for = 0
                self._preparation = self._preparation if any(position.path[depth:]) else visit
        self._lifted.update(step.lifts)
        stage.watch.on_its_leads = acts_on_specimen(step) or (stage.watch.on_its_leads and not isinstance(step, Move))
        self.has_abused = self.has_abused or step.abuse
        stage.watch.limits = Limits(stage.bench.info.limits, stage.specimen, self._lifted)
        if step.abuse and stage.rise is None and stage.plan.follows_cooling:
            stage.rise = Rise()

    async def _carry_out(self, position: Position) -> None:
        stage, step = self._stage, position.step
        stage.course, stage.status, stage.path, self.position = None, "", position.path, position
        if stage.earlier:
            visit, stage.started_s = stage.earlier[0].number, stage.earlier[0].start_s
            stage.sampler.begin(visit, stage.earlier[0].interval_s)
        else:
            visit, stage.started_s = stage.sampler.visit + 1, stage.now()
            self._arrive(position, visit)
            longest_s = math.inf if isinstance(step, Rest) else self._pace.longest_interval_s
            stage.sampler.begin(visit, min(self._interval_s(step), longest_s))
            interval_s = stage.sampler.interval_s
            stage.journal.log(
                StepStarted(visit=visit, path=position.path, cycles=position.cycles, interval_s=interval_s)
            )
        done = await ACTIONS[step.kind](stage, step)
        self._walk.note(step, done.results)
        stage.holds_done += isinstance(step, Hold)
        self.position, stage.earlier, stage.watch.acting, stage.watch.also = None, None, False, set()
        stage.journal.log(StepEnded(visit=visit, end=done.end, results=dict(done.results)))
        if done.end is End.CAP:
            cap = cap_text(step.cap) if hasattr(step, "cap") else ""
            advice = "Check the specimen and the bench. The cap can be changed before another run."
            raise Abort(Outcome.CHECK, f"“{title_of(step)}” did not come to its end. {cap}".strip(), advice)

    def _interval_s(self, step: Leaf) -> float:
        usual_s = step.interval_s or DEFAULT_INTERVAL_S
        if self._pace.interval_s is None or isinstance(step, Clerical | Move | Crush):
            return usual_s
        return self._pace.interval_s * min(usual_s / DEFAULT_INTERVAL_S, 1.0)

    async def _wait_for_start(self) -> None:
        stage = self._stage
        if not self.has_acted and self._pace.delay_s:
            stage.status = f"Starts by itself {format_quantity(self._pace.delay_s, 's')} after the set-up"
            await stage.wait_until(stage.now() + self._pace.delay_s)
        self.has_acted = True

    async def _repeats_preparation(self) -> bool:
        stage = self._stage
        closes_s, stage.window_closes_s = stage.window_closes_s, None
        stage.begin_by_s = closes_s
        if closes_s is None or stage.now() <= closes_s or self._preparation is None:
            return False
        text = (
            f"The specimen has rested {format_quantity(stage.now() - closes_s, 's')} longer than the standard allows."
        )
        choice = Field("choice", "What now", FieldKind.CHOICE, choices=(_REPEAT, _GO_ON), intended=_REPEAT)
        answer = await stage.ask(Prompt(0, "window", Purpose.DECISION, "The window has closed", text, (choice,)))
        if answer["choice"] == _REPEAT:
            self.repeat_preparation(text)
        return answer["choice"] == _REPEAT
