import pytest

from console import campaigns, review
from console.campaigns import Details, State, grid_of
from console.campaigns.verification import verify_database
from console.errors import InputError
from console.records.entries import HazardSeen, RunEnded, StepStarted
from console.records.store import Store
from tests.console.records.examples import sql
from tests.console.records.finished import example, finished

CELL_TESTS = ["5", "6.4.1", "6.4.3", "6.5.1", "6.5.2", "6.5.3", "6.5.4", "6.5.5", "6.5.6", "6.5.7", "6.5.8"]
CRUSH = "63115-2/6.5.5"


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


def cell(name="C1", **changes):
    return example("IND-CELL-0003", id=name, **changes)


def opened(store, *specimens, standard="63115-2", **how):
    specimens = specimens or [cell()]
    name = campaigns.open_campaign(store, standard, specimens[0], "operator", **how).id
    return campaigns.add_specimens(store, name, specimens, "operator").id


def row(store, name, clause):
    return next(each for each in grid_of(store, name).rows if each.procedure.clause == clause)


def required(store, name):
    return {each.procedure.clause: each.needed for each in grid_of(store, name).rows if each.needed}


def pass_all(store, name, but=(), **how):
    specimen = campaigns.load_campaign(store, name).specimens[0]
    return [finished(store, specimen, f"63115-2/{each}", **how) for each in required(store, name) if each not in but]


def test_a_cell_needs_the_cell_tests_and_a_battery_its_own(store):
    assert required(store, opened(store)) == dict.fromkeys(CELL_TESTS, 1)
    battery = required(store, opened(store, example("IND-BAT-0011", enclosure=False)))
    assert "6.3" in battery
    assert not {"6.4.2", "6.4.3", "6.5.4", "6.5.5", "6.5.6", "6.5.8"} & set(battery)


def test_a_motorcycle_battery_needs_no_test_for_cars(store):
    name = opened(store, example("MOTO-0034"), standard="63057")
    assert list(required(store, name)) == ["5", "6.2", *(f"7.2.{n}" for n in range(3, 11))]
    assert row(store, name, "7.1.11").state is State.NOT_APPLICABLE


def test_the_manufacturer_may_confirm_a_63057_capacity(store):
    name = opened(store, example("CAR-0021", {"capacity_confirmation": "Certificate 7"}), standard="63057")
    assert row(store, name, "6.2").state is State.DECLARED
    assert "Certificate 7" in row(store, name, "6.2").remark


@pytest.mark.parametrize(("specimen", "count"), [("BEV-CELL-0001", 5), ("HEV-0042", 2)])
def test_61982_1_needs_five_cells_or_two_monoblocs(store, specimen, count):
    assert required(store, opened(store, example(specimen), standard="61982-1"))["5.2"] == count
    with pytest.raises(InputError, match=f"give {count} to"):
        opened(store, example(specimen), standard="61982-1", specimens_per_test=count - 1)


def test_61982_4_needs_the_agreed_number_of_different_specimens(store):
    one, two = example("HEV-0042"), example("HEV-0042", id="HEV-0043")
    with pytest.raises(InputError, match="agreed with the customer"):
        opened(store, one, standard="61982-4")
    name = opened(store, one, two, standard="61982-4", specimens_per_test=2)
    for _ in range(2):
        finished(store, one, "61982-4/4.2.3", has_pass_mark=False)
    assert row(store, name, "4.2.3").state is State.STARTED
    assert campaigns.next_run(store, grid_of(store, name)).specimen == two
    finished(store, two, "61982-4/4.2.3", has_pass_mark=False)
    assert row(store, name, "4.2.3").state is State.DONE


def test_a_standard_refuses_a_product_outside_its_scope(store):
    with pytest.raises(InputError, match="does not apply"):
        opened(store, example("CAR-0021"))
    assert campaigns.list_campaigns(store) == []


