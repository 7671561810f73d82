"""The operator's side of a run in a terminal: its steps, its prompts, and the commands that can be typed."""

import asyncio
from collections.abc import Awaitable
from enum import Enum, auto
from typing import TypeVar

from console.engine.events import Event, PromptClosed
from console.engine.prompts import FieldKind, Prompt, Purpose
from console.engine.run import Run
from console.errors import InputError
from console.files import Scale, format_quantity
from console.plan.hazards import Hazard
from console.plan.outline import figures_of, title_of
from console.records.attachments import read_attachment
from console.records.entries import Alarm, Entry, HazardSeen, MadeSafe, Note, Notice, RunEnded, StepStarted
from ui.cli.display import Display
from ui.cli.keyboard import has_terminal, read_lines, stopping_on_signals
from ui.cli.questions import Questions

T = TypeVar("T")

TYPED_COMMANDS = (
    f"At any time, type one of these and press Enter: stop, {', '.join(Hazard)}, note TEXT. Ctrl-C also stops safely."
)
_REDRAW_S = 0.2
_RING_S = 3.0
_NO_TERMINAL = "there is no terminal to answer it"


class Answering(Enum):
    SIMULATED_OPERATOR = auto()
    PERSON = auto()
    PERSON_AFTER_SET_UP = auto()
    """Ordinary set-up prompts are confirmed automatically."""


