import numpy as np
import pytest

from console.evaluation import evaluate
from console.evaluation.charts import charts
from console.plan import End
from console.plan.walk import Walk
from console.session.simulation import battery_spec
from console.session.station import Station
from console.standards import find_procedure
from instruments.clock import VirtualClock
from instruments.roles import Signal
from instruments.simulator import Simulation
from tests.console.running import run, run_procedure, specimen, with_signal

MODULE = specimen()


@pytest.mark.parametrize(("reached_in", "cycles", "met"), [(1, 1, True), (20, 20, True), (21, 20, False)])
def test_the_rated_capacity_must_be_reached_by_the_20th_cycle(reached_in, cycles, met):
    plan = find_procedure("61982-1/5.2").plan(MODULE)
    walk, count = Walk(plan), 0
    for position in walk:
        if position.step.defines_test:
            count += 1
            walk.note(position.step, {"capacity_Ah": 6.5 if count >= reached_in else 6.499})
    assert count == cycles
    assert plan.criteria[0].is_met(walk.results) == met


def test_a_weak_battery_fails_after_20_cycles_and_each_is_charted(tmp_path):
    ran = run_procedure(tmp_path, "61982-1/5.2", MODULE, "low-capacity", interval_s=600)
    assert ran.verdict == "fail"
    assert len(ran.visits("Measure the capacity")) == 20
    assert charts(ran.record.header.plan, ran.evaluation)[0].x == tuple(range(1, 21))


def test_the_capacity_is_corrected_to_25_degrees_and_the_specimen_must_stay_within_5_kelvin(tmp_path):
    ran = run_procedure(tmp_path, "61982-1/5.2", MODULE, options={"correction": "0.006 /K"}, interval_s=60)
    visit = ran.visit("Measure the capacity")
    raw_ah = 6.5 / 3 * visit.controlled_s / 3600

    def at(degrees):
        return evaluate(with_signal(ran.record, visit, Signal.TEMPERATURE, lambda values: values * 0 + degrees))

    assert at(29).series["capacity_Ah"][0] == pytest.approx(raw_ah / 1.024, rel=0.002)
    assert at(29).verdict == "pass"
    assert at(30.1).verdict == "invalid"


def test_a_cold_characterisation_runs_in_the_chamber(tmp_path):
    ran = run_procedure(tmp_path, "61982-1/5.2", MODULE, options={"temperature": "-20 degC"}, interval_s=120)
    assert ran.trace("Measure the capacity")[Signal.TEMPERATURE] == pytest.approx(-20, abs=5)
    assert ran.verdict == "recorded", ran.evaluation.reason


def test_a_labs_profile_is_followed_segment_by_segment(tmp_path):
    (tmp_path / "profile.csv").write_text("Duration (s),Current (A)\n60,-6\n30,0\n30,2\n")
    ran = run_procedure(
        tmp_path, "61982-1/5.3", MODULE, options={"profile": str(tmp_path / "profile.csv")}, interval_s=5
    )
    visit, trace = ran.visit("Discharge with the profile"), ran.trace("Discharge with the profile")
    phase_s = (trace.t_s - visit.spans[0][0]) % 120
    for low_s, high_s, amperes in ((1, 59, -6), (61, 89, 0), (91, 119, 2)):
        assert np.median(trace[Signal.CURRENT][(phase_s > low_s) & (phase_s < high_s)]) == pytest.approx(
            amperes, abs=0.01
        )
    rounds, rest_s = divmod(visit.controlled_s, 120)
    assert ran.evaluation.results["capacity_Ah"] == pytest.approx((300 * rounds + 6 * rest_s) / 3600, rel=0.001)
    assert visit.end == End.VOLTAGE
    assert ran.verdict == "recorded"
    sluggish = with_signal(ran.record, visit, Signal.CURRENT, lambda amperes: 0.5 * amperes, 1200, 1202.5)
    assert evaluate(sluggish).verdict == "invalid"


@pytest.mark.parametrize(
    ("clause", "life", "verdict"), [("5.3.3", 2, "pass"), ("5.3.3", 30, "fail"), ("6.4", None, "recorded")]
)
def test_endurance_ends_on_two_missed_checks_and_counts_to_the_last_good_one(tmp_path, clause, life, verdict):
    plan = find_procedure(f"61982-1/{clause}").plan(MODULE, {"check_every": 2} | ({"cycle_life": life} if life else {}))
    clock = VirtualClock()
    simulation = Simulation(battery_spec(MODULE).model_copy(update={"fade_per_cycle_fraction": 0.05}), clock)
    ran = run(tmp_path, plan, MODULE, interval_s=600, station=Station(simulation.bench(), clock, simulation))
    initial, *checks = ran.evaluation.series["capacity_Ah" if clause == "5.3.3" else "energy_Wh"]
    assert [check < 0.8 * initial for check in checks] == [False] * (len(checks) - 2) + [True, True]
    assert ran.evaluation.results["cycle_life"] == 2 * (len(checks) - 2)
    assert ran.visits("Discharge 80 %")[0].end in (End.CHARGE, End.ENERGY)
    assert ran.verdict == verdict, ran.evaluation.reason


def test_resistance_and_peak_power_follow_from_the_pulse(tmp_path):
    ran = run_procedure(tmp_path, "61982-1/7", MODULE, interval_s=20)
    visit = ran.visit("Pulse at 50 % depth")
    # 7.6 V less 30 mΩ: 7.535 V at 2.167 A and 7.21 V at 13 A. At 6 V that line gives 53.3 A, or 320 W.
    record = with_signal(ran.record, visit, Signal.VOLTAGE, lambda volts: volts * 0 + 7.535, 0, 30.01)
    series = evaluate(with_signal(record, visit, Signal.VOLTAGE, lambda volts: volts * 0 + 7.21, 30.01)).series
    found = [series[name][1] for name in ("resistance_ohm", "open_circuit_V", "peak_power_W", "depth_fraction")]
    assert found == pytest.approx([0.030, 7.6, 320, 0.5], rel=0.004)
