"""Takes a run through its plan, one action after another."""

from collections.abc import Iterator
from dataclasses import dataclass

from console.ends.thermal import Rise
from console.engine.abort import Abort
from console.engine.actions import ACTIONS
from console.engine.limits import Limits
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.engine.sampler import DEFAULT_INTERVAL_S
from console.engine.stage import Stage
from console.files import format_quantity
from console.plan import Block, Clerical, Crush, End, Leaf, Limit, Move, Path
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


def acts_on_specimen(step: Leaf) -> bool:
    return not isinstance(step, Clerical | Move)


class Sequence:
    def __init__(self, stage: Stage, pace: Pace) -> None:
        self.position: Position | None = None
        self.has_acted = False
        self._stage = stage
        self._pace = pace
        self._lifted: set[Limit] = set()
        self._preparation: tuple[Path, tuple[int, ...], int] | None = None
        """The latest preparation block, its cycles, and the visit with which it began."""

    async def follow(self) -> None:
        """Raises `Abort` unless the plan is carried out to its end."""
        stage = self._stage
        walk, positions = self._retrace()
        while position := next(positions, None):
            stage.sampler.raise_if_aborted()
            await stage.wait_while_paused()
            if acts_on_specimen(position.step):
                await self._wait_for_start()
                if await self._repeats_preparation():
                    walk, positions = self._retrace()
                    continue
            await self._carry_out(position, walk)

    def _retrace(self) -> tuple[Walk, Iterator[Position]]:
        """The walk, brought up to where the record stands."""
        walk = Walk(self._stage.plan)
        positions = iter(walk)
        for visit in visits_of(self._stage.journal.entries):
            walk.note(next(positions).step, visit.results)
        self._stage.results = walk.results
        return walk, positions

    async def _carry_out(self, position: Position, walk: Walk) -> None:
        stage, step = self._stage, position.step
        visit = stage.sampler.visit + 1
        self._note_preparation(position, visit)
        self._lifted.update(step.lifts)
        stage.watch.limits = Limits(stage.bench.info.limits, stage.specimen, self._lifted)
        stage.course, stage.status, stage.path, self.position = None, "", position.path, position
        if step.abuse and stage.rise is None and stage.plan.follows_cooling:
            stage.rise = Rise()
        stage.sampler.begin(visit, self._interval_s(step))
        interval_s = stage.sampler.interval_s
        stage.journal.log(StepStarted(visit=visit, path=position.path, cycles=position.cycles, interval_s=interval_s))
        done = await ACTIONS[step.kind](stage, step)
        walk.note(step, done.results)
        self.position, stage.watch.acting, stage.watch.also = None, False, set()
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

    def _note_preparation(self, position: Position, visit: int) -> None:
        for depth in range(1, len(position.path)):
            block = self._stage.plan.step_at(position.path[:depth])
            if isinstance(block, Block) and block.preparation:
                begins = not any(position.path[depth:]) and self._preparation_differs(position, depth)
                if begins:
                    self._preparation = (position.path[:depth], position.cycles, visit)

    def _preparation_differs(self, position: Position, depth: int) -> bool:
        return self._preparation is None or self._preparation[:2] != (position.path[:depth], position.cycles)

    async def _repeats_preparation(self) -> bool:
        stage = self._stage
        closes_s, stage.window_closes_s = stage.window_closes_s, None
        if closes_s is None or stage.now() <= closes_s or self._preparation is None:
            return False
        late = format_quantity(stage.now() - closes_s, "s")
        text = f"The specimen has rested {late} longer than the standard allows."
        choice = Field("choice", "What now", FieldKind.CHOICE, choices=(_REPEAT, _GO_ON), intended=_REPEAT)
        answer = await stage.ask(Prompt(0, "window", Purpose.DECISION, "The window has closed", text, (choice,)))
        if answer["choice"] == _GO_ON:
            return False
        stage.journal.log(WentBack(to_visit=self._preparation[2], reason=text))
        self._preparation = None
        return True
