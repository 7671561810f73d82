"""Settings for every test, and for every process that one starts."""

import gc
import itertools

import pytest

from console.system.log_file import FOLDER_VARIABLE


@pytest.fixture(autouse=True, scope="session")
def _log_outside_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, str(tmp_path_factory.mktemp("log")))
        yield


@pytest.fixture(autouse=True)
def _tables_as_wide_as_in_a_pipe(monkeypatch):
    """A parallel worker is given COLUMNS, which would wrap the commands' tables."""
    monkeypatch.delenv("COLUMNS", raising=False)


_tests_done = itertools.count(1)


def pytest_runtest_logfinish():
    """Garbage is collected here, on the main thread, as the desktop does it: see ui/desktop/shell/collector.py."""
    gc.disable()
    gc.collect(1 if next(_tests_done) % 25 else 2)
