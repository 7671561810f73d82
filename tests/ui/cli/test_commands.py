import csv
from pathlib import Path

import pytest

from tests.ui.cli.running import Lab
from ui.cli.main import COMMANDS


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


def leaves(steps):
    return [leaf for step in steps for leaf in (leaves(step["steps"]) if "steps" in step else [step])]


def test_help_lists_every_command(lab):
    result = lab("--help")
    assert result.code == 0
    assert all(f"\n  {name} " in result.out for name in COMMANDS)


def test_shared_options_go_before_or_after_the_command(lab):
    before = lab("--json", "procedures").json
    assert before == lab("procedures", "--json").json
    assert {"61982-4/5.2", "61982-4/6.4.1", "61982-4/6.4.2", "61982-4/6.4.3"} <= {each["id"] for each in before}


def test_a_plan_gives_figures_as_numbers_and_makes_no_database(lab):
    arguments = ("plan", "61982-4/6.4.3", "--specimen", lab.specimen(), "--set", "time-cap=2,5 h")
    plan = lab(*arguments, "--json").json
    abuse = next(step for step in leaves(plan["steps"]) if step["abuse"])
    assert abuse["current_a"] == 6.5
    assert abuse["voltage_v"] == -18
    assert abuse["cap"]["duration_s"] == 9000
    assert "6.50 A" in lab(*arguments).out
    assert not lab.db.exists()


def test_a_simulated_run_is_listed_shown_and_exported(lab):
    result = lab.simulate("--json", "--operator", "night shift")
    run = result.json
    assert result.code == 0
    assert run["verdict"] == "recorded"
    assert run["simulated"] is True
    assert run["deviations"] == []
    assert run["results"]["capacity_Ah"] == pytest.approx(3.25 * 0.1, rel=0.01)
    assert run["operator"] == "night shift"
    assert lab("show", run["run"][:8], "--json").json == run
    (listed,) = lab("runs", "--json").json
    assert listed.items() <= run.items()
    assert lab("export", run["run"], "-o", lab.folder / "run.bdf.csv").code == 0
    with (lab.folder / "run.bdf.csv").open() as file:
        assert min(float(row["Current / A"]) for row in csv.DictReader(file)) == pytest.approx(-3.25, rel=0.01)


def test_the_exit_code_follows_the_verdict(lab):
    drifted = lab.simulate("--fault", "current-drift", "--json")
    assert drifted.code == 3
    assert drifted.json["verdict"] == "invalid"
    assert drifted.json["deviations"]
    burnt = lab("findings", drifted.json["run"], "--saw", "fire", "--nothing-else", "--json")
    assert burnt.code == 1
    assert burnt.json["verdict"] == "fail"
    assert lab("findings", drifted.json["run"], "--nothing-else", "--json").json["verdict"] == "fail"


def test_the_absence_of_a_hazard_is_never_assumed(lab):
    run = lab.simulate("--json").json["run"]
    result = lab("findings", run)
    assert result.code == 2
    assert "--nothing-else" in result.err


def test_the_demo_passes_and_names_what_it_wrote(lab):
    result = lab("demo", "--json")
    assert result.code == 0
    assert result.json["verdict"] == "pass"
    assert result.json["simulated"] is True
    assert Path(result.json["database"]) == lab.db


def test_users_text_is_printed_as_typed(lab):
    name = "[/red] :fire: \x1b[2J"
    ran = lab("run", lab.procedure(), "--specimen", lab.specimen(id=name), "--simulate")
    assert "A [bold]brief[/bold] discharge" in ran.out
    for text in (ran.out, lab("runs").out):
        assert "[/red] :fire:" in text
        assert "\x1b" not in text
        assert "simulated" in text


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "61982-4/6.4.9", "--simulate"], "no procedure"),
        (["run", "61982-4/5.2"], "--simulate or --bench"),
        (["run", "61982-4/5.2", "--bench", "absent.toml"], "no such file"),
        (["run", "61982-4/5.2", "--bench", "b.toml", "--fault", "fire"], "--simulate"),
        (["run", "61982-4/5.2", "--simulate", "--fault", "flood"], "flood"),
        (["run", "61982-4/5.2", "--simulate", "--interval", "0 s"], "--interval"),
        (["plan", "61982-4/6.4.3", "--set", "time_cap"], "a key and a value"),
        (["plan", "61982-4/6.4.3", "--set", "time_cap=3 V"], "is a voltage"),
        (["plan", "61982-4/6.4.3", "--set", "time_kap=3 h"], "did you mean `time_cap`"),
    ],
)
def test_bad_input_exits_2_with_its_cause(lab, arguments, cause):
    result = lab(*arguments, "--specimen", lab.specimen(), "--json")
    assert result.code == 2
    assert cause in result.err
    assert cause in result.json["error"]
    assert lab("runs", "--json").json == []


def test_a_foreign_file_is_not_used_as_the_database(lab):
    lab.db.write_text("my notes " * 100)
    result = lab.simulate()
    assert result.code == 2
    assert "not a Cellstand database" in result.err
    assert lab.db.read_text() == "my notes " * 100


def test_an_internal_error_exits_4_and_keeps_the_details(lab, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(lab.folder))
    monkeypatch.setattr("ui.cli.procedures.catalogue", lambda: 1 / 0)
    result = lab("procedures")
    assert result.code == 4
    assert "Traceback" not in result.err
    assert "Traceback" in next(lab.folder.glob("*.log")).read_text()
