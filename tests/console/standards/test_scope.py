"""Which units a test takes, and what follows from a value that was not declared."""

import pytest

from console.campaigns import open_campaign
from console.campaigns.requirements import requirements
from console.errors import InputError
from console.records.store import Store
from console.standards import NotApplicable, find_procedure
from tests.console.running import industrial, industrial_battery, lithium, specimen


@pytest.mark.parametrize(
    ("name", "tested", "words"),
    [
        ("61982-4/6.4.1", specimen(unit="pack"), "for cells and modules, and this is a pack"),
        ("61982-4/5.2", specimen(unit="battery"), "for cells and modules"),
        ("63057/7.1.8", lithium(unit="cell", cells_in_series=1), "for batteries, and this is a cell"),
        ("63057/5", lithium(unit="cell-block", cells_in_series=1), "for batteries"),
        ("61982-1/5.2", specimen(unit="pack"), "only clause 6"),
    ],
)
def test_a_unit_outside_the_scope_is_refused(name, tested, words):
    with pytest.raises(NotApplicable, match=words):
        find_procedure(name).plan(tested)


def test_an_application_test_takes_a_whole_battery():
    assert find_procedure("61982-1/6.3").why_not_required(specimen(unit="pack")) is None


def is_needed(name, tested):
    return next(one for one in requirements(name.split("/")[0], [tested], 1) if one.procedure.id == name).specimens == 1


@pytest.mark.parametrize(
    ("name", "tested", "key"),
    [
        ("63115-2/7.2", industrial_battery({"protections": None}), "declared.protections"),
        ("63115-2/7.2", industrial_battery({"protections": ["short-circuit"]}), "declared.bms"),
        ("63115-2/6.5.7", industrial_battery({"protections": None}), "declared.protections"),
        ("63057/6.2", lithium(chemistry="li-ion", cells_in_series=16, declared={"max_voltage": None}), "max_voltage"),
    ],
)
def test_a_value_that_was_not_declared_is_asked_for_and_excuses_nothing(name, tested, key):
    assert is_needed(name, tested)
    with pytest.raises(InputError, match=key):
        find_procedure(name).plan(tested)


@pytest.mark.parametrize(
    ("declared", "needed"),
    [
        ({"protections": ["overcharge"]}, True),
        ({"protections": [], "bms": True}, True),
        ({"protections": ["short-circuit"], "bms": False}, False),
        ({"protections": []}, False),
    ],
)
def test_any_bms_needs_the_overheating_test(declared, needed):
    assert is_needed("63115-2/7.2", industrial_battery(declared)) is needed


def test_a_protected_cell_block_needs_the_reverse_charge():
    tested = industrial(unit="cell-block", declared={"protections": ["overdischarge"]})
    assert is_needed("63115-2/6.5.8", tested)
    assert "past the protection" in find_procedure("63115-2/6.5.8").plan(tested).notes[0]


@pytest.mark.parametrize("name", ["61982-1/5.2", "61982-4/6.4.1"])
def test_a_pack_cannot_pass_a_type_test_by_being_out_of_scope(tmp_path, name):
    assert is_needed(name, specimen(unit="pack"))
    with Store(tmp_path / "runs.sqlite") as store, pytest.raises(InputError, match="this is a pack"):
        open_campaign(store, name.split("/")[0], specimen(unit="pack"), "operator", specimens_per_test=5)
