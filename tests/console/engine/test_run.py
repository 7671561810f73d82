import asyncio
from dataclasses import replace

import pytest

from console.engine.prompts import Prompt, Purpose
from console.errors import InputError
from console.plan import End
from console.records.entries import Alarm, Entry, HazardSeen, MadeSafe, RunEnded, StepStarted, WentBack
from console.records.record import Sample
from console.records.store import Store
from console.session.session import Session
from console.session.station import simulated_station
from console.standards import find_procedure
from instruments.roles import InstrumentError, Role, Signal
from tests.console.running import lab_plan, run, run_procedure, specimen

MODULE = specimen()
EMPTY = {"kind": "discharge", "current": "1 It", "until": {"voltage": "1 V/cell"}}


def charge(current="1 It", **keys):
    return {"kind": "charge", "title": "Charge", "current": current, **keys}


def at(t_s, act):
    """Acts once, on the first sample from that time on."""

    def before(session):
        def listen(event):
            if isinstance(event, Sample) and event.t_s >= t_s:
                unsubscribe()
                act(session)

        unsubscribe = session.run.subscribe(listen)

    return before


def is_off(ran):
    simulation = ran.session.station.simulation
    return simulation.setpoint is None and simulation.loop_current_a == 0


@pytest.mark.parametrize(
    ("stage", "end", "least_ah", "most_ah"),
    [
        (charge(until={"duration": "10.5 s"}), End.DURATION, 0.0189, 0.0190),
        (charge(until={"charge": "1 Ah"}), End.CHARGE, 0.9999, 1.0001),
        (charge(until={"voltage": "1.4 V/cell"}), End.VOLTAGE, 3, 7.5),
        (charge(voltage="1.38 V/cell", until={"current": "0.3 It"}), End.CURRENT, 3, 7.5),
        (charge(voltage="1.38 V/cell", until={"voltage": "1.38 V/cell"}), End.VOLTAGE, 2, 7.5),
        (charge(until={"voltage_drop": "5 mV/cell"}), End.VOLTAGE_DROP, 6.8, 9),
        (charge(until={"temperature_rate": "1 K/min"}), End.TEMPERATURE_RATE, 6.5, 9),
    ],
)
def test_a_charge_ends_in_each_way_that_a_method_may_name(tmp_path, stage, end, least_ah, most_ah):
    plan = lab_plan(tmp_path, MODULE, EMPTY, {**stage, "charge_result": "in_Ah"})
    ran = run(tmp_path, plan, MODULE, interval_s=None)
    assert ran.visit("Charge").end == end
    assert ran.verdict == "recorded"
    assert least_ah <= ran.evaluation.results["in_Ah"] <= most_ah


def test_the_false_peak_of_an_empty_cell_ends_a_charge_unless_it_is_ignored(tmp_path):
    plan = lab_plan(tmp_path, MODULE, EMPTY, charge(until={"voltage_drop": "2 mV/cell"}, ignore_first="0 s"))
    assert run(tmp_path, plan, MODULE, interval_s=None).visit("Charge").controlled_s < 600


def test_a_charge_with_an_end_that_never_comes_stops_at_one_and_a_half_capacities(tmp_path):
    ran = run(tmp_path, lab_plan(tmp_path, MODULE, charge("0.1 It", until={"voltage": "1.64 V/cell"})), MODULE)
    assert ran.visit("Charge").end == End.CAP
    assert ran.verdict == "incomplete"
    assert is_off(ran)
    assert ran.visit("Charge").controlled_s == pytest.approx(15 * 3600, rel=0.002)


