import asyncio
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from console.records import database
from console.records.entries import Alarm, AlarmAcknowledged, Note
from console.records.record import Sample
from console.records.recorder import Recorder, RecordError
from console.records.store import Store
from console.records.verify import verify
from tests.console.records.examples import entry, new_run, ramp


def add(recorder, start, stop):
    for second in range(start, stop):
        recorder.add_sample(Sample(second, 1, 1.2 + second / 1e6, -6.5))


def test_samples_are_saved_without_a_flush(store):
    async def record(run):
        recorder = Recorder(store, run)
        add(recorder, 0, 3)
        async with asyncio.timeout(30):
            while recorder.backlog:
                await asyncio.sleep(0.02)
        assert store.sample_count(run) == 3
        await recorder.close()
        await recorder.close()
        with pytest.raises(RecordError, match="closed"):
            add(recorder, 3, 4)

    asyncio.run(record(new_run(store)))


def test_a_resumed_run_continues_its_chain_and_summary(store):
    async def record(run, start, stop, seq):
        recorder = Recorder(store, run)
        add(recorder, start, stop)
        recorder.add_entry(entry(seq, Note(text="Resumed")))
        await recorder.close()

    run = new_run(store)
    for seq, (start, stop) in enumerate([(0, 700), (700, 7000), (7000, 16_384), (16_384, 70_000)], 1):
        asyncio.run(record(run, start, stop, seq))
    assert store.trace(run).t_s.tolist() == list(range(70_000))
    assert [saved.seq for saved in store.load(run).entries] == [1, 2, 3, 4]
    assert verify(store, run) == []


def test_a_locked_database_is_reported_and_nothing_is_lost(store, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.05)

    async def record(run):
        recorder = Recorder(store, run)
        with closing(sqlite3.connect(store.path)) as other:
            other.execute("BEGIN IMMEDIATE")
            add(recorder, 0, 10)
            with pytest.raises(RecordError, match="locked"):
                await recorder.flush()
            add(recorder, 10, 20)
            assert "locked" in str(recorder.failure)
            assert recorder.backlog == 20
        await recover(recorder)
        assert store.trace(run).t_s.tolist() == list(range(20))

    asyncio.run(record(new_run(store)))


def test_a_full_disk_is_reported_and_nothing_is_lost_or_doubled(store):
    def allow(pages):
        with store.database.writing() as connection:
            connection.execute(f"PRAGMA max_page_count = {pages}").fetchall()

    async def record(run):
        recorder = Recorder(store, run)
        allow(1)
        add(recorder, 1500, 9000)
        recorder.add_entry(entry(1, Note(text="Kept")))
        with pytest.raises(RecordError, match="disk is full"):
            await recorder.close()
        allow(1_000_000)
        await recover(recorder)
        assert store.trace(run).t_s.tolist() == list(range(9000))
        assert len(store.load(run).entries) == 1
        assert verify(store, run) == []

    asyncio.run(record(new_run(store, ramp(1500))))


async def recover(recorder):
    async with asyncio.timeout(30):
        while recorder.backlog:
            await asyncio.sleep(0.02)
    assert recorder.failure is None
    await recorder.close()


def test_an_entry_from_another_writer_does_not_replace_the_engines_entry(store):
    async def record(run):
        recorder = Recorder(store, run)
        store.append(run, Note(text="From another window"), "reviewer")
        recorder.add_entry(entry(1, Alarm(text="Hot", advice="Leave")))
        await recorder.flush()
        recorder.add_entry(entry(2, AlarmAcknowledged(alarm=1)))
        await recorder.close()
        _, alarm, acknowledged = store.load(run).entries
        assert alarm.seq == 2
        assert acknowledged.body.alarm == 2
        assert verify(store, run) == []

    asyncio.run(record(new_run(store)))


def test_a_flush_fails_and_does_not_hang_once_the_store_is_closed(store):
    async def record(run):
        recorder = Recorder(store, run)
        store.close()
        add(recorder, 0, 1)
        for _ in range(2):
            with pytest.raises(RecordError, match="closed"):
                await recorder.flush()

    asyncio.run(record(new_run(store)))


WRITER = """
import asyncio, itertools, sys
from console.records.record import Sample
from console.records.recorder import Recorder
from console.records.store import Store

async def main():
    recorder = Recorder(Store(sys.argv[1]), sys.argv[2])
    for second in itertools.count():
        recorder.add_sample(Sample(second, 1, 1.2))
        if second % 3000 == 2999:
            await recorder.flush()
            print(second + 1, flush=True)

asyncio.run(main())
"""


def test_what_was_flushed_survives_a_kill(tmp_path):
    path = tmp_path / "records.db"
    with Store(path) as store:
        run = new_run(store)
    command = [sys.executable, "-c", WRITER, path, run]
    with subprocess.Popen(command, cwd=Path(__file__).parents[3], stdout=subprocess.PIPE) as child:
        try:
            flushed = max(int(child.stdout.readline()) for _ in range(3))
        finally:
            child.kill()
    with Store(path) as store:
        assert store.sample_count(run) >= flushed == 9000
        assert verify(store, run) == []
