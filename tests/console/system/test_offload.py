import asyncio
import operator
import os

import psutil
import pytest

from console.errors import InputError, Problem
from console.system.offload import WorkerError, in_process
from tests.console.system import offloaded


def test_work_runs_in_another_process_and_its_progress_arrives_in_order():
    told = []
    pid = asyncio.run(in_process(offloaded.count, 2, on_progress=lambda *step: told.append(step)))
    assert pid != os.getpid()
    assert told == [(0.0, "step 0"), (0.5, "step 1")]


def test_bad_input_arrives_with_its_message_and_problems():
    with pytest.raises(InputError, match=r"^Give a mass\.$") as caught:
        asyncio.run(in_process(offloaded.refuse))
    assert caught.value.problems == (Problem("mass", "missing"),)


def test_bad_input_of_a_kind_that_does_not_pickle_keeps_its_message():
    with pytest.raises(InputError, match=r"^photo is over 20$"):
        asyncio.run(in_process(offloaded.refuse_particularly))


def test_a_fault_in_the_work_is_raised_as_itself():
    with pytest.raises(ZeroDivisionError):
        asyncio.run(in_process(operator.truediv, 1, 0))


def test_a_dead_worker_is_an_error():
    with pytest.raises(WorkerError, match="exit code 7"):
        asyncio.run(in_process(os._exit, 7))


def test_cancelling_ends_the_worker():
    async def cancel_once_started():
        pids = asyncio.Queue()
        task = asyncio.create_task(in_process(offloaded.linger, on_progress=lambda _, pid: pids.put_nowait(int(pid))))
        pid = await pids.get()
        task.cancel()
        with pytest.raises(asyncio.CancelledError):
            await task
        return pid

    assert not psutil.pid_exists(asyncio.run(cancel_once_started()))
