import asyncio
import threading

import pytest
from PySide6.QtCore import QTimer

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


async def test_a_task_that_never_rests_leaves_qt_and_the_timers_their_turns(loop):
    seen = set()
    QTimer.singleShot(10, lambda: seen.add("Qt"))
    loop.call_later(0.01, seen.add, "asyncio")
    threading.Thread(target=loop.call_soon_threadsafe, args=(seen.add, "thread")).start()
    deadline = loop.time() + 30
    while len(seen) < 3 and loop.time() < deadline:
        await asyncio.sleep(0)
    assert seen == {"Qt", "asyncio", "thread"}


async def test_a_callback_that_raises_costs_no_other_its_turn(loop):
    errors, done = [], loop.create_future()
    loop.set_exception_handler(lambda *context: errors.append(context[-1]["exception"]))
    loop.call_soon(int, "x")
    loop.call_soon(done.set_result, None)
    await done
    assert [type(error) for error in errors] == [ValueError]