@pytest.mark.parametrize(
    ("declared", "signal", "limit"),
    [({"max_temperature": "40 degC"}, Signal.TEMPERATURE, 40), ({"max_voltage": "8.4 V"}, Signal.VOLTAGE, 8.442)],
)
def test_the_first_sample_over_a_declared_limit_is_the_last_with_current(tmp_path, declared, signal, limit):
    tested = specimen(declared=declared)
    ran = run(tmp_path, lab_plan(tmp_path, tested, charge(until={"duration": "90 min"})), tested, interval_s=None)
    values = ran.trace("Charge")[signal]
    assert values[:-1].max() <= limit < values[-1]
    assert ran.bodies(RunEnded)[0].outcome == "limit"
    assert ran.verdict == "incomplete"
    assert is_off(ran)
    assert ran.bodies(Alarm)


def test_the_bench_limit_holds_where_the_test_has_lifted_the_specimens(tmp_path):
    plan = find_procedure("61982-4/6.4.3").plan(MODULE)
    station = simulated_station(plan, MODULE)
    info = station.bench.info
    station.bench.info = info.model_copy(update={"limits": info.limits.model_copy(update={"max_temperature_c": 65})})
    ran = run(tmp_path, plan, MODULE, station=station)
    assert "the bench's limit" in ran.bodies(RunEnded)[0].reason
    assert 65 < ran.trace("Forced discharge")[Signal.TEMPERATURE][-1] < 66


@pytest.mark.parametrize("visit", range(1, 10))
def test_stop_at_every_step_and_prompt_reaches_the_safe_state(tmp_path, visit):
    def before(session):
        def listen(event):
            sampled = isinstance(event, Sample) and event.step == visit
            if sampled or (isinstance(event, Entry) and visit == 4 and getattr(event.body, "visit", 0) == 4):
                session.run.stop()
                session.run.stop()

        session.run.subscribe(listen)

    ran = run_procedure(tmp_path, "61982-4/6.4.1", MODULE, before=before, interval_s=120)
    assert ran.verdict == "incomplete"
    assert is_off(ran)
    assert ran.bodies(StepStarted)[-1].visit == visit
    [safe] = ran.bodies(MadeSafe)
    assert {Role.POWER, Role.SHORT} <= set(safe.confirmed)


def test_a_fire_switches_off_at_once_and_recording_goes_on(tmp_path):
    plan = lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}))
    ran = run(tmp_path, plan, MODULE, before=at(100, lambda session: session.run.observe(HazardSeen(hazard="fire"))))
    assert ran.visit("Charge").spans[0][1] == pytest.approx(100)
    assert ran.verdict == "fail"
    assert ran.bodies(MadeSafe)[0].cause == "fire"
    assert is_off(ran)
    assert ran.session.run.latest.t_s >= 125


@pytest.mark.parametrize("error", [InstrumentError("It refused"), ZeroDivisionError()])
def test_an_error_in_a_driver_leads_to_the_safe_state(tmp_path, error):
    async def fail(_voltage):
        raise error

    plan = lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}))
    ran = run(
        tmp_path, plan, MODULE, before=at(60, lambda session: setattr(session.station.bench.power, "check", fail))
    )
    assert ran.bodies(RunEnded)[0].outcome == "fault"
    assert ran.verdict == "incomplete"
    assert is_off(ran)


def test_a_source_that_cannot_be_reached_raises_an_alarm_and_the_isolator_still_opens(tmp_path):
    plan = lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}))
    ran = run(tmp_path, plan, MODULE, before=at(60, lambda session: session.station.simulation.inject("link-loss")))
    assert list(ran.bodies(MadeSafe)[0].unconfirmed) == [Role.POWER]
    assert any("power is unknown" in alarm.text for alarm in ran.bodies(Alarm))
    assert ran.session.station.simulation.source_current_a == 0


