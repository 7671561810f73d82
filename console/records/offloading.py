"""Work that reads every sample of a run. A long run is read in another process, which then frees the memory."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from console.records.store import Store
from console.system.offload import in_process

T = TypeVar("T")

LONG_SAMPLES = 50_000
"""A thread reads fewer samples than this in less time than a process takes to start."""


async def is_long(store: Store, run_id: str) -> bool:
    return await asyncio.to_thread(store.sample_count, run_id) >= LONG_SAMPLES


async def read_run(work: Callable[..., T], store: Store, run_id: str, *args: Any) -> T:
    """Gives `work(store, run_id, *args)`, which must suit `in_process`."""
    if await is_long(store, run_id):
        return await in_process(_with_own_store, work, store.path, run_id, *args)
    return await asyncio.to_thread(work, store, run_id, *args)


async def amend_run(work: Callable[..., T], store: Store, run_id: str, *args: Any) -> T:
    """Like `read_run`, but cancelling waits for it, so that no entry is left without the verdict that follows it."""
    task = asyncio.ensure_future(read_run(work, store, run_id, *args))
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        await task
        raise


def _with_own_store(work: Callable[..., T], database: Path, *args: Any) -> T:
    with Store(database) as store:
        return work(store, *args)
