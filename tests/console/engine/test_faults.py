"""Faults during a run, and runs that share a console or a chamber."""

import asyncio
import sqlite3
from datetime import timedelta

import numpy as np
import pytest

from console.engine.prompts import Prompt
from console.engine.sequence import Pace
from console.errors import InputError
from console.records.entries import Alarm, MadeSafe, Notice, RunEnded
from console.records.record import Sample
from console.records.store import Store
from console.session.session import Session
from console.session.simulation import battery_spec
from console.session.station import simulated_group, simulated_station, station_on
from console.standards import find_procedure
from instruments.clock import VirtualClock
from instruments.roles import PowerState, Role, Signal
from instruments.simulator import Fault, Simulation
from tests.console.engine.test_run import at, charge, is_off
from tests.console.running import Ran, confirmed, in_memory, lab_plan, run, run_procedure, specimen

MODULE = specimen()


@pytest.fixture
def plan(tmp_path):
    return lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}, charge_result="in_Ah"))


def outage(fault, from_s, to_s):
    def before(session):
        at(from_s, lambda _: session.station.simulation.inject(fault))(session)
        at(to_s, lambda _: session.station.simulation.mend(fault))(session)

    return before


@pytest.mark.parametrize("fault", ["link-loss", "open-thermocouple"])
@pytest.mark.parametrize(("silent_s", "verdict"), [(3, "recorded"), (8, "incomplete")])
def test_a_brief_silence_is_logged_and_a_long_one_stops_the_run(tmp_path, plan, fault, silent_s, verdict):
    ran = run(tmp_path, plan, MODULE, interval_s=None, before=outage(fault, 100, 100 + silent_s))
    assert ran.verdict == verdict, ran.evaluation.reason
    assert "Trying again" in ran.bodies(Notice)[0].text
    assert bool(ran.bodies(Alarm)) is (verdict == "incomplete")


def test_a_link_that_is_down_at_the_moment_of_switching_off_is_tried_again(tmp_path, plan):
    ran = run(tmp_path, plan, MODULE, interval_s=None, before=outage("link-loss", 604, 607))
    assert ran.bodies(RunEnded)[0].outcome == "completed"
    assert is_off(ran)
    assert [row.what for row in ran.evaluation.deviations] == ["Duration"]


def test_a_source_that_trips_or_goes_to_local_stops_the_run(tmp_path, plan):
    async def tripped(_voltage):
        return PowerState(on=False, fault="It is in local control")

    ran = run(
        tmp_path, plan, MODULE, before=at(60, lambda session: setattr(session.station.bench.power, "check", tripped))
    )
    assert "local control" in ran.bodies(Alarm)[0].text
    assert is_off(ran)


def test_an_interlock_that_opens_trips_the_run_and_an_open_one_prevents_the_start(tmp_path, plan):
    def with_door(closed):
        clock = VirtualClock()
        simulation = Simulation(battery_spec(MODULE), clock, equipment=[Role.INTERLOCK])
        simulation.set_interlock(closed)
        return station_on(simulation, clock)

    opened = run(
        tmp_path,
        plan,
        MODULE,
        station=with_door(True),
        before=at(60, lambda session: session.station.simulation.set_interlock(False)),
    )
    assert opened.bodies(RunEnded)[0].reason == "The interlock opened"
    assert opened.visit("Charge").spans[0][1] == 60
    assert run(tmp_path, plan, MODULE, station=with_door(False)).visit("Charge").spans == []


def test_a_fast_rising_temperature_warns_of_runaway_and_states_no_finding(tmp_path):
    def unwatched(session):
        session.run.subscribe(
            lambda event: (
                isinstance(event, Prompt) and session.run.decline(event.id)
                if "Findings" in getattr(event, "title", "")
                else None
            )
        )
        session.run.observe = lambda _seen: None

    ran = run_procedure(tmp_path, "61982-4/6.4.3", MODULE, "fire", interval_s=1, before=unwatched)
    assert "running away" in ran.bodies(Alarm)[0].text
    assert ran.verdict == "incomplete"
    assert ran.bodies(MadeSafe)[0].cause == "fire"
    assert ran.evaluation.hazards == []


def test_a_locked_database_leads_to_the_safe_state_and_nothing_is_lost(tmp_path, plan):
    other, seen = sqlite3.connect(tmp_path / "runs.sqlite", isolation_level=None, timeout=30), []

    def before(session):
        def listen(event):
            if isinstance(event, Sample):
                seen.append(event.t_s)
            elif isinstance(getattr(event, "body", None), MadeSafe):
                other.execute("ROLLBACK")

        at(30, lambda _: other.execute("BEGIN IMMEDIATE"))(session)
        session.run.subscribe(listen)

    long = lab_plan(tmp_path, MODULE, charge("0.01 It", until={"duration": "10 h"}))
    ran = run(
        tmp_path, long, MODULE, interval_s=None, before=before, station=simulated_station(long, MODULE, speed=100)
    )
    other.close()
    assert "cannot be saved" in ran.bodies(Alarm)[0].text
    assert is_off(ran)
    assert np.concatenate([ran.record.samples_of(visit).t_s for visit in range(4)]).tolist() == seen


