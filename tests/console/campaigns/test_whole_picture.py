"""A campaign sees everything: repeated samples, marks that were missed elsewhere, and runs that lack findings.

The specimen is a 6.5 Ah module of six cells.
"""

import numpy as np
import pytest

from console import VERSION, campaigns, review
from console.audit.attestation import attest, unproved_steps
from console.audit.matching import match
from console.audit.planning import plan_for_log
from console.audit.recording import record_audit
from console.campaigns import State, grid_of
from console.campaigns.entries import CampaignSignedOff
from console.campaigns.verification import verify_database
from console.engine.findings import findings_answer, findings_prompt, question_keys
from console.errors import InputError
from console.evaluation import evaluate_afresh
from console.export.document import campaign_document
from console.logs import read_log
from console.plan import Departure, Findings, Plan
from console.plan.hazards import Hazard
from console.records import entries as e
from console.records.format_1 import RELEASE_1
from console.records.logs import Subject, append_to_log
from console.records.store import Store
from console.session.session import history_of
from console.standards import find_procedure
from tests.console.campaigns.test_campaigns import CRUSH, cell, opened, pass_all, row
from tests.console.records.examples import new_run, verdict
from tests.console.records.finished import example, finished
from tests.ui.cli.running import Lab

HEADINGS = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC,Ambient Temperature / degC"
THIRD_A = 6.5 / 3
EMPTY, CHARGE, REST = (-THIRD_A, 1800, 7.4, 6.0), (1.3, 21600, 7.5, 8.6), (0, 5400, 8.5, 8.3)


@pytest.fixture
def lab(tmp_path, capsys):
    return Lab(tmp_path, capsys)


@pytest.fixture
def store(lab):
    with Store(lab.db) as opened_store:
        yield opened_store


def module(name):
    return example("HEV-0042", id=name)


def table(steps, seed):
    """Each step is a current, a time, and its first and last voltage. There is a row every 30 s, with noise."""
    noise, parts, start_s = np.random.default_rng(seed), [], 0.0
    for current_a, duration_s, first_v, last_v in steps:
        t_s = np.append(np.arange(0.01, duration_s - 1, 30), duration_s)
        volts = np.linspace(first_v, last_v, len(t_s)) + noise.normal(0, 1e-3, len(t_s))
        volts[-1] = last_v - 0.002
        warmth = [25 + noise.normal(0, 0.05, len(t_s)) for _ in range(2)]
        parts.append(np.column_stack((start_s + t_s, volts, np.full(len(t_s), current_a), *warmth)))
        start_s += duration_s
    return np.concatenate(parts)


def capacity_log(seed, capacity_ah=6.7):
    return table([EMPTY, CHARGE, REST, (-6.5, capacity_ah / 6.5 * 3600, 8.1, 5.4)], seed)


def cycling_log(seed, *capacities_ah):
    cycles = [(CHARGE, REST, (-THIRD_A, ah / THIRD_A * 3600, 8.1, 6.0)) for ah in capacities_ah]
    return table([EMPTY, *(step for cycle in cycles for step in cycle)], seed)


def audit(store, name, rows, procedure="61982-4/5.2", *, saw=(), digits="%.5f", paperwork=True):
    path, specimen = store.path.with_name("log.csv"), module(name)
    np.savetxt(path, rows, digits, ",", header=HEADINGS, comments="")
    log = read_log(path)
    history = history_of(store, specimen, simulated=False, log=log)
    plan = plan_for_log(find_procedure(procedure), log, specimen, None, history)
    run = record_audit(store.path, log, match(log, plan, specimen), "operator")
    if paperwork:
        do_paperwork(store, run, saw)
    return run


def do_paperwork(store, run, saw=()):
    record = store.load(run)
    if steps := [step.number for step in unproved_steps(record) if step.is_open]:
        attest(store, run, steps, "Lab book", "operator")
    prompt = findings_prompt(record.header.plan, *record.benches)
    answers = dict.fromkeys(question_keys(prompt), True)
    review.give_findings(store, run, findings_answer(prompt, saw=saw, answers=answers), "operator")


def safety(store, count=2):
    return opened(store, *map(module, "ABC"), standard="61982-4", specimens_per_test=count)


def performance(store):
    return opened(store, *map(module, "ABC"), standard="61982-1")


def verdict_of(store, run):
    return next(each.verdict for each in store.runs() if each.id == run)


