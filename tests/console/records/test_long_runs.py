import asyncio
import os

import numpy as np
import pytest

from console.records.entries import Note
from console.records.offloading import LONG_SAMPLES, amend_run, read_run
from console.review import add_note
from instruments.roles import Signal
from tests.console.records.examples import new_run, ramp
from tests.console.records.working import where_and_count


def test_a_long_step_reads_back_exactly_though_its_columns_begin_and_end_anywhere(store):
    table = ramp(100_000)
    table[:, 1] = [1] * 10 + [2] * 99_980 + [3] * 10
    table[70_000:, 4] = 25.0
    table[:40_000, 5] = 20.0
    table[99_989, 3] = -6.4
    record = store.load(new_run(store, table))
    trace = record.samples_of(2)
    found = np.column_stack([trace.t_s, trace.step, *(trace[signal] for signal in Signal)])
    np.testing.assert_array_equal(found, table[10:-10])
    assert trace.step.dtype == np.int64
    assert len(record.samples_of(4)) == 0


@pytest.mark.parametrize(("count", "here"), [(LONG_SAMPLES - 1, True), (LONG_SAMPLES, False)])
def test_only_a_long_run_is_read_in_another_process(store, count, here):
    process, counted = asyncio.run(read_run(where_and_count, store, new_run(store, ramp(count))))
    assert (process == os.getpid()) == here
    assert counted == count


def test_a_cancelled_amendment_is_still_made(store):
    run_id = new_run(store, ramp(LONG_SAMPLES))

    async def cancel():
        task = asyncio.create_task(amend_run(add_note, store, run_id, "Kept", "operator"))
        await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])
        return task.cancelled()

    assert asyncio.run(cancel())
    assert [note.text for _, note in store.load(run_id).bodies(Note)] == ["Kept"]
