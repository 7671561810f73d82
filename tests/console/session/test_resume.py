"""Runs that are interrupted by a simulated crash, and then resumed."""

import asyncio

import numpy as np
import pytest

from console.engine.prompts import Prompt
from console.engine.resumption import Choice
from console.engine.sequence import Pace
from console.errors import InputError
from console.records.entries import Answered, Controlled, HazardSeen, MadeSafe, RunEnded
from console.records.record import Sample
from console.records.store import Store
from console.records.verify import verify
from console.session.resume import abandon, interrupted_runs, resume
from console.session.session import PowerCut, Session
from console.session.station import simulated_station
from console.standards import find_procedure
from tests.console.running import Ran, confirmed, in_memory, industrial, lab_plan, run, specimen

MODULE = specimen()


def plan_of(name, tested=MODULE):
    return find_procedure(name).plan(tested, {}, confirmed(tested))


async def cut_off(store, plan, tested, station, title, after_s, interval_s, occurrence=1, before_dying=None):
    session = await Session.start(store, plan, tested, station, "operator", Pace(interval_s))
    session.simulate_operator()
    starts = {}

    def listen(event):
        if isinstance(event, Sample) and (path := session.run.progress().path) and plan.leaf_at(path).title == title:
            starts.setdefault(event.step, event.t_s)
            if len(starts) == occurrence and event.t_s - starts[event.step] >= after_s:
                if before_dying:
                    before_dying(session)
                session.cut_power()

    session.run.subscribe(listen)
    with pytest.raises(PowerCut):
        await session.execute()
    return session.header.id


def interrupted(
    folder, plan, title, after_s, choice=Choice.CONTINUE, tested=MODULE, out_s=600, interval_s=60, rebuilt=False, **how
):
    async def go(store):
        station = simulated_station(plan, tested)
        run_id = await cut_off(store, plan, tested, station, title, after_s, interval_s, **how)
        assert [found.id for found in interrupted_runs(store)] == [run_id]
        station.simulation.drive(None)
        station.simulation.set_short(False)
        station.clock.skip_to(station.clock.now() + out_s)
        session = await resume(
            store, run_id, "night shift", station=None if rebuilt else station, pace=Pace(interval_s)
        )
        assert interrupted_runs(store) == []

        def choose(event):
            if isinstance(event, Prompt) and event.topic == "resume":
                assert session.station.simulation.setpoint is None
                session.run.answer(event.id, {"choice": choice})

        session.run.subscribe(choose)
        session.simulate_operator()
        evaluation = await session.execute()
        assert verify(store, run_id) == []
        return Ran(session, evaluation, in_memory(store, run_id))

    with Store(folder / "runs.sqlite") as store:
        return asyncio.run(go(store))


@pytest.mark.parametrize("until", [{"duration": "30 min"}, {"charge": "2 Ah"}])
@pytest.mark.parametrize("rebuilt", [False, True])
def test_a_resumed_charge_moves_the_same_charge(tmp_path, until, rebuilt):
    step = {"kind": "charge", "title": "Charge", "current": "4 A", "until": until, "charge_result": "in_Ah"}
    plan = lab_plan(tmp_path, MODULE, step)
    ran = interrupted(tmp_path, plan, "Charge", 700, interval_s=None, rebuilt=rebuilt)
    assert ran.evaluation.results["in_Ah"] == pytest.approx(
        run(tmp_path, plan, MODULE).evaluation.results["in_Ah"], rel=0.001
    )
    assert ran.evaluation.results["in_Ah"] == pytest.approx(2, rel=0.001)
    assert [(row.what, row.acceptable) for row in ran.evaluation.deviations] == [("Interruptions", True)]
    assert np.diff(ran.record.samples_of(ran.visit("Charge").number).t_s).min() >= 0


