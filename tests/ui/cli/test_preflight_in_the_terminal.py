import io

import pytest

from console.files import save_file
from tests.console.preflight.benches import by_hand
from tests.ui.cli.running import Lab
from ui.cli import execution as conduct

UNSTATED = {key: {"entered_every": "60 s"} for key in ("voltage", "current", "temperature")}


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


def run_on(lab, procedure, *configs):
    arguments = []
    for number, config in enumerate(configs):
        save_file(config, lab.folder / f"{number}.toml")
        arguments += ["--bench", lab.folder / f"{number}.toml"]
    return lab("run", procedure, "--specimen", lab.specimen(), "--yes", "--json", *arguments)


def test_with_no_terminal_a_deviation_goes_on_and_is_recorded(lab):
    result = run_on(lab, lab.procedure(), by_hand(channels=UNSTATED))
    assert "Deviation: Bench states no accuracy for the voltage" in result.err
    assert "Accuracy of the voltage" in str(result.json["deviations"])


def test_in_a_terminal_a_deviation_is_a_question_that_yes_does_not_answer(lab, monkeypatch):
    monkeypatch.setattr(conduct, "has_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    result = run_on(lab, lab.procedure(), by_hand(channels=UNSTATED))
    assert result.code == 2
    assert "Nothing was started" in result.json["error"]
    assert lab("runs", "--json").json == []


def test_a_second_bench_serves_the_part_after_a_move(lab):
    oven = by_hand(name="Oven", chamber={"by_hand": True, "min_temperature": "20 °C", "max_temperature": "90 °C"})
    alone = run_on(lab, "61982-4/6.3.1", by_hand())
    assert alone.code == 2
    assert "no temperature chamber" in alone.err
    assert run_on(lab, "61982-4/6.3.1", by_hand(), oven).json["verdict"] == "incomplete"


def test_a_plan_is_saved_as_a_lab_procedure_and_replaces_no_file(lab):
    arguments = ("plan", "61982-4/5.2", "--specimen", lab.specimen(), "--save", lab.folder / "ours.toml")
    assert lab(*arguments).code == 0
    assert lab("plan", lab.folder / "ours.toml", "--specimen", lab.specimen(), "--json").json["procedure"] == "lab/ours"
    assert lab(*arguments).code == 2
