"""Waiting for work that must not be cut short."""

import asyncio
from typing import Any


async def finish_despite_cancelling(task: asyncio.Task[Any]) -> None:
    """Waits for the task to finish, even if the caller is cancelled."""
    cancelled = None
    while not task.done():
        try:
            await asyncio.wait([task])
        except asyncio.CancelledError as error:
            cancelled = error
    task.result()
    if cancelled:
        raise cancelled
