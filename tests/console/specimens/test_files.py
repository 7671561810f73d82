import codecs
from datetime import date
from pathlib import Path

import pytest

from console.errors import InputError
from console.files import read_toml, write_toml
from console.specimens.files import example_specimens, load_specimen, specimen_from_document

MODULE = Path(__file__).parents[3] / "resources" / "specimens" / "hev-module.toml"
TEXT = MODULE.read_text(encoding="utf-8").replace("degC", "°C")


def saved(tmp_path, data):
    path = tmp_path / "module.toml"
    path.write_bytes(data)
    return path


def test_declared_values_scale_with_the_specimen():
    declared = load_specimen(MODULE).declared
    assert declared.final_voltage_v == 6.0
    assert declared.max_charge_current_a == 13.0
    assert declared.max_temperature_c == 55.0
    assert declared.charge[0].current_a == 1.3
    assert declared.charge[0].until.duration_s == 21600


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r\n").encode("cp1252"),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("6.5 Ah", "6500 mAh").replace("0.2 It", "0,2 It").replace("ni-mh", "NiMH").encode(),
        TEXT.replace(" = ", "\xa0=\xa0").encode(),
    ],
    ids=["bom", "utf-16", "big-endian", "unmarked", "windows", "cr", "spelling", "pasted"],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, data):
    assert load_specimen(saved(tmp_path, data)) == load_specimen(MODULE)


@pytest.mark.parametrize(
    ("right", "wrong", "keys"),
    [
        ('"6.5 Ah"', '"-6.5 Ah"', {"rated_capacity"}),
        ('"6.5 Ah"', '"1 Cn"', {"rated_capacity"}),
        ("series = 6", "series = true\ncolour = 1", {"cells_in_series", "colour"}),
        ("2026-11-02", '"02/11/2026"', {"manufactured"}),
        ('"1.65 V/cell"', '"1.65 V"', {"declared"}),
        ('duration = "6 h"', "", {"declared.charge[1].until"}),
        ('"HEV-0042"', '" "', {"id"}),
    ],
)
def test_a_mistake_is_named_and_causes_no_others(tmp_path, right, wrong, keys):
    with pytest.raises(InputError, match=r"module\.toml") as caught:
        load_specimen(saved(tmp_path, TEXT.replace(right, wrong).encode()))
    assert {problem.key for problem in caught.value.problems} == keys


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"mass = 1.04 kg\n", "line 1.*double quotes"),
        ("id = “A”\n".encode(), "curly quotes"),
        (b"id = 1\nid = 2\n", "twice"),
        (b"PK\x03\x04\x00\x00\x08\x00\x81" * 9 + b"\x00\xd8", "not text|not valid"),
        (b"#" * 1_000_001, "limit of 1 MB"),
        (b"a = " + b"[" * 100_000, "nested"),
        (b"a." * 400_000 + b"a = 1", "nested"),
    ],
    ids=["unquoted", "curly", "twice", "binary", "large", "deep", "dotted"],
)
def test_a_file_that_cannot_be_read_gives_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        read_toml(saved(tmp_path, data))


def test_a_missing_file_or_a_folder_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_toml(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="folder"):
        read_toml(tmp_path)


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, b"id = 1")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_toml({"id": 2}, path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"id = 1"]


def test_the_examples_are_a_month_old_on_any_date():
    specimens = [specimen_from_document(document, source="") for document in example_specimens(date(2040, 3, 31))]
    assert specimens[0].id == "HEV-0042"
    assert {specimen.manufactured for specimen in specimens} == {date(2040, 3, 1)}
