"""Runs the lab's command that alerts someone who is away."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

import psutil

from instruments.model import Model

NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)
"""The flag that gives a new process on Windows a hidden console of its own."""

_LONGEST_TEXT = 4000
_LONGEST_ERROR = 300


class AlertCommand(Model):
    arguments: tuple[str, ...]
    folder: Path
    timeout_s: float

    def run(self, text: str, run_id: str, bench: str) -> str | None:
        """Blocks until the command ends or its time is up. Returns why it failed, or None."""
        values = {"ALARM": text, "RUN": run_id, "BENCH": bench, "TIME": datetime.now(UTC).isoformat(timespec="seconds")}
        environment = system_environment() | {
            f"CELLSTAND_{name}": _environment_value(each) for name, each in values.items()
        }
        try:
            failure = self._execute(environment)
        except (OSError, ValueError) as error:
            failure = f"could not be started ({getattr(error, 'strerror', None) or error})"
        return failure and f"The alert command {self.arguments[0]} {failure}, so the alert may not have been sent."

    def _execute(self, environment: dict[str, str]) -> str | None:
        program, *rest = self.arguments
        if (self.folder / program).is_file():
            program = str(self.folder / program)
        with _scratch() as errors:
            process = subprocess.Popen(
                [program, *rest],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                cwd=self.folder if self.folder.is_dir() else None,
                env=environment,
                start_new_session=True,
                creationflags=NO_WINDOW,
            )
            try:
                code = process.wait(self.timeout_s)
            except subprocess.TimeoutExpired:
                _end(process.pid)
                process.wait()
                return f"did not finish within {self.timeout_s:g} s"
            errors.seek(max(0, errors.seek(0, os.SEEK_END) - _LONGEST_ERROR))
            output = " ".join(errors.read().decode(errors="replace").split())
        return f"ended with code {code}{f' ({output})' if output else ''}" if code else None


def system_environment() -> dict[str, str]:
    """The environment for the system's own programs, which must not load the libraries of the standalone build."""
    environment = dict(os.environ)
    if getattr(sys, "frozen", False):
        environment.pop("LD_LIBRARY_PATH", None)
        if original := environment.pop("LD_LIBRARY_PATH_ORIG", None):
            environment["LD_LIBRARY_PATH"] = original
    return environment


def _environment_value(text: str) -> str:
    encoding = sys.getfilesystemencoding()
    return text[:_LONGEST_TEXT].replace("\0", " ").encode(encoding, "replace").decode(encoding)


def _end(pid: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for each in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                each.kill()


def _scratch() -> IO[bytes]:
    """A file for the command's errors. A program that the command leaves running would hold a pipe open."""
    try:
        return tempfile.TemporaryFile()
    except OSError:  # The alert must still go out when the disk is full.
        return Path(os.devnull).open("w+b")
