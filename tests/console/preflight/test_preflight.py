import asyncio
import shutil
from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from console.plan.needs import legs_of
from console.preflight import Severity, leg_obstacles, live_obstacles, preflight
from console.session.station import simulated_station
from console.specimens.files import example_specimens, specimen_from_document
from console.standards import catalogue, find_procedure
from instruments.bench import Accuracy, Bench, BenchLimits, InstrumentInfo, ShortLoop
from instruments.roles import Reading, Role, Signal
from tests.console.preflight.benches import described, quadrant
from tests.console.running import confirmed, lab_plan, specimen

MODULE = specimen()
EXAMPLES = [specimen_from_document(each, source="example") for each in example_specimens(date.today())]


def plan_of(clause):
    return find_procedure(f"61982-4/{clause}").plan(MODULE, history=confirmed(MODULE))


def found(plan, bench, severity=Severity.BLOCKS, others=(), **more):
    plan = plan_of(plan) if isinstance(plan, str) else plan
    return [each for each in preflight(plan, MODULE, bench, others, **more) if each.severity is severity]


def text(*arguments, **more):
    return "\n".join(map(str, found(*arguments, **more)))


@pytest.mark.parametrize("procedure", catalogue(), ids=lambda procedure: procedure.id)
def test_the_simulators_bench_suits_every_procedure(procedure):
    suited = [each for each in EXAMPLES if not procedure.why_not_required(each)]
    assert suited
    for tested in suited:
        plan = procedure.plan(tested)
        obstacles = preflight(plan, tested, simulated_station(plan, tested).bench.info)
        assert [str(each) for each in obstacles if each.severity is not Severity.NOTICE] == [], tested.id


@pytest.mark.parametrize("clause", ["5.2", "6.2.2", "6.3.2", "6.4.1", "6.4.2", "6.4.3"])
def test_a_bench_that_suits_has_no_obstacle(clause):
    assert preflight(plan_of(clause), MODULE, described()) == []


def test_every_missing_role_and_channel_is_named_once():
    problems = [each.problem for each in found("6.4.1", described([Role.POWER, Role.SHORT, Signal.TEMPERATURE]))]
    assert sorted(problems) == [
        "The bench does not measure the specimen temperature.",
        "The bench has no short-circuit loop.",
        "The bench has no source or load.",
    ]


@pytest.mark.parametrize(
    ("clause", "sink", "cause"),
    [
        ("5.2", quadrant(False, current_a=5), "it gives 5.00 A"),
        ("5.2", quadrant(False, power_w=40), "that is 56.2 W"),  # 6.5 A × 1.2 × 7.2 V
        ("5.2", quadrant(False, low_v=5.5), "only down to 5.50 V"),  # It ends at 6 × 0.9 V.
        ("5.2", quadrant(False, high_v=8), "reaches only 8.00 V"),
        ("5.2", quadrant(True), "it cannot discharge"),
        ("6.4.3", quadrant(False, low_v=0.5), "no negative voltage"),
    ],
)
def test_the_obstacle_says_what_a_source_cannot_do(clause, sink, cause):
    assert cause in text(clause, described(envelope=(quadrant(True), sink)))


def test_a_supply_wired_in_reverse_can_do_a_forced_discharge():
    bench = described(envelope=(quadrant(True, 0), quadrant(False, 0.5), quadrant(False, -30, 0, reversed_leads=True)))
    assert found("6.4.3", bench) == []
    assert "wired in reverse" in text("6.4.3", bench, Severity.NOTICE)


def test_an_overcharge_that_protection_may_end_still_needs_its_end_voltage(tmp_path):
    until = {"voltage": "19.8 V", "protection": "overcharge"}
    plan = lab_plan(tmp_path, MODULE, {"kind": "charge", "current": "1 It", "until": until, "abuse": True})
    assert "beyond the specimen's declared maximum" in text(plan, described())
    assert "reaches only 15.0 V" in text(plan, described(envelope=(quadrant(True, high_v=15),)))


def test_a_power_profile_is_checked_at_its_peak_and_its_lowest_voltage(tmp_path):
    segments = [{"duration": "10 s", "power": "-126 W"}, {"duration": "50 s", "power": "5 W"}]
    plan = lab_plan(tmp_path, MODULE, {"kind": "profile", "segments": segments, "until": {"voltage": "6 V"}})
    assert "needs 21.0 A" in text(plan, described())
    assert "it cannot charge" in text(plan, described(envelope=(quadrant(False, current_a=30),)))


