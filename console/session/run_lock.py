"""Says whether a console is driving a run. The system releases the lock if that console dies."""

from contextlib import suppress
from pathlib import Path

from console.errors import InputError


class RunLock:
    def __init__(self, database: Path, run_id: str, patience_s: float = 0.5) -> None:
        """Takes the lock, or raises `InputError` if a console, this one included, has it.

        It waits `patience_s`, since another console may hold the lock for a moment to check it.
        """
        from filelock import FileLock, Timeout

        self._path = database.with_name(f"{database.name}.{run_id[:16]}.lock")
        self._lock = FileLock(self._path, thread_local=False)
        try:
            self._lock.acquire(timeout=patience_s)
        except Timeout:
            raise InputError(
                f"Run {run_id[:8]} is being driven by a console that is still open. Use that one."
            ) from None
        except OSError as error:
            raise InputError(f"{self._path} cannot be written: {error.strerror}. Check the folder.") from None

    def release(self) -> None:
        """A second call does nothing, since another console may have the lock by then."""
        if self._lock.is_locked:
            with suppress(OSError):
                self._path.unlink()
            self._lock.release()


def is_driven(database: Path, run_id: str) -> bool:
    try:
        RunLock(database, run_id, patience_s=0).release()
    except InputError:
        return True
    return False
