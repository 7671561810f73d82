from pathlib import PurePosixPath, PureWindowsPath

from console.records.database import uri_of


def test_a_windows_share_has_no_host_in_its_uri():
    assert uri_of(PureWindowsPath(r"\\server\lab\a b.db")) == "file:////server/lab/a%20b.db"
    assert uri_of(PurePosixPath("/lab/a?.db")) == "file:///lab/a%3F.db"
