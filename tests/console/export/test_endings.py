import json
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from console import campaigns, review
from console.errors import InputError
from console.export.formats import export_campaign, export_run
from console.records.store import Store
from tests.console.records.finished import example, finished

TEXTS = ["=1+1", "{=SUM(A1)}", "<r>&x</r>", '<b>"Zoë"</b> #[電池]', "http://example.org", "007", "_x0041_"]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


def sheets(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_users_text_stays_text_in_the_spreadsheet(store, tmp_path):
    run = finished(store, kind="simulated")
    for text in TEXTS:
        review.add_note(store, run, text, "operator")
    (file,) = export_run(store, run, tmp_path / "run.XLSX")
    book = sheets(file)
    assert [row[6] for row in book["Entries"] if row[5] == "note"] == TEXTS
    assert all(rows[0][0].startswith("SIMULATED") for rows in book.values())
    with zipfile.ZipFile(file) as archive:
        assert not any(b"<f" in archive.read(name) for name in archive.namelist() if "worksheets/" in name)


def test_json_holds_the_record_and_every_sample(store, tmp_path):
    run = finished(store, saw=["fire"])
    document = json.loads(export_run(store, run, tmp_path / "run.json")[0].read_bytes())
    assert document["verdict"] == "fail"
    assert document["simulated"] is False
    assert len(document["samples"]) == 20
    last = dict(zip(document["sample_columns"], document["samples"][-1], strict=True))
    assert last["t_s"] == 19
    assert last["voltage_v"] == 0.019
    assert last["current_a"] == -6.5
    assert last["force_n"] is None


def test_a_campaign_goes_to_each_format(store, tmp_path):
    cell = example("IND-CELL-0003")
    name = campaigns.open_campaign(store, "63115-2", cell, "operator", details=campaigns.Details(customer="=A1")).id
    campaigns.add_specimens(store, name, [cell], "operator")
    runs = [finished(store, cell, f"63115-2/{clause}") for clause in ("5", "6.5.5")]
    files = export_campaign(store, name, tmp_path / "all.bdf.csv")
    assert [file.name for file in files] == [f"all.{run[:8]}.bdf.csv" for run in runs]
    assert len(files[0].read_text().splitlines()) == 21
    book = sheets(export_campaign(store, name, tmp_path / "all.xlsx")[0])
    assert ["Customer", "=A1"] in book["Summary"]
    assert [row[0] for row in book["Tests"] if row[2] == "Done"] == ["63115-2/5", "63115-2/6.5.5"]
    document = json.loads(export_campaign(store, name, tmp_path / "all.json")[0].read_bytes())
    assert document["verdict"] == "incomplete"
    assert [record["run"] for record in document["records"]] == runs
    with pytest.raises(InputError, match=r"\.xlsx"):
        export_campaign(store, name, tmp_path / "all.doc")
