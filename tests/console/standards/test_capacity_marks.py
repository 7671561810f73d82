"""INT-11 and INT-19."""

from dataclasses import replace

import pytest

from console.evaluation import evaluate
from console.evaluation.verdict import evaluate_afresh
from console.plan import Check
from console.plan.outline import figure_text, mark_text
from console.records.entries import Notice
from console.session.station import simulated_station
from console.standards import History, find_procedure
from instruments.roles import Signal
from tests.console.running import lithium, run, run_procedure, specimen, with_signal


def marks(name, tested):
    plan = find_procedure(name).plan(tested, history=History())
    checks = [step.criterion for _, step in plan.leaves() if isinstance(step, Check) and not step.attestable]
    return [*plan.criteria, *plan.early_ends, *checks]


@pytest.mark.parametrize(
    ("name", "make", "rounds"),
    [
        ("61982-4/5.2", specimen, True),
        ("61982-4/6.3.1", specimen, True),
        ("63057/6.2", lithium, False),
        ("63057/7.1.8", lithium, False),
        ("61982-1/5.2", specimen, False),
    ],
)
def test_only_61982_4_rounds_and_never_into_a_miss(name, make, rounds):
    assert {mark.is_met({"capacity_Ah": [104.55]}) for mark in marks(name, make(rated_capacity="105 Ah"))} == {rounds}
    assert {mark.is_met({"capacity_Ah": [102.47]}) for mark in marks(name, make(rated_capacity="102.4 Ah"))} == {True}
    assert {mark.is_met({"capacity_Ah": [102.39]}) for mark in marks(name, make(rated_capacity="102.4 Ah"))} == {False}


def test_a_value_that_is_not_rounded_into_a_miss_confirms_the_capacity():
    tested = specimen(rated_capacity="102.4 Ah")
    kept = marks("61982-4/5.2", tested)[0].value({"capacity_Ah": [102.47]})
    assert History({"61982-4/5.2": {"capacity_Ah": kept}}).confirms_capacity("61982-4/5.2", tested)


@pytest.mark.parametrize(
    ("rated", "measured_ah", "shown"),
    [("105 Ah", 104.55, "104.5 Ah"), ("105 Ah", 104.997, "104.997 Ah"), ("102.45 Ah", 102.47, "102.5 Ah")],
)
def test_the_figure_shows_on_which_side_of_the_mark_it_is(rated, measured_ah, shown):
    (mark,) = marks("63057/6.2", lithium(rated_capacity=rated))
    assert figure_text("capacity_Ah", measured_ah, [mark]) == shown
    assert mark_text(mark) == f"at least {rated}"


@pytest.fixture(scope="module")
def cycled(tmp_path_factory):
    return run_procedure(tmp_path_factory.mktemp("run"), "61982-1/5.2", specimen(), interval_s=60)


def judged(ran, share, start_c):
    """As if the capacity were `share` of its mark, and had been measured at `start_c`."""
    record = with_signal(ran.record, ran.visit("Measure the capacity"), Signal.TEMPERATURE, lambda c: 0 * c + start_c)
    plan = record.header.plan
    mark = plan.criteria[0].model_copy(update={"at_least": ran.evaluation.results["capacity_Ah"] / share})
    header = record.header.model_copy(update={"plan": plan.model_copy(update={"criteria": (mark,)})})
    return evaluate(replace(record, header=header))


@pytest.mark.parametrize(
    ("share", "start_c", "verdict"),
    [
        (1.03, 29.0, "incomplete"),  # 1.03 / 1.04 is below 1.
        (1.05, 29.0, "pass"),
        (1.001, 21.0, "pass"),
        (0.97, 21.0, "incomplete"),  # 0.97 / 0.96 is above 1.
        (0.95, 21.0, "fail"),
        (0.999, 29.0, "fail"),
    ],
)
def test_a_capacity_that_a_correction_could_take_across_the_mark_needs_lambda(cycled, share, start_c, verdict):
    evaluation = judged(cycled, share, start_c)
    assert evaluation.verdict == verdict
    assert ("option `correction`" in evaluation.reason) == (verdict == "incomplete")


def test_a_lambda_of_zero_is_a_lambda():
    assert find_procedure("61982-1/5.2").plan(specimen(), {"correction": "0 /K"}).criteria[0].doubt_per_k is None


def test_a_live_run_says_that_its_capacity_is_in_doubt(tmp_path):
    tested = specimen(declared={"charge": [{"current": "0.2 It", "until": {"duration": "5.1 h"}}]})
    plan = find_procedure("61982-1/5.2").plan(tested)
    warm_lab = simulated_station(plan.model_copy(update={"ambient_c": (27, 30)}), tested)
    ran = run(tmp_path, plan, tested, interval_s=60, station=warm_lab)
    assert ran.verdict == "incomplete"
    assert "cannot be judged" in ran.bodies(Notice)[-1].text


def test_a_plan_of_release_1_is_judged_afresh_without_its_rounding(tmp_path):
    ran = run_procedure(tmp_path, "63057/6.2", lithium(), interval_s=300)
    measured_ah, plan = ran.evaluation.results["capacity_Ah"], ran.record.header.plan
    assert 25 < measured_ah < 35  # To one figure it is 30 Ah.
    mark = plan.criteria[0].model_copy(update={"at_least": (30 + measured_ah) / 2, "significant_figures": 1})
    old = {"version": "1.0.0", "plan": plan.model_copy(update={"criteria": (mark,)})}
    assert evaluate_afresh(replace(ran.record, header=ran.record.header.model_copy(update=old))).verdict == "pass"
