"""Resumes that go wrong, and resumes beside other runs."""

import asyncio
from dataclasses import replace

import pytest

from console.engine.prompts import Prompt
from console.engine.resumption import Choice
from console.engine.sequence import Pace
from console.records.entries import Controlled, Departed, Entry, HazardSeen, MadeSafe
from console.records.store import Store
from console.session.resume import resume
from console.session.session import PowerCut, Session
from console.session.station import simulated_station, station_on
from instruments.roles import InstrumentError, Role
from tests.console.engine.test_run import charge
from tests.console.engine.test_safety import WARM, on
from tests.console.running import lab_plan, specimen
from tests.console.session.test_resume import cut_off

MODULE = specimen()


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "runs.sqlite") as opened:
        yield opened


@pytest.fixture
def plan(tmp_path):
    return lab_plan(tmp_path, MODULE, charge(until={"duration": "10 min"}))


def bodies(session, kind):
    return [entry.body for entry in session.run.entries if isinstance(entry.body, kind)]


def is_the_choice(event):
    return isinstance(event, Prompt) and event.topic == "resume"


async def resumed(store, run_id, station, *, unseen=False):
    """With `unseen`, the console does not know that it is a simulator, and so when its source went off."""
    station.simulation.drive(None)
    used = replace(station, simulation=None) if unseen else station
    session = await resume(store, run_id, "operator", station=used, pace=Pace(60))
    if not unseen:
        session.simulate_operator()
    return session


@pytest.mark.parametrize(("burns", "cause"), [(False, "ordinary"), (True, "fire")])
def test_a_stop_before_a_resume_has_begun_still_reaches_the_right_safe_state(tmp_path, store, burns, cause):
    plan = lab_plan(tmp_path, MODULE, WARM)
    station = simulated_station(plan, MODULE)

    def before_dying(session):
        if burns:
            session.run.observe(HazardSeen(hazard="fire"))

    async def go():
        run_id = await cut_off(store, plan, MODULE, station, "Warm", 120, 60, before_dying=before_dying)
        session = await resumed(store, run_id, station)

        async def stopped_meanwhile(_info):
            asyncio.get_running_loop().call_soon(session.run.stop)
            await asyncio.Event().wait()

        session._supervision.guard = stopped_meanwhile
        await session.execute()
        return bodies(session, MadeSafe)

    (safe,) = asyncio.run(go())
    assert safe.cause == cause
    assert Role.CHAMBER in safe.confirmed


def test_the_doubt_survives_a_second_crash_at_the_question(store, plan):
    station = simulated_station(plan, MODULE)

    async def go():
        run_id = await cut_off(store, plan, MODULE, station, "Charge", 120, 60)
        second = await resumed(store, run_id, station, unseen=True)
        on(is_the_choice, lambda session, _: session.run.die())(second)
        await second.execute()
        third = await resumed(store, run_id, station)
        return await third.execute()

    assert "Charge moved" in [row.what for row in asyncio.run(go()).deviations]


def test_a_crash_between_switching_on_and_recording_it_leaves_a_doubt(store, plan):
    station = simulated_station(plan, MODULE)

    async def go():
        first = await Session.start(store, plan, MODULE, station, "operator")
        apply = station.bench.power.apply

        async def dies(*arguments):
            await apply(*arguments)
            first.cut_power()

        station.bench.power.apply = dies
        first.simulate_operator()
        with pytest.raises(PowerCut):
            await first.execute()
        assert not bodies(first, Controlled)
        station.bench.power.apply = apply
        station.clock.skip_to(station.clock.now() + 600)
        station.bench.info = station.bench.info.model_copy(update={"found_on": (Role.POWER,)})
        return await (await resumed(store, first.header.id, station)).execute()

    evaluation = asyncio.run(go())
    assert evaluation.verdict == "invalid"
    assert [row.what for row in evaluation.deviations] == ["Charge moved"]


def test_an_answer_given_while_the_bench_was_not_safe_is_asked_for_again(store, plan):
    station, texts = simulated_station(plan, MODULE), []

    async def stuck():
        raise InstrumentError("It does not answer.")

    async def go():
        session = await resumed(store, await cut_off(store, plan, MODULE, station, "Charge", 120, 60), station)
        station.bench.short.open = stuck

        def choose(event):
            if is_the_choice(event):
                texts.append(event.text)
                session.run.answer(event.id, {"choice": Choice.END if texts[1:] else Choice.CONTINUE})

        session.run.subscribe(choose)
        await session.execute()
        return [body.on for body in bodies(session, Controlled)]

    assert asyncio.run(go()) == [True, False]
    assert "confirmed safe: short" in texts[1]


def test_an_instrument_that_was_swapped_meanwhile_is_a_deviation(store, plan):
    station = simulated_station(plan, MODULE)

    async def go():
        run_id = await cut_off(store, plan, MODULE, station, "Charge", 120, 60)
        info = station.bench.info
        swapped = (info.instruments[0].model_copy(update={"identity": "Another"}), *info.instruments[1:])
        station.bench.info = info.model_copy(update={"instruments": swapped})
        session = await resumed(store, run_id, station)
        await session.execute()
        return bodies(session, Departed)

    assert [body.departure.what for body in asyncio.run(go())] == ["Instrument"]


def test_a_resume_leaves_alone_a_chamber_that_another_run_has_taken(tmp_path, store):
    plan = lab_plan(tmp_path, MODULE, WARM)
    other_plan = lab_plan(tmp_path, MODULE, WARM | {"temperature": ["8 degC", "12 degC"], "duration": "10 h"})

    def in_the_chamber(its_plan, speed):
        alone = simulated_station(its_plan, MODULE, speed=speed)
        return station_on(alone.simulation, alone.clock, shared_chamber=str(tmp_path))

    async def go():
        station, cooling, texts = in_the_chamber(plan, 1e5), asyncio.Event(), []
        run_id = await cut_off(store, plan, MODULE, station, "Warm", 120, 60)
        other = await Session.start(store, other_plan, MODULE, in_the_chamber(other_plan, 100), "operator")
        other.simulate_operator()
        other.run.subscribe(lambda event: isinstance(event, Entry) or (other.run.group.commanded and cooling.set()))
        running = asyncio.create_task(other.execute())
        await cooling.wait()
        session = await resumed(store, run_id, station)

        def choose(event):
            if is_the_choice(event):
                texts.append(event.text)
                session.run.answer(event.id, {"choice": Choice.END if texts[1:] else Choice.CONTINUE})

        session.run.subscribe(choose)
        await session.execute()
        other.run.leave()
        await running
        return texts, bodies(session, MadeSafe)

    texts, safe = asyncio.run(go())
    assert "now in use for" in texts[1]
    assert [Role.CHAMBER in each.confirmed for each in safe] == [False, False]
