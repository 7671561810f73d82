"""The tables, as numbered migrations. A released migration never changes."""

import sqlite3

APPLICATION_ID = int.from_bytes(b"Cell")

_FORMAT_1 = """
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
) STRICT;
CREATE INDEX runs_by_start ON runs (started);
CREATE INDEX runs_by_specimen ON runs (manufacturer, model, specimen_id);
CREATE TABLE headers (
    run INTEGER PRIMARY KEY REFERENCES runs,
    header TEXT NOT NULL
) STRICT;
CREATE TABLE entries (
    run INTEGER NOT NULL REFERENCES runs,
    seq INTEGER NOT NULL,
    kind TEXT NOT NULL,
    t_s REAL,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (run, seq)
) STRICT, WITHOUT ROWID;
CREATE TABLE samples (
    run INTEGER NOT NULL REFERENCES runs,
    n INTEGER NOT NULL,
    t_s REAL NOT NULL,
    step INTEGER NOT NULL,
    voltage_v REAL,
    current_a REAL,
    temperature_c REAL,
    ambient_c REAL,
    chamber_c REAL,
    force_n REAL,
    displacement_m REAL,
    pressure_pa REAL,
    PRIMARY KEY (run, n)
) STRICT, WITHOUT ROWID;
CREATE TABLE attachments (
    sha256 TEXT PRIMARY KEY,
    data BLOB NOT NULL
) STRICT;
CREATE TABLE links (
    run INTEGER NOT NULL REFERENCES runs,
    link INTEGER NOT NULL,
    kind TEXT NOT NULL,
    first INTEGER NOT NULL,
    count INTEGER NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (run, link)
) STRICT, WITHOUT ROWID;
CREATE TABLE blocks (
    run INTEGER NOT NULL REFERENCES runs,
    block INTEGER NOT NULL,
    min_t_s REAL NOT NULL,
    max_t_s REAL NOT NULL,
    min_step INTEGER NOT NULL,
    max_step INTEGER NOT NULL,
    PRIMARY KEY (run, block)
) STRICT, WITHOUT ROWID;
CREATE TABLE extremes (
    run INTEGER NOT NULL REFERENCES runs,
    level INTEGER NOT NULL,
    page INTEGER NOT NULL,
    widest_s REAL NOT NULL,
    bins BLOB NOT NULL,
    PRIMARY KEY (run, level, page)
) STRICT;
CREATE TABLE specimens (
    id TEXT PRIMARY KEY,
    document TEXT NOT NULL
) STRICT;
CREATE TABLE logs (
    log INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    subject TEXT NOT NULL,
    entries INTEGER NOT NULL DEFAULT 0,
    digest BLOB NOT NULL DEFAULT x''
) STRICT;
CREATE TABLE log_entries (
    log INTEGER NOT NULL REFERENCES logs,
    seq INTEGER NOT NULL,
    kind TEXT NOT NULL,
    at TEXT NOT NULL,
    operator TEXT NOT NULL,
    body TEXT NOT NULL,
    digest BLOB NOT NULL,
    PRIMARY KEY (log, seq)
) STRICT, WITHOUT ROWID
"""

MIGRATIONS: tuple[str, ...] = (_FORMAT_1,)


def migrate(connection: sqlite3.Connection) -> None:
    """Brings the tables up to date, inside the caller's transaction."""
    from sqlite_utils import Database

    database = Database(connection, execute_plugins=False)
    # Read again under the write lock: another process may have got here first.
    (version,) = database.execute("PRAGMA user_version").fetchone()
    for number, script in enumerate(MIGRATIONS[version:], version + 1):
        for statement in script.split(";"):
            database.execute(statement)
        database.execute(f"PRAGMA user_version = {number}")
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