def test_a_resumed_profile_goes_on_where_it_stood(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-1/5.3"), "Discharge with the profile", 2000, interval_s=10)
    visit = ran.visit("Discharge with the profile")
    assert [row.what for row in ran.evaluation.deviations] == ["Interruptions"]
    assert visit.results["capacity_Ah"] == pytest.approx(ran.evaluation.results["capacity_Ah"], rel=0.002)


def test_a_gap_in_an_observation_is_made_up_and_harmless(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-4/6.4.2"), "Observe", 1200)
    assert ran.verdict == "pass"
    assert ran.visit("Observe").controlled_s == pytest.approx(3600)


def test_a_gap_that_outlasts_the_window_leads_back_to_the_preparation(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-4/6.4.3"), "Stabilise", 1200, out_s=5 * 3600)
    assert "window" in [answer.topic for answer in ran.bodies(Answered)]
    assert ran.verdict == "pass", ran.evaluation.reason


@pytest.mark.parametrize(
    ("choice", "verdict"),
    [(Choice.CONTINUE, "invalid"), (Choice.REPEAT, "invalid"), (Choice.PREPARE, "pass"), (Choice.END, "incomplete")],
)
def test_each_way_of_going_on_in_a_capacity_test(tmp_path, choice, verdict):
    ran = interrupted(tmp_path, plan_of("61982-4/5.2"), "Measure the capacity", 900, choice)
    assert ran.verdict == verdict, ran.evaluation.reason


def test_temperature_cycling_keeps_its_count_and_its_dwell(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-4/6.3.2"), "Cold", 3 * 3600, interval_s=300, occurrence=3)
    assert [visit.controlled_s for visit in ran.visits("Cold")] == pytest.approx([21_600] * 5)
    assert [(row.step, row.acceptable) for row in ran.evaluation.deviations] == [("Cold (cycle 3)", True)]


def test_shocks_that_were_entered_are_not_asked_for_again(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-4/6.2.1"), "Shocks", 33, interval_s=300)
    shocks = [answer.topic for answer in ran.bodies(Answered) if answer.topic.startswith("shock")]
    assert shocks == [f"shock-{number}" for number in range(1, 19)]
    assert ran.verdict == "pass"


def test_a_short_is_not_closed_again_without_the_safety_check_and_cannot_pass(tmp_path):
    ran = interrupted(tmp_path, plan_of("61982-4/6.4.1"), "Short circuit", 60)
    order = [
        body.topic if isinstance(body, Answered) else body.on
        for _, body in ran.record.bodies(Answered | Controlled)
        if body.visit == ran.visit("Short circuit").number
    ]
    assert order == [True, False, "resume", "safety-again", True, False]
    assert [row.acceptable for row in ran.evaluation.deviations] == [False]


def test_the_peak_rise_is_rebuilt_from_the_record(tmp_path):
    """It is cut off half way down. Were the peak forgotten, it would see no rise, and so never have cooled."""
    tested = industrial(rated_capacity="4 Ah", mass="0.1 kg")
    short = {"kind": "short", "title": "Short", "resistance": ["0 mΩ", "30 mΩ"], "until": {"duration": "1 min"}}
    cool = {"kind": "rest", "title": "Cool", "until": {"cooled": "80 %", "duration": "24 h"}}
    plan = lab_plan(tmp_path, tested, short, cool)
    whole = run(tmp_path, plan, tested).visit("Cool")
    assert whole.controlled_s > 600
    ran = interrupted(tmp_path, plan, "Cool", whole.controlled_s / 2, tested=tested, out_s=1, interval_s=10)
    assert ran.visit("Cool").end == "cooled"
    assert len(ran.visit("Cool").spans) == 2
    assert ran.visit("Cool").end_s == pytest.approx(whole.end_s, abs=40)


def test_a_run_that_died_in_a_fire_can_only_end(tmp_path):
    burn = lambda session: session.run.observe(HazardSeen(hazard="fire"))  # noqa: E731
    ran = interrupted(tmp_path, plan_of("61982-4/5.2"), "Charge", 600, before_dying=burn)
    assert ran.verdict == "fail"
    assert ran.bodies(MadeSafe)[0].cause == "fire"
    assert ran.bodies(RunEnded)[0].outcome == "interrupted"


def test_two_consoles_cannot_drive_one_run_and_an_ended_one_cannot_be_resumed(tmp_path):
    plan = plan_of("61982-4/5.2")

    async def go(store):
        run_id = await cut_off(store, plan, MODULE, simulated_station(plan, MODULE), "Discharge", 60, 60)
        session = await resume(store, run_id, "operator")
        with pytest.raises(InputError, match="still open"):
            await resume(store, run_id, "operator")
        session.cut_power()
        with pytest.raises(PowerCut):
            await session.execute()
        assert abandon(store, run_id, "operator").verdict == "incomplete"
        with pytest.raises(InputError, match="has ended"):
            await resume(store, run_id, "operator")

    with Store(tmp_path / "runs.sqlite") as store:
        asyncio.run(go(store))
