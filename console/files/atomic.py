"""Output files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from console.errors import InputError

_DATABASE_SUFFIXES = ("", "-wal", "-shm")


@contextmanager
def replacing(path: Path, database: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` if the block ends well. Never replaces the database."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{uuid.uuid4().hex}.part"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device; name a file.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist; create it, or choose another.")
        if any(target == Path(os.path.realpath(database) + suffix) for suffix in _DATABASE_SUFFIXES):
            raise InputError(f"Cannot write {path}: it is the database; choose another name.")
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        fix = "close it in other programs, and check that its folder can be written and has space"
        raise InputError(f"Cannot write {path}: {error.strerror}; {fix}.") from error
    finally:
        with suppress(OSError):
            draft.unlink()