def test_cancelling_the_run_still_switches_off(tmp_path):
    plan = lab_plan(tmp_path, MODULE, charge(until={"duration": "30 min"}))
    station = simulated_station(plan, MODULE, speed=200)

    async def go(store):
        session = await Session.start(store, plan, MODULE, station, "operator")
        session.simulate_operator()
        task = asyncio.create_task(session.execute())
        while station.simulation.setpoint is None:
            await asyncio.sleep(0.005)
        task.cancel()
        await asyncio.wait([task])
        return store.load(session.header.id)

    with Store(tmp_path / "runs.sqlite") as store:
        record = asyncio.run(go(store))
    assert station.simulation.setpoint is None
    assert [body.outcome for _, body in record.bodies(RunEnded)] == ["stopped"]


@pytest.mark.parametrize(("stuck", "words"), [("close", "no short-circuit current"), ("open", "current still flows")])
def test_a_contactor_that_does_not_follow_its_coil_is_found_by_measurement(tmp_path, stuck, words):
    async def nothing():
        pass

    short = {"kind": "short", "resistance": ["0 mΩ", "30 mΩ"], "until": {"duration": "10 s"}}
    plan = lab_plan(tmp_path, MODULE, short)
    ran = run(tmp_path, plan, MODULE, before=lambda session: setattr(session.station.bench.short, stuck, nothing))
    assert words in ran.bodies(RunEnded)[0].reason
    assert ran.verdict == "incomplete"


def test_a_pause_switches_off_keeps_the_timer_and_is_a_deviation(tmp_path):
    def before(session):
        at(100, lambda _: session.run.set_paused(True))(session)
        at(300, lambda _: session.run.set_paused(False))(session)

    ran = run(tmp_path, lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"})), MODULE, before=before)
    visit = ran.visit("Charge")
    assert (visit.spans[0][1], visit.spans[1][0], visit.controlled_s) == pytest.approx((100, 300, 600))
    assert [row.what for row in ran.evaluation.deviations] == ["Interruptions"]


def test_a_missed_window_offers_to_repeat_the_preparation(tmp_path):
    def before(session):
        def listen(event):
            if isinstance(event, Prompt) and event.purpose is Purpose.SAFETY:
                unsubscribe()
                session.run.set_paused(True)
                at(event.deadline_s + 60, lambda _: session.run.set_paused(False))(session)

        unsubscribe = session.run.subscribe(listen)

    ran = run_procedure(tmp_path, "61982-4/6.4.3", MODULE, before=before, interval_s=60)
    assert [back.to_visit for back in ran.bodies(WentBack)] == [2]
    assert ran.verdict == "pass"


def test_a_stale_or_doubled_answer_does_nothing(tmp_path):
    accepted = []

    def before(session):
        def listen(event):
            if isinstance(event, Prompt) and event.id == 1:
                accepted.extend(session.run.answer(1, {}) for _ in range(2))
            elif isinstance(event, Prompt):
                accepted.append(session.run.answer(1, {}))
                with pytest.raises(InputError, match="Fire: answer yes or no"):
                    session.run.answer(event.id, {})
                session.run.decline(event.id)

        session.run.subscribe(listen)

    plan = lab_plan(tmp_path, MODULE, {"kind": "rest", "until": {"duration": "1 min"}})
    ran = run(
        tmp_path,
        plan,
        MODULE,
        before=before,
        operator=False,
        station=replace(simulated_station(plan, MODULE), simulation=None),
    )
    assert accepted == [True, False, False]
    assert ran.verdict == "incomplete"
    assert ran.evaluation.findings_missing


def test_the_wrong_specimen_on_the_bench_is_never_energised(tmp_path):
    plan = lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}))
    ran = run(tmp_path, plan, MODULE, station=simulated_station(plan, specimen(cells_in_series=3)))
    assert ran.verdict == "incomplete"
    assert ran.visit("Charge").spans == []


def test_a_delayed_start_comes_after_the_set_up(tmp_path):
    ran = run(tmp_path, lab_plan(tmp_path, MODULE, charge(until={"duration": "1 min"})), MODULE, delay_s=900)
    assert ran.visit("Charge").start_s == pytest.approx(ran.visit("Set-up").end_s + 900)
