"""What release 1 stored opens whole, and a program written against it still works.

Release 1 wrote the files and the expected values, through packaging/make_release_1_fixtures.py. Where a test here
fails, fix the code and leave the files alone.
"""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import console
from console.records.store import Store
from instruments.roles import Signal
from tests.ui.cli.running import Lab

FOLDER = Path(__file__).parent / "release-1"
EXPECTED = json.loads((FOLDER / "expected.json").read_text(encoding="utf-8"))
RUNS, CAMPAIGN, TRANSFERS = EXPECTED["runs"], EXPECTED["campaign"], EXPECTED["transfers"]
COLUMNS = ["voltage_v", "current_a", "temperature_c", "ambient_c", "chamber_c"]
COLUMNS += ["force_n", "displacement_m", "pressure_pa"]
ADDED_ROW = r"\d+/(cells|state-of-charge|follows-air) condition held=True"
"""Conditions that release 1 did not check. They hold in each of the script's runs."""


@pytest.fixture
def empty_lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


@pytest.fixture
def lab(empty_lab):
    shutil.copyfile(FOLDER / "records.db", empty_lab.db)
    return empty_lab


def bring_in(lab, file):
    return lab("import", shutil.copyfile(FOLDER / file, lab.folder / file), "--json")


def accept(lab, name, row):
    return lab("review", "accept", RUNS[name]["id"], row, "--reason", "Agreed", "--operator", "reviewer", "--json")


def resume(lab, name, then="continue"):
    return lab("resume", RUNS[name]["id"], "--then", then, "--interval", "300s", "--operator", "operator", "--json")


def missed(shown):
    return {row["id"]: row for row in shown["rows"] if row["held"] is False}


def assert_judged_the_same(lab, name):
    was = RUNS[name]
    shown = lab("show", was["id"], "--json").json
    assert [[row["id"], row["held"], row["acceptable"], row["accepted"]] for row in shown["rows"]] == was["rows"], name
    assert shown["verdict"] == was["verdict"], name
    assert shown["results"] == pytest.approx(was["results"]), name
    assert shown["signed_off"] == was["signed_off"], name


def assert_whole(lab, name):
    was = RUNS[name]
    with Store(lab.db) as store:
        record, trace, digest = store.load(was["id"]), store.trace(was["id"]), store.digest(was["id"])
    table = np.column_stack([trace.t_s, trace.step, *(trace[Signal(column)] for column in COLUMNS)])
    assert len(record.entries) == was["entries"], name
    assert len(trace) == was["samples"], name
    assert hashlib.sha256(json.dumps(table.tolist()).encode()).hexdigest() == was["samples_sha256"], name
    assert digest == was["digest"], name


def assert_the_same_campaign(lab):
    shown = lab("campaign", "show", CAMPAIGN["id"], "--json").json
    assert shown["verdict"] == CAMPAIGN["verdict"]
    assert shown["digest"] == CAMPAIGN["digest"]
    assert shown["signed_off"]


def assert_verified(lab, runs):
    checked = lab("verify", "--json").json
    assert checked["altered"] == []
    assert checked["reworked"] == []
    assert checked["runs"] == runs


def test_the_database_lists_the_same_runs(lab):
    assert {run["run"] for run in lab("runs", "--limit", "100", "--json").json} == {was["id"] for was in RUNS.values()}


@pytest.mark.parametrize("name", RUNS)
def test_a_run_keeps_its_verdict_results_rows_and_acceptances(lab, name):
    assert_judged_the_same(lab, name)


@pytest.mark.parametrize("name", RUNS)
def test_a_run_keeps_its_entries_samples_and_digest(lab, name):
    assert_whole(lab, name)


def test_the_campaign_keeps_its_verdict_digest_and_signature(lab):
    assert_the_same_campaign(lab)


def test_the_database_verifies_with_no_verdict_worked_out_differently(lab):
    assert_verified(lab, len(RUNS))