def test_a_run_without_a_pass_mark_does_not_count_as_the_rated_capacity(store):
    specimens = [example("HEV-0042", id=name) for name in "AB"]
    name = opened(store, *specimens, standard="61982-1")
    for specimen in specimens:
        finished(store, specimen, "61982-1/5.2", has_pass_mark=False)
        finished(store, specimen, "61982-1/7", has_pass_mark=False)
    assert row(store, name, "5.2").state == State.STARTED
    assert row(store, name, "7").state == State.DONE
    assert "no claim of conformity: 7." in grid_of(store, name).reason


def test_it_passes_only_when_every_required_test_does(store):
    name = opened(store)
    pass_all(store, name, but=["6.5.5"])
    assert grid_of(store, name).verdict == "incomplete"
    assert grid_of(store, name).reason == "Still to do: 6.5.5."
    finished(store, cell(), CRUSH)
    assert grid_of(store, name).verdict == "pass"


@pytest.mark.parametrize(("training", "verdict"), [(False, "incomplete"), (True, "pass")])
@pytest.mark.parametrize("kind", ["simulated", "emulated"])
def test_simulated_runs_count_only_in_training(store, kind, training, verdict):
    name = opened(store, training=training)
    pass_all(store, name, kind=kind)
    assert grid_of(store, name).verdict == verdict


def test_a_failure_counts_until_a_reviewer_voids_it_and_it_stays_visible(store):
    name = opened(store, cell(), cell("C2"))
    campaigns.waive(store, name, CRUSH, "Not ordered", "operator")
    failed = finished(store, cell("C2"), CRUSH, saw=["fire"])
    pass_all(store, name)
    campaigns.remove_specimen(store, name, "C2", "It burned", "operator")
    assert grid_of(store, name).verdict == grid_of(store, opened(store)).verdict == "fail"
    with pytest.raises(InputError, match="has failed"):
        campaigns.waive(store, name, CRUSH, "Please", "operator")
    review.void_run(store, failed, "The press overshot", "reviewer")
    assert grid_of(store, name).verdict == "pass"
    assert "A failed run was voided in: 6.5.5." in grid_of(store, name).reason
    assert failed in [run.summary.id for run in row(store, name, "6.5.5").runs]


def test_a_fire_fails_it_before_the_run_states_a_verdict(store):
    name = opened(store)
    store.append(pass_all(store, name)[3], HazardSeen(hazard="fire"), "operator")
    assert grid_of(store, name).verdict == "fail"


def test_a_pass_counts_only_if_its_specimen_matches_one_in_the_campaign(store):
    name = opened(store)
    finished(store, cell("Stranger"), CRUSH)
    finished(store, cell(rated_capacity="1 Ah"), CRUSH)
    (shown,) = row(store, name, "6.5.5").runs
    assert shown.counts is False
    assert row(store, name, "6.5.5").state == State.STARTED
    assert "rated_capacity" in shown.remark


@pytest.mark.parametrize("changes", [{"model": "Other"}, {"case": "plastic", "rated_capacity": "1 Ah"}])
def test_specimens_of_another_type_are_refused_with_their_batch(store, changes):
    name = opened(store)
    with pytest.raises(InputError, match="C3"):
        campaigns.add_specimens(store, name, [cell("C2", mass="0.96 kg"), cell("C3", **changes)], "operator")
    assert [specimen.id for specimen in campaigns.load_campaign(store, name).specimens] == ["C1"]


@pytest.mark.parametrize(
    ("mass", "clause", "verdict"),
    [("101 kg", "6.5.3", "pass"), ("100 kg", "6.5.3", "incomplete"), ("101 kg", "6.5.2", "incomplete")],
)
def test_a_campaign_passes_only_with_waivers_that_the_standard_allows(store, mass, clause, verdict):
    name = opened(store, example("IND-BAT-0011", mass=mass))
    pass_all(store, name, but=[clause])
    campaigns.waive(store, name, clause, "By agreement", "operator")
    assert row(store, name, clause).state == State.WAIVED
    assert grid_of(store, name).verdict == verdict
    campaigns.reinstate(store, name, clause, "Changed the order", "operator")
    assert row(store, name, clause).state is State.TO_DO


