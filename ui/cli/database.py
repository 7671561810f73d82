"""The database that a command works on."""

from pathlib import Path

from console.errors import InputError
from console.records.store import Store
from console.system.folders import default_path
from ui.cli.settings import settings


def database_path() -> Path:
    return (settings().database or default_path()).expanduser()


def existing_store() -> Store:
    """Opens the database only if it exists, so that a mistyped name does not create an empty one."""
    path = database_path()
    if not path.exists():
        raise InputError(f"There is no database {path}; check --db, or make a first run with `cellstand demo`.")
    return Store(path)
