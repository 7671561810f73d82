"""Registers a bench with the guardian, which makes it safe if this console dies or freezes.

guard = await guard_bench(bench.info, run_id, store.path, ambient_c, note)
...  # Energise, run, make safe.
await guard.release()  # Or `guard.hand_over()`, if the safe state was not confirmed.
"""

import asyncio
import hashlib
import itertools
import logging
import re
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from console.errors import InputError
from console.session.alerts import alert_command
from instruments.bench import BenchInfo, BenchKind
from instruments.config import BenchConfig
from instruments.guardian.alert import AlertCommand
from instruments.guardian.orders import Order
from instruments.guardian.process import GuardianProcess
from instruments.guardian.report import GuardianReport
from instruments.roles import InstrumentError, Role
from instruments.safe_state import Cause

__all__ = ["Guard", "GuardianReport", "guard_bench", "guardian_report"]

_FREEZE_S = 10.0
_RETRY_FOR_S = 300.0
_BEAT_S = 0.25
_START_S = 30.0
_ANSWER_S = 10.0
_RESTART_S = 2.0

_log = logging.getLogger(__name__)
_keys = itertools.count(1)
_keep_alives: dict[asyncio.AbstractEventLoop, "_GuardianKeepAlive"] = {}


class Guard:
    """One bench that the guardian watches. Use it on the event loop that made it. No method raises."""

    def __init__(self, order: Order | None, on_event: Callable[[str], None]) -> None:
        self._order = order
        self._on_event = on_event
        self._keep_alive: _GuardianKeepAlive | None = None

    def set_cause(self, cause: Cause) -> None:
        """Call as soon as a fire is known. It cannot be undone."""
        if cause is Cause.FIRE:
            self._amend(cause=cause)

    def set_run_time(self, time_s: float) -> None:
        """Gives the guardian the present run time, so that its report can use run times too."""
        self._amend(origin_s=time.monotonic() - time_s)

    async def release(self) -> None:
        """Call once the safe state is confirmed. After `hand_over` it does nothing."""
        if self._keep_alive and self._order and self._order.handed_over is None:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._keep_alive.drop(self._order.key), _ANSWER_S)

    def hand_over(self, roles: Iterable[Role] = Role) -> None:
        """Asks the guardian to keep trying to make these roles safe, also after the console has closed.

        Disconnect the bench as well, since many instruments take one connection only. `on_event` is not called again.
        """
        self._on_event = lambda text: None
        self._amend(handed_over=tuple(roles))

    def _amend(self, **changes: object) -> None:
        if self._keep_alive and self._order:
            self._order = self._order.model_copy(update=changes)
            self._keep_alive.process.send(self._order)

    def _tell(self, text: str) -> None:
        try:
            self._on_event(text)
        except Exception:  # One run's fault must not leave the others unguarded.
            _log.exception("A run could not record this: %s", text)


async def guard_bench(
    info: BenchInfo, run_id: str, database: Path, ambient_c: float, on_event: Callable[[str], None]
) -> Guard:
    """Returns once the guardian has acknowledged, or raises `InstrumentError`. Energise nothing before.

    `on_event` is given sentences for the record. The run's earlier `guardian_report` is removed, so read that first.
    A simulated bench, or one with no instruments, gets a guard that has nothing to do.
    """
    if info.kind is BenchKind.SIMULATED or not info.instruments:
        return Guard(None, on_event)
    report = _report_file(database, run_id)
    alert: AlertCommand | None = None
    try:
        alert = await asyncio.to_thread(alert_command, database)
    except InputError as error:
        on_event(f"The guardian will send no alert. {error}")
    order = Order(
        key=next(_keys),
        run_id=run_id,
        config=BenchConfig.model_validate(info.configuration),
        identities={each.name: each.identity for each in info.instruments},
        report=report,
        ambient_c=ambient_c,
        retry_for_s=_RETRY_FOR_S,
        alert=alert,
    )
    guard, loop = Guard(order, on_event), asyncio.get_running_loop()
    keep_alive = _keep_alives.get(loop) or _keep_alives.setdefault(loop, _GuardianKeepAlive())
    try:
        await keep_alive.add(guard, order)
        with suppress(OSError):
            await asyncio.to_thread(report.unlink)
    except BaseException:
        keep_alive.drop(order.key)
        raise
    return guard


