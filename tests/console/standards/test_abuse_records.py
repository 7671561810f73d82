"""Thermal, mechanical and protected electrical tests, on their recorded traces."""

import numpy as np
import pytest

from console.engine.prompts import Prompt
from console.evaluation import evaluate
from console.plan import End
from console.records.entries import Answered, DeviationAccepted
from instruments.roles import Signal
from tests.console.running import (
    industrial,
    industrial_battery,
    lithium,
    run_procedure,
    specimen,
    with_answer,
    with_entry,
    with_signal,
)

UNPROTECTED = lithium(declared={"protections": []})


def judged(record):
    """The verdict, and the verdict once a reviewer has tried to accept every deviation."""
    first = evaluate(record)
    for row in first.deviations:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="No effect"), "reviewer")
    return first.verdict, evaluate(record).verdict


def row(ran, what):
    return next(found for found in ran.evaluation.rows if found.what == what)


def test_shocks_are_guided_one_at_a_time_and_a_weak_one_is_named(tmp_path):
    prompts = []
    listen = lambda session: session.run.subscribe(lambda event: isinstance(event, Prompt) and prompts.append(event))  # noqa: E731
    ran = run_procedure(tmp_path, "61982-4/6.2.1", specimen(), interval_s=300, before=listen)
    shocks = [prompt for prompt in prompts if prompt.curve]
    assert len(shocks) == 18
    assert shocks[6].title == "Shock 7 of 18: Y axis, positive"
    assert max(shocks[0].curve.x) == pytest.approx(11, abs=0.1)
    assert max(shocks[0].curve.y) == pytest.approx(490.3, abs=0.1)
    weak = with_answer(ran.record, "shock-7", acceleration=480.0)
    assert judged(weak) == judged(with_answer(ran.record, "shock-18", duration=0.010)) == ("invalid", "invalid")
    assert "in shock 7" in evaluate(weak).reason


