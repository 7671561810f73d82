"""Takes a run's bench to the safe state, records how that went, and keeps trying where it could not be confirmed."""

import asyncio
from dataclasses import replace

from console.engine.abort import Abort
from console.engine.context import StepContext
from console.records.entries import Alarm, MadeSafe, Notice
from instruments.roles import Role
from instruments.safe_state import Cause, SafeReport, make_safe

_UNSAFE_ADVICE = "Treat the specimen as energised. Switch it off by hand or with the emergency stop."
_CIRCUIT = (Role.POWER, Role.SHORT, Role.ISOLATOR)
_RETRY_S = 2.0
"""In real time, since only the sampler may wait on the run's clock."""


class Shutdown:
    """One task does the work, so a cancelled caller cannot stop it, and an older attempt cannot undo a fire's."""

    def __init__(self, context: StepContext) -> None:
        self.cause = Cause.ORDINARY
        self._context = context
        self._unknown: tuple[Role, ...] = tuple(Role)
        self._current_flows = False
        self._worker: asyncio.Task[None] | None = None
        self._tried = asyncio.Event()
        self._tried.set()

    @property
    def unconfirmed(self) -> tuple[Role, ...]:
        """The roles that are not confirmed safe. A measured current overrules the instruments' own read-back."""
        return tuple(dict.fromkeys((*self._unknown, *(_CIRCUIT if self._current_flows else ()))))

    def begin(self, abort: Abort | None = None) -> None:
        """The alarms come first, since an instrument that does not answer takes seconds to time out."""
        journal = self._context.journal
        self.stop_trying()
        self._unknown = tuple(Role)
        self._tried.clear()
        self._worker = asyncio.create_task(self._work())
        if abort and abort.advice:
            journal.log(Alarm(text=abort.reason, advice=abort.advice))
        if instructions := self._context.by_hand.instructions(self.cause):
            journal.log(Alarm(text="The console cannot reach what was set by hand", advice=" ".join(instructions)))

    async def tried(self) -> None:
        """Returns once every instrument has been sent the commands for the latest cause, whether or not it answered."""
        while not self._tried.is_set():
            await self._tried.wait()

    async def make_safe(self, abort: Abort | None = None) -> None:
        self.begin(abort)
        await self._context.sampler.during(self.tried())

    def note_current(self) -> None:
        self._current_flows = True
        self._context.set_energised(True)
        self._context.journal.log(Alarm(text="Current still flows through the specimen", advice=_UNSAFE_ADVICE))

    def stop_trying(self) -> None:
        if self._worker:
            self._worker.cancel()
            self._worker = None

    async def _work(self) -> None:
        journal = self._context.journal
        try:
            self._note(report := await self._attempt())
            for role, reason in report.unconfirmed.items():
                journal.log(Alarm(text=f"The state of the {role} is unknown. {reason}", advice=_UNSAFE_ADVICE))
        finally:
            if self._worker is asyncio.current_task():
                self._tried.set()
        while report.unconfirmed:
            await asyncio.sleep(_RETRY_S)
            if not (report := await self._attempt()).unconfirmed:
                self._note(report)
                journal.log(Notice(text="The safe state is now confirmed."))

    async def _attempt(self) -> SafeReport:
        context = self._context
        # A chamber that this run never set, or that others still use, is left as it is, except in a fire.
        leaves_chamber = self.cause is Cause.ORDINARY and (context.chamber_is_others or not context.group.commanded)
        return await make_safe(
            replace(context.bench, chamber=None) if leaves_chamber else context.bench, self.cause, context.ambient_c
        )

    def _note(self, report: SafeReport) -> None:
        context, self._unknown = self._context, tuple(report.unconfirmed)
        by_hand = any(role in context.bench.info.by_hand for role in (Role.POWER, Role.SHORT))
        context.set_energised(context.watch.energised and (by_hand or bool(self.unconfirmed)))
        context.journal.log(MadeSafe(cause=self.cause, confirmed=report.confirmed, unconfirmed=report.unconfirmed))
