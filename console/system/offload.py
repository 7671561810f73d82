"""Heavy work in another process, so that it cannot stall a run."""

import asyncio
import contextlib
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from console.errors import InputError

Result = TypeVar("Result")
Progress = Callable[[float, str], None]
"""It is called with the fraction done, from 0 to 1, and a few words on what is being done."""

_GRACE_S = 2.0
_POLL_S = 0.05


class WorkerError(RuntimeError):
    """The worker died, or raised something that cannot be sent to this process."""


async def in_process(function: Callable[..., Result], *args: Any, on_progress: Progress | None = None) -> Result:
    """Return `function(*args)`, worked out in a new process.

    The function must be importable by name, and its arguments and result must pickle. With `on_progress` it is also
    given the keyword `progress`, whose calls arrive on this loop. What it raises is raised here. Cancelling ends the
    worker before the cancellation continues. A frozen program must call `multiprocessing.freeze_support()` first.
    """
    loop = asyncio.get_running_loop()
    stop = threading.Event()

    def deliver(fraction: float, words: str) -> None:
        if on_progress is not None and not stop.is_set():
            on_progress(fraction, words)

    def relay(fraction: float, words: str) -> None:
        loop.call_soon_threadsafe(deliver, fraction, words)

    # A thread of its own: work of several minutes must not hold one that the disk or an instrument is waiting for.
    thread = ThreadPoolExecutor(1, thread_name_prefix="offload")
    running = loop.run_in_executor(thread, _run_worker, function, args, relay if on_progress else None, stop)
    thread.shutdown(wait=False)
    try:
        result: Result = await asyncio.shield(running)
    except asyncio.CancelledError:
        stop.set()
        with contextlib.suppress(Exception):
            await running
        raise
    return result


def _run_worker(
    function: Callable[..., Any], args: tuple[Any, ...], relay: Progress | None, stop: threading.Event
) -> Any:
    """Start the worker, pass on its progress, and leave no process behind."""
    context = multiprocessing.get_context("spawn")
    job = pickle.dumps((function, args, relay is not None))
    ours, theirs = context.Pipe()
    worker = context.Process(target=_work, args=(theirs,), daemon=True)
    with ours:
        with theirs:
            worker.start()
        try:
            ours.send_bytes(job)
            while not stop.is_set():
                if not ours.poll(_POLL_S):
                    continue
                kind, value = ours.recv()
                if kind != "progress":
                    worker.join(_GRACE_S)
                    break
                if relay is not None:
                    relay(*value)
            else:
                return None
        except (EOFError, OSError):
            worker.join(_GRACE_S)
            raise WorkerError(f"The worker process ended without a result (exit code {worker.exitcode}).") from None
        finally:
            _end(worker)
    if kind == "raised":
        raise value
    return value


def _end(worker: BaseProcess) -> None:
    worker.terminate()
    worker.join(_GRACE_S)
    worker.kill()
    worker.join()
    worker.close()


def _work(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Exiting by an exception lets the work remove its half-written files.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    threading.Thread(target=_exit_with_parent, daemon=True).start()

    def progress(fraction: float, words: str = "") -> None:
        pipe.send(("progress", (float(fraction), words)))

    try:
        function, args, reporting = pickle.loads(pipe.recv_bytes())
        pipe.send(("returned", function(*args, progress=progress) if reporting else function(*args)))
    except Exception as error:
        pipe.send(("raised", _portable(error)))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        wait([parent.sentinel])
        os._exit(1)


def _portable(error: Exception) -> Exception:
    """The error itself if it survives pickling, or else one with the same message."""
    if not isinstance(error, InputError):
        error.add_note("In the worker:\n" + "".join(traceback.format_exception(error)))
    with contextlib.suppress(Exception):
        if str(pickle.loads(pickle.dumps(error))) == str(error):
            return error
    if isinstance(error, InputError):
        return InputError(str(error), error.problems)
    return WorkerError("".join(traceback.format_exception(error)))
