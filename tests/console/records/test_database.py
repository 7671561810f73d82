import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from console.errors import InputError
from console.records import schema
from console.records.database import Database, table_of
from console.records.entries import Note
from console.records.growth import Growth
from console.records.store import Store
from console.records.verify import verify
from tests.console.records.examples import header, new_run, ramp, sql

ROOT = Path(__file__).parents[3]
RELEASE_1 = ROOT / "tests" / "releases" / "release-1" / "records.db"


def ours(path):
    with Store(path) as store:
        return new_run(store, ramp(3000))


def text(path):
    path.write_text("time,voltage\n0,1.2\n" * 50)


def foreign(path):
    sql(path, "CREATE TABLE runs (id)")


def foreign_with_log(path):
    sql(path, "PRAGMA journal_mode = WAL")
    foreign(path)


def newer(path):
    ours(path)
    sql(path, "PRAGMA user_version = 99")


def cut_short(path):
    ours(path)
    path.write_bytes(path.read_bytes()[:50_000])


def overwritten(path):
    ours(path)
    data = path.read_bytes()
    path.write_bytes(data[:90_112] + b"\xff" * 8192 + data[98_304:])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (text, "not a Cellstand database"),
        (lambda path: path.write_text("x"), "not a Cellstand database"),
        (foreign, "not a Cellstand database"),
        (foreign_with_log, "not a Cellstand database"),
        (newer, "newer Cellstand"),
        (cut_short, "damaged"),
        (overwritten, "damaged"),
    ],
)
def test_an_unusable_file_is_refused_and_left_as_it_was(tmp_path, make, cause):
    path = tmp_path / "records.db"
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match=cause):
        Store(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_folder_and_a_path_through_a_file_are_refused(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        Store(tmp_path)
    text(tmp_path / "log.csv")
    with pytest.raises(InputError, match="cannot be written"):
        Store(tmp_path / "log.csv" / "records.db")


def test_a_read_only_file_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "records.db"
    ours(path)
    # An administrator may write to any file, so the test replaces the system's answer.
    monkeypatch.setattr(os, "access", lambda asked, _: asked != path)
    with pytest.raises(InputError, match="cannot be written"):
        Store(path)


def test_a_new_database_is_durable_and_strict_under_any_name(tmp_path):
    path = tmp_path / "new folder" / "Prüfung #1 100%.db"
    with Store(path) as store, store.database.writing() as connection:
        settings = [connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("synchronous", "foreign_keys")]
    assert settings == [2, 1]
    assert list(path.parent.iterdir()) == [path]
    assert sql(path, "PRAGMA journal_mode") == [("wal",)]
    assert sql(path, "SELECT name FROM pragma_table_list WHERE NOT strict AND name NOT LIKE 'sqlite%'") == []


def test_a_backup_is_made_before_a_migration(tmp_path, monkeypatch):
    path = tmp_path / "records.db"
    run = ours(path)
    current = len(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, lambda db: db["runs"].add_column("customer", str)))
    with Store(path) as store:
        assert verify(store, run) == []
    assert sql(path, "SELECT customer FROM runs") == [(None,)]
    backup = tmp_path / f"records.db.format-{current}.bak"
    assert sql(backup, "SELECT count(*), (SELECT * FROM pragma_user_version) FROM samples") == [(3000, current)]


def test_a_migration_that_fails_changes_nothing(tmp_path, monkeypatch):
    path = tmp_path / "records.db"
    ours(path)
    more = (lambda db: db["extra"].create({"a": int}), lambda db: db["absent"].drop())
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, *more))
    with pytest.raises(InputError):
        Store(path)
    assert sql(path, "SELECT name FROM sqlite_schema WHERE name = 'extra'") == []
    assert sql(path, "PRAGMA user_version") == [(len(schema.MIGRATIONS) - len(more),)]


def layout(path):
    """Every table with its options, columns, foreign keys and indexes, however its SQL was spelled."""
    found = {}
    asked = "name, wr, strict, sql LIKE '%AUTOINCREMENT%'"
    for name, *options in sql(path, f"SELECT {asked} FROM pragma_table_list JOIN sqlite_schema USING (name)"):
        columns = sql(path, f"PRAGMA table_xinfo({name})")
        # A foreign key that names no column refers to the primary key.
        to = 'ifnull("to", (SELECT name FROM pragma_table_info("table") WHERE pk))'
        keys = sql(
            path, f"""SELECT "from", "table", {to}, on_update, on_delete FROM pragma_foreign_key_list('{name}')"""
        )
        indexes = {
            index: (kind, sql(path, f"PRAGMA index_xinfo({index})"))
            for _, index, *kind in sql(path, f"PRAGMA index_list({name})")
        }
        found[name] = (options, columns, keys, indexes)
    return found