def test_an_issued_report_prints_again_as_the_same_issue(lab):
    printed = lab("report", RUNS["signed"]["id"], "-o", lab.folder / "report.pdf", "--json").json
    assert printed["issue"] == 1
    assert printed["hash"] == RUNS["signed"]["digest"]


@pytest.mark.parametrize("file", TRANSFERS)
def test_a_transfer_file_brings_the_same_runs_into_an_empty_database(empty_lab, file):
    assert bring_in(empty_lab, file).code == 0
    for name in TRANSFERS[file]:
        assert_judged_the_same(empty_lab, name)
        assert_whole(empty_lab, name)
    assert_verified(empty_lab, len(TRANSFERS[file]))


def test_a_transfer_file_brings_the_same_campaign_into_an_empty_database(empty_lab):
    bring_in(empty_lab, "campaign.cellstand")
    assert_the_same_campaign(empty_lab)


def test_a_transfer_file_changes_nothing_in_the_database_that_it_came_from(lab):
    ids = {CAMPAIGN["id"], *(RUNS[name]["id"] for name in TRANSFERS["campaign.cellstand"])}
    assert set(bring_in(lab, "campaign.cellstand").json["unchanged"]) == ids


def test_a_deviation_is_accepted_by_the_id_that_release_1_gave_it(lab):
    rows = missed(accept(lab, "drift-open", "2/current").json)
    assert [name for name, row in rows.items() if row["accepted"]] == ["2/current"]


def test_a_run_passes_once_all_its_deviations_are_accepted(lab):
    for row in ("2/current", "3/current", "5/current"):
        accept(lab, "drift-open", row)
    assert lab("show", RUNS["drift-open"]["id"], "--json").json["verdict"] == "pass"
    assert_verified(lab, len(RUNS))


def test_a_deviation_that_release_1_accepted_is_not_accepted_twice(lab):
    assert accept(lab, "drift-accepted", "2/current").code == 2


def test_an_abuse_that_was_too_mild_still_cannot_be_accepted(lab):
    assert accept(lab, "too-mild", "3/peak-acceleration").code == 2


@pytest.mark.parametrize("name", ["interrupted", "interrupted-in-doubt"])
def test_an_interrupted_run_goes_on_to_its_end(lab, name):
    shown = resume(lab, name).json
    assert shown["outcome"] == "completed"
    assert "2/interruptions" in missed(shown)
    # 1.3 A for 30 min.
    assert shown["results"]["capacity_Ah"] == pytest.approx(0.65, rel=0.01)
    assert_verified(lab, len(RUNS))


@pytest.mark.parametrize("name", ["interrupted", "interrupted-in-doubt"])
def test_an_interrupted_run_can_be_ended_where_it_stopped(lab, name):
    assert resume(lab, name, "end").json["outcome"] == "interrupted"


def test_a_doubt_that_release_1_left_unanswered_becomes_a_deviation(lab):
    assert missed(resume(lab, "interrupted-in-doubt").json)["d1"]["what"] == "Charge moved"


def test_an_interruption_with_no_doubt_gets_no_such_deviation(lab):
    assert "d1" not in missed(resume(lab, "interrupted").json)


def test_a_script_written_against_release_1_prints_the_same(tmp_path):
    script = shutil.copyfile(FOLDER / "script.py", tmp_path / "script.py")
    environment = os.environ | {"PYTHONPATH": str(Path(console.__file__).parents[1])}
    ran = subprocess.run([sys.executable, script, tmp_path], env=environment, capture_output=True, check=False)
    assert ran.returncode == 0, ran.stderr.decode(errors="replace")
    expected = (FOLDER / "script-output.json").read_text(encoding="utf-8")
    # In a new run, a measurement and a checklist item are named by their keys. No reviewer can accept either row.
    for from_label, fixed in (("2/mass-as-received", "2/mass_kg"), ("10/the-label-can-be-read", "10/label")):
        expected = expected.replace(from_label, fixed)
    printed = json.loads(ran.stdout)
    for run in (each for each in printed["runs"].values() if "rows" in each):
        run["rows"] = [row for row in run["rows"] if not re.match(ADDED_ROW, row)]
    assert printed == json.loads(expected)
