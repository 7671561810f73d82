"""Whoever gives the findings, attests or enters a value cannot review; and a mistaken answer can be retracted."""

import pytest

from console import review
from console.audit.attestation import attest
from console.errors import InputError
from console.evaluation import evaluate
from console.plan import End, Findings, Plan, Question, Rest, Until
from console.plan.hazards import Hazard
from console.records import entries as e
from console.records.format_1 import RELEASE_1
from console.records.store import Store
from tests.console.records.examples import entry, new_run, verdict
from tests.console.records.finished import finished
from tests.ui.cli.running import Lab

NOTHING = dict.fromkeys(Hazard, False)
GOOD = NOTHING | {"question-exposed": False, "ambient-held": True}


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


@pytest.fixture
def store(lab):
    with Store(lab.db) as opened:
        yield opened


def questioned(store, answers):
    """An attested rest in a room with no sensor, and findings with one question."""
    steps = (Rest(until=Until(duration_s=60)), Findings(questions=(Question(key="exposed", text="Parts are exposed"),)))
    plan = Plan(procedure="lab/look", title="Look", specimen="HEV-1", steps=steps, ambient_c=(20, 30))
    run = new_run(store, plan=plan)
    bodies = [e.StepStarted(visit=1, path=(0,), interval_s=1), e.StepEnded(visit=1, end=End.NO_EVIDENCE)]
    bodies += [e.StepStarted(visit=2, path=(1,), interval_s=1), e.StepEnded(visit=2, end=End.DONE)]
    bodies += [e.RunEnded(outcome="completed", reason="Done"), e.Attested(visit=1, statement="Lab book")]
    with store.growing(run) as growth:
        for seq, body in enumerate(bodies, 1):
            growth.add_entry(entry(seq, body))
    review.give_findings(store, run, GOOD | answers, "operator")
    return run


@pytest.mark.parametrize(
    "body",
    [
        e.FindingsGiven(hazards=NOTHING),
        e.Attested(visit=1, statement="Lab book"),
        e.Answered(visit=1, topic="mass", title="Mass", values={"mass_kg": 1.0}),
    ],
)
def test_whoever_gave_findings_attested_or_entered_a_value_cannot_review(store, body):
    run = finished(store)
    store.append(run, body, "Kim")
    with pytest.raises(InputError, match="someone else must review"):
        review.sign_off(store, run, "kim")


def test_a_reviewer_who_retracted_a_fire_cannot_give_the_findings(store):
    run = finished(store, saw=["fire"])
    review.retract_hazard(store, run, Hazard.FIRE, "Wrong button", "Kim")
    with pytest.raises(InputError, match="someone else must give its findings"):
        review.give_findings(store, run, NOTHING, "KIM")
    assert review.give_findings(store, run, NOTHING, "operator").verdict == "pass"


def test_a_reviewer_who_signed_cannot_attest(store):
    run = finished(store)
    review.sign_off(store, run, "Kim")
    with pytest.raises(InputError, match="someone else must attest"):
        attest(store, run, [1], "Lab book", "Kim")


def self_reviewed(store):
    run = finished(store, saw=["fire"])
    store.append(run, e.HazardRetracted(hazard=Hazard.FIRE, reason="Wrong button"), "Kim")
    store.append(run, e.FindingsGiven(hazards=NOTHING), "Kim")
    return run


def test_a_record_that_holds_both_anyway_keeps_its_fire_and_has_no_signature(store):
    run = self_reviewed(store)
    store.append(run, e.SignedOff(), "Kim")
    assert evaluate(store.load(run)).verdict == "fail"
    assert review.signature_of(store.load(run)) is None


def test_such_a_run_of_release_1_keeps_its_verdict_rows_and_signature(store):
    run = self_reviewed(store)
    store.append(run, verdict("pass").model_copy(update={"version": RELEASE_1}), "Kim")
    store.append(run, e.SignedOff(), "Kim")
    evaluation = evaluate(store.load(run))
    assert evaluation.verdict == "pass"
    assert all(row.held for row in evaluation.rows)
    assert evaluation.now[0] == "fail"
    assert review.signature_of(store.load(run)).name == "Kim"
    assert review.retract_hazard(store, run, Hazard.FIRE, "Wrong button", "Lee").verdict == "pass"


@pytest.mark.parametrize(
    ("mistake", "typed", "before"),
    [
        ({"question-exposed": True}, "question-exposed", "fail"),
        ({"question-exposed": True}, "exposed", "fail"),
        ({"ambient-held": False}, "ambient-held", "invalid"),
    ],
)
def test_a_retracted_answer_must_be_given_again(lab, store, mistake, typed, before):
    run = questioned(store, mistake)
    assert store.runs()[0].verdict == before
    assert lab("review", "retract", run, typed, "--reason", "Misread", "--operator", "Kim").code == 0
    assert evaluate(store.load(run)).findings_missing
    assert review.give_findings(store, run, GOOD, "operator").verdict == "pass"
    shown = lab("show", run).out
    assert "Answered:" in shown
    assert "Misread" in shown


def test_later_findings_alone_withdraw_no_answer(store):
    run = questioned(store, {"question-exposed": True})
    assert review.give_findings(store, run, GOOD, "operator").verdict == "fail"


def test_an_answer_that_was_not_given_cannot_be_retracted(store):
    run = questioned(store, {"ambient-held": False})
    with pytest.raises(InputError, match="It has: ambient-held"):
        review.retract_answer(store, run, "exposed", "Misread", "Kim")
