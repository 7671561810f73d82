import pytest

from console import campaigns, review
from console.campaigns.specimen_history import abuse_warning, delete_specimen, specimen_history
from console.errors import InputError
from console.files import dump_document
from console.plan import Confirm, Plan, Rest, Until
from console.records.entries import HazardRetracted, StepStarted
from console.records.store import Store
from tests.console.records.examples import new_run
from tests.console.records.finished import example, finished

MODULE = example("HEV-0042")


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


def abuse(store, kind, steps_begun):
    steps = (Confirm(safety=True, items=("Shield",)), Rest(until=Until(duration_s=60), abuse=True))
    plan = Plan(procedure="lab/abuse", title="Abuse", specimen=MODULE.id, steps=steps)
    run = new_run(store, plan=plan, specimen=MODULE, kind=kind)
    for index in range(steps_begun):
        store.append(run, StepStarted(visit=index + 1, path=(index,), interval_s=1), "operator")
    return run


def test_it_warns_once_an_abuse_has_begun(store):
    abuse(store, "real", 1)
    assert abuse_warning(store, MODULE) is None
    run = abuse(store, "real", 2)
    assert abuse_warning(store, MODULE).startswith(f"HEV-0042 was abused in run {run[:8]}")
    assert [past.abused for past in specimen_history(store, MODULE)] == [True, False]
    assert abuse_warning(store, example("HEV-0042", id="Fresh")) is None


def test_a_simulation_does_not_harm_a_real_specimen(store):
    abuse(store, "simulated", 2)
    assert "in simulated run" in abuse_warning(store, MODULE)
    assert abuse_warning(store, MODULE, simulated=False) is None


def test_a_hazard_warns_until_it_is_retracted_even_in_a_voided_run(store):
    run = finished(store, MODULE, saw=["leakage"])
    review.void_run(store, run, "Wrong rate", "reviewer")
    assert "showed leakage" in abuse_warning(store, MODULE)
    review.retract_hazard(store, run, "leakage", "It was water", "reviewer")
    assert abuse_warning(store, MODULE) is None


def test_a_hazard_that_the_operator_retracted_alone_still_warns(store):
    run = finished(store, MODULE, saw=["leakage"])
    store.append(run, HazardRetracted(hazard="leakage", reason="It was water"), "operator")
    assert "showed leakage" in abuse_warning(store, MODULE)


def test_only_an_unused_specimen_can_be_deleted(store):
    tested, listed, unused = (example("HEV-0042", id=name) for name in "ABC")
    store.add_specimens([dump_document(each) for each in (tested, listed, unused)])
    finished(store, tested)
    campaigns.add_specimens(store, campaigns.open_campaign(store, "61982-1", listed, "o").id, [listed], "o")
    for name, why in (("A", "tested it"), ("B", "is in campaign"), ("D", "no saved specimen")):
        with pytest.raises(InputError, match=why):
            delete_specimen(store, name)
    delete_specimen(store, "C")
    assert [document["id"] for document in store.specimens()] == ["B", "A"]
