"""The recorded traces, against figures worked out by hand from IEC 61982-4."""

from datetime import date

import numpy as np
import pytest

from console.errors import InputError
from console.plan import End
from console.records.entries import RunEnded
from console.records.store import Store
from console.session.session import history_of
from console.standards import History, NotApplicable, find_procedure
from instruments.roles import Signal
from tests.console.running import run_procedure, specimen

MODULE = specimen()
LARGE_CELL = specimen(
    id="BEV-1", unit="cell", application="bev", cells_in_series=1, rated_capacity="250 Ah", mass="4.4 kg"
)


def mean(ran, title, signal=Signal.CURRENT):
    return np.mean(ran.trace(title)[signal])


def test_the_capacity_of_a_six_cell_module_is_taken_at_one_it_to_5_4_volts(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/5.2", MODULE, interval_s=None)
    assert mean(ran, "Discharge") == pytest.approx(-2.1667, rel=0.002)
    assert ran.trace("Discharge")[Signal.VOLTAGE][-1] == pytest.approx(6.0, abs=0.02)
    assert mean(ran, "Charge") == pytest.approx(1.3, rel=0.002)
    assert ran.visit("Charge").controlled_s == pytest.approx(21_600)
    assert ran.visit("Stabilise").controlled_s == pytest.approx(3600)
    trace = ran.trace("Measure the capacity")
    assert np.mean(trace[Signal.CURRENT]) == pytest.approx(-6.5, rel=0.002)
    assert trace[Signal.VOLTAGE][-1] <= 5.4 < trace[Signal.VOLTAGE][:-1].min()
    assert np.diff(trace.t_s) == pytest.approx(1.0)
    hours = ran.visit("Measure the capacity").controlled_s / 3600
    assert ran.evaluation.results["capacity_Ah"] == pytest.approx(6.5 * hours, abs=0.01)
    assert ran.verdict == "pass"


def test_a_250_ah_cell_is_discharged_at_200_amperes(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/5.2", LARGE_CELL)
    assert mean(ran, "Discharge") == pytest.approx(-83.33, rel=0.002)
    assert mean(ran, "Measure the capacity") == pytest.approx(-200, rel=0.002)
    assert ran.trace("Measure the capacity")[Signal.VOLTAGE][-1] == pytest.approx(0.9, abs=0.005)
    assert ran.verdict == "pass"


@pytest.mark.parametrize(("rated", "current_a"), [("199 Ah", 199), ("200 Ah", 200), ("201 Ah", 200)])
def test_the_cap_begins_at_200_amperes(rated, current_a):
    plan = find_procedure("61982-4/5.2").plan(specimen(rated_capacity=rated))
    assert plan.steps[2].current_a == current_a


def test_coarse_sampling_does_not_inflate_the_capacity(tmp_path):
    fine, coarse = (run_procedure(tmp_path, "61982-4/5.2", MODULE, interval_s=every) for every in (5, 300))
    assert coarse.evaluation.series["capacity_Ah"][0] == pytest.approx(
        fine.evaluation.series["capacity_Ah"][0], rel=0.001
    )


def test_a_weak_module_fails_the_capacity_test(tmp_path):
    assert run_procedure(tmp_path, "61982-4/5.2", MODULE, "low-capacity").verdict == "fail"


def test_the_short_lasts_ten_minutes_through_at_most_30_milliohms(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.4.1", MODULE, interval_s=None)
    trace = ran.trace("Short circuit")
    assert ran.visit("Short circuit").controlled_s == pytest.approx(600, abs=0.001)
    assert np.diff(trace.t_s) == pytest.approx(0.1)
    assert 0 < trace[Signal.VOLTAGE][0] / -trace[Signal.CURRENT][0] <= 0.030
    assert abs(ran.trace("Observe")[Signal.CURRENT]).max() < 0.1
    assert ran.visit("Observe").controlled_s == pytest.approx(3600)
    assert ran.verdict == "pass"


def test_a_milder_short_cannot_be_agreed():
    with pytest.raises(InputError, match=r"at most 30\.0 mΩ"):
        find_procedure("61982-4/6.4.1").plan(MODULE, {"resistance": "31 mΩ"})


@pytest.mark.parametrize(("options", "hours"), [({}, 1), ({"twice_beyond_full": "true"}, 2)])
def test_the_overcharge_adds_whole_rated_capacities(tmp_path, options, hours):
    ran = run_procedure(tmp_path, "61982-4/6.4.2", MODULE, options=options)
    assert mean(ran, "Overcharge") == pytest.approx(6.5, rel=0.002)
    assert ran.visit("Overcharge").controlled_s == pytest.approx(3600 * hours, rel=0.002)
    assert ran.trace("Overcharge")[Signal.TEMPERATURE].max() > 55
    assert ran.verdict == "pass"


def test_the_forced_discharge_takes_90_minutes_and_reverses_the_cells(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.4.3", MODULE)
    assert ran.visit("Forced discharge").controlled_s == pytest.approx(5400, rel=0.002)
    assert mean(ran, "Forced discharge") == pytest.approx(-6.5, rel=0.002)
    assert ran.trace("Forced discharge")[Signal.VOLTAGE][-1] < 0
    assert ran.verdict == "pass"


@pytest.mark.parametrize(
    ("clause", "title", "held_v", "charge_ah", "unheld_s"),
    [("6.4.2", "Overcharge", 18, 6.5, 3600), ("6.4.3", "Forced discharge", -18, -9.75, 5400)],
)
def test_three_volts_a_cell_are_held_until_the_charge_has_flowed(tmp_path, clause, title, held_v, charge_ah, unheld_s):
    ran = run_procedure(tmp_path, f"61982-4/{clause}", MODULE, "high-resistance", interval_s=2)
    trace = ran.trace(title)
    assert abs(trace[Signal.VOLTAGE]).max() == pytest.approx(18, rel=0.002)
    assert trace[Signal.VOLTAGE][-1] == pytest.approx(held_v, rel=0.002)
    assert np.trapezoid(trace[Signal.CURRENT], trace.t_s) / 3600 == pytest.approx(charge_ah, rel=0.003)
    assert ran.visit(title).controlled_s > 1.05 * unheld_s
    assert ran.verdict == "pass"


def test_a_cap_makes_the_run_incomplete(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.4.3", MODULE, options={"time_cap": "30 min"})
    assert ran.visit("Forced discharge").end == End.CAP
    assert ran.verdict == "incomplete"
    assert ran.visit("Forced discharge").controlled_s == pytest.approx(1800)


def test_an_unconfirmed_capacity_is_measured_first_and_a_miss_prevents_the_abuse(tmp_path):
    good = run_procedure(tmp_path, "61982-4/6.4.2", MODULE, history=History(), interval_s=30)
    weak = run_procedure(tmp_path, "61982-4/6.4.2", MODULE, "low-capacity", history=History(), interval_s=30)
    assert good.verdict == "pass"
    assert len(good.visits("Measure the capacity")) == 1
    assert weak.verdict == "incomplete"
    assert weak.visits("Overcharge") == []
    assert "Capacity was" in weak.bodies(RunEnded)[0].reason


def test_a_charge_that_puts_in_too_little_prevents_the_abuse(tmp_path):
    hasty = specimen(declared={"charge": [{"current": "0.2 It", "until": {"duration": "3 h"}}]})
    ran = run_procedure(tmp_path, "61982-4/6.4.1", hasty, interval_s=30)
    assert ran.verdict == "incomplete"
    assert ran.visits("Short circuit") == []


def test_a_simulated_pass_confirms_capacity_only_for_simulated_runs_and_until_a_failure(tmp_path):
    def confirms(simulated):
        with Store(tmp_path / "runs.sqlite") as store:
            return history_of(store, MODULE, simulated=simulated).confirms_capacity("61982-4/5.2", MODULE)

    run_procedure(tmp_path, "61982-4/5.2", MODULE, interval_s=60)
    assert confirms(True) is True
    assert confirms(False) is False
    run_procedure(tmp_path, "61982-4/5.2", MODULE, "low-capacity", interval_s=60)
    assert not confirms(True)


@pytest.mark.parametrize(
    ("made", "today", "late"),
    [
        (date(2026, 3, 15), date(2026, 9, 15), False),
        (date(2026, 3, 15), date(2026, 9, 16), True),
        (date(2025, 8, 31), date(2026, 2, 28), False),
        (date(2025, 8, 31), date(2026, 3, 1), True),
    ],
)
def test_six_calendar_months_of_age_are_allowed(made, today, late):
    plan = find_procedure("61982-4/6.4.3").plan(specimen(manufactured=made), today=today)
    assert bool(plan.departures) is late


def test_a_missing_declared_value_is_named():
    with pytest.raises(InputError, match=r"declared\.overcharge_current"):
        find_procedure("61982-4/6.4.2").plan(specimen(declared={"overcharge_current": None}))


def test_the_refusal_of_another_chemistry_says_why():
    with pytest.raises(NotApplicable, match="for Ni-MH"):
        find_procedure("61982-4/5.2").plan(specimen(chemistry="ni-cd"))
