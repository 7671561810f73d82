"""Prepares a process of the standalone build, and then does what `python -m ui` does."""

import os
import runpy
import sys
from collections.abc import MutableMapping


def restore_environment(environment: MutableMapping[str, str]) -> None:
    """Hides the bundle's libraries from programs that Cellstand opens: a PDF viewer must not load this Qt."""
    if (before := environment.pop("LD_LIBRARY_PATH_ORIG", None)) is None:
        environment.pop("LD_LIBRARY_PATH", None)
    else:
        environment["LD_LIBRARY_PATH"] = before
    for name in ("QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        environment.pop(name, None)
    # Cellstand's own child processes then have to find the bundle again.
    environment["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def launch() -> None:
    if sys.platform == "linux":
        restore_environment(os.environ)
    # A windowed program on Windows has no standard streams.
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115, PTH123
    runpy.run_module("ui", run_name="__main__")


if __name__ == "__main__":
    launch()
