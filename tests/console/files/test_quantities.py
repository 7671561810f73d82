import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from console.errors import InputError
from console.files import Scale, format_quantity, parse_quantity, quantity_text, split_unit
from console.files.units import MEASURES

MODULE = Scale(it_a=6.5, cells_in_series=6)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("6500 mAh", "ah", 6.5),
        ("6.5Ah", "ah", 6.5),
        ("6,5 AH", "ah", 6.5),
        ("6\u202f500\xa0mAh", "ah", 6.5),
        ("6.5 A·h", "ah", 6.5),
        ("1.5 Cn", "ah", 9.75),
        ("150 % Cn", "ah", 9.75),
        ("0,2 It", "a", 1.3),
        ("0,200 It", "a", 1.3),
        ("0.5 C", "a", 3.25),
        ("1.500 A", "a", 1.5),
        ("1.0 V/cell", "v", 6.0),
        ("5 mV per cell", "v", 0.03),
        ("−3 V", "v", -3.0),
        ("5 mΩ/cell", "ohm", 0.03),
        ("5 m\u2126", "ohm", 0.005),
        ("5 MΩ", "ohm", 5e6),
        ("5 mOhm", "ohm", 0.005),
        ("500 \xb5Ω", "ohm", 0.0005),
        ("55 °C", "c", 55),
        ("55 degC", "c", 55),
        ("55 C", "c", 55),
        ("55ºC", "c", 55),
        ("55 ℃", "c", 55),
        ("131 °F", "c", 55),
        ("328.15 K", "c", 55),
        ("2 °C", "k", 2),
        ("9 °F", "k", 5),
        ("6 K/min", "k_per_s", 0.1),
        ("6 °C/min", "k_per_s", 0.1),
        ("0.6 %/K", "per_k", 0.006),
        ("6 mm/min", "m_per_s", 0.0001),
        ("10 gn", "m_per_s2", 98.0665),
        ("27.8 m/s²", "m_per_s2", 27.8),
        ("170 g", "kg", 0.17),
        ("1.5 h", "s", 5400),
        ("2 hours", "s", 7200),
        ("80 %", "fraction", 0.8),
        ("11,6 kPa", "pa", 11600),
        ("1e3 N", "n", 1000),
    ],
)
def test_a_quantity_is_read_exactly(text, unit, value):
    assert parse_quantity(text, unit, MODULE) == value


def test_a_rare_unit_is_converted():
    assert parse_quantity("2 lb", "kg") == pytest.approx(0.90718474)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,500 mAh", "ah", "mean 1500 or 1.5"),
        ("1.500,5 mAh", "ah", "thousands separators"),
        ("6.5", "ah", "no unit"),
        ("0.8", "fraction", "no unit"),
        ("6.5 V", "ah", "is a voltage"),
        ("6.5 Ah", "a", "is a capacity"),
        ("1.5 C", "ah", "coulombs"),
        ("10 m", "s", "is a length"),
        ("2 * 3 Ah", "ah", "one number and one unit"),
        ("1 h 30 min", "s", "one number and one unit"),
        ("9**9**9 A", "a", "one number and one unit"),
        ("10³ A", "a", "one number and one unit"),
        ("1½ h", "s", "one number and one unit"),
        ("1/3 It", "a", "one number and one unit"),
        ("nan V", "v", "begin with a number"),
        ("1e999 V", "v", "too large"),
        ("5 MOHM", "ohm", "not in a unit"),
        ("1 A/cell", "a", "not in a unit"),
        ("60 rpm", "hz", "not in a unit"),
        ("1" * 500 + " V", "v", "longer than"),
    ],
)
def test_a_doubtful_quantity_is_refused_with_its_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit, MODULE)


def test_a_rate_needs_a_specimen():
    with pytest.raises(InputError, match="depends on a specimen"):
        parse_quantity("1 It", "a")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(sorted(MEASURES)))
def test_a_written_quantity_reads_back_unchanged(value, unit):
    assert parse_quantity(quantity_text(value, unit), unit) == value


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789.,eE-+ /%°AVhmsKCΩ²_if", max_size=8), st.sampled_from(sorted(MEASURES)))
def test_any_text_gives_a_number_or_a_message(text, unit):
    try:
        assert isinstance(parse_quantity(f"1{text}", unit, MODULE), float)
    except InputError as error:
        assert "rite" in str(error) or "check" in str(error)


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (6.5, "a", "6.50 A"),
        (0.65, "a", "0.650 A"),
        (0.005, "v", "5.00 mV"),
        (9.999, "v", "10.0 V"),
        (1234.4, "a", "1234 A"),
        (999.9, "n", "1.00 kN"),
        (5400, "s", "1 h 30 min"),
        (3599.9, "s", "1 h"),
        (90, "s", "1 min 30 s"),
        (0.1, "s", "0.1 s"),
        (28 * 86400, "s", "28 d"),
        (0.005, "ohm", "5.00 mΩ"),
        (48.31, "c", "48.3 °C"),
        (-0.01, "c", "0.0 °C"),
        (0.8, "fraction", "80 %"),
        (None, "v", "—"),
    ],
)
def test_a_quantity_is_shown_in_a_unit_that_suits_it(value, unit, text):
    assert format_quantity(value, unit) == text


def test_the_longest_unit_ending_wins():
    assert split_unit("rate_k_per_s") == ("rate", "k_per_s")
    assert split_unit("coefficient_per_k") == ("coefficient", "per_k")
    assert split_unit("cells_in_series") == ("cells_in_series", None)


def test_the_usual_units_do_not_load_pint():
    script = (
        "import sys, datetime, console.files as f\n"
        "[f.specimen_from_document(d, source='') for d in f.example_specimens(datetime.date.today())]\n"
        "print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