def test_one_log_fills_one_specimen_however_it_is_saved(store):
    name, rows = safety(store), capacity_log(1)
    first = audit(store, "B", rows)
    again = [audit(store, "A", rows[20:] + np.array([500, 0, 0, 0, 0]), digits="%.3f"), audit(store, "C", rows)]
    grid = grid_of(store, name)
    assert {verdict_of(store, run) for run in again} == {"pass"}
    assert row(store, name, "5.2").passed == {"B"}
    assert f"run {again[0][:8]} (5.2, A) repeats run {first[:8]} (5.2, B)" in grid.reason
    assert {each["run"] for each in campaign_document(grid)["repeats"]} == set(again)


def test_twins_count_and_so_do_two_tests_from_one_long_log(store):
    name = safety(store, 3)
    measure = (-6.5, 3720, 8.1, 5.4)
    long = table([EMPTY, CHARGE, REST, measure, (0, 5400, 7.2, 7.4), EMPTY, CHARGE, REST, measure], 1)
    audit(store, "A", long[long[:, 0] <= 32520])
    audit(store, "B", long[long[:, 0] > 30000])
    audit(store, "C", capacity_log(2, 6.5 * 3720 / 3600))
    assert row(store, name, "5.2").state is State.DONE


def test_a_repeat_hides_no_failure(store):
    name = safety(store)
    audit(store, "A", capacity_log(1))
    audit(store, "B", capacity_log(1), saw=["fire"])
    assert grid_of(store, name).verdict == "fail"


def test_a_copy_of_a_run_that_went_wrong_counts_only_once_that_run_is_void(store):
    name = safety(store)
    first = audit(store, "A", capacity_log(1), paperwork=False)
    store.append(first, e.Departed(departure=Departure(what="Sensor", required="on", actual="off")), "operator")
    do_paperwork(store, first)
    audit(store, "A", capacity_log(1))
    assert row(store, name, "5.2").passed == set()
    review.void_run(store, first, "Entered for the wrong run", "reviewer")
    assert row(store, name, "5.2").passed == {"A"}


def test_the_export_of_a_live_run_is_a_repeat_of_it(lab, store):
    name = opened(store, *map(module, "AB"), standard="61982-4", specimens_per_test=2, training=True)
    live = lab("run", "61982-4/5.2", "--specimen", lab.specimen(id="A"), "--simulate", "--interval", "30s", "--json")
    lab("export", live.json["run"], "-o", lab.folder / "run.bdf.csv")
    copy = lab("audit", "61982-4/5.2", lab.folder / "run.bdf.csv", "--specimen", lab.specimen(id="B"), "--json")
    assert lab("campaign", "show", name, "--json").json["repeats"] == [
        {"run": copy.json["run"], "of": live.json["run"]}
    ]


def test_a_capacity_that_is_missed_inside_an_abuse_test_fails_the_capacity_test(store):
    name = safety(store, 1)
    audit(store, "A", capacity_log(1))
    weak = audit(store, "left-out", capacity_log(2, 6.0), "61982-4/6.2.2")
    assert row(store, name, "5.2").state is State.FAILED
    assert "6.00 Ah (required: at least 6.50 Ah)" in row(store, name, "5.2").remark
    review.void_run(store, weak, "It was dropped in transit", "reviewer")
    assert row(store, name, "5.2").state is State.DONE
    assert "A failed run was voided in: 5.2." in grid_of(store, name).reason


def test_a_missed_capacity_counts_although_an_earlier_run_confirmed_it(store):
    name = safety(store, 1)
    audit(store, "A", capacity_log(1))
    audit(store, "A", capacity_log(2, 6.0), "61982-4/6.2.2")
    assert row(store, name, "5.2").state is State.FAILED
    assert "6.00 Ah (required: at least 6.50 Ah)" in row(store, name, "5.2").remark


@pytest.mark.parametrize(
    "cycle",
    [
        (CHARGE, REST, (-6.5, 3700, 8.1, 5.4)),
        (CHARGE, REST, (-6.5, 1800, 8.1, 7.2)),
        (CHARGE, REST, (-13.0, 1500, 8.1, 5.4)),
        ((1.3, 9000, 7.5, 8.2), REST, (-6.5, 1700, 8.0, 5.4)),
    ],
    ids=["met", "partial", "faster", "half charged"],
)
def test_other_cycles_leave_a_confirmed_capacity_alone(store, cycle):
    audit(store, "A", capacity_log(1))
    run = audit(store, "A", table([EMPTY, *cycle, CHARGE, REST], 2), "61982-4/6.2.2", paperwork=False)
    assert "Confirm the capacity" not in [step.title for step in store.load(run).header.plan.steps]