def test_a_carried_over_result_follows_its_record(store):
    name, older = opened(store), cell("Old", model="Earlier")
    for wrong in (
        finished(store, older, "63115-2/6.5.4"),
        finished(store, older, CRUSH, kind="simulated"),
        finished(store, cell("Old", model="Burner"), CRUSH, saw=["fire"]),
    ):
        with pytest.raises(InputError, match="cannot be carried over"):
            campaigns.carry_over(store, name, CRUSH, [wrong], "Same type", "operator")
    source = finished(store, older, CRUSH)
    campaigns.carry_over(store, name, CRUSH, [source], "Same type", "operator")
    assert row(store, name, "6.5.5").state is State.CARRIED_OVER
    review.void_run(store, source, "Wrong plates", "reviewer")
    assert row(store, name, "6.5.5").state is State.STARTED
    finished(store, older, CRUSH, saw=["explosion"])
    assert row(store, name, "6.5.5").state is State.FAILED


def test_a_report_is_a_draft_until_signed_and_a_change_needs_a_reissue(store):
    name = opened(store)
    runs = pass_all(store, name)
    assert campaigns.issue_report(store, name, "operator").draft
    with pytest.raises(InputError, match="someone else"):
        campaigns.sign_off(store, name, " Operator")
    campaigns.sign_off(store, name, "reviewer")
    first = campaigns.issue_report(store, name, "operator")
    assert first.issue == 1
    assert first.signature.name == "reviewer"
    assert campaigns.issue_report(store, name, "operator") == first
    review.add_note(store, runs[0], "Late", "operator")
    assert grid_of(store, name).signature is None
    campaigns.sign_off(store, name, "reviewer")
    campaigns.amend_details(store, name, Details(customer="Right name"), "Misspelt", "operator")
    assert campaigns.issue_report(store, name, "operator").draft
    campaigns.sign_off(store, name, "reviewer")
    second = campaigns.issue_report(store, name, "operator")
    assert second.issue == 2
    assert second.replaces == first.label
    assert second.reason == "Amended the details: Misspelt."


@pytest.mark.parametrize(
    ("statement", "subject"),
    [
        ("UPDATE log_entries SET operator = 'other' WHERE seq = 2", "campaign"),
        ("DELETE FROM log_entries WHERE seq = 2", "campaign"),
        ("DELETE FROM log_entries WHERE seq = 3", "campaign"),
        ("DELETE FROM runs", "campaign"),
        ("DELETE FROM logs", "database"),
    ],
)
def test_verify_finds_an_altered_campaign(store, statement, subject):
    name = opened(store)
    finished(store, cell(), CRUSH)
    campaigns.sign_off(store, name, "reviewer")
    assert verify_database(store).altered == []
    sql(store.path, statement)
    assert verify_database(store).altered[0].subject == subject


def test_someone_who_took_over_a_run_cannot_sign_off_its_campaign(store):
    name = opened(store)
    run = finished(store, cell(), CRUSH)
    store.append(run, StepStarted(visit=2, path=(0,), interval_s=1), "night shift")
    store.append(run, RunEnded(outcome="completed", reason="Done"), "night shift")
    with pytest.raises(InputError, match="Night Shift operated"):
        campaigns.sign_off(store, name, "Night Shift")


def test_an_altered_run_stops_the_sign_off(store):
    name = opened(store)
    finished(store, cell(), CRUSH, saw=["fire"])
    sql(store.path, "UPDATE runs SET verdict = 'pass'")
    with pytest.raises(InputError, match="altered"):
        campaigns.sign_off(store, name, "reviewer")
