"""The commands that review, gather, check, move and keep records."""

import pytest

from console.plan import Departure
from console.records.store import Store
from tests.console.records.examples import sql
from tests.console.records.finished import example, finished
from tests.ui.cli.running import Lab

AS_REVIEWER = ("--operator", "reviewer")


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


def stored(lab, *arguments, **how):
    with Store(lab.db) as store:
        return finished(store, *arguments, **how)


def test_a_reviewer_accepts_a_deviation_by_the_id_that_show_gives(lab):
    run = stored(lab, departures=[Departure(what="Age", required="6 months", actual="7 months")])
    name = lab("show", run).out.partition("\nDeviation ")[2].partition(": ")[0]
    assert lab("review", "accept", run, name, "--reason", "Kept cold", "--operator", "operator").code == 2
    accepted = lab("review", "accept", run, name, "--reason", "Kept cold", *AS_REVIEWER, "--json")
    assert accepted.code == 0
    assert accepted.json["verdict"] == "pass"
    lab("review", "note", run, "[red]Topped up[/red]", "--maintenance", *AS_REVIEWER)
    assert "Signed off by reviewer" in lab("review", "sign-off", run, *AS_REVIEWER).out
    assert "Maintenance: [red]Topped up[/red]" in lab("show", run).out
    assert lab("runs", "--specimen", "HEV-0042", "--json").json[0]["signed_off"]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE samples SET voltage_v = voltage_v + 1e-9 WHERE run = 2 AND n = 7",
        "UPDATE samples SET current_a = 9e999 WHERE run = 2 AND n = 7",
        "UPDATE entries SET body = replace(body, 'true', 'false') WHERE run = 2 AND kind = 'findings'",
        "UPDATE headers SET header = '' WHERE run = 2",
        "UPDATE runs SET verdict = 'fine' WHERE run = 2",
    ],
)
def test_verify_names_the_run_that_plain_sql_changed(lab, statement):
    intact, changed = stored(lab), stored(lab, saw=["fire"])
    assert lab("verify").code == 0
    sql(lab.db, statement)
    result = lab("verify")
    assert result.code == 1
    assert changed[:8] in result.out
    assert intact[:8] not in result.out
    assert lab("verify", intact, "--json").json["intact"]


def test_verify_finds_a_deleted_run(lab):
    stored(lab)
    sql(lab.db, "DELETE FROM runs")
    assert lab("verify").code == 1
    assert "Runs were deleted: 1." in lab("verify").out


def test_a_campaign_is_opened_filled_moved_backed_up_and_restored(lab, tmp_path):
    opened = lab("campaign", "open", "IEC 63115-2", "--specimen", lab.specimen("IND-CELL-0003"), "--json")
    name = opened.json["campaign"][:8]
    assert lab("campaign", "add", name, "--ids", "C1..C3", "--json").json["specimens"] == ["C1", "C2", "C3"]
    stored(lab, example("IND-CELL-0003", id="C1"), "63115-2/5")
    lab("campaign", "waive", name, "6.4.1", "--reason", "Not ordered")
    lab("campaign", "amend", name, "--set", "customer=Zoë & Co", "--reason", "Was blank")
    shown = lab("campaign", "sign-off", name, *AS_REVIEWER).out
    assert all(words in shown for words in ("INCOMPLETE", "Not ordered", "by reviewer", "Next: 63115-2/6.4.3"))
    assert "Zoë & Co" in lab("campaign", "list").out
    assert lab("export", name, "-o", tmp_path / "all.cellstand").code == 0
    assert lab("backup", "-o", tmp_path / "copy.db", "--json").json["runs"] == 1
    assert lab("backup", "-o", tmp_path / "copy.db").code == 2
    expected = lab("campaign", "show", name, "--json").json
    for number, command in enumerate([("import", tmp_path / "all.cellstand"), ("restore", tmp_path / "copy.db")]):
        lab.db = tmp_path / f"other-{number}.db"
        assert lab(*command).code == lab("verify", name).code == 0
        assert lab("campaign", "show", name, "--json").json == expected
