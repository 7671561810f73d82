"""Runs one measurement in a process of its own: `python -m tests.benchmarks.apart MODULE:FUNCTION [JSON…]`."""

import faulthandler
import json
import pkgutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Setting(NamedTuple):
    folder: Path
    """For files that several measurements share."""
    scale: float
    minutes: float


def apart(function, *arguments):
    """Returns the function's result. Paths arrive as text."""
    given = [json.dumps(argument, default=str) for argument in arguments]
    command = [sys.executable, "-m", "tests.benchmarks.apart", function, *given]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise ChildProcessError(f"{function} ended with exit code {done.returncode}")
    return json.loads(done.stdout.splitlines()[-1])


if __name__ == "__main__":
    faulthandler.enable()
    print(json.dumps(pkgutil.resolve_name(f"tests.benchmarks.{sys.argv[1]}")(*map(json.loads, sys.argv[2:]))))
