"""Reads a file that the user has named, with a limit on its size."""

from pathlib import Path

from console.errors import InputError

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_file(path: Path, max_bytes: int, fix: str) -> bytes:
    """Reads a regular file. `fix` says what to do if it is too large. The caller adds the file's name to an error."""
    try:
        if not path.is_file():
            raise InputError("it is not a file; choose one" if path.exists() else "there is no such file")
        if path.stat().st_size > max_bytes:
            raise InputError(f"it is over the limit of {max_bytes // 1_000_000} MB; {fix}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{error.strerror}; check that you may read it") from error


def is_workbook(data: bytes) -> bool:
    """Whether it begins like an xlsx or an xls file."""
    return data.startswith(_WORKBOOK_STARTS)