def test_moving_the_wall_clock_changes_no_time_and_no_charge(tmp_path, plan):
    def jump(session):
        clock, wall = session.station.clock, session.station.clock.wall
        clock.wall = lambda: wall() - timedelta(hours=3)

    ran = run(tmp_path, plan, MODULE, before=at(100, jump))
    assert (ran.visit("Charge").controlled_s, ran.evaluation.results["in_Ah"]) == pytest.approx(
        (600, 6.5 / 6), rel=0.001
    )


@pytest.mark.parametrize("visit", range(1, 10))
def test_a_pause_at_any_step_brings_no_burst_and_repeats_no_action(tmp_path, visit):
    def before(session):
        def listen(event):
            if isinstance(event, Sample) and event.step >= visit:
                unsubscribe()
                session.run.set_paused(True)
                at(event.t_s + 200, lambda _: session.run.set_paused(False))(session)

        unsubscribe = session.run.subscribe(listen)

    ran = run_procedure(tmp_path, "61982-4/6.4.1", MODULE, before=before, interval_s=120)
    assert [ran.visit(title).controlled_s for title in ("Charge", "Short circuit")] == pytest.approx([21_600, 600])
    assert len(ran.visits("Short circuit")) == 1
    assert ran.bodies(RunEnded)[0].outcome == "completed"
    assert len(ran.record.samples_of(ran.visit("Charge").number)) < 21_600 / 120 + 12


def together(folder, stations, runs, interval_s=300, before=None):
    async def go(store):
        sessions = [
            await Session.start(store, plan, tested, station, "operator", Pace(interval_s))
            for station, (plan, tested) in zip(stations, runs, strict=True)
        ]
        for session in sessions:
            session.simulate_operator()
        if before:
            await before(store, sessions)
        evaluations = await asyncio.gather(*(session.execute() for session in sessions))
        return [
            Ran(session, found, in_memory(store, session.header.id))
            for session, found in zip(sessions, evaluations, strict=True)
        ]

    with Store(folder / "runs.sqlite") as store:
        return asyncio.run(go(store))


def test_a_fault_in_one_of_16_runs_leaves_the_others_running(tmp_path, plan):
    stations = [simulated_station(plan, MODULE) for _ in range(16)]
    stations[3].simulation.inject(Fault.LINK_LOSS)
    verdicts = [ran.verdict for ran in together(tmp_path, stations, [(plan, MODULE)] * 16, 10)]
    assert verdicts == ["recorded"] * 3 + ["incomplete"] + ["recorded"] * 12


def in_one_chamber(name="61982-4/6.3.1"):
    small, large = specimen(id="A"), specimen(id="B", application="bev", rated_capacity="100 Ah", mass="12 kg")
    return [(find_procedure(name).plan(tested, {}, confirmed(tested)), tested) for tested in (small, large)]


@pytest.mark.parametrize(
    ("name", "title", "least_s"), [("61982-4/6.3.1", "Hold hot", 7200), ("61982-4/6.3.2", "Cold", 21_600)]
)
def test_specimens_in_one_chamber_change_temperature_together_and_each_gets_its_time(tmp_path, name, title, least_s):
    runs = in_one_chamber(name)
    small, large = together(tmp_path, simulated_group(runs), runs)
    assert small.verdict == "pass", (small.evaluation.reason, large.evaluation.reason)
    assert large.verdict == "pass", (small.evaluation.reason, large.evaluation.reason)
    assert small.visit(title).end_s == pytest.approx(large.visit(title).end_s, abs=11)
    assert min(small.visit(title).controlled_s, large.visit(title).controlled_s) >= least_s - 0.001


def test_a_sensor_fault_leaves_the_chamber_to_the_others_and_a_fire_stops_them_all(tmp_path):
    runs = in_one_chamber()
    broken, other = together(tmp_path, simulated_group(runs, faults=[Fault.OPEN_THERMOCOUPLE]), runs)
    assert broken.verdict == "incomplete"
    assert other.verdict == "pass"
    assert Role.CHAMBER not in broken.bodies(MadeSafe)[0].confirmed
    assert other.trace("Hold hot")[Signal.CHAMBER] == pytest.approx(60, abs=2)
    burning, other = together(tmp_path, simulated_group(runs, faults=[Fault.FIRE]), runs)
    assert burning.verdict == "fail"
    assert other.verdict == "incomplete"
    assert other.bodies(MadeSafe)[0].cause == "fire"


def test_a_chamber_is_not_shared_between_different_tests(tmp_path):
    runs = [in_one_chamber()[0], in_one_chamber("61982-4/6.3.2")[1]]
    stations = simulated_group(runs)

    async def refused(store, _sessions):
        with pytest.raises(InputError, match="in use for A"):
            await Session.start(store, *runs[1], stations[1], "operator")

    assert together(tmp_path, stations[:1], runs[:1], before=refused)[0].verdict == "pass"