def test_a_missed_capacity_is_named_although_a_later_cycle_meets_it(store):
    audit(store, "A", capacity_log(1))
    cycles = [step for ah in (6.3, 6.7) for step in (CHARGE, REST, (-6.5, ah / 6.5 * 3600, 8.1, 5.4))]
    to_80_percent = (CHARGE, REST, (-THIRD_A, 2160, 8.2, 7.8), (0, 5400, 7.9, 7.9))
    run = audit(store, "A", table([EMPTY, *cycles, *to_80_percent], 2), "61982-4/6.2.2")
    assert "Capacity in another cycle" in [one.what for one in evaluate_afresh(store.load(run)).deviations]


def test_the_same_holds_for_63057(lab, store):
    name = opened(store, example("CAR-0021"), standard="63057", training=True)
    how = ("--simulate", "--fault", "low-capacity", "--interval", "120s")
    lab("run", "63057/7.1.4", "--specimen", lab.specimen("CAR-0021"), *how)
    assert row(store, name, "6.2").state is State.FAILED
    assert len(grid_of(store, name).runs) == 1


def test_a_capacity_that_was_not_measured_validly_fails_nothing_and_is_named(store):
    name, rows = safety(store, 1), capacity_log(2, 6.0)
    rows[:, 4] = 40
    weak = audit(store, "A", rows, "61982-4/6.2.2")
    assert row(store, name, "5.2").state is State.TO_DO
    assert f"not valid: run {weak[:8]}" in grid_of(store, name).reason


def test_a_battery_has_20_cycles_over_all_its_runs(store):
    name = performance(store)
    first = audit(store, "A", cycling_log(1, *[6.0] * 12), "61982-1/5.2")
    assert row(store, name, "5.2").state is State.STARTED
    second = audit(store, "A", cycling_log(2, *[6.0] * 8, 6.7), "61982-1/5.2")
    assert verdict_of(store, second) == "fail"
    review.void_run(store, second, "Another battery's log", "reviewer")
    assert history_of(store, module("A"), simulated=False).cycles == {"61982-1": 12}
    assert verdict_of(store, audit(store, "A", cycling_log(3, *[6.0] * 7, 6.7), "61982-1/5.2")) == "pass"
    assert verdict_of(store, first) == "incomplete"
    assert row(store, name, "5.2").passed == {"A"}
    late = audit(store, "A", cycling_log(4, 6.7), "61982-1/5.2")
    assert verdict_of(store, late) == "invalid"


def test_a_log_that_is_audited_twice_uses_its_cycles_once(store):
    name, rows = performance(store), cycling_log(1, *[6.0] * 11, 6.7)
    runs = [audit(store, "A", rows, "61982-1/5.2") for _ in range(2)]
    assert verdict_of(store, runs[1]) == "pass"
    assert history_of(store, module("A"), simulated=False).cycles == {"61982-1": 12}
    assert row(store, name, "5.2").passed == {"A"}


def test_cycles_that_look_the_same_in_a_coarse_log_are_all_counted(store):
    for count in (2, 3):
        rows = cycling_log(1, *[6.0] * count)
        rows[:, 3:] = 25
        rows[:, 1] = np.where(rows[:, 1] < 6.01, 5.99, 7.5)
        audit(store, "A", rows, "61982-1/5.2", paperwork=False)
    assert history_of(store, module("A"), simulated=False).cycles == {"61982-1": 5}


def test_the_campaign_counts_the_cycles_of_runs_that_did_not_know_of_each_other(store, monkeypatch):
    name = performance(store)
    monkeypatch.setattr("console.session.session.cycles_of", lambda *_: [])
    audit(store, "A", cycling_log(1, *[6.0] * 12), "61982-1/5.2")
    late = audit(store, "A", cycling_log(2, *[6.0] * 8, 6.7), "61982-1/5.2")
    test = row(store, name, "5.2")
    assert verdict_of(store, late) == "pass"
    assert test.state is State.FAILED
    assert "cycle 21" in test.runs[-1].remark


