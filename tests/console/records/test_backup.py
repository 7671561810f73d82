import threading

import pytest

from console.campaigns.verification import verify_database
from console.errors import InputError
from console.records.backup import back_up, restore
from console.records.store import Store
from tests.console.records.examples import new_run, ramp, sql
from tests.console.records.finished import finished


def test_a_backup_during_a_run_is_consistent(store, tmp_path):
    run, stop = new_run(store, ramp(3000)), threading.Event()

    def record():
        while not stop.is_set():
            with store.growing(run) as growth:
                growth.add_samples(ramp(10))

    writer = threading.Thread(target=record)
    writer.start()
    try:
        counts = [back_up(store, tmp_path / f"copy-{number}.db") for number in range(3)]
    finally:
        stop.set()
        writer.join()
    assert counts == [1, 1, 1]
    assert len(list(tmp_path.glob("copy-*"))) == 3
    for number in range(3):
        with Store(tmp_path / f"copy-{number}.db") as copy:
            assert verify_database(copy).altered == []
            assert copy.sample_count(run) >= 3000


def test_restoring_brings_the_backup_back_and_keeps_what_it_replaces(store, tmp_path):
    first = finished(store)
    back_up(store, tmp_path / "copy.db")
    finished(store)
    with pytest.raises(InputError, match="in use"):
        restore(tmp_path / "copy.db", store.path)
    store.close()
    restored = restore(tmp_path / "copy.db", store.path)
    with Store(store.path) as now, Store(restored.kept) as before:
        assert [run.id for run in now.runs()] == [first]
        assert len(before.runs()) == 2
        assert verify_database(now).altered == []


def test_a_damaged_database_can_be_restored_over(store, tmp_path):
    finished(store)
    back_up(store, tmp_path / "copy.db")
    (tmp_path / "broken.db").write_bytes(b"rubbish" * 1000)
    restored = restore(tmp_path / "copy.db", tmp_path / "broken.db")
    assert restored.runs == 1
    assert restored.kept.read_bytes() == b"rubbish" * 1000


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(path.read_bytes()[:20_000]),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_text("id,mass"),
        lambda path: sql(path, "PRAGMA user_version = 99"),
        lambda path: path.unlink(),
    ],
)
def test_a_bad_backup_leaves_the_database_alone(store, tmp_path, spoil):
    finished(store)
    back_up(store, tmp_path / "copy.db")
    store.close()
    before = store.path.read_bytes()
    spoil(tmp_path / "copy.db")
    with pytest.raises(InputError, match=r"copy\.db"):
        restore(tmp_path / "copy.db", store.path)
    assert store.path.read_bytes() == before


def test_a_backup_never_replaces_a_database_in_use(store, tmp_path):
    with Store(tmp_path / "other.db") as other:
        finished(other)
        for target in (store.path, other.path):
            with pytest.raises(InputError, match="choose another name"):
                back_up(store, target)