def test_each_entered_figure_of_a_sweep_is_checked(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.2.3", specimen(), interval_s=300)
    assert ran.visit("Vibration").controlled_s == pytest.approx(10_800)
    for change in ({"sweeps": 11.0}, {"sweep": 840.0}, {"lowest": 8.0}, {"highest": 49.0}, {"level-3": 1.9}):
        assert judged(with_answer(ran.record, "achieved", **change)) == ("invalid", "invalid")


def test_a_drop_is_unwired_and_its_height_has_a_band(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.9", lithium(), interval_s=300)
    assert np.isnan(ran.record.samples_of(ran.visit("Drops").number)[Signal.VOLTAGE]).all()
    assert np.isfinite(ran.trace("Rest")[Signal.VOLTAGE]).all()
    outcomes = [judged(with_answer(ran.record, "drop-2", height=metres)) for metres in (0.94, 0.95, 1.05, 1.06)]
    assert outcomes == [("invalid", "invalid"), ("pass", "pass"), ("pass", "pass"), ("invalid", "pass")]


def test_a_crush_is_released_at_the_first_condition(tmp_path):
    by_force = run_procedure(tmp_path, "61982-4/6.2.2", specimen(), interval_s=300)
    assert by_force.visit("Crush").end is End.FORCE
    assert by_force.trace("Crush")[Signal.FORCE].max() == pytest.approx(10_199, rel=0.02)
    assert by_force.visit("Observe").controlled_s == pytest.approx(86_400)
    heavy = specimen(dimensions={"thickness": "200 mm"})
    by_travel = run_procedure(tmp_path, "61982-4/6.2.2", heavy, interval_s=300)
    assert by_travel.visit("Crush").end == End.DEFORMATION
    assert by_travel.verdict == "pass"
    assert by_travel.trace("Crush")[Signal.DISPLACEMENT].max() == pytest.approx(0.030, rel=0.02)
    visit = by_force.visit("Crush")
    assert judged(with_signal(by_force.record, visit, Signal.FORCE, lambda newtons: 0.9 * newtons)) == (
        "invalid",
        "invalid",
    )
    assert judged(with_signal(by_force.record, visit, Signal.DISPLACEMENT, lambda metres: 1.3 * metres))[0] == "invalid"


def test_the_vehicle_crush_reaches_100_kn_in_time_and_holds_it(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.11", lithium(), interval_s=300)
    trace = ran.trace("Crush")
    above_s = trace.t_s[trace[Signal.FORCE] >= 100_000]
    assert trace[Signal.FORCE].max() <= 105_000
    assert above_s[0] - trace.t_s[0] < 180
    assert 0.1 <= above_s[-1] - above_s[0] <= 10
    assert (
        judged(with_signal(ran.record, ran.visit("Crush"), Signal.FORCE, lambda newtons: 1.04 * newtons))[0]
        == "invalid"
    )


def test_two_hours_count_from_when_the_cell_itself_is_hot(tmp_path):
    ran = run_procedure(tmp_path, "61982-4/6.3.1", specimen(), interval_s=30)
    visit = ran.visit("Hold hot")
    assert ran.trace("Hold hot")[Signal.TEMPERATURE].min() >= 58
    assert visit.controlled_s == pytest.approx(7200)

    def shifted(signal, kelvin):
        return judged(with_signal(ran.record, visit, signal, lambda degrees: degrees + kelvin, 3000, 3200))

    assert shifted(Signal.CHAMBER, -3) == shifted(Signal.TEMPERATURE, -3) == ("invalid", "invalid")
    assert shifted(Signal.CHAMBER, 3) == ("invalid", "pass")
    assert shifted(Signal.TEMPERATURE, 10) == shifted(Signal.AMBIENT, 10) == ("pass", "pass")


@pytest.mark.parametrize("several", ["false", "true"])
def test_five_cycles_with_one_chamber_or_several(tmp_path, several):
    ran = run_procedure(tmp_path, "61982-4/6.3.2", specimen(), options={"several_chambers": several}, interval_s=300)
    hot, cold = ran.visits("Hot"), ran.visits("Cold")
    assert [visit.controlled_s for visit in (*hot, *cold)] == pytest.approx([21_600] * 10)
    assert all(after.spans[0][0] - before.spans[0][1] <= 1800 for before, after in zip(hot, cold, strict=True))
    assert ran.trace("Cold")[Signal.CHAMBER] == pytest.approx(-40, abs=2)
    assert sum(answer.topic == "transfer" for answer in ran.bodies(Answered)) == (11 if several == "true" else 0)
    assert ran.verdict == "pass"


def test_the_ramp_is_fitted_and_a_slow_one_cannot_be_accepted(tmp_path):
    good = run_procedure(tmp_path, "63115-2/6.5.4", industrial(), interval_s=60)
    assert float(row(good, "Ramp").measured.split()[0]) == pytest.approx(5, abs=0.2)
    assert judged(run_procedure(tmp_path, "63115-2/6.5.4", industrial(), "slow-chamber", interval_s=60).record) == (
        "invalid",
        "invalid",
    )


def test_low_pressure_is_held_for_six_hours(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.5.6", industrial(), interval_s=120)
    held = ran.visit("Low pressure")
    assert ran.trace("Low pressure")[Signal.PRESSURE].max() <= 11_600
    assert held.controlled_s == pytest.approx(21_600)
    assert judged(with_signal(ran.record, held, Signal.PRESSURE, lambda pascals: pascals + 900, 1000, 1400)) == (
        "invalid",
        "invalid",
    )


@pytest.mark.parametrize(("ohms", "verdict"), [(99_900.0, "fail"), (100_000.0, "pass")])
def test_insulation_passes_from_100_kilohms(tmp_path, ohms, verdict):
    ran = run_procedure(tmp_path, "63115-2/6.3", industrial_battery())
    assert evaluate(with_answer(ran.record, "insulation", resistance_ohm=ohms)).verdict == verdict
    assert judged(with_answer(ran.record, "insulation", voltage_v=250.0)) == ("invalid", "invalid")


def test_a_failed_item_fails_a_design_review_but_a_missed_recommendation_does_not(tmp_path):
    record = run_procedure(tmp_path, "63057/5", lithium()).record
    verdicts = [evaluate(with_answer(record, f"item-{number}", judgement="fail")).verdict for number in range(1, 14)]
    assert verdicts == ["fail"] * 7 + ["pass"] * 2 + ["fail"] * 4
    for number in range(1, 14):
        record = with_answer(record, f"item-{number}", judgement="not applicable")
    assert evaluate(record).verdict == "incomplete"


@pytest.mark.parametrize(
    ("clause", "title"), [("7.1.6", "Overcharge"), ("7.1.7", "Overdischarge"), ("7.1.8", "Short circuit")]
)
def test_a_protection_that_opens_ends_the_step_once_the_operator_confirms_it(tmp_path, clause, title):
    ran = run_procedure(tmp_path, f"63057/{clause}", lithium(), interval_s=10)
    assert ran.visit(title).end == End.PROTECTION
    assert ran.verdict == "pass"
    assert evaluate(with_answer(ran.record, "protection", acted=False)).verdict == "incomplete"


@pytest.mark.parametrize(("tested", "faults"), [(UNPROTECTED, ()), (lithium(), ("bms-stuck",))])
def test_without_a_working_protection_the_overcharge_goes_to_twice_the_maximum_voltage(tmp_path, tested, faults):
    ran = run_procedure(tmp_path, "63057/7.1.6", tested, *faults, interval_s=30)
    trace = ran.trace("Overcharge")
    assert ran.visit("Overcharge").end == End.VOLTAGE
    assert ran.verdict == "pass"
    assert trace[Signal.VOLTAGE][-1] == pytest.approx(29.2, rel=0.01)
    assert trace[Signal.CURRENT][-1] == pytest.approx(10, rel=0.01)
    assert any("did not act" in found.measured for found in ran.evaluation.rows) is bool(faults)


def test_an_unprotected_overdischarge_lasts_90_minutes_and_the_recharge_at_most_3_hours(tmp_path):
    slow = [
        {"current": "0.1 It", "until": {"duration": "2 h"}},
        {"current": "0.1 It", "voltage": "3.6 V/cell", "until": {"current": "0.05 It"}},
    ]
    ran = run_procedure(tmp_path, "63057/7.1.7", lithium(declared={"protections": [], "charge": slow}), interval_s=60)
    assert ran.visit("Overdischarge").controlled_s == pytest.approx(5400)
    assert ran.trace("Overdischarge")[Signal.VOLTAGE].min() >= -14.6 * 1.005
    assert [ran.visit(f"Recharge, stage {number}").controlled_s for number in (1, 2)] == pytest.approx([7200, 3600])
    assert ran.verdict == "pass", ran.evaluation.reason


def test_an_unprotected_short_goes_on_until_the_case_has_been_steady_for_an_hour(tmp_path):
    ran = run_procedure(tmp_path, "63057/7.1.8", UNPROTECTED, interval_s=30)
    trace = ran.trace("Short circuit")
    assert ran.visit("Short circuit").end == End.STEADY
    assert ran.verdict == "pass"
    assert np.ptp(trace[Signal.TEMPERATURE][trace.t_s > trace.t_s[-1] - 3600]) < 4.1 < np.ptp(trace[Signal.TEMPERATURE])


def test_a_short_whose_current_collapsed_stays_on_for_another_hour(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.5.1", industrial(rated_capacity="4 Ah", mass="0.1 kg"), interval_s=60)
    trace = ran.trace("Short circuit")
    last_hour = trace.t_s > trace.t_s[-1] - 3600
    assert ran.visit("Short circuit").end == End.STAYED
    assert ran.verdict == "pass"
    assert abs(trace[Signal.CURRENT][last_hour]).max() < 0.05 * abs(trace[Signal.CURRENT]).max()


def test_the_industrial_overcharge_puts_in_250_percent_and_then_watches_a_full_window(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.5.7", industrial(), interval_s=30)
    assert ran.visit("Overcharge").controlled_s == pytest.approx(2.5 * 3600, rel=0.002)
    assert ran.visit("Observe").end == End.STEADY
    assert ran.verdict == "pass"
    assert ran.visit("Observe").controlled_s >= 1800
    still_cooling = with_signal(ran.record, ran.visit("Observe"), Signal.TEMPERATURE, lambda degrees: degrees * 3)
    assert judged(still_cooling) == ("invalid", "invalid")


@pytest.mark.parametrize(("still_on", "verdict"), [(True, "pass"), (False, "incomplete")])
def test_a_voltage_drop_ends_a_crush_only_if_the_leads_are_still_on(tmp_path, still_on, verdict):
    def before(session):
        meter, read = session.station.bench.meter, session.station.bench.meter.read

        async def collapsing():
            reading = await read()
            pressed = reading.values[Signal.FORCE] > 2000
            return reading._replace(values={**reading.values, Signal.VOLTAGE: 0.01}) if pressed else reading

        def answer(event):
            if isinstance(event, Prompt) and event.topic == "leads":
                session.run.answer(event.id, {"on": still_on})

        meter.read = collapsing
        session.run.subscribe(answer)

    ran = run_procedure(tmp_path, "63115-2/6.5.5", industrial(), interval_s=300, before=before)
    assert ran.verdict == verdict, ran.evaluation.reason
    assert ran.record.samples_of(ran.visit("Crush").number)[Signal.FORCE].max() < 4000


def test_three_shocks_must_be_equal_within_a_tenth(tmp_path):
    ran = run_procedure(tmp_path, "63115-2/6.5.3", industrial(), interval_s=300)
    record = with_answer(with_answer(ran.record, "shock-1", acceleration=490.0), "shock-3", acceleration=500.0)
    assert judged(with_answer(record, "shock-2", acceleration=539.0)) == ("pass", "pass")
    assert judged(with_answer(record, "shock-2", acceleration=540.0)) == ("invalid", "pass")


@pytest.mark.parametrize(("name", "tested"), [("63115-2/6.5.4", industrial()), ("61982-4/6.3.1", specimen())])
def test_a_thermal_test_whose_sensor_reads_the_room_does_not_pass(tmp_path, name, tested):
    ran = run_procedure(tmp_path, name, tested, "sensor-off", interval_s=300)
    assert ran.verdict in ("invalid", "incomplete")
    assert "follows-air" in [row.key for row in ran.evaluation.deviations] or ran.visit("Hold hot").end is End.CAP
