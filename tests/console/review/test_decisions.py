import pytest

from console import review
from console.campaigns.verification import verify_database
from console.errors import InputError
from console.evaluation import evaluate
from console.plan import Departure
from console.plan.hazards import Hazard
from console.records.entries import Note
from console.records.store import Store
from console.review import give_findings
from tests.console.records.examples import new_run, sql, verdict
from tests.console.records.finished import finished

OLD = Departure(what="Specimen age", required="6 months", actual="7 months")
DECISIONS = [
    lambda store, run, why, who: review.accept_deviation(store, run, deviation(store, run), why, who),
    lambda store, run, why, who: review.retract_hazard(store, run, Hazard.VENTING, why, who),
    review.void_run,
]


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "records.db") as opened:
        yield opened


def deviation(store, run):
    return next((row.id for row in evaluate(store.load(run)).deviations), "")


@pytest.mark.parametrize("decide", DECISIONS)
def test_a_decision_needs_another_person_a_reason_and_an_ended_run(store, decide):
    run = finished(store, saw=["venting"], departures=[OLD])
    before = store.digest(run)
    with pytest.raises(InputError, match="someone else must review"):
        decide(store, run, "Why", " OPERATOR ")
    with pytest.raises(InputError, match="Give the reason"):
        decide(store, run, " ", "reviewer")
    with pytest.raises(InputError, match="has not ended"):
        decide(store, new_run(store), "Why", "reviewer")
    assert store.digest(run) == before
    decide(store, run, "Why", "reviewer")
    with pytest.raises(InputError, match=r"already|no report of"):
        decide(store, run, "Why", "reviewer")


def test_an_accepted_deviation_gives_a_pass_that_names_it(store):
    run = finished(store, departures=[OLD])
    assert store.runs()[0].verdict == "invalid"
    review.accept_deviation(store, run, deviation(store, run), "Stored cold", "reviewer")
    assert store.runs()[0].verdict == "pass"
    assert "Specimen age" in store.runs()[0].reason


def test_a_milder_abuse_cannot_be_accepted(store):
    run = finished(store, departures=[OLD.model_copy(update={"milder": True})])
    with pytest.raises(InputError, match="milder or shorter"):
        review.accept_deviation(store, run, deviation(store, run), "Near enough", "reviewer")


def test_after_a_retraction_the_operator_must_state_the_absence(store):
    run = finished(store, saw=["fire"])
    assert review.retract_hazard(store, run, Hazard.FIRE, "Wrong button", "reviewer").verdict == "incomplete"
    with pytest.raises(InputError, match="findings"):
        review.sign_off(store, run, "reviewer")
    answers = dict.fromkeys(map(str, Hazard), False)
    assert give_findings(store, run, answers, "operator").verdict == "pass"


def test_a_voided_run_is_no_longer_a_pass(store):
    review.void_run(store, finished(store), "Wrong cell", "reviewer")
    assert store.runs()[0].verdict == "invalid"
    assert store.runs()[0].voided


def test_a_correction_keeps_the_old_note(store):
    run = finished(store)
    old = review.add_note(store, run, "Added 5 ml", "operator", maintenance=True)
    review.correct_note(store, run, old.seq, "Added 15 ml", "Typing slip", "operator")
    first, second = (note for _, note in store.load(run).bodies(Note))
    assert first.text == "Added 5 ml"
    assert second.maintenance
    assert second.text == f"Added 15 ml\nThis corrects entry {old.seq}, which read “Added 5 ml”. Reason: Typing slip"
    with pytest.raises(InputError, match="not a note"):
        review.correct_note(store, run, 1, "Text", "Why", "operator")


def test_a_later_entry_undoes_the_sign_off_and_the_reissue_says_why(store, tmp_path):
    run = finished(store)
    assert review.issue_report(store, run, "operator").draft
    review.sign_off(store, run, "reviewer", "Checked")
    first = review.issue_report(store, run, "operator")
    assert first.issue == 1
    assert first.digest == store.digest(run)
    assert first.signature.statement == "Checked"
    assert review.issue_report(store, run, "other") == first
    assert store.runs()[0].signed_off
    (tmp_path / "log.txt").write_text("Rig log")
    review.add_attachment(store, run, tmp_path / "log.txt", "operator")
    assert review.issue_report(store, run, "operator").draft
    assert store.runs()[0].signed_off is False
    review.sign_off(store, run, "reviewer")
    second = review.issue_report(store, run, "operator", "The rig's log was added")
    assert second.issue == 2
    assert second.replaces == f"{first.number}, issue 1"
    assert second.reason == "The rig's log was added"
    assert verify_database(store).altered == []


def test_an_altered_run_cannot_be_signed_off(store):
    run = finished(store)
    sql(store.path, "UPDATE samples SET voltage_v = 9 WHERE n = 3")
    with pytest.raises(InputError, match="was altered"):
        review.sign_off(store, run, "reviewer")


def test_a_verdict_that_this_release_works_out_differently_is_no_alteration(store):
    run = finished(store, departures=[OLD])
    store.append(run, verdict("pass"), "operator")
    found = verify_database(store)
    assert found.altered == []
    assert [(each.id, each.now) for each in found.reworked] == [(run, "invalid")]
