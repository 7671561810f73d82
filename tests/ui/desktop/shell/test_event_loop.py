"""The event loop, and what it assumes about qasync and asyncio. A failed assumption says which it is."""

import asyncio
import socket
import threading
import time
import weakref
from contextvars import ContextVar, copy_context
from unittest.mock import patch

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest

from ui.desktop.shell.event_loop import EventLoop


@pytest.fixture
def loop(qapp):
    with EventLoop(qapp) as loop:
        asyncio.set_event_loop(loop)
        yield loop
    asyncio.set_event_loop(None)


async def test_callbacks_run_in_order_of_time_never_early_and_not_once_cancelled(loop):
    began, seen = loop.time(), []
    loop.call_later(3600, seen.append, "in an hour")
    for delay_s in (0.06, 0.02, 0.04):
        loop.call_at(began + delay_s, lambda delay_s=delay_s: seen.append(loop.time() - began >= delay_s and delay_s))
    loop.call_later(0.01, seen.append, "cancelled").cancel()
    loop.call_soon(seen.append, "first")
    loop.call_soon(seen.append, "cancelled").cancel()
    loop.call_soon(seen.append, "second")
    await asyncio.sleep(0.1)
    assert seen == ["first", "second", 0.02, 0.04, 0.06]


async def test_a_task_that_never_waits_does_not_block_qt_or_the_timers(loop):
    seen = set()
    QTimer.singleShot(10, lambda: seen.add("Qt"))
    loop.call_later(0.01, seen.add, "asyncio")
    threading.Thread(target=loop.call_soon_threadsafe, args=(seen.add, "thread")).start()
    deadline = loop.time() + 30
    while len(seen) < 3 and loop.time() < deadline:
        await asyncio.sleep(0)
    assert seen == {"Qt", "asyncio", "thread"}


async def test_a_callback_that_raises_does_not_stop_the_others(loop):
    errors, done = [], loop.create_future()
    loop.set_exception_handler(lambda *context: errors.append(context[-1]["exception"]))
    loop.call_soon(int, "x")
    loop.call_soon(done.set_result, None)
    await done
    assert [type(error) for error in errors] == [ValueError]


async def test_a_callback_runs_in_the_given_context_or_in_a_copy_of_the_callers(loop):
    variable, seen = ContextVar("variable"), []
    variable.set("given")
    given = copy_context()
    variable.set("the caller's")
    loop.call_soon(lambda: seen.append(variable.get()), context=given)
    loop.call_soon(lambda: seen.append(variable.get()))
    loop.call_soon(variable.set, "changed in a copy")
    await asyncio.sleep(0)
    assert seen == ["given", "the caller's"]
    assert variable.get() == "the caller's"


async def test_cancelling_frees_the_arguments_at_once(loop):
    argument = threading.Event()
    reference, handle = weakref.ref(argument), loop.call_later(3600, print, argument)
    del argument
    handle.cancel()
    assert reference() is None


def test_a_closed_loop_runs_nothing(qapp):
    seen = []
    with EventLoop(qapp) as closed:
        closed.call_later(0.001, seen.append, "scheduled before")
    closed.call_soon(seen.append, "scheduled after")
    QTest.qWait(20)
    assert seen == [], "qasync's `with` no longer calls close(), or close() left a timer running"


async def test_assumption_qasync_schedules_call_at_through_call_later(loop):
    with patch.object(loop, "call_later", wraps=loop.call_later) as call_later:
        loop.call_at(loop.time() + 3600, print).cancel()
    assert call_later.called, "qasync's call_at no longer uses call_later, so each deadline has its own Qt timer again"


async def test_assumption_qasync_schedules_calls_from_threads_through_call_soon(loop):
    done = loop.create_future()
    with patch.object(loop, "call_soon", wraps=loop.call_soon) as call_soon:
        threading.Thread(target=loop.call_soon_threadsafe, args=(done.set_result, None)).start()
        await asyncio.wait([done], timeout=30)
    assert done.done(), "qasync's call_soon_threadsafe no longer wakes the loop"
    callbacks = [call.args[0] for call in call_soon.call_args_list]
    assert done.set_result in callbacks, "qasync's call_soon_threadsafe no longer uses call_soon, so order is lost"


async def test_assumption_qasync_watches_sockets_with_our_scheduling(loop):
    near, far = socket.socketpair()
    with near, far:
        near.setblocking(False)
        received = asyncio.ensure_future(loop.sock_recv(near, 1))
        await asyncio.sleep(0)
        far.send(b"x")
        await asyncio.wait([received], timeout=30)
        assert received.done(), "qasync no longer delivers a socket's events to a loop with its own call_soon"


def test_assumption_qasync_keeps_monotonic_time_in_seconds(loop):
    before, now, after = time.monotonic(), loop.time(), time.monotonic()
    assert before <= now <= after, "qasync's time() is no longer time.monotonic(), from which the waits are worked out"


async def test_assumption_qasync_logs_the_error_of_a_callback(loop, caplog):
    loop.call_soon(int, "x")
    await asyncio.sleep(0)
    logged = caplog.text
    caplog.clear()
    assert "ValueError" in logged, "qasync's call_exception_handler no longer logs an error that no handler takes"


def test_assumption_our_handle_has_every_public_method_of_asyncios(loop):
    handle = loop.call_later(3600, print)
    missing = [name for name in dir(asyncio.TimerHandle) if not name.startswith("_") and not hasattr(handle, name)]
    assert missing == [], "asyncio.TimerHandle has new public methods; add them to _Handle"


async def test_assumption_asyncio_cancels_and_times_out_with_our_handles(loop):
    async def overrun():
        async with asyncio.timeout(0.01):
            await asyncio.sleep(3600)

    late, cancelled = asyncio.create_task(overrun()), asyncio.create_task(asyncio.sleep(3600))
    await asyncio.sleep(0)
    cancelled.cancel()
    await asyncio.wait([late, cancelled], timeout=30)
    broke = "asyncio now needs more of a handle than its public methods"
    assert cancelled.cancelled(), broke
    assert late.done(), broke
    assert isinstance(late.exception(), TimeoutError), broke
