"""Readings that the operator enters on a schedule, where no instrument takes them."""

import math
from collections.abc import Callable, Collection

from console.engine.abort import Abort
from console.engine.journal import Journal
from console.engine.prompt_queue import PromptQueue, Ticket
from console.engine.prompts import Field, FieldKind, Prompt, Purpose
from console.files import split_unit
from console.plan.signals import name_of
from console.records.entries import Alarm, Outcome
from instruments.bench import BenchInfo
from instruments.roles import Signal

_SOONEST_S = 30.0
_LEAST_WAIT_S = 300.0
"""The shortest time from the alarm until the run is stopped."""


class EnteredReadings:
    """Each entered value goes into one sample. It is never repeated in later ones."""

    def __init__(
        self,
        info: BenchInfo,
        prompts: PromptQueue,
        journal: Journal,
        wanted: Callable[[], Collection[Signal]],
        energised: Callable[[], bool],
    ) -> None:
        self._every_s = {name: found.entered_every_s for name, found in info.channels.items() if found.entered_every_s}
        self._prompts = prompts
        self._journal = journal
        self._wanted = wanted
        self._energised = energised
        self._due_s = dict.fromkeys(self._every_s, 0.0)
        self._ticket: Ticket | None = None
        self._asked_s = -math.inf
        self._overdue_s = self._give_up_s = math.inf

    def ask_by(self, t_s: float, *, at_once: bool = False) -> None:
        """Brings the next reading forward, for a step that has just begun or is near its end."""
        t_s = t_s if at_once else max(t_s, self._asked_s + _SOONEST_S)
        self._due_s = {signal: min(due_s, t_s) for signal, due_s in self._due_s.items()}

    def collect(self, t_s: float, visit: int) -> dict[Signal, float]:
        ticket, wanted = self._ticket, [signal for signal in self._wanted() if signal in self._every_s]
        if ticket and ticket.closed:
            self._ticket = None
            if ticket.values is None and wanted:
                raise Abort(Outcome.STOPPED, "The readings were not entered")
            return {Signal(key): float(value) for key, value in (ticket.values or {}).items() if ticket.visit == visit}
        if ticket and (ticket.visit != visit or not wanted):
            self._prompts.close(ticket.prompt.id)
            self._ticket = None
        elif ticket and t_s > self._overdue_s:
            self._overdue_s = math.inf
            self._journal.log(Alarm(text="A reading is overdue, so no limit is being checked", advice="Enter it now."))
        elif ticket and t_s > self._give_up_s and self._energised():
            raise Abort(Outcome.FAULT, "The readings that the limits depend on were not entered", "Check the specimen.")
        elif not ticket and any(t_s >= self._due_s[signal] for signal in wanted):
            self._post(t_s, visit, wanted)
        return {}

    def _post(self, t_s: float, visit: int, signals: list[Signal]) -> None:
        fields = tuple(
            Field(
                signal,
                name_of(signal),
                FieldKind.NUMBER,
                "Negative in a discharge" * (signal is Signal.CURRENT),
                split_unit(signal)[1],
            )
            for signal in signals
        )
        self._due_s |= {signal: t_s + self._every_s[signal] for signal in signals}
        self._asked_s, self._overdue_s = t_s, t_s + max(60.0, min(self._every_s[signal] for signal in signals))
        self._give_up_s = self._overdue_s + max(_LEAST_WAIT_S, self._overdue_s - t_s)
        prompt = Prompt(0, "readings", Purpose.VALUES, "Enter the readings", fields=fields, routine=True)
        self._ticket = self._prompts.post(prompt, visit)
