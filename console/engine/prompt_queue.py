"""The prompts that are waiting for the operator."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from console.engine.events import PromptClosed
from console.engine.journal import Journal
from console.engine.prompts import Prompt, checked
from console.records.entries import Answered, Value


class Ticket:
    """Holds an open prompt and, later, its answer."""

    def __init__(self, prompt: Prompt, visit: int) -> None:
        self.prompt = prompt
        self.visit = visit
        self.closed = False
        self.values: dict[str, Value] | None = None
        """Stays None if the prompt was declined."""


class PromptQueue:
    def __init__(self, journal: Journal, wake: asyncio.Event) -> None:
        self._journal = journal
        self._wake = wake
        self._last_id = 0
        self._tickets: dict[int, Ticket] = {}
        self.operator_left = False
        """The operator has left, so every prompt is declined."""

    @property
    def prompts(self) -> list[Prompt]:
        return [ticket.prompt for ticket in self._tickets.values()]

    def post(self, prompt: Prompt, visit: int) -> Ticket:
        """Opens a prompt under a new id, so that no earlier answer can fit it."""
        self._last_id += 1
        ticket = Ticket(replace(prompt, id=self._last_id), visit)
        if self.operator_left:
            ticket.closed = True
        else:
            self._tickets[self._last_id] = ticket
            self._journal.emit(ticket.prompt)
        return ticket

    def answer(self, prompt_id: int, values: Mapping[str, Value]) -> bool:
        ticket = self._tickets.get(prompt_id)
        if ticket is None:
            return False
        prompt = ticket.prompt
        ticket.values = checked(prompt, values)
        given = [field for field in prompt.fields if field.key in ticket.values]
        answered = Answered(
            visit=ticket.visit,
            topic=prompt.topic,
            title=prompt.title,
            values=ticket.values,
            labels={field.key: field.label for field in given},
            units={field.key: field.unit for field in given if field.unit},
        )
        self._journal.log(answered)
        return self.close(prompt_id)

    def close(self, prompt_id: int) -> bool:
        ticket = self._tickets.pop(prompt_id, None)
        if ticket is None:
            return False
        ticket.closed = True
        self._wake.set()
        self._journal.emit(PromptClosed(prompt_id))
        return True

    def decline_from_now_on(self) -> None:
        self.operator_left = True
        self.close_all()

    def close_all(self) -> None:
        for prompt_id in list(self._tickets):
            self.close(prompt_id)
