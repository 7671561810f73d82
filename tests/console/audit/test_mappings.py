"""A mapping hides no evidence. The logs are of the thermal abuse of a 40 Ah cell."""

import pytest

from console.logs import ColumnMapping, read_log
from console.records.entries import Verdict
from console.specimens.files import example_specimen
from console.standards import find_procedure
from tests.console.audit.made_up import judged
from tests.console.logs.oven import CELL, PROCEDURE, oven_log

OWN = "Cell Temperature(C)"


def result(path, *, reviewed=False, **columns):
    cell = example_specimen(CELL)
    log = read_log(path, ColumnMapping(columns=columns))
    return judged(log, find_procedure(PROCEDURE).plan(cell), cell, reviewed=reviewed)


def rewritten(path, change, heading=OWN):
    """`change` makes new cells from the reading of the cell's temperature."""
    head, *rows = path.read_text(encoding="utf-8").splitlines()
    rows = [",".join([*cells[:4], change(cells[4]), *cells[5:]]) for cells in (row.split(",") for row in rows)]
    path.write_text("\n".join([head.replace(OWN, heading), *rows]) + "\n", encoding="utf-8")
    return path


def test_a_dropped_column_is_named(tmp_path):
    found = result(oven_log(tmp_path), temperature="none")
    assert found.verdict is Verdict.INVALID
    assert found.sentence == f"The log's column “{OWN}” gives the temperature, but it was left out."


def test_a_reviewer_may_accept_the_loss_of_a_column_that_shows_no_miss(tmp_path):
    assert result(oven_log(tmp_path), reviewed=True, temperature="none").verdict is Verdict.PASS


def test_nobody_may_accept_the_loss_of_columns_that_show_an_empty_cell(tmp_path):
    path = oven_log(tmp_path, charged=False)
    assert result(path, reviewed=True, current="none", voltage="none").verdict is Verdict.INVALID


@pytest.mark.parametrize("columns", [{"temperature": "6"}, {"ambient": OWN}, {"counter": OWN}, {"cycle": OWN}])
def test_a_column_cannot_be_pushed_aside(tmp_path, columns):
    assert f"Column “{OWN}”" in [row.what for row in result(oven_log(tmp_path), **columns).deviations]


def test_an_empty_column_may_be_dropped(tmp_path):
    assert result(rewritten(oven_log(tmp_path), lambda _: ""), temperature="none").verdict is Verdict.PASS


def test_naming_the_recognised_column_is_free(tmp_path):
    assert result(oven_log(tmp_path), temperature=OWN).verdict is Verdict.PASS


@pytest.mark.parametrize(("first", "verdict"), [(None, Verdict.PASS), ("21", Verdict.INVALID)])
def test_the_second_of_two_sensors_may_be_chosen_unless_the_first_shows_a_miss(tmp_path, first, verdict):
    path = rewritten(oven_log(tmp_path), lambda own: f"{first or own},{own}", "T1(C),T2(C)")
    assert result(path, temperature="T2(C)").verdict is verdict
