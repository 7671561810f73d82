"""The tables, as numbered migrations. A released migration never changes."""

import sqlite3
from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"Cell")

# These two are SQL because sqlite-utils cannot create AUTOINCREMENT, which `verify` needs to notice a deleted last row.
_RUNS = """
CREATE TABLE runs (
    run INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    started TEXT NOT NULL,
    operator TEXT NOT NULL,
    procedure TEXT NOT NULL,
    title TEXT NOT NULL,
    specimen_id TEXT NOT NULL,
    manufacturer TEXT NOT NULL,
    model TEXT NOT NULL,
    bench_name TEXT NOT NULL,
    bench_kind TEXT NOT NULL,
    imported INTEGER NOT NULL,
    ended INTEGER NOT NULL DEFAULT 0,
    verdict TEXT,
    reason TEXT NOT NULL DEFAULT '',
    results TEXT NOT NULL DEFAULT '{}',
    deviations TEXT NOT NULL DEFAULT '[]',
    voided INTEGER NOT NULL DEFAULT 0,
    signed_off INTEGER NOT NULL DEFAULT 0,
    samples INTEGER NOT NULL DEFAULT 0,
    links INTEGER NOT NULL DEFAULT 0,
    digest BLOB NOT NULL DEFAULT x''
) STRICT
"""
_LOGS = """
CREATE TABLE logs (
    log INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    subject TEXT NOT NULL,
    entries INTEGER NOT NULL DEFAULT 0,
    digest BLOB NOT NULL DEFAULT x''
) STRICT
"""
_OF_RUN = ("run", "runs", "run")
_OF_LOG = ("log", "logs", "log")


def _format_1(db: "Database") -> None:
    if db.table("runs").exists():
        return  # Release 1 created these tables, and kept no list of its migrations.
    db.execute(_RUNS)
    db.table("runs").create_index(["started"], "runs_by_start")
    db.table("runs").create_index(["manufacturer", "model", "specimen_id"], "runs_by_specimen")
    db.table("headers").create({"run": int, "header": str}, pk="run", foreign_keys=[_OF_RUN], not_null=["header"])
    entry = {"seq": int, "kind": str, "t_s": float, "at": str, "operator": str, "body": str}
    _create_without_rowid(db, "entries", _OF_RUN, entry, nullable=("t_s",))
    electrical, thermal = ("voltage_v", "current_a"), ("temperature_c", "ambient_c", "chamber_c")
    signals = (*electrical, *thermal, "force_n", "displacement_m", "pressure_pa")
    sample = {"n": int, "t_s": float, "step": int} | dict.fromkeys(signals, float)
    _create_without_rowid(db, "samples", _OF_RUN, sample, nullable=signals)
    db.table("attachments").create({"sha256": str, "data": bytes}, pk="sha256", not_null=["data"])
    _create_without_rowid(db, "links", _OF_RUN, {"link": int, "kind": str, "first": int, "count": int, "digest": bytes})
    block = {"block": int, "min_t_s": float, "max_t_s": float, "min_step": int, "max_step": int}
    _create_without_rowid(db, "blocks", _OF_RUN, block)
    page = {"run": int, "level": int, "page": int, "widest_s": float, "bins": bytes}
    db.table("extremes").create(page, pk=("run", "level", "page"), foreign_keys=[_OF_RUN], not_null=page)
    db.table("specimens").create({"id": str, "document": str}, pk="id", not_null=["document"])
    db.execute(_LOGS)
    log_entry = {"seq": int, "kind": str, "at": str, "operator": str, "body": str, "digest": bytes}
    _create_without_rowid(db, "log_entries", _OF_LOG, log_entry)


def _format_2(db: "Database") -> None:
    """Entries have new kinds and optional fields, which release 1 cannot read. The tables are the same.

    This format is not released yet: add any change of the tables here, then run packaging/make_format_fixture.py.
    """


MIGRATIONS: tuple[Callable[["Database"], None], ...] = (_format_1, _format_2)
"""One for each format, in order."""


def current_format() -> int:
    """The format of the databases and transfer files that this release writes."""
    return len(MIGRATIONS)


def owner_and_format(connection: sqlite3.Connection) -> tuple[int, int]:
    """The application id and the format that the file's header states."""
    owner, number = connection.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
    return owner, number


def migrate(connection: sqlite3.Connection) -> None:
    """Brings the tables up to date, inside the caller's transaction."""
    from sqlite_utils import Migrations

    from console.records.tables import Tables

    # Another process may have migrated the file before this one got the write lock.
    if owner_and_format(connection)[1] >= current_format():
        return
    migrations = Migrations("cellstand")
    for number, migration in enumerate(MIGRATIONS, 1):
        migrations(name=f"format-{number}")(migration)
    migrations.apply(Tables(connection))
    connection.execute(f"PRAGMA user_version = {current_format()}")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _create_without_rowid(
    db: "Database", name: str, parent: tuple[str, str, str], own: dict[str, type], nullable: tuple[str, ...] = ()
) -> None:
    """Creates a table whose primary key is the parent's key and the first of its `own` columns.

    WITHOUT ROWID stores the rows in that order, with no second index. sqlite-utils has no option for it.
    """
    columns = {parent[0]: int, **own}
    required = [column for column in columns if column not in nullable]
    sql = db.create_table_sql(name, columns, list(columns)[:2], [parent], not_null=required, strict=True)
    db.execute(f"{sql.strip().removesuffix(';')}, WITHOUT ROWID")
