"""Services for a live run: the guardian, keeping the computer awake, and the lab's alerts."""

from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

from console.engine.events import Event
from console.engine.run import Run
from console.records.entries import Alarm, Controlled, Entry, HazardSeen, MadeSafe, Notice
from console.records.hazards import reports_fire
from console.session.alerts import send_alert
from console.session.guarding import Guard, guard_bench
from console.session.station import Station
from console.system.awake import stay_awake
from instruments.bench import BenchInfo
from instruments.clock import RealClock
from instruments.roles import InstrumentError
from instruments.safe_state import Cause


class Supervision:
    def __init__(self, run: Run, database: Path, station: Station) -> None:
        self._run = run
        self._database = database
        self._in_real_time = isinstance(station.clock, RealClock)
        self._guard: Guard | None = None

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """On leaving, disconnects the run's bench. If that is not known to be safe, the guardian goes on trying."""
        async with AsyncExitStack() as stack:
            stack.push_async_callback(self._disconnect)
            if self._in_real_time:
                stack.callback(self._run.subscribe(self._notice))
                if problem := await stack.enter_async_context(stay_awake()):
                    self._note(problem)
            yield

    async def guard(self, bench: BenchInfo) -> None:
        """Guards this bench in place of any earlier one, which the run has made safe."""
        if self._in_real_time:
            run, earlier = self._run, self._guard
            self._guard = await guard_bench(bench, run.header.id, self._database, run.ambient_c, self._note)
            self._guard.set_run_time(run.progress().t_s)
            self._guard.set_cause(run.cause)
            if earlier:
                await earlier.release()

    async def _disconnect(self) -> None:
        run = self._run
        try:
            if self._guard is None and not run.is_safe:  # It was stopped before the guardian had answered.
                with suppress(InstrumentError):
                    await self.guard(run.bench.info)
        finally:
            try:
                await run.bench.disconnect()
            finally:
                if self._guard and run.is_safe:
                    await self._guard.release()
                elif self._guard:
                    self._guard.hand_over(run.unconfirmed)

    def _note(self, text: str) -> None:
        self._run.note(Notice(text=text))

    def _notice(self, event: Event) -> None:
        if not isinstance(event, Entry):
            return
        match event.body:
            case Alarm(text=text, advice=advice):
                header, bench = self._run.header, self._run.bench.info.name
                words = f"{header.specimen.id} on {bench}: {text.rstrip('.')}. {advice}"
                send_alert(self._database, words, run_id=header.id, bench=bench, on_failure=self._note)
            case HazardSeen() if self._guard and reports_fire(event.body):
                self._guard.set_cause(Cause.FIRE)
            case Controlled(on=True) if self._guard:  # The guardian's clock does not count a computer's sleep.
                self._guard.set_run_time(self._run.progress().t_s)
        if self._guard and isinstance(event.body, Alarm | MadeSafe):
            self._guard.set_cause(self._run.cause)