def test_the_benchs_limits_hold_in_an_abuse():
    limits = BenchLimits(max_voltage_v=12, min_voltage_v=0, max_current_a=6, max_temperature_c=50)
    assert "goes up to 18.0 V" in text("6.4.2", described(limits=limits))
    assert "needs 6.50 A" in text("6.4.2", described(limits=limits))
    assert "goes down to" in text("6.4.3", described(limits=limits))
    assert "needs 60.0 °C, beyond the bench's limit" in text("6.3.1", described(limits=limits))


def test_an_oven_cannot_do_the_cold_half_of_a_cycle():
    assert "the chamber works from" in text("6.3.2", described(chamber_range_c=(20, 200)))
    assert found("6.3.1", described(chamber_range_c=(20, 200))) == []


def test_a_short_needs_a_contactor_that_breaks_it_and_a_loop_that_is_not_milder():
    assert "may draw 432 A" in text(
        "6.4.1", described(short_loop=ShortLoop(resistance_ohm=0.02, breaking_current_a=400))
    )
    assert "The loop has" in text(
        "6.4.1", described(short_loop=ShortLoop(resistance_ohm=0.031, breaking_current_a=900))
    )


def test_class_0_5_is_asked_only_where_the_standard_names_it(tmp_path):
    bench = described(accuracy={Signal.CURRENT: Accuracy(gain=0.001, offset=0.0065)})
    [deviation] = found("5.2", bench, Severity.DEVIATION)
    assert deviation.departure.actual == "± 0.6 % at 1.30 A on Bench"
    plan = lab_plan(tmp_path, MODULE, {"kind": "charge", "current": "0.2 It", "until": {"duration": "1 h"}})
    assert found(plan, bench, Severity.DEVIATION) == []


@pytest.mark.parametrize("accuracy", [None, Accuracy(offset=2.2)])
def test_a_thermometer_that_is_coarse_or_unstated_is_a_deviation(accuracy):
    [deviation] = found("5.2", described(accuracy={Signal.TEMPERATURE: accuracy}), Severity.DEVIATION)
    assert deviation.departure.required == "within ± 2 K"


def test_a_calibration_must_last_until_the_run_ends_and_matters_only_where_it_is_used():
    today = date(2027, 3, 1)
    instruments = [InstrumentInfo(name=name, driver="any", calibration_due=today) for name in ("daq", "tester")]
    bench = described(instruments=instruments, configuration={"insulation": {"instrument": "tester"}})
    assert found("5.2", bench, Severity.DEVIATION, today=today) == []  # 11 h
    [late] = found("5.2", bench, Severity.DEVIATION, today=today, delay_s=14 * 3600)
    assert late.departure.what == "Calibration of daq on Bench"
    assert found("6.3.2", bench, Severity.DEVIATION, today=today - timedelta(days=2))  # 5 × 12 h, then 24 h


def test_a_later_leg_may_use_another_bench_but_the_first_may_not():
    charging, oven = described([Role.CHAMBER], name="Charging"), described([Role.POWER], name="Oven")
    assert "add another bench" in text("6.3.1", charging)
    assert found("6.3.1", charging, others=[oven]) == []
    assert "no source or load" in text("6.3.1", oven, others=[charging])
    plan = plan_of("6.3.1")
    assert leg_obstacles(plan, MODULE, legs_of(plan)[1], oven) == []
    assert leg_obstacles(plan, MODULE, legs_of(plan)[1], charging)[0].severity is Severity.BLOCKS


def live(voltage_v, database, interval_s=None):
    async def read():
        return Reading({Signal.VOLTAGE: voltage_v})

    bench = Bench(described(), SimpleNamespace(read=read))
    return asyncio.run(live_obstacles(plan_of("6.3.2"), MODULE, bench, database, interval_s))


@pytest.mark.parametrize(
    ("voltage_v", "severity", "cause"),
    [(-7.8, Severity.BLOCKS, "reversed"), (1.3, Severity.BLOCKS, "right specimen"), (0.01, Severity.NOTICE, "is open")],
)
def test_the_measured_voltage_shows_a_wiring_mistake(tmp_path, voltage_v, severity, cause):
    [obstacle] = live(voltage_v, tmp_path / "records.db")
    assert obstacle.severity == severity
    assert cause in str(obstacle)


def test_the_disk_must_hold_the_samples_of_every_cycle(tmp_path, monkeypatch):
    # Some 95 h at 1 s and 200 B are 70 MB, beside the reserve of 50 MB.
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=100e6))
    assert "Free some space" in str(live(7.8, tmp_path / "new" / "records.db")[0])
    assert live(7.8, tmp_path / "records.db", interval_s=10) == []
