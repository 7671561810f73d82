"""Takes a run's bench to the safe state, records how that went, and keeps trying where it could not be confirmed."""

import asyncio
from dataclasses import replace

from console.engine.abort import Abort
from console.engine.stage import Stage
from console.records.entries import Alarm, MadeSafe, Notice
from instruments.safe_state import Cause, SafeReport, make_safe

UNSAFE_ADVICE = "Treat the specimen as energised. Switch it off by hand or with the emergency stop."

_RETRY_S = 2.0
"""Real time: the run's clock belongs to its sampling."""


class Safing:
    def __init__(self, stage: Stage) -> None:
        self.cause = Cause.ORDINARY
        self.confirmed = False
        self._stage = stage
        self._retry: asyncio.Task[None] | None = None

    async def make_safe(self, abort: Abort | None = None) -> None:
        stage = self._stage
        self.stop_trying()
        if instructions := stage.by_hand.instructions(self.cause):
            stage.journal.log(
                Alarm(text="The console cannot reach what was set by hand", advice=" ".join(instructions))
            )
        report = await self._attempt()
        self._note(report)
        if abort and abort.advice:
            stage.journal.log(Alarm(text=abort.reason, advice=abort.advice))
        for role, reason in report.unconfirmed.items():
            stage.journal.log(Alarm(text=f"The state of the {role} is unknown. {reason}", advice=UNSAFE_ADVICE))
        if report.unconfirmed and self._retry is None:
            self._retry = asyncio.create_task(self._keep_trying())

    def stop_trying(self) -> None:
        if self._retry:
            self._retry.cancel()
            self._retry = None

    async def _attempt(self) -> SafeReport:
        stage = self._stage
        # A chamber that this run never set, or that others still use, is not this run's to change. A fire is.
        leaves_chamber = self.cause is Cause.ORDINARY and (stage.chamber_is_others or not stage.group.commanded)
        return await make_safe(
            replace(stage.bench, chamber=None) if leaves_chamber else stage.bench, self.cause, stage.ambient_c
        )

    def _note(self, report: SafeReport) -> None:
        self.confirmed = not report.unconfirmed
        self._stage.watch.energised = self._stage.watch.energised and not self.confirmed
        self._stage.journal.log(MadeSafe(cause=self.cause, confirmed=report.confirmed, unconfirmed=report.unconfirmed))

    async def _keep_trying(self) -> None:
        while True:
            await asyncio.sleep(_RETRY_S)
            if not (report := await self._attempt()).unconfirmed:
                self._note(report)
                self._stage.journal.log(Notice(text="The safe state is now confirmed."))
                return