def without_findings(store, specimen):
    run = finished(store, specimen, CRUSH, saw=["fire"])
    review.retract_hazard(store, run, Hazard.FIRE, "Wrong button", "reviewer")
    return run


def test_a_campaign_waits_for_a_run_that_lacks_findings_even_on_a_specimen_left_out(store):
    name = opened(store)
    pass_all(store, name)
    run = without_findings(store, cell("C9"))
    assert grid_of(store, name).verdict == "incomplete"
    assert f"Findings are missing: run {run[:8]} (6.5.5, C9)." in grid_of(store, name).reason
    assert run in [each.summary.id for each in row(store, name, "6.5.5").runs]
    do_paperwork(store, run)
    assert grid_of(store, name).verdict == "pass"


def test_a_specimen_that_is_used_again_after_an_abuse_is_named(lab, store):
    name = opened(store, cell(), training=True)
    path = lab.specimen("IND-CELL-0003", id="C1")
    abuse, later = (
        lab("run", test, "--specimen", path, "--simulate", "--interval", "300s", "--json").json["run"]
        for test in (CRUSH, "63115-2/6.4.3")
    )
    shown = lab("campaign", "show", name, "--json").json
    assert shown["reused"] == [{"specimen": "C1", "run": later, "abused_in": abuse}]
    assert f"Used again after an abuse: C1 in 6.4.3, after {CRUSH} (run {abuse[:8]})." in shown["reason"]


def test_the_verdict_says_that_it_rests_on_attested_steps(store):
    name = safety(store, 1)
    audit(store, "A", capacity_log(1))
    assert "Resting on attested steps: 5.2." in grid_of(store, name).reason


def test_whoever_gave_a_run_s_findings_cannot_sign_its_campaign_or_void_its_failure(store):
    name = opened(store)
    run = finished(store, cell(), CRUSH, saw=["fire"])
    store.append(run, e.Voided(reason="It does not suit"), "Kim")
    store.append(run, e.FindingsGiven(hazards=dict.fromkeys(Hazard, False)), "Kim")
    store.append(run, e.SignedOff(), "Kim")
    assert grid_of(store, name).verdict == "fail"
    with pytest.raises(InputError, match="Kim operated run"):
        campaigns.sign_off(store, name, "Kim")


def signed_by_release_1(store, name):
    grid = grid_of(store, name)
    runs = tuple(run.summary.id for run in grid.runs)
    signed = CampaignSignedOff(digest=grid.digest_with("pass"), verdict="pass", runs=runs)
    append_to_log(store, Subject.CAMPAIGN, name, signed, "reviewer", after=len(grid.campaign.log))
    return signed.digest


def test_a_campaign_that_release_1_signed_keeps_its_verdict_until_it_changes(store):
    name = opened(store)
    pass_all(store, name)
    open_run = without_findings(store, cell())
    digest = signed_by_release_1(store, name)
    grid = grid_of(store, name)
    assert grid.verdict == "pass"
    assert grid.digest == digest
    assert grid.signature.name == "reviewer"
    assert "would judge the campaign incomplete" in grid.reason
    assert [(each.id, each.now) for each in verify_database(store).reworked] == [(name, "incomplete")]
    review.add_note(store, open_run, "Looked again", "operator")
    assert grid_of(store, name).verdict == "incomplete"


@pytest.mark.parametrize(("version", "kept"), [(RELEASE_1, "pass"), (VERSION, "incomplete")])
def test_a_run_that_release_1_left_out_keeps_its_signature_and_a_new_one_undoes_it(store, version, kept):
    name = opened(store)
    pass_all(store, name)
    signed_by_release_1(store, name)
    plan = Plan(procedure=CRUSH, title="Look", specimen="C9", steps=(Findings(),))
    new_run(store, plan=plan, specimen=cell("C9"), kind="real", version=version)
    assert grid_of(store, name).verdict == kept


def test_verify_lists_a_signed_campaign_whose_run_would_be_judged_differently(store):
    name = opened(store)
    pass_all(store, name, but=["6.5.5"])
    run = finished(store, cell(), CRUSH, departures=[Departure(what="Force", required="13 kN", actual="9 kN")])
    store.append(run, verdict("pass").model_copy(update={"version": RELEASE_1}), "operator")
    signed_by_release_1(store, name)
    assert {each.id: each.now for each in verify_database(store).reworked} == {run: "invalid", name: "incomplete"}
