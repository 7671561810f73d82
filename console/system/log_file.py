"""The program's own log, for bug reports. What happened to a specimen is in its record."""

import logging
import os
import sys
import threading
import time
from contextlib import suppress
from io import TextIOWrapper
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

FOLDER_VARIABLE = "CELLSTAND_LOG_DIR"

_LARGEST_BYTES = 1_000_000
_OLD_FILES = 5

_log = logging.getLogger(__name__)


class _LogFile(RotatingFileHandler):
    """It is open only while it writes, so that several consoles can share it and any of them can rotate it."""

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        stream, self.stream = self.stream, None
        if stream:
            with suppress(OSError):
                stream.close()

    def _open(self) -> TextIOWrapper:
        Path(self.baseFilename).parent.mkdir(parents=True, exist_ok=True)
        return super()._open()

    def handleError(self, record: logging.LogRecord) -> None:
        """A log that cannot be written must not disturb a run."""


def log_path() -> Path:
    if folder := os.environ.get(FOLDER_VARIABLE):
        return Path(folder).absolute() / "cellstand.log"
    from platformdirs import user_log_path

    return user_log_path("Cellstand", appauthor=False) / "cellstand.log"


def start_logging() -> None:
    """Logs warnings, and exceptions that nothing caught. It touches no file until there is one, and may be repeated.

    asyncio reports its tasks' and callbacks' exceptions through `logging`, so they arrive here from every loop.
    """
    root = logging.getLogger()
    if any(isinstance(each, _LogFile) for each in root.handlers):
        return
    handler = _LogFile(log_path(), "a", _LARGEST_BYTES, _OLD_FILES, "utf-8", delay=True, errors="backslashreplace")
    handler.formatter = logging.Formatter("%(asctime)sZ %(process)d %(levelname)s %(name)s: %(message)s")
    handler.formatter.converter = time.gmtime
    root.addHandler(handler)
    for package in ("ui", "console", "instruments"):
        logging.getLogger(package).setLevel(logging.INFO)
    in_main, in_thread = sys.excepthook, threading.excepthook

    def log_main(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if not isinstance(error, KeyboardInterrupt):
            _log.critical("Uncaught exception", exc_info=error)
        in_main(kind, error, trace)

    def log_thread(caught: threading.ExceptHookArgs) -> None:
        if caught.exc_type is not SystemExit:
            name = caught.thread.name if caught.thread else "that has ended"
            _log.critical("Uncaught exception in thread %s", name, exc_info=caught.exc_value)
        in_thread(caught)

    sys.excepthook, threading.excepthook = log_main, log_thread