def guardian_report(database: Path, run_id: str) -> GuardianReport | None:
    """What the guardian has done since the run was last guarded. None if it left nothing that can be read."""
    try:
        return GuardianReport.model_validate_json(_report_file(database, run_id).read_bytes())
    except (OSError, ValueError):
        return None


def _report_file(database: Path, run_id: str) -> Path:
    name = run_id if re.fullmatch(r"[\w-]{1,64}", run_id) else hashlib.sha256(run_id.encode()).hexdigest()
    return Path(f"{database.absolute()}-guardian") / f"{name}.json"


class _GuardianKeepAlive:
    """Keeps one guardian process running and up to date while it has a bench to watch."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._guards: dict[int, Guard] = {}
        self._ended = asyncio.Event()
        self.process = self._start()
        self._beating = asyncio.create_task(self._beat(), name="heartbeat")
        self._beating.add_done_callback(lambda _: self._retire())

    async def add(self, guard: Guard, order: Order) -> None:
        self._guards[order.key], guard._keep_alive = guard, self
        for key, other in list(self._guards.items()):
            earlier = other._order
            if earlier and earlier.handed_over is not None and earlier.config.claims().clashes(order.config.claims()):
                self.drop(key)
        process = self.process
        with suppress(TimeoutError):
            if await asyncio.wait_for(process.send(order), _START_S):
                return
        raise InstrumentError(
            f"The guardian could not be started ({process.ended or 'it did not answer'}), so nothing was switched on. "
            "Try again; if it fails again, check that security software lets Cellstand start a second process."
        )

    def drop(self, key: int) -> asyncio.Future[bool]:
        if guard := self._guards.pop(key, None):
            guard._keep_alive = None
        heard = self.process.send(release=key)
        if not self._guards:
            self._retire()
        return heard

    def _retire(self) -> None:
        if _keep_alives.get(self._loop) is self:
            del _keep_alives[self._loop]
        self._beating.cancel()
        self.process.hang_up()

    def _start(self) -> GuardianProcess:
        self._ended.clear()
        return GuardianProcess(_FREEZE_S, self._done, self._ended.set)

    def _done(self, key: int) -> None:
        if key in self._guards:
            self.drop(key)

    async def _beat(self) -> None:
        while True:
            await self._beat_until_it_ends()
            if self.process.has_answered:
                self._tell(f"The guardian ended ({self.process.ended}). No bench is guarded until another has started.")
            else:
                await asyncio.sleep(_RESTART_S)
            self.process = self._start()
            for guard in self._guards.values():
                self.process.send(guard._order)
            self.process.send().add_done_callback(self._announce)

    async def _beat_until_it_ends(self) -> None:
        """Counts beats and not seconds, since a suspended computer is not the guardian's fault."""
        process, missed = self.process, 0
        oldest = process.send()
        while not process.ended:
            with suppress(TimeoutError):
                async with asyncio.timeout(_BEAT_S):
                    await self._ended.wait()
            latest = process.send()
            oldest, missed = (latest, 0) if oldest.done() else (oldest, missed + 1)
            if missed * _BEAT_S > (_ANSWER_S if process.has_answered else _START_S):
                process.kill()

    def _announce(self, heard: asyncio.Future[bool]) -> None:
        if heard.result():
            self._tell("A new guardian has taken over.")

    def _tell(self, text: str) -> None:
        _log.warning(text)
        for guard in list(self._guards.values()):
            guard._tell(text)
