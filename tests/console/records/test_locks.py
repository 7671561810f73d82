"""A file dialog or an attachment opens and closes the database's files, which drops SQLite's locks on them."""

import subprocess
import sys
from pathlib import Path

import pytest

from console.errors import InputError
from console.records import database
from console.records.backup import back_up, restore
from console.records.store import Store
from tests.console.records.examples import new_run, ramp

ROOT = Path(__file__).parents[3]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has locks that belong to an open file")


def peek(store):
    for suffix in ("", "-wal", "-shm"):
        Path(f"{store.path}{suffix}").read_bytes()


def elsewhere(store, script):
    """What another process prints. It gets the database as `path`."""
    command = [sys.executable, "-c", f"import sqlite3, sys; path = sys.argv[1]\n{script}", store.path]
    return subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout.strip()


def counted_elsewhere(store):
    script = "c = sqlite3.connect(path); print(*c.execute('SELECT count(*) FROM runs').fetchone()); c.close()"
    return int(elsewhere(store, script))


@pytest.mark.parametrize("disturb", [peek, lambda store: Store(store.path).close()], ids=["read", "second store"])
def test_runs_stored_after_another_process_came_and_went_are_kept(store, disturb):
    new_run(store)
    disturb(store)
    counted_elsewhere(store)
    new_run(store)
    assert counted_elsewhere(store) == 2


def test_a_second_writer_still_waits(store):
    script = (
        "from console.records import database; from pathlib import Path; database.LOCK_WAIT_S = 0.05\n"
        "try:\n"
        "    with database.Database(Path(path)).writing(): print('wrote')\n"
        "except Exception as error: print(error)"
    )
    with store.database.writing():
        peek(store)
        assert "lock" in elsewhere(store, script)


def test_a_write_that_was_refused_does_not_block_the_next(store, monkeypatch):
    monkeypatch.setattr(database, "LOCK_WAIT_S", 0.05)
    with Store(store.path) as other:
        with store.database.writing(), pytest.raises(InputError, match="lock"):
            new_run(other)
        new_run(store)
        new_run(other)
    assert len(store.runs()) == 2


def test_a_reader_still_sees_no_later_write(store):
    new_run(store, ramp(3000))
    script = (
        "c = sqlite3.connect(path, isolation_level=None, timeout=0)\n"
        "c.execute('DELETE FROM samples'); c.execute('PRAGMA wal_checkpoint(TRUNCATE)'); c.close()"
    )
    with store.database.reading() as connection:
        connection.execute("SELECT count(*) FROM runs").fetchall()
        peek(store)
        elsewhere(store, script)
        assert connection.execute("SELECT count(*) FROM samples").fetchall() == [(3000,)]


def test_the_log_is_merged_once_a_reader_has_finished(store):
    new_run(store)
    store.runs()
    assert elsewhere(store, "print(sqlite3.connect(path).execute('PRAGMA wal_checkpoint(TRUNCATE)').fetchone())") == (
        "(0, 0, 0)"
    )


def test_a_restore_is_still_refused(store, tmp_path):
    back_up(store, tmp_path / "copy.db")
    peek(store)
    script = (
        "from console.records.backup import restore\n"
        f"try: restore({str(tmp_path / 'copy.db')!r}, path)\n"
        "except Exception as error: print(error)"
    )
    assert "is in use" in elsewhere(store, script)


def test_a_restore_works_once_the_store_is_closed(store, tmp_path):
    new_run(store)
    back_up(store, tmp_path / "copy.db")
    peek(store)
    store.close()
    assert restore(tmp_path / "copy.db", store.path).runs == 1
