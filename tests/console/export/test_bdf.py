import csv
import errno
import os

import pytest

from console.errors import InputError
from console.export.bdf import write_bdf
from console.records.record import Sample
from console.records.store import Store
from tests.console.records.examples import new_run, ramp


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "data" / "records.db") as opened:
        yield opened


def exported(store, run, folder):
    write_bdf(store, run, folder / "run.bdf.csv")
    with (folder / "run.bdf.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_real_run_has_the_formats_columns_and_missing_stays_empty(store, tmp_path):
    run = new_run(store, [Sample(0, 0, 1.25, None, 25.5, 22), Sample(0.1, 3, 0.1 + 0.2, -6.5)], kind="real")
    assert write_bdf(store, run, tmp_path / "run.bdf.csv") == 2
    assert (tmp_path / "run.bdf.csv").read_bytes() == (
        b"Test Time / s,Voltage / V,Current / A,Step Count / 1,Step ID,"
        b"Surface Temperature / degC,Ambient Temperature / degC\n"
        b"0.0,1.25,,1,0,25.5,22.0\n"
        b"0.1,0.30000000000000004,-6.5,2,3,,\n"
    )


@pytest.mark.parametrize("kind", ["simulated", "emulated"])
def test_every_row_of_a_simulated_run_is_marked(store, tmp_path, kind):
    assert [row["Simulated / 1"] for row in exported(store, new_run(store, ramp(3), kind=kind), tmp_path)] == ["1"] * 3


def test_ambient_is_the_chambers_air_in_steps_that_have_one(store, tmp_path):
    samples = [Sample(0, 1, ambient_c=22), Sample(1, 2, ambient_c=22, chamber_c=60), Sample(2, 2, ambient_c=22)]
    rows = exported(store, new_run(store, samples), tmp_path)
    assert [row["Ambient Temperature / degC"] for row in rows] == ["22.0", "60.0", ""]


def test_a_mechanical_signal_has_a_column_where_it_was_measured(store, tmp_path):
    (row,) = exported(store, new_run(store, [Sample(0, 1, force_n=13_000)]), tmp_path)
    assert row["Force / N"] == "13000.0"
    assert "Displacement / m" not in row


def test_the_step_count_continues_through_a_long_run(store, tmp_path):
    rows = exported(store, new_run(store, ramp(34_000)), tmp_path)
    assert [int(row["Step Count / 1"]) for row in rows] == [second // 1000 + 1 for second in range(34_000)]


def test_a_failed_export_leaves_the_earlier_file(store, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run = new_run(store, ramp(3))
    (tmp_path / "run.bdf.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_bdf(store, run, tmp_path / "run.bdf.csv")
    assert (tmp_path / "run.bdf.csv").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "run.bdf.csv"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("data", "is a folder"), ("absent/a.csv", "does not exist"), ("data/../data/records.db", "is the database")],
)
def test_a_bad_destination_is_refused(store, tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        write_bdf(store, new_run(store, ramp(3)), tmp_path / name)