def test_a_new_database_and_a_migrated_one_of_release_1_have_the_same_schema(tmp_path):
    new, old = tmp_path / "new.db", shutil.copy(RELEASE_1, tmp_path / "old.db")
    Store(new).close()
    Store(old).close()
    assert "samples" in layout(new)
    assert layout(old) == layout(new)
    for statement in ("PRAGMA user_version", "PRAGMA application_id", "SELECT name FROM _sqlite_migrations"):
        assert sql(old, statement) == sql(new, statement)
    assert sql(old, "PRAGMA user_version") == [(2,)]


def test_a_process_that_migrates_second_keeps_the_backup_of_the_first(tmp_path, monkeypatch):
    path = shutil.copy(RELEASE_1, tmp_path / "records.db")
    Store(path).close()
    monkeypatch.setattr(Database, "_inspect", lambda _: 1)
    Store(path).close()
    assert sql(tmp_path / "records.db.format-1.bak", "PRAGMA user_version") == [(1,)]


def test_a_write_that_fails_commits_nothing(store):
    with pytest.raises(ZeroDivisionError), store.database.writing() as connection:
        Growth.start(connection, header()).seal()
        table_of(connection, "specimens").insert_all([{"id": "A", "document": ""}])
        raise ZeroDivisionError
    assert store.runs() == []
    assert store.specimens() == []


def test_a_dropped_table_is_not_read_as_empty_or_created_again(store):
    sql(store.path, "DROP TABLE specimens")
    with pytest.raises(InputError, match="no such table"):
        store.specimens()
    with pytest.raises(InputError, match="no such table"):
        store.save_specimen({"id": "A"})


def test_sqlite_utils_is_loaded_late_and_without_plugins(tmp_path):
    ours(tmp_path / "records.db")
    script = (
        "import sys; from console.records.store import Store\n"
        "store = Store(sys.argv[1]); (run,) = store.runs()\n"
        "assert 'sqlite_utils' not in sys.modules\n"
        "import sqlite_utils.db; del sqlite_utils.db.ensure_plugins_loaded\n"
        "store.load(run.id); Store(sys.argv[1] + '.new')"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "records.db"], cwd=ROOT, check=True)


def test_a_locked_database_still_opens_and_reads(tmp_path):
    path = tmp_path / "records.db"
    run = ours(path)
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with Store(path) as store:
            assert store.sample_count(run) == 3000


def test_threads_share_a_store_and_leave_no_connection_open(store):
    run = new_run(store)

    def work(number):
        store.load(run)
        return store.append(run, Note(text=str(number)), "operator").seq

    with ThreadPoolExecutor(8) as threads:
        assert sorted(threads.map(work, range(40))) == list(range(1, 41))
    assert verify(store, run) == []
    store.close()
    assert list(store.path.parent.iterdir()) == [store.path]
    with pytest.raises(InputError, match="closed"):
        store.runs()


@pytest.mark.parametrize("existing", [None, RELEASE_1], ids=["new", "release 1"])
def test_processes_can_create_or_migrate_one_database_at_the_same_moment(tmp_path, existing):
    runs_before = len(sql(shutil.copy(existing, tmp_path / "records.db"), "SELECT id FROM runs")) if existing else 0
    script = (
        "import sys, sqlite_utils; from tests.console.records.examples import *\n"
        "from console.records.store import Store\n"
        "print(flush=True); input()\n"
        "with Store(sys.argv[1]) as store: [new_run(store, ramp(1500)) for _ in range(5)]"
    )
    command = [sys.executable, "-c", script, tmp_path / "records.db"]
    children = [subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(3)]
    for child in children:
        child.stdout.readline()
    for child in children:
        child.stdin.write(b"\n")
        child.stdin.flush()
    for child in children:
        child.communicate()
    assert [child.returncode for child in children] == [0, 0, 0]
    with Store(tmp_path / "records.db") as store:
        assert [verify(store, run.id) for run in store.runs()] == [[]] * (runs_before + 15)
    if existing:
        (backup,) = tmp_path.glob("*.bak")
        assert sql(backup, "PRAGMA user_version") == [(1,)]
        assert sql(backup, "SELECT count(*) FROM runs") == [(runs_before,)]
