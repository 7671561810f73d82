"""The plain sentence, attested steps and an earlier release's verdict, in commands, exports and the report."""

import json
import zipfile

import pytest

from console.records.store import Store
from tests.console.logs.examples import arbin, points
from tests.console.logs.oven import CELL, EMPTY, PROCEDURE, audited, oven_log, passed_by_release_1
from tests.console.reports.printed import Printed, squeezed
from tests.ui.cli.running import Lab


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


def stored(lab, how=audited, **log):
    with Store(lab.db) as store:
        return how(store, oven_log(lab.folder, **log))


def exported(lab, run):
    lab("export", run, "-o", lab.folder / "run.json")
    return json.loads((lab.folder / "run.json").read_text(encoding="utf-8"))


def reported(lab, run):
    lab("report", run, "-o", lab.folder / "run.pdf")
    return Printed(lab.folder / "run.pdf")


def test_a_dry_run_says_what_is_wrong_and_stores_nothing(lab):
    arguments = "audit", PROCEDURE, oven_log(lab.folder, charged=False), "--specimen", lab.specimen(CELL), "--dry-run"
    assert EMPTY in lab(*arguments).out.splitlines()
    assert lab(*arguments, "--json").json["sentence"] == EMPTY
    assert not lab.db.exists()


def test_a_dry_run_names_a_charge_that_the_match_leaves_out(lab):
    arguments = "audit", PROCEDURE, oven_log(lab.folder), "--specimen", lab.specimen(CELL), "--match", "3=none"
    assert ["charge"] in [part["kinds"] for part in lab(*arguments, "--dry-run", "--json").json["unmatched"]]


def test_the_sentence_is_in_every_output(lab):
    run = stored(lab, charged=False)
    assert EMPTY in lab("show", run).out.splitlines()
    assert lab("runs", "--json").json[0]["sentence"] == EMPTY
    for document in (lab("show", run, "--json").json, exported(lab, run)):
        assert document["sentence"] == EMPTY
        assert "further" not in document["rows"][0]
    lab("export", run, "-o", lab.folder / "run.xlsx")
    with zipfile.ZipFile(lab.folder / "run.xlsx") as book:
        assert f">{EMPTY}<" in book.read("xl/sharedStrings.xml").decode()
    first, *others = reported(lab, run).pages
    assert squeezed(EMPTY) in first
    assert squeezed(EMPTY) in "".join(others), "It labels the plot."


def test_a_pass_that_rests_on_attested_steps_says_so(lab):
    run = stored(lab)
    assert "PASS (with attested steps)" in lab("show", run).out
    assert "with attested steps" in lab("runs").out
    for document in (lab("runs", "--json").json[0], lab("show", run, "--json").json, exported(lab, run)):
        assert "Safety check" in document["attested"]
    assert squeezed("PASS · with attested steps") in reported(lab, run).pages[0]


def test_attesting_all_is_no_error_when_nothing_is_left(lab):
    assert lab("attest", stored(lab), "--all", "--statement", "Lab book").code == 0


def test_findings_record_the_hazards_and_leave_the_room_open(lab):
    (path := lab.folder / "log.csv").write_text(arbin(points((-6.5, 3720, 8.1, 5.4))), encoding="utf-8")
    run = lab("audit", "61982-4/5.2", path, "--specimen", lab.specimen(), "--json").json["run"]
    lab("attest", run, "--all", "--statement", "Lab book")
    given = lab("findings", run, "--nothing-else", "--json").json
    assert given["verdict"] == "incomplete"
    assert given["unanswered"] == ["ambient-held"]
    assert next(row for row in given["rows"] if row["id"] == "fire")["held"]
    assert "--answer ambient-held=yes|no" in lab("show", run).out
    assert lab("findings", run, "--nothing-else", "--answer", "ambient-held=yes").code == 0
    assert lab("findings", run, "--nothing-else").code == 0, "Silence withdraws no answer."


def test_a_false_pass_of_release_1_keeps_its_verdict_beside_today_s(lab):
    run = stored(lab, passed_by_release_1, charged=False)
    for document in (lab("runs", "--json").json[0], lab("show", run, "--json").json, exported(lab, run)):
        assert document["verdict"] == "pass"
        assert document["now"]["verdict"] == "invalid"
    assert "invalid by this version's rules" in lab("runs").out
    assert [each["id"] for each in lab("verify", "--json").json["reworked"]] == [run]
    for _ in range(2):
        report = reported(lab, run)
        assert report.on_every_page("issue 1")
        assert "Verdict: PASS" in report
        assert "This release works it out as invalid" in report


def test_today_s_rows_of_such_a_run_are_shown_and_change_nothing(lab):
    run = stored(lab, passed_by_release_1, charged=False)
    shown = lab("show", run, "--afresh", "--json").json
    assert shown["sentence"] == EMPTY
    assert not shown["signed_off"]
    assert lab("show", run, "--json").json["verdict"] == "pass"
