import zipfile

import numpy as np
import pytest

from console import campaigns, review
from console.campaigns.verification import verify_database
from console.errors import InputError
from console.export import transfer
from console.export.formats import export_campaign, export_run
from console.export.transfer import import_transfer
from console.records.store import Store
from tests.console.records.examples import new_run, ramp, sql
from tests.console.records.finished import example, finished


@pytest.fixture
def here(tmp_path):
    with Store(tmp_path / "here.db") as opened:
        yield opened


@pytest.fixture
def there(tmp_path):
    with Store(tmp_path / "there.db") as opened:
        yield opened


def packed(store, run):
    return export_run(store, run, store.path.with_suffix(".cellstand"))[0]


def with_file(store):
    run = finished(store)
    store.path.with_suffix(".txt").write_text("Rig log")
    review.add_attachment(store, run, store.path.with_suffix(".txt"), "operator")
    return run


def test_a_campaign_moves_whole_and_a_second_import_changes_nothing(here, there, tmp_path):
    cell = example("IND-CELL-0003")
    name = campaigns.open_campaign(here, "63115-2", cell, "operator").id
    campaigns.add_specimens(here, name, [cell], "operator")
    passed = finished(here, cell, "63115-2/6.5.5")
    finished(here, example("IND-CELL-0003", id="Left out"), "63115-2/6.5.5", saw=["fire"])
    review.sign_off(here, passed, "reviewer")
    campaigns.sign_off(here, name, "reviewer")
    issues = review.issue_report(here, passed, "operator"), campaigns.issue_report(here, name, "operator")
    (file,) = export_campaign(here, name, tmp_path / "all.cellstand")
    assert len(import_transfer(there, file).added) == 3
    grid = campaigns.grid_of(there, name)
    assert grid.verdict == "fail"
    assert review.report_status(there, passed) == issues[0]
    assert grid.report_status == issues[1]
    with there.database.reading() as connection:
        before = list(connection.iterdump())
    assert len(import_transfer(there, file).unchanged) == 3
    with there.database.reading() as connection:
        assert list(connection.iterdump()) == before
    assert verify_database(there).altered == []


def test_a_run_that_has_grown_is_merged_and_an_older_copy_is_ignored(here, there, tmp_path):
    table = ramp(40_000)
    run = new_run(here, table[:1500])
    older = packed(here, run).rename(tmp_path / "older.cellstand")
    import_transfer(there, older)
    with here.growing(run) as growth:
        growth.add_samples(table[1500:])
    review.add_note(here, run, "Später", "operator")
    assert import_transfer(there, packed(here, run)).grown == [run]
    assert import_transfer(there, older).unchanged == [run]
    assert there.digest(run) == here.digest(run)
    assert verify_database(there).altered == []
    assert np.array_equal(there.trace(run).signals["voltage_v"], table[:, 2])


def test_a_run_that_has_diverged_is_refused(here, there):
    run = with_file(here)
    import_transfer(there, packed(here, run))
    assert there.attachment(there.load(run).entries[-1].body.sha256) == b"Rig log"
    review.add_note(here, run, "Here", "operator")
    review.add_note(there, run, "There", "operator")
    before = there.digest(run)
    with pytest.raises(InputError, match="diverged"):
        import_transfer(there, packed(here, run))
    assert there.digest(run) == before


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (lambda data: data.replace(b"Done", b"Gone"), "hash chain is broken"),
        (lambda data: data.replace(b"Rig log", b"Rig fog"), "attachment"),
        (lambda data: data.partition(b'["entry", 5,')[0], "cut short"),
        (lambda data: data.replace(b'{"format":', b'{"format":9'), "newer Cellstand"),
    ],
)
def test_an_altered_file_imports_nothing(here, there, tmp_path, change, why):
    with zipfile.ZipFile(packed(here, with_file(here))) as good, zipfile.ZipFile(tmp_path / "bad", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, change(good.read(name)))
    with pytest.raises(InputError, match=why):
        import_transfer(there, tmp_path / "bad")
    assert there.runs() == []


def test_a_short_or_oversized_file_is_refused(here, there, monkeypatch):
    file = packed(here, finished(here))
    monkeypatch.setattr(transfer, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match=r"limit of .* GB unpacked"):
        import_transfer(there, file)
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        import_transfer(there, file)


def test_an_altered_run_is_not_exported(here):
    run = finished(here)
    sql(here.path, "DELETE FROM entries WHERE kind = 'findings'")
    with pytest.raises(InputError, match="altered"):
        packed(here, run)
