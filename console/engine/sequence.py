"""Takes a run through its plan, one action after another."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from console.engine.abort import Abort
from console.engine.actions import ACTIONS
from console.engine.context import StepContext
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.errors import InputError
from console.files import format_quantity
from console.plan import Block, Clerical, Crush, End, Leaf, Limit, Move, Rest
from console.plan.outline import cap_text, title_of
from console.plan.walk import Position, Walk
from console.records.entries import Outcome, StepEnded, StepStarted, WentBack
from console.records.visits import visits_of

_LATE = Field(
    "choice",
    "What now",
    FieldKind.CHOICE,
    choices=("Repeat the preparation", "Go on, with a deviation"),
    choice_ids=("prepare", "continue"),
    intended="Repeat the preparation",
)


@dataclass(frozen=True)
class Pace:
    interval_s: float | None = None
    """The time between samples, in place of the usual 1 s. Steps that are sampled faster keep their ratio to it."""
    delay_s: float = 0.0
    """A wait after the set-up, before the first action on the specimen."""
    longest_interval_s: float = math.inf
    """A maximum for every step except rests, since the limits are checked only when a sample is taken."""


def checked_interval_s(interval_s: float | None, name: str = "interval_s") -> float | None:
    """`name` is what the user calls the setting."""
    if interval_s is not None and not 0.1 <= interval_s <= 600:
        raise InputError(f"{name} must be from 0.1 s to 600 s.")
    return interval_s


def acts_on_specimen(step: Leaf) -> bool:
    return not isinstance(step, Clerical | Move)


class Sequence:
    def __init__(self, context: StepContext, pace: Pace) -> None:
        self.position: Position | None = None
        self.has_acted = self.has_abused = False
        self._context = context
        self._pace = pace
        self._lifted: set[Limit] = set()
        self._preparation: int | None = None
        """The visit with which the latest preparation block began."""
        self._prepared_for = 0
        """How many actions on the specimen have begun since that block."""
        self._walk = Walk(context.plan)
        self._positions: Iterator[Position] = iter(self._walk)

    async def follow(self) -> None:
        """Starts after the last step in the record. Raises `Abort` unless the plan is carried out to its end."""
        context = self._context
        self.retrace()
        while position := next(self._positions, None):
            context.sampler.raise_if_aborted()
            await context.wait_while_paused()
            if acts_on_specimen(position.step) and not context.earlier:
                await self._wait_for_start()
                if await self._repeats_preparation():
                    self.retrace()
                    continue
            await self._carry_out(position)

    def retrace(self) -> None:
        """Restores the position in the plan, and the limits, from the record. An unfinished step comes next."""
        context = self._context
        self._walk, self._preparation = Walk(context.plan), None
        self._positions = iter(self._walk)
        context.count_again(self._walk.results)
        for visit in visits_of(context.journal.entries):
            step = context.plan.leaf_at(visit.path)
            self.has_acted = self.has_acted or acts_on_specimen(step)
            self._arrive(Position(visit.path, visit.cycles, step), visit.number)
            if visit.end:
                self._walk.note(next(self._positions).step, visit.results)
                context.count_step(step)

    def stop(self) -> None:
        self.position = None

    @property
    def can_repeat_preparation(self) -> bool:
        """True during the preparation and the step after it, if no abuse has begun."""
        return self._preparation is not None and self._prepared_for <= 1 and not self.has_abused

    def repeat_preparation(self, reason: str) -> None:
        assert self._preparation is not None
        self._context.set_window(None)
        self._context.journal.log(WentBack(to_visit=self._preparation, reason=reason))

    def _arrive(self, position: Position, visit: int) -> None:
        context, step = self._context, position.step
        self._prepared_for += acts_on_specimen(step)
        for depth in range(1, len(position.path)):
            block = context.plan.step_at(position.path[:depth])
            if isinstance(block, Block) and block.preparation:
                self._prepared_for = 0
                self._preparation = self._preparation if any(position.path[depth:]) else visit
        self._lifted.update(step.lifts)
        self.has_abused = self.has_abused or step.abuse
        context.arrive_at(step, self._lifted)

    async def _carry_out(self, position: Position) -> None:
        context, step = self._context, position.step
        self.position = position
        context.begin_step(position.path)
        if context.earlier:
            visit = context.earlier[0].number
            context.sampler.begin(visit, context.earlier[0].interval_s)
        else:
            visit = context.sampler.visit + 1
            self._arrive(position, visit)
            longest_s = math.inf if isinstance(step, Rest) else self._pace.longest_interval_s
            context.sampler.begin(visit, min(self._interval_s(step), longest_s))
            interval_s = context.sampler.interval_s
            context.journal.log(
                StepStarted(visit=visit, path=position.path, cycles=position.cycles, interval_s=interval_s)
            )
        done = await ACTIONS[step.kind](context, step)
        self._walk.note(step, done.results)
        self.position = None
        context.end_step(step)
        context.journal.log(StepEnded(visit=visit, end=done.end, results=dict(done.results)))
        if done.end is End.CAP:
            cap = cap_text(step.cap) if hasattr(step, "cap") else ""
            advice = "Check the specimen and the bench. The cap can be changed before another run."
            raise Abort(Outcome.CHECK, f"“{title_of(step)}” did not reach its end. {cap}".strip(), advice)

    def _interval_s(self, step: Leaf) -> float:
        usual_s = step.interval_s or DEFAULT_INTERVAL_S
        if self._pace.interval_s is None or isinstance(step, Clerical | Move | Crush):
            return usual_s
        return self._pace.interval_s * min(usual_s / DEFAULT_INTERVAL_S, 1.0)

    async def _wait_for_start(self) -> None:
        context = self._context
        if not self.has_acted and self._pace.delay_s:
            context.show(f"Starts by itself {format_quantity(self._pace.delay_s, 's')} after the set-up")
            await context.wait_until(context.now() + self._pace.delay_s)
        self.has_acted = True

    async def _repeats_preparation(self) -> bool:
        context = self._context
        closes_s = context.pass_window_to_step()
        if closes_s is None or context.now() <= closes_s or self._preparation is None:
            return False
        text = (
            f"The specimen has rested {format_quantity(context.now() - closes_s, 's')} longer than the standard allows."
        )
        answer = await context.ask(Prompt(0, "window", Purpose.DECISION, "The window has closed", text, (_LATE,)))
        if repeats := _LATE.id_of(answer["choice"]) == "prepare":
            self.repeat_preparation(text)
        return repeats
