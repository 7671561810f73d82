"""Runs that are resumed after the computer's clock was changed. The rest before their discharge may last 4 h."""

import asyncio
import os
import time
from datetime import UTC, datetime, timedelta

import pytest

from console.engine.prompts import Prompt
from console.engine.resumption import Choice
from console.engine.sequence import Pace
from console.records.record import Sample
from console.records.store import Store
from console.session.outage import simulated_outage
from console.session.resume import resume
from console.session.session import PowerCut
from console.session.simulation import simulate
from console.session.station import station_on
from instruments.clock import RealClock, VirtualClock
from tests.console.running import lab_plan
from tests.console.session.test_resume import MODULE, cut_off, interrupted, plan_of

HOUR_S, DAY_S = 3600, 86400
WINDOW = "time-to-the-next-step"


class Settable(VirtualClock):
    error_s = 0.0

    def wall(self):
        return super().wall() + timedelta(seconds=self.error_s)


class Computer(Settable):
    name = "first start"

    def boot(self):
        return self.name


def resumed(folder, clock, out_s, error_s, choice=Choice.CONTINUE, title="Stabilise", before_dying=None, twice=False):
    """The keys of the run's deviations, and the text of its resume prompt."""
    plan, texts = plan_of("61982-4/5.2"), []

    def answer(session, event):
        if isinstance(event, Prompt) and event.topic == "resume":
            texts.append(event.text)
            session.run.answer(event.id, {"choice": choice})
        elif isinstance(event, Prompt) and event.topic == "window":
            session.run.answer(event.id, {"choice": event.fields[0].choices[-1]})

    def die_later(session):
        if texts:
            session.cut_power()

    async def go(store):
        station = station_on(simulate(plan, MODULE, clock, 0), clock)
        run_id = await cut_off(store, plan, MODULE, station, title, 600, 300, before_dying=before_dying)
        station.simulation.drive(None)
        clock.skip_to(clock.now() + out_s)
        clock.error_s = error_s
        if twice:
            dying = await resume(store, run_id, "operator", station=station, pace=Pace(300))
            dying.run.subscribe(lambda event: isinstance(event, Sample) and die_later(dying))
            dying.run.subscribe(lambda event: answer(dying, event))
            with pytest.raises(PowerCut):
                await dying.execute()
        session = await resume(store, run_id, "operator", station=station, pace=Pace(300))
        session.run.subscribe(lambda event: answer(session, event))
        session.simulate_operator()
        return await session.execute()

    with Store(folder / "runs.sqlite") as store:
        return [row.key for row in asyncio.run(go(store)).deviations], texts[0]


def test_no_longest_time_is_held_across_an_outage_of_unknown_length(tmp_path):
    keys, text = resumed(tmp_path, Settable(), 5 * HOUR_S, -DAY_S)
    assert keys == ["outage", WINDOW]
    assert "length of the outage is unknown" in text


def test_a_second_crash_does_not_hide_an_unknown_outage(tmp_path):
    assert resumed(tmp_path, Settable(), 5 * HOUR_S, -DAY_S, twice=True)[0] == ["outage", WINDOW]


def test_an_unknown_outage_is_a_deviation_in_any_step(tmp_path):
    assert "outage" in resumed(tmp_path, Settable(), 60, -DAY_S, title="Charge")[0]


def test_repeating_the_preparation_clears_an_unknown_outage(tmp_path):
    assert resumed(tmp_path, Settable(), 5 * HOUR_S, -DAY_S, Choice.PREPARE)[0] == []


@pytest.mark.parametrize("error_s", [-DAY_S, -4 * HOUR_S])
def test_the_time_since_the_computer_started_outranks_a_clock_that_was_set_back(tmp_path, error_s):
    keys, text = resumed(tmp_path, Computer(), 5 * HOUR_S, error_s)
    assert keys == [WINDOW]
    assert "Nothing was recorded for 5 h" in text


def test_a_computer_that_has_been_up_for_longer_than_the_outage_shows_a_changed_clock(tmp_path):
    clock = Computer()
    keys, _ = resumed(tmp_path, clock, 5 * HOUR_S, -4 * HOUR_S, before_dying=lambda _: setattr(clock, "name", "second"))
    assert "outage" in keys


def test_a_clock_that_jumped_during_the_run_is_not_trusted(tmp_path):
    class Jumping(Settable):
        def wall(self):
            return super().wall() + timedelta(hours=4 * (self.now() > HOUR_S))

    assert resumed(tmp_path, Jumping(), 5 * HOUR_S, -4 * HOUR_S)[0] == ["outage", WINDOW]


def test_a_simulators_outage_is_unknown_if_its_database_was_written_in_the_future(tmp_path):
    class Stub:
        class header:
            started = datetime.now(UTC)

    database = tmp_path / "runs.sqlite"
    database.touch()
    assert simulated_outage(Stub, RealClock(), database).known
    os.utime(database, (time.time() + DAY_S,) * 2)
    assert not simulated_outage(Stub, RealClock(), database).known


def test_the_first_samples_after_an_outage_of_no_length_are_not_judged_as_current(tmp_path):
    plan = lab_plan(
        tmp_path, MODULE, {"kind": "charge", "title": "Charge", "current": "2 A", "until": {"duration": "1 h"}}
    )
    ran = interrupted(tmp_path, plan, "Charge", 900, out_s=0, interval_s=300, rebuilt=True)
    assert [row.key for row in ran.evaluation.deviations] == ["interruptions"]
