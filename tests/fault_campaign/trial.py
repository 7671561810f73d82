"""One run of the campaign. Its seed fixes the procedure, the instruments and the faults, but not the timing."""

import tempfile
import traceback
from pathlib import Path
from random import Random

from tests.fault_campaign.in_process import run_in_process
from tests.fault_campaign.killed import run_killed

KILL_EVERY = 8


def trial(seed, tally):
    """Adds what happened to the tally, and raises if a check fails."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        (run_in_process if seed % KILL_EVERY else run_killed)(Random(seed), Path(folder), tally)


def attempt(seed):
    """Returns the tally, and the failure if there was one."""
    tally = []
    try:
        trial(seed, tally)
    except Exception:
        return tally, traceback.format_exc(limit=-3)
    return tally, None
