"""Settings for every test, and for every process that one starts."""

import pytest

from console.log_file import FOLDER_VARIABLE


@pytest.fixture(autouse=True, scope="session")
def _log_outside_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, str(tmp_path_factory.mktemp("log")))
        yield