class RunTerminal:
    def __init__(self, run: Run, display: Display, answering: Answering) -> None:
        self._run = run
        self._display = display
        self._answering = answering
        self._listening = answering is not Answering.SIMULATED_OPERATOR and has_terminal()
        self._asking: Questions | None = None
        self._open: dict[int, Questions] = {}
        """What was typed for a prompt is kept while a more urgent one is asked."""
        self._rang_at = 0.0
        self._lines: asyncio.Queue[str | None] = asyncio.Queue()

    async def follow(self, execution: Awaitable[T]) -> T:
        """Awaits the run's execution, which neither a signal nor a terminal error can interrupt."""
        unsubscribe = self._run.subscribe(self._on_event)
        tasks = [asyncio.create_task(self._redraw()), asyncio.create_task(self._listen())]
        for task in tasks:
            task.add_done_callback(self._on_task_done)
        if self._listening:
            self._display.line(TYPED_COMMANDS, "dim")
            read_lines(self._lines.put_nowait)
        try:
            with stopping_on_signals(self._on_signal):
                return await execution
        finally:
            unsubscribe()
            for task in tasks:
                task.cancel()

    def _on_task_done(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._run.leave(f"Cellstand's terminal failed: {error!r}")

    def _on_signal(self, name: str) -> None:
        self._run.leave("The operator pressed Ctrl-C" if name == "SIGINT" else f"Cellstand received {name}")

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Entry):
            self._print_entry(event)
        elif isinstance(event, Prompt | PromptClosed) and self._answering is not Answering.SIMULATED_OPERATOR:
            asyncio.get_running_loop().call_soon(self._update_prompts)

    def _print_entry(self, entry: Entry) -> None:
        clock = f"{format_quantity(round(entry.t_s or 0), 's'):>12}  "
        match entry.body:
            case StepStarted(path=path, cycles=cycles):
                step = self._run.header.plan.leaf_at(path)
                cycle = f" (cycle {'.'.join(map(str, cycles))})" if cycles else ""
                self._display.line(clock + ": ".join(filter(None, [title_of(step) + cycle, figures_of(step)])))
            case Notice(text=text):
                self._display.line(clock + text)
            case Note():
                self._display.line(f"{clock}Note recorded")
            case HazardSeen(hazard=hazard):
                self._display.line(f"{clock}Recorded: {hazard}", "red")
            case Alarm(text=text, advice=advice):
                self._display.alarm(f"{clock}ALARM: {text.rstrip('.')}. {advice}")
            case MadeSafe(confirmed=confirmed) if confirmed:
                self._display.line(f"{clock}Confirmed safe: {', '.join(confirmed)}")
            case RunEnded(reason=reason):
                self._display.line(clock + reason, "bold")

    async def _redraw(self) -> None:
        while True:
            if self._asking is None:
                self._display.progress(self._run.progress(), self._run.latest)
            elif self._asking.prompt.urgent and (now := asyncio.get_running_loop().time()) > self._rang_at + _RING_S:
                self._rang_at = now
                self._display.bell()
            await asyncio.sleep(_REDRAW_S)

    def _update_prompts(self) -> None:
        for prompt in self._run.prompts:
            if self._answering is Answering.PERSON_AFTER_SET_UP and _is_plain_set_up(prompt):
                self._run.answer(prompt.id, {field.key: True for field in prompt.fields if not field.optional})
            elif not self._listening:
                self._handle_without_terminal(prompt)
        scale, prompts = Scale.of(self._run.header.specimen), self._run.prompts if self._listening else []
        arrived = [prompt for prompt in prompts if prompt.id not in self._open]
        self._open = {prompt.id: self._open.get(prompt.id) or Questions(prompt, scale=scale) for prompt in prompts}
        earlier, self._asking = self._asking, min(self._open.values(), key=self._priority, default=None)
        if self._asking is None:
            return
        if self._asking is not earlier:
            self._introduce(self._asking.prompt)
        elif arrived:
            self._display.bell()
            self._display.line(f"\nWaiting after this: {', '.join(prompt.title for prompt in arrived)}", "yellow")
        else:
            return
        self._display.question(self._asking.question)

    def _priority(self, questions: Questions) -> tuple[bool, ...]:
        """Only an urgent prompt interrupts another. Readings that are not started wait for a confirmation,
        because a half-typed number cannot answer a confirmation by mistake."""
        prompt = questions.prompt
        others = [each.field for each in self._open.values() if each is not questions]
        can_wait = prompt.routine and not questions.is_begun and all(at and at.kind is FieldKind.TICK for at in others)
        stays_first = questions is self._asking and not can_wait
        return (not prompt.urgent, not stays_first, prompt.routine)

    def _introduce(self, prompt: Prompt) -> None:
        self._display.line("")
        if prompt.urgent:
            self._display.alarm(f"ACT NOW: {prompt.title}")
        else:
            self._display.bell()
            self._display.line(prompt.title, "bold")
        later = "Type later to give them afterwards." if prompt.purpose is Purpose.FINDINGS else ""
        left_s = None if prompt.deadline_s is None else round(prompt.deadline_s - self._run.progress().t_s)
        window = f"The window closes in {format_quantity(left_s, 's')}." if left_s and left_s > 0 else ""
        if text := " ".join(filter(None, [prompt.text, later, window])):
            self._display.line(text)

    def _handle_without_terminal(self, prompt: Prompt) -> None:
        if prompt.urgent:
            self._introduce(prompt)
        if prompt.purpose is Purpose.FINDINGS:
            self._run.decline(prompt.id)
        else:
            hint = " (--yes confirms set-up prompts)" if _is_plain_set_up(prompt) else ""
            self._run.leave(f'"{prompt.title}" needs an answer, and {_NO_TERMINAL}{hint}')

    async def _listen(self) -> None:
        while (line := await self._lines.get()) is not None:
            asking = self._asking
            try:
                if not self._run_typed_command(line) and asking:
                    await self._answer(asking, line)
            except InputError as error:
                self._display.line(str(error), "red")
            if asking and asking is self._asking and asking.field and asking.prompt in self._run.prompts:
                self._display.question(asking.question)
        self._listening, self._asking = False, None
        self._update_prompts()

    def _run_typed_command(self, line: str) -> bool:
        """Carries out the line if it is a command such as `stop`, and returns whether it was one."""
        word, _, rest = line.partition(" ")
        word = word.casefold().rstrip("!")
        field = self._asking.field if self._asking else None
        if field and (word in field.choices or (rest and field.kind in (FieldKind.TEXT, FieldKind.FILE))):
            return False
        at_findings = self._asking is not None and self._asking.prompt.purpose is Purpose.FINDINGS
        if self._asking and at_findings and word in ("later", "stop"):
            self._run.decline(self._asking.prompt.id)
        elif word == "stop":
            self._run.stop()
        elif word in tuple(Hazard) and not rest:
            self._run.observe(HazardSeen(hazard=Hazard(word)))
        elif word == "note" and rest.strip():
            self._run.observe(Note(text=rest.strip()[:20_000]))
        elif line and field is None:
            raise InputError(TYPED_COMMANDS)
        else:
            return False
        return True

    async def _answer(self, asking: Questions, line: str) -> None:
        if line and asking.field and asking.field.kind is FieldKind.FILE:
            attached, data = await asyncio.to_thread(read_attachment, line.strip("\"'"), asking.field.label)
            self._run.attach(attached, data)
            line = attached.name
        if asking is not self._asking:
            return
        asking.take(line)
        if asking.field is None:
            self._asking = None
            del self._open[asking.prompt.id]
            self._run.answer(asking.prompt.id, asking.values)


def _is_plain_set_up(prompt: Prompt) -> bool:
    """Whether it is a set-up prompt that asks for no value, so that `--yes` can confirm it."""
    needed = [field for field in prompt.fields if not field.optional]
    return (
        prompt.purpose is Purpose.SET_UP and not prompt.urgent and all(field.kind is FieldKind.TICK for field in needed)
    )
