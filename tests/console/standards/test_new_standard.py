"""A made-up standard needs only its own definitions and a place in `STANDARDS`."""

import pytest

from console import campaigns, standards
from console.campaigns import State, grid_of
from console.errors import InputError
from console.plan import Discharge, Findings, Interpretation, Tolerances, Until
from console.preflight import Severity, preflight
from console.records.store import Store
from console.standards import CampaignRules, Options, Standard, catalogue, find_procedure
from console.standards.procedure import Method
from console.training.practice import surprise
from instruments.bench import Accuracy
from instruments.roles import Signal
from tests.console.preflight.benches import described
from tests.console.records.finished import example, finished

STANDARD = Standard(
    id="99999",
    citation="IEC 99999:2030",
    subject="A made-up standard",
    tolerances=Tolerances(),
    ambient_c=None,
    least_specimens=lambda product: 3 if product.cells_in_series > 1 else None,
    meter_error_fraction=0.002,
    surprise_clauses=("10",),
)
procedure = STANDARD.procedure
EMPTY = Interpretation(id="INT-99", question="Empty is not defined.", decision="It means 1.0 V for each cell.")


@procedure("A.1", "Marking", options=Options, campaign=CampaignRules(needed_once=True))
@procedure("2", "Storage", options=Options, campaign=CampaignRules(may_be_waived=lambda each: each.mass_kg > 2))
@procedure("3", "Energy", options=Options, campaign=CampaignRules(without_pass_mark="it was only a trial"))
@procedure(
    "10",
    "Capacity",
    options=Options,
    campaign=CampaignRules(confirmation=lambda each: each.declared.capacity_confirmation),
)
def discharge(specimen, _history, _options):
    step = Discharge(current_a=specimen.it_a, until=Until(voltage_v=1.0 * specimen.cells_in_series), defines_test=True)
    return Method([step, Findings()], interpretations=[EMPTY, 4])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(standards, "STANDARDS", (*standards.STANDARDS, STANDARD))


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


def opened(store, specimen):
    name = campaigns.open_campaign(store, "IEC 99999", specimen, "operator").id
    return campaigns.add_specimens(store, name, [specimen], "operator").id


def rows(store, name):
    return {row.procedure.clause: row for row in grid_of(store, name).rows}


def test_its_procedures_are_in_the_catalogue_in_the_order_of_their_clauses():
    assert [each.id for each in catalogue()[-4:]] == ["99999/2", "99999/3", "99999/10", "99999/A.1"]


def test_a_plan_has_its_own_interpretation_beside_the_shared_ones():
    plan = find_procedure("99999/2").plan(example("HEV-0042"))
    assert [each.id for each in plan.interpretations] == ["INT-4", "INT-16", "INT-99"]


def test_a_campaign_needs_its_number_of_specimens(store):
    needed = {clause: row.needed for clause, row in rows(store, opened(store, example("HEV-0042"))).items()}
    assert needed == {"2": 3, "3": 3, "10": 3, "A.1": 1}


def test_a_campaign_asks_for_a_number_that_it_leaves_to_agreement(store):
    with pytest.raises(InputError, match="agreed with the customer"):
        opened(store, example("BEV-CELL-0001"))


@pytest.mark.parametrize(
    ("mass", "clause", "allowed"), [("3 kg", "2", True), ("2 kg", "2", False), ("3 kg", "3", False)]
)
def test_only_a_waiver_that_it_allows_satisfies_a_test(store, mass, clause, allowed):
    name = opened(store, example("HEV-0042", mass=mass))
    campaigns.waive(store, name, clause, "By agreement", "operator")
    assert rows(store, name)[clause].satisfied is allowed


def test_the_manufacturers_confirmation_replaces_only_the_test_that_allows_it(store):
    name = opened(store, example("HEV-0042", {"capacity_confirmation": "Certificate 7"}))
    assert [clause for clause, row in rows(store, name).items() if row.state is State.DECLARED] == ["10"]


def test_a_run_without_a_pass_mark_counts_unless_its_test_needs_one(store):
    specimen = example("HEV-0042")
    name = opened(store, specimen)
    for clause in ("2", "3"):
        finished(store, specimen, f"99999/{clause}", has_pass_mark=False)
    found = rows(store, name)
    assert found["2"].passed == {"HEV-0042"}
    assert found["3"].passed == set()
    assert found["3"].runs[0].remark == "it was only a trial"


@pytest.mark.parametrize(("gain", "required"), [(0.002, []), (0.003, ["within ± 0.2 %"])])
def test_preflight_applies_its_meter_class(gain, required):
    specimen = example("HEV-0042")
    bench = described(accuracy={Signal.CURRENT: Accuracy(gain=gain)})
    found = preflight(find_procedure("99999/2").plan(specimen), specimen, bench)
    assert [each.departure.required for each in found if each.severity is Severity.DEVIATION] == required


def test_training_picks_surprises_from_the_clauses_that_it_names(monkeypatch):
    monkeypatch.setattr(standards, "STANDARDS", (STANDARD,))
    assert {surprise(seed).procedure for seed in range(8)} == {"99999/10"}
