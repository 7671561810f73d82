"""A run that a lab's script drives: a function answers its prompts, and leaving it always ends it safely."""

import asyncio
import inspect
import threading
from collections.abc import Awaitable, Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Self

from console.engine.events import Event, Listener, Progress, PromptClosed
from console.engine.prompts import Prompt
from console.engine.run import Run
from console.errors import InputError
from console.evaluation import Evaluation
from console.plan import Plan
from console.plan.hazards import Hazard, hazard_named
from console.preflight import Obstacle
from console.records.entries import HazardSeen, Note, Value
from console.records.record import Sample
from console.records.typed_text import stated
from console.session.session import Session
from console.system.tasks import finish_despite_cancelling

Answer = Mapping[str, Value] | None
"""A value for each field of a prompt, by its key. None declines the prompt."""

Answerer = Callable[[Prompt], Answer | Awaitable[Answer]]


class ScriptedRun:
    """Get one from `Lab.simulate`, `Lab.connect` or `Lab.resume`. Nothing is switched on before `execute`.

    `stop`, `report_hazard` and `add_note` may be called from any thread.
    """

    def __init__(
        self,
        plan: Plan,
        start: Callable[[], Awaitable[Session]],
        obstacles: Sequence[Obstacle] = (),
        disconnect: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        """`start` takes the bench over. If it is never called, `disconnect` is."""
        self.plan = plan
        self.obstacles = tuple(obstacles)
        """What preflight found. If one of them blocks, `execute` refuses to start."""
        self._start = start
        self._disconnect = disconnect
        self._loop = asyncio.get_running_loop()
        self._thread = threading.current_thread()
        self._session: Session | None = None
        self._execution: asyncio.Task[Evaluation] | None = None
        self._early: list[Callable[[Run], None]] = []
        """Commands that came before the session had started."""
        self._closed = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self._closed = True
        if self._execution:
            await self._leave(self._execution)
        elif self._disconnect:
            await self._disconnect()

    @property
    def id(self) -> str:
        """The run's id in the database, once `execute` has started it."""
        return self._started().header.id

    @property
    def latest(self) -> Sample | None:
        return self._session.run.latest if self._session else None

    def progress(self) -> Progress:
        return self._started().run.progress()

    async def execute(self, answer: Answerer | None = None, on_event: Listener | None = None) -> Evaluation:
        """Carries out the plan, and returns once the bench is safe, or an alarm says that it is not.

        `answer` is called for each prompt. A plain function runs on a thread of its own, so it may wait for a person.
        If it gives a wrong value, or either function raises, the run is stopped safely and the error is raised here.
        Without `answer`, a simulated operator answers on the simulator, and on instruments each prompt is declined.
        """
        if self._execution or self._closed:
            raise InputError("A run can be executed only once, inside its `async with` block. Make a new one.")
        if inspect.iscoroutinefunction(on_event):
            raise InputError("`on_event` must be a plain function that returns at once, and not an `async def`.")
        self._execution = asyncio.create_task(self._execute(answer, on_event))
        try:
            return await asyncio.shield(self._execution)
        except asyncio.CancelledError:
            await self._leave(self._execution)
            raise

    def stop(self, reason: str = "The script stopped the run") -> None:
        """Does nothing once the run has ended."""
        if not self._has_ended:
            self._send(lambda run: run.stop(reason))

    def report_hazard(self, hazard: Hazard | str) -> None:
        """A fire or an explosion stops the run at once."""
        seen = HazardSeen(hazard=hazard_named(hazard))
        self._send(lambda run: run.observe(seen))

    def add_note(self, text: str) -> None:
        note = Note(text=stated(text, "the note's text"))
        self._send(lambda run: run.observe(note))

    def _started(self) -> Session:
        if self._session is None:
            raise InputError("The run has not started. Call `execute` first.")
        return self._session

    @property
    def _has_ended(self) -> bool:
        return self._closed or bool(self._session and self._session.run.finished)

    def _send(self, command: Callable[[Run], None]) -> None:
        if self._has_ended:
            raise InputError("The run has ended. Add what you saw with `Lab.give_findings`.")
        if threading.current_thread() is not self._thread:
            self._loop.call_soon_threadsafe(self._apply, command)
        else:
            self._apply(command)

    def _apply(self, command: Callable[[Run], None]) -> None:
        if self._session:
            command(self._session.run)
        else:
            self._early.append(command)

    async def _leave(self, execution: asyncio.Task[Evaluation]) -> None:
        """Stops the run, and waits for its safe state even if the caller is cancelled again."""
        if not execution.done():
            self._apply(lambda run: run.leave("The script left the run"))
            await finish_despite_cancelling(execution)

    async def _execute(self, answer: Answerer | None, on_event: Listener | None) -> Evaluation:
        session = self._session = await self._start()
        session.judges_in_worker = False
        callbacks = _Callbacks(session.run, answer or (lambda _: None))
        if on_event:
            session.run.subscribe(partial(callbacks.pass_on, on_event))
        if answer is None and session.station.simulation:
            session.simulate_operator()
        else:
            session.run.subscribe(callbacks.notice)
        for command in self._early:
            command(session.run)
        evaluation = await session.execute()
        if error := session.run.internal_error or callbacks.error:
            raise error
        return evaluation


class _Callbacks:
    """Calls the script's functions. Each prompt gets a task of its own, so that the limits never wait for it."""

    def __init__(self, run: Run, answer: Answerer) -> None:
        self.error: BaseException | None = None
        self._run = run
        self._answer = answer
        self._tasks: dict[int, asyncio.Task[None]] = {}

    def notice(self, event: Event) -> None:
        if isinstance(event, Prompt):
            self._tasks[event.id] = asyncio.create_task(self._ask(event))
        elif isinstance(event, PromptClosed) and (task := self._tasks.pop(event.id, None)):
            task.cancel()

    def pass_on(self, on_event: Listener, event: Event) -> None:
        """A script whose listener fails may no longer show alarms, so its run must not go on."""
        try:
            on_event(event)
        except BaseException as error:
            self._stop_for(error, "handle an event")

    def _stop_for(self, error: BaseException, task: str) -> None:
        if self.error is None:
            self.error = error
            self._run.leave(f"The script failed to {task}: {error!r}")

    async def _ask(self, prompt: Prompt) -> None:
        try:
            is_async = inspect.iscoroutinefunction(self._answer)
            given = self._answer(prompt) if is_async else await _on_a_thread(self._answer, prompt)
            values = await given if inspect.isawaitable(given) else given
            if values is None:
                self._run.decline(prompt.id)
            elif not isinstance(values, Mapping):
                raise InputError(f"The answer to “{prompt.title}” must be a dict of values by key, or None.")
            else:
                self._run.answer(prompt.id, values)
        except asyncio.CancelledError:
            raise
        except BaseException as error:  # Even `sys.exit` must wait for the safe state.
            self._stop_for(error, f"answer “{prompt.title}”")


def _on_a_thread(answer: Answerer, prompt: Prompt) -> Awaitable[Answer | Awaitable[Answer]]:
    """A daemon thread, since a call to `input` that nobody answers must not keep the script from ending."""
    result: Future[Answer | Awaitable[Answer]] = Future()
    result.set_running_or_notify_cancel()

    def work() -> None:
        try:
            result.set_result(answer(prompt))
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=work, name="answer", daemon=True).start()
    return asyncio.wrap_future(result)
