"""The engine's writer. It has a thread of its own, so the event loop never waits for the disk."""

import asyncio
import threading
from collections import deque
from concurrent.futures import Future
from itertools import islice

import numpy as np

from console.errors import InputError
from console.records.entries import AlarmAcknowledged, Entry
from console.records.errors import RecordError, explain
from console.records.extremes import Pyramid
from console.records.growth import LINK_ROWS
from console.records.record import Sample
from console.records.samples import as_table
from console.records.store import Store

__all__ = ["RecordError", "Recorder"]

_PERIOD_S = 0.25
_CONVERTED_ROWS = 4096
"""Converting rows holds the interpreter lock, so it is done a few milliseconds at a time."""


class Recorder:
    """Adds to a run that the store already has, new or resumed. What is added is saved in that order."""

    def __init__(self, store: Store, run_id: str) -> None:
        self.failure: RecordError | None = None
        """It is set after a failed write, until a write succeeds. Nothing is dropped meanwhile."""
        self._store = store
        self._run_id = run_id
        self._queue: deque[Sample | Entry | bytes] = deque()
        self._batch: list[Sample | Entry | bytes] = []
        self._added = 0
        self._saved = 0
        self._pyramid: Pyramid | None = None
        self._renumbered: dict[int, int] = {}
        self._waiters: list[tuple[int, Future[None]]] = []
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._closing = False
        self._finished = False
        self._thread = threading.Thread(target=self._work, name=f"recorder-{run_id[:8]}", daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> int:
        """How many samples, entries and attachments are not yet durable."""
        return self._added - self._saved

    def add_sample(self, sample: Sample) -> None:
        self._add(sample)

    def add_entry(self, entry: Entry) -> None:
        """If another writer has taken its number meanwhile, it is stored under the next free one."""
        self._add(entry)

    def add_attachment(self, sha256: str, data: bytes) -> None:
        """Add it before the entry that names it. The store works the digest out again from the bytes."""
        self._add(bytes(data))

    async def flush(self) -> None:
        """Returns once all that was added before is durable, or raises RecordError."""
        if not self.backlog:
            return
        done: Future[None] = Future()
        done.set_running_or_notify_cancel()
        with self._lock:
            if self._finished:
                raise self.failure or self._closed()
            self._waiters.append((self._added, done))
        self._wake.set()
        await asyncio.wrap_future(done)

    async def close(self) -> None:
        """If this raises, the thread keeps trying while the store is open, and it may be called again."""
        try:
            while self.backlog:
                await self.flush()
        finally:
            self._closing = True
            self._wake.set()
        # With nothing left to write, the thread ends at once.
        self._thread.join()

    def _add(self, item: Sample | Entry | bytes) -> None:
        if self._closing:
            raise self._closed()
        self._added += 1
        self._queue.append(item)

    def _closed(self) -> RecordError:
        return RecordError(f"The record of run {self._run_id[:8]} has been closed.")

    def _work(self) -> None:
        while not self._finished:
            if self.failure or (len(self._queue) < LINK_ROWS and not self._waiters):
                self._wake.wait(_PERIOD_S)
            self._wake.clear()
            self._batch += islice(iter(self._queue.popleft, None), min(len(self._queue), LINK_ROWS - len(self._batch)))
            try:
                if self._batch:
                    self._write()
            except InputError as error:
                self.failure = RecordError(str(error))
            except Exception as error:
                # Whatever went wrong, the engine must learn that its record is not being saved.
                self.failure = explain(self._store.path, error)
            self._report()

    def _write(self) -> None:
        samples = [item for item in self._batch if isinstance(item, tuple)]
        others = (
            [item for item in self._batch if not isinstance(item, tuple)] if len(samples) < len(self._batch) else []
        )
        parts = [as_table(samples[at : at + _CONVERTED_ROWS]) for at in range(0, len(samples), _CONVERTED_ROWS)]
        pyramid, renumbered = self._pyramid, dict(self._renumbered)
        with self._store.growing(self._run_id) as growth:
            if parts:
                pyramid = growth.add_samples(np.concatenate(parts), pyramid)
            for item in others:
                if isinstance(item, bytes):
                    growth.add_attachment(item)
                elif (seq := growth.add_entry(_with_alarm_number(item, renumbered))) != item.seq:
                    renumbered[item.seq] = seq
        self._pyramid, self._renumbered, self.failure = pyramid, renumbered, None
        self._saved += len(self._batch)
        self._batch = []

    def _report(self) -> None:
        with self._lock:
            self._finished = (self._closing and not self.backlog) or self._store.database.closed
            if self._finished and not self._closing:
                self.failure = self.failure or self._closed()
            waiters, self._waiters = self._waiters, []
            for target, done in waiters:
                if self._saved >= target:
                    done.set_result(None)
                elif self.failure or self._finished:
                    done.set_exception(self.failure or self._closed())
                else:
                    self._waiters.append((target, done))


def _with_alarm_number(entry: Entry, renumbered: dict[int, int]) -> Entry:
    """If the entry acknowledges an alarm that was renumbered, this points it at the new number."""
    if isinstance(entry.body, AlarmAcknowledged) and entry.body.alarm in renumbered:
        return entry.model_copy(update={"body": entry.body.model_copy(update={"alarm": renumbered[entry.body.alarm]})})
    return entry
