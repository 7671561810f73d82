from datetime import date

import pytest

from console.errors import InputError
from console.records.specimens import register
from console.records.store import Store
from console.specimens.batch import from_csv, from_ids, parse_ids
from console.specimens.files import example_specimens

TEMPLATE = example_specimens(date(2026, 12, 1))[0]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        ("A-09..A-11", ["A-09", "A-10", "A-11"]),
        ("2026-8b..10, X; Y 2", ["2026-8b", "2026-9b", "2026-10b", "X", "Y 2"]),
        ("S1 to S2", ["S1", "S2"]),
        ("\x02007\x03\r\n008\t\u200b009\r", ["007", "008", "009"]),
    ],
)
def test_ids_may_be_typed_scanned_or_a_range(text, ids):
    assert parse_ids(text) == ids


@pytest.mark.parametrize(
    ("text", "why"), [("A1..B2", "not a range"), ("A9..A1", "downwards"), ("1..999999999999", "at most 1,000")]
)
def test_a_bad_range_is_refused(text, why):
    with pytest.raises(InputError, match=why):
        parse_ids(text)


def test_a_batch_is_saved_whole_or_not_at_all(store):
    register(store, from_ids(TEMPLATE, ["A", "B"]))
    with pytest.raises(InputError, match="Already registered: b"):
        register(store, from_ids(TEMPLATE, ["C", "b"]))
    with pytest.raises(InputError, match="more than once: C"):
        from_ids(TEMPLATE, ["C", "D", "C"])
    assert [document["id"] for document in store.specimens()] == ["B", "A"]


@pytest.mark.parametrize(
    "data",
    [
        "id,mass,manufactured,declared.final_voltage\n007é,1.05 kg,2026-11-02,0.9 V/cell\n".encode(),
        'sep=;\r\n;;\r\nID;Mass (g);Manufactured;Final voltage / V;\r\n="007é";1050;2026-11-02;5,4;\r\n;;'.encode(
            "cp1252"
        ),
        "Delivery 7\n\nSerial no.\tMass [kg]\tmanufactured\tfinal_voltage\n 007é \t1,05\t2026/11/2\t5.4 V".encode(
            "utf-16"
        ),
        "id,Remarks,mass,manufactured,final_voltage\n007é,Dented,1.05 kg,2.11.2026,5.4 V\nTotal,,1.05 kg,,\n".encode(),
    ],
)
def test_a_csv_reads_the_same_however_it_was_saved(store, tmp_path, data):
    (tmp_path / "batch.csv").write_bytes(data)
    (found,) = register(store, from_csv(tmp_path / "batch.csv", TEMPLATE))
    assert found.id == "007é"
    assert found.manufactured == date(2026, 11, 2)
    assert found.model == "H65"
    assert (found.mass_kg, found.declared.final_voltage_v) == pytest.approx((1.05, 5.4))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("id,mass\nA,1 kg\n\nB,heavy\n", "line 4, mass"),
        ("id,mass\n,1 kg\n", "line 2, id"),
        ("id,mass\nA,1,04 kg\n", "has no heading"),
        ("id,mas\nA,1 kg\n", "did you mean `mass`"),
        ("mass\n1 kg\n", "no column `id`"),
        ("id,manufactured\nA,01/02/2026\n", "year-month-day"),
        ("id\n" + "A\n" * 1001, "at most 1,000"),
        ("id,Rated capacity (mAh)\nA,6.500\n", "mean 6500 mAh"),
        ("id,mass\nA,1 kg\nEnd of list\n", "not a row of the table"),
        ("", "no specimens"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_csv_names_the_place_and_the_fix(tmp_path, text, why):
    (tmp_path / "batch.csv").write_text(text)
    with pytest.raises(InputError, match=why):
        from_csv(tmp_path / "batch.csv", TEMPLATE)
