"""Keeps the computer from sleeping. The system ends the request by itself if the console crashes."""

import asyncio
import select
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

from instruments.guardian.alert import system_environment

_ANSWER_S = 3.0
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
# `cat` echoes once the lock is held, and ends when the console's end of its pipe closes.
_COMMAND = (
    ["caffeinate", "-i", "-s", "cat"]
    if sys.platform == "darwin"
    else ["systemd-inhibit", "--what=sleep:idle", "--who=Cellstand", "--why=A battery test is running", "cat"]
)


class _Request:
    """One request to the system, on a thread of its own: Windows ties it to the thread that made it."""

    def __init__(self) -> None:
        self.holders = 0
        self.over = threading.Event()
        self.problem: Future[str | None] = Future()
        self.problem.set_running_or_notify_cancel()
        threading.Thread(target=self._run, name="awake", daemon=True).start()

    def _run(self) -> None:
        def hold() -> None:
            self.problem.set_result(None)
            self.over.wait()

        try:
            _inhibit(hold)
        except Exception as error:  # The caller is waiting for an answer.
            if not self.problem.done():
                self.problem.set_result(
                    f"The computer could not be kept from sleeping ({error}). Switch sleep off in its power settings."
                )


_lock = threading.Lock()
_request: _Request | None = None


class Awake:
    """Entering gives None, or a sentence for the operator if the computer may still sleep."""

    def __enter__(self) -> str | None:
        return _join().problem.result()

    def __exit__(self, *_: object) -> None:
        _leave()

    async def __aenter__(self) -> str | None:
        try:
            return await asyncio.wrap_future(_join().problem)
        except BaseException:
            _leave()
            raise

    async def __aexit__(self, *_: object) -> None:
        _leave()


def stay_awake() -> Awake:
    """For `with`, or `async with` on an event loop. The computer may sleep again when the last such block has ended."""
    return Awake()


def _join() -> _Request:
    global _request
    with _lock:
        _request = _request or _Request()
        _request.holders += 1
        return _request


def _leave() -> None:
    global _request
    with _lock:
        if _request:
            _request.holders -= 1
            if not _request.holders:
                _request.over.set()
                _request = None


if sys.platform == "win32":

    def _inhibit(hold: Callable[[], None]) -> None:
        import ctypes

        ask = ctypes.windll.kernel32.SetThreadExecutionState
        if not ask(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)):
            raise OSError("Windows refused")
        hold()
        ask(ctypes.c_uint(_ES_CONTINUOUS))

else:

    def _inhibit(hold: Callable[[], None]) -> None:
        pipe = subprocess.PIPE
        try:
            process = subprocess.Popen(
                _COMMAND, 0, stdin=pipe, stdout=pipe, stderr=pipe, env=system_environment(), start_new_session=True
            )
        except FileNotFoundError:
            raise OSError(f"{_COMMAND[0]} is not installed") from None
        with process:
            assert process.stdin and process.stdout and process.stderr
            with suppress(BrokenPipeError):
                process.stdin.write(b"\n")
            if not select.select([process.stdout], [], [], _ANSWER_S)[0]:
                process.kill()
                raise OSError(f"{_COMMAND[0]} did not answer")
            if not process.stdout.read(1):
                message = " ".join(process.stderr.read(300).decode(errors="replace").split())
                raise OSError(message.rstrip(".") or f"{_COMMAND[0]} refused")
            hold()
