"""Makes benches safe with no console: it tries each instrument separately until it confirms."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from instruments.atomic import atomic_write
from instruments.drivers.base import Driver
from instruments.guardian.orders import Order
from instruments.guardian.report import GuardianReport, Moment, Output, Reason
from instruments.guardian.switches import Switch, outputs_of, switch_of
from instruments.lease import new_driver

_LOOK_S = 0.5
"""The longest that asking whether an output is on may delay switching it off."""
_RETRY_S = 0.5
_ALERT_AFTER_S = 5.0
"""The longest that an alert waits for all outputs to be confirmed."""


async def rescue(orders: Sequence[Order], reason: Reason, notes: Sequence[str] = ()) -> None:
    """Benches that share an instrument share one connection to it, which is closed as soon as it has confirmed."""
    cases = [_BenchRescue(order, reason, notes) for order in orders]
    by_place: dict[str, list[tuple[_BenchRescue, int]]] = defaultdict(list)
    for case in cases:
        for index, output in enumerate(case.outputs):
            by_place[case.order.config.instruments[output.instrument].place].append((case, index))
    await asyncio.gather(
        *map(_make_instrument_safe, by_place.values()),
        *(case.report_and_alert() for case in cases),
        return_exceptions=True,
    )


class _BenchRescue:
    """One bench that is being made safe, and its report."""

    def __init__(self, order: Order, reason: Reason, notes: Sequence[str]) -> None:
        self.order = order
        self.outputs = [
            Output(role=role, instrument=name)
            for role, name in outputs_of(order.config, order.cause)
            if order.handed_over is None or role in order.handed_over
        ]
        self.until_s = time.monotonic() + order.retry_for_s
        self._open = set(range(len(self.outputs)))
        self._reason = reason
        self._notes = list(notes)
        self._stepped_in = self.now()
        self._changed = asyncio.Event()
        self._saved = False
        self._superseded = False

    def now(self) -> Moment:
        origin_s = self.order.origin_s
        return Moment(wall=datetime.now(UTC), run_time_s=None if origin_s is None else time.monotonic() - origin_s)

    def note(self, index: int, **changes: object) -> None:
        self.outputs[index] = self.outputs[index].model_copy(update=changes)
        self._changed.set()

    def should_retry(self, index: int) -> bool:
        if self.outputs[index].confirmed or self._superseded or time.monotonic() > self.until_s:
            self._open.discard(index)
            self._changed.set()
        return index in self._open

    async def report_and_alert(self) -> None:
        """These run side by side, so a slow disk or alert command delays nothing else."""
        await asyncio.gather(self._update_report(), self._alert())
        await self._save()

    def _report(self) -> GuardianReport:
        order = self.order
        return GuardianReport(
            run_id=order.run_id,
            bench=order.config.name,
            reason=self._reason,
            cause=order.cause,
            stepped_in=self._stepped_in,
            outputs=tuple(self.outputs),
            by_hand=tuple(role for role, filled in order.config.roles().items() if filled.by_hand),
            notes=tuple(self._notes),
            finished=not self._open,
        )

    async def _update_report(self) -> None:
        while self._open:
            await self._save()
            await self._changed.wait()
            self._changed.clear()
        await self._save()

    async def _save(self) -> None:
        with suppress(OSError):  # It is written again at each change.
            # A console removes the report when it resumes the run.
            if self._saved and not await asyncio.to_thread(self.order.report.exists):
                self._superseded = True
            else:
                await asyncio.to_thread(_write, self.order.report, self._report())
                self._saved = True

    async def _alert(self) -> None:
        if not (command := self.order.alert):
            return
        alerted = None
        for longest_wait_s in (_ALERT_AFTER_S, float("inf")):
            waited_from_s = time.monotonic()
            while self._open and time.monotonic() - waited_from_s < longest_wait_s:
                await asyncio.sleep(0.05)
            report = self._report()
            if alerted != report.unconfirmed.keys():
                alerted = report.unconfirmed.keys()
                failure = await asyncio.to_thread(command.run, report.summary, report.run_id, report.bench)
                if failure and failure not in self._notes:
                    self._notes.append(failure)
                    self._changed.set()


async def _make_instrument_safe(outputs: list[tuple[_BenchRescue, int]]) -> None:
    """Make all the outputs of one instrument safe."""
    case, index = outputs[0]
    order, name = case.order, case.outputs[index].instrument
    while outputs:
        driver = new_driver(name, order.config.instruments[name])
        driver.link.identity = order.identities.get(name, "")
        try:
            await asyncio.gather(*(_attempt(case, index, driver) for case, index in outputs))
            outputs = [(case, index) for case, index in outputs if case.should_retry(index)]
        finally:
            await driver.link.close()
        if outputs:
            await asyncio.sleep(_RETRY_S)


async def _attempt(case: _BenchRescue, index: int, driver: Driver) -> None:
    order, output = case.order, case.outputs[index]
    try:
        switch = switch_of(order.config, output.role, driver, order.cause, order.ambient_c)
        found_on = await _is_on(switch)
        if found_on or not output.found_on:  # An earlier try may have worked, with only its answer lost.
            case.note(index, found_on=found_on, commanded=case.now())
        await switch.make_safe()
    except Exception as error:  # A driver's bug must not keep the other outputs on either.
        case.note(index, failure=str(error) or type(error).__name__)
    else:
        case.note(index, confirmed=case.now(), failure=None)


async def _is_on(switch: Switch) -> bool | None:
    if switch.is_on:
        with suppress(Exception):
            return await asyncio.wait_for(switch.is_on(), _LOOK_S)
    return None


def _write(path: Path, report: GuardianReport) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as draft:
        draft.write_bytes(report.model_dump_json(indent=2).encode())
