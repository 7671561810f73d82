"""Databases that earlier releases wrote, made by packaging/make_format_fixture.py."""

import json
import shutil
from pathlib import Path

import pytest

from console import campaigns, review
from console.campaigns.verification import verify_database
from console.evaluation import evaluate
from console.records import schema
from console.records.entries import Attached
from console.records.store import Store
from console.specimens.files import specimen_from_document

FOLDER = Path(__file__).parent / "formats"


@pytest.mark.parametrize("number", range(1, len(schema.MIGRATIONS) + 1))
def test_a_database_of_each_format_opens_whole(tmp_path, number):
    expected = json.loads((FOLDER / f"format-{number}.json").read_text(encoding="utf-8"))
    with Store(shutil.copy(FOLDER / f"format-{number}.db", tmp_path)) as store:
        checked = verify_database(store)
        assert checked.runs == 3
        assert checked.campaigns == 1
        assert checked.altered == []
        assert checked.reworked == []
        records = [store.load(name) for name in expected["runs"]]
        for record, (name, was) in zip(records, expected["runs"].items(), strict=True):
            now = (evaluate(record).verdict, len(record.entries), len(store.trace(name)), store.digest(name))
            assert now == (was["verdict"], was["entries"], was["samples"], was["digest"])
        assert sorted(was["verdict"] for was in expected["runs"].values()) == ["fail", "pass", "pass"]
        kinds = {entry.body.kind for record in records for entry in record.entries}
        assert kinds >= {"note", "deviation-accepted", "hazard-retracted", "voided", "signed-off"}
        (photo,) = (body for record in records for _, body in record.bodies(Attached))
        assert store.attachment(photo.sha256).startswith(b"\x89PNG")
        assert sorted(review.report_status(store, name).issue or 0 for name in expected["runs"]) == [0, 0, 1]
        ((name, was),) = expected["campaigns"].items()
        grid = campaigns.grid_of(store, name)
        assert grid.verdict == was["verdict"]
        assert grid.digest == was["digest"]
        assert grid.report_status.issue == 1
        saved = [specimen_from_document(document, source="saved") for document in store.specimens()]
        assert sorted(saved, key=lambda specimen: specimen.id) == list(grid.campaign.specimens)
