"""Atomic writes of the output files that a user names."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from console.errors import InputError
from instruments.atomic import atomic_write

_DATABASE_SUFFIXES = ("", "-wal", "-shm")


@contextmanager
def replacing(path: Path, database: Path) -> Iterator[Path]:
    """Like `atomic_write`, but it raises `InputError`, and refuses to replace a folder, a device or the database."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device; name a file.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist; create it, or choose another.")
        if any(target == Path(os.path.realpath(database) + suffix) for suffix in _DATABASE_SUFFIXES):
            raise InputError(f"Cannot write {path}: it is the database; choose another name.")
        with atomic_write(target) as draft:
            yield draft
    except OSError as error:
        fix = "close it in other programs, and check that its folder can be written and has space"
        raise InputError(f"Cannot write {path}: {error.strerror}; {fix}.") from error
