"""Keeps two runs off one instrument, in this console and in the user's others.

A process locks one file for each instrument that it uses, and the system unlocks it if the process dies. Within a
process, benches may share an instrument where `BenchConfig.claims` allows.
"""

import hashlib
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Self

from console.errors import InputError
from instruments.config import BenchConfig, Claims

if TYPE_CHECKING:
    from filelock import BaseFileLock

_guard = threading.RLock()
_held: list["Claim"] = []
_locks: dict[str, "BaseFileLock"] = {}


class Claim:
    """Instruments held for one purpose. Also a context manager."""

    def __init__(self, wanted: Claims, names: dict[str, str], holder: str) -> None:
        self._wanted = wanted
        self._names = names
        """What the operator calls the instrument at each place."""
        self._holder = holder

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def release(self) -> None:
        """Never raises, and may be called again."""
        with _guard:
            if self in _held:
                _held.remove(self)
                self._unlock_unused()
                self._leave_notes()

    def _take(self) -> Self:
        with _guard:
            if conflicts := list(self._conflicts_here()):
                raise _refusal(conflicts)
            try:
                if busy := [place for place in self._names if not _lock(place)]:
                    raise _refusal([self._conflict_elsewhere(place) for place in busy])
            except BaseException:
                self._unlock_unused()
                raise
            _held.append(self)
            self._leave_notes()
        return self

    def _conflicts_here(self) -> Iterator[str]:
        for other in _held:
            clashes = self._wanted.clashes(other._wanted)
            for place, name in self._names.items():
                if any(clash == place or clash.startswith(f"{place} channel") for clash in clashes):
                    yield f"{name} is in use for {other._holder}"

    def _conflict_elsewhere(self, place: str) -> str:
        return f"{self._names[place]} is in use for {_noted_holder(place) or 'a run'}, in another console"

    def _unlock_unused(self) -> None:
        for place in self._names:
            if place in _locks and not any(place in each._names for each in _held):
                with suppress(OSError):
                    _file(place, ".txt").unlink(missing_ok=True)
                with suppress(OSError):
                    _locks.pop(place).release()

    def _leave_notes(self) -> None:
        """Writes who holds each lock in a second file, since Windows does not allow reading a locked file."""
        for place in self._names:
            if holders := [each._holder for each in _held if place in each._names]:
                with suppress(OSError):
                    _file(place, ".txt").write_text(" and ".join(holders), encoding="utf-8", errors="replace")


def claim(config: BenchConfig, holder: str) -> Claim:
    """Call before connecting. Takes all or nothing, and raises `InputError` naming whoever has an instrument.

    `holder` completes "is in use for".
    """
    return _claim_for(config, holder)._take()


def claim_place(place: str, holder: str) -> Claim:
    """Claims one instrument that is not on a bench yet, by its `InstrumentConfig.place`."""
    return Claim(Claims(frozenset([place]), frozenset()), {place: "The instrument"}, holder)._take()


def in_use(config: BenchConfig) -> str | None:
    """Why `claim` would refuse this bench now, or None."""
    asked = _claim_for(config, "")
    with _guard:
        if conflict := next(asked._conflicts_here(), None):
            return conflict
        # Only a lock with a note is tried, so that looking never gets in the way of another console's claim.
        busy = [place for place in asked._names if _noted_holder(place) and not _lock(place)]
        asked._unlock_unused()
        return asked._conflict_elsewhere(busy[0]) if busy else None


def _claim_for(config: BenchConfig, holder: str) -> Claim:
    names = {each.place: f"{name} of {config.name}" for name, each in config.instruments.items()}
    return Claim(config.claims(), names, holder)


def _refusal(conflicts: Sequence[str]) -> InputError:
    return InputError(f"{'. '.join(conflicts)}. Wait until that is over, or choose another bench.")


def _file(place: str, suffix: str) -> Path:
    """It is not in the runtime folder, since that differs between a user's desktop and their remote shell."""
    from platformdirs import user_data_path

    name = hashlib.sha256(place.encode(errors="replace")).hexdigest()[:32]
    return user_data_path("Cellstand", appauthor=False) / "claims" / f"{name}{suffix}"


def _noted_holder(place: str) -> str | None:
    try:
        return _file(place, ".txt").read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None


def _lock(place: str) -> bool:
    """Whether this process now holds the instrument."""
    from filelock import FileLock, Timeout

    if place not in _locks:
        path = _file(place, ".lock")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(path, thread_local=False)
            lock.acquire(blocking=False)
        except Timeout:
            return False
        except OSError as error:
            fix = "make it writable, since it keeps two runs off one instrument"
            raise InputError(f"{path.parent} cannot be used ({error.strerror}); {fix}.") from None
        _locks[place] = lock
    return True
