"""`inspect`, `audit` and `attest`."""

import pytest

from tests.console.logs.examples import arbin, plain, points
from tests.ui.cli.running import Lab


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


def test_inspect_names_what_is_unclear_and_takes_a_mapping_that_it_can_save(lab):
    path = lab.folder / "log.csv"
    path.write_text(plain().replace("Current (A)", "[bold]ch3"), encoding="utf-8")
    unclear = lab("inspect", path, "--column", "current=3")
    assert unclear.code == 2
    assert "--unit current=" in unclear.err
    assert (
        "[bold]ch3" in lab("inspect", path, "--column", "current=3", "--unit", "current=A", "--save-mapping", "rig").out
    )
    found = lab("inspect", path, "--mapping", "rig", "--json").json
    assert found["rows"] == 70
    assert found["duration_s"] == 4140
    assert found["current_min_A"] == -2.5
    assert found["voltage_max_V"] == 4.2
    last = found["segments"][3]
    assert last["kind"] == "discharge"
    assert last["duration_s"] == 1800
    assert last["capacity_Ah"] == pytest.approx(1.25)


def test_an_audited_log_passes_after_attestation_and_findings(lab):
    path = lab.folder / "log.csv"
    path.write_text(arbin(points((-6.5, 3720, 8.1, 5.4))), encoding="utf-8")
    arguments = "audit", "61982-4/5.2", path, "--specimen", lab.specimen()
    assert "segment 1" in lab(*arguments, "--dry-run").out
    assert not lab.db.exists()
    assert lab(*arguments, "--match", "5=7").code == 2
    audited = lab(*arguments, "--json")
    assert audited.code == 3
    assert audited.json["results"]["capacity_Ah"] == 6.72
    run = audited.json["run"]
    assert "Stabilise" in lab("attest", run).out
    assert lab("attest", run, "--all").code == 2
    assert "62 rows" in lab("attest", run, "--step", "4", "--log", path).out
    assert lab("attest", run, "--all", "--statement", "Lab book 12").code == 3
    assert lab("findings", run, "--nothing-else", "--answer", "ambient-held=yes").code == 0
