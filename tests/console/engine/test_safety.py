"""Stops, fires and failures that arrive at the worst moment."""

import asyncio
import threading
from dataclasses import replace

import numpy as np
import pytest

from console.engine import shutdown as safing
from console.engine.benches import OtherBench
from console.engine.prompts import FieldKind, Prompt, Purpose
from console.engine.sequence import Pace
from console.errors import InputError
from console.records.entries import Alarm, Answered, Controlled, Entry, HazardSeen, MadeSafe, Moved, RunEnded
from console.records.errors import RecordError
from console.records.record import Sample
from console.records.store import Store
from console.session import session as sessions
from console.session.run_lock import RunLock, is_driven
from console.session.session import Session
from console.session.station import simulated_station
from console.standards import find_procedure
from instruments.clock import RealClock
from instruments.roles import InstrumentError, LinkError, Reading, Role, Signal
from instruments.simulator import Fault
from tests.console.engine.test_run import at, charge, is_off
from tests.console.running import industrial, lab_plan, run, specimen

MODULE = specimen()
WARM = {"kind": "temperature", "title": "Warm", "temperature": ["38 degC", "42 degC"], "duration": "10 min"}
REST = {"kind": "rest", "title": "Rest", "until": {"duration": "10 min"}}


@pytest.fixture
def plan(tmp_path):
    return lab_plan(tmp_path, MODULE, charge(until={"duration": "2 min"}))


def on(wanted, act):
    """Acts once, on the first prompt, or body of an entry, that is wanted."""

    def before(session):
        def listen(event):
            if wanted(found := event.body if isinstance(event, Entry) else event):
                unsubscribe()
                act(session, found)

        unsubscribe = session.run.subscribe(listen)

    return before


def both(*preparations):
    return lambda session: [prepare(session) for prepare in preparations]


def of_kind(kind):
    return lambda found: isinstance(found, kind)


def stop(session, *_):
    session.run.stop()


def misread(session, **values):
    """From now on. A value may be a function of the time."""
    meter, clock = session.station.bench.meter, session.station.clock
    read = meter.read

    async def changed():
        found = {Signal(key): value(clock.now()) if callable(value) else value for key, value in values.items()}
        return Reading({**(await read()).values, **found})

    meter.read = changed


def test_nothing_is_switched_on_after_a_stop_at_any_event(tmp_path):
    segments = [{"duration": "3 s", "current": "-2 A"}, {"duration": "2 s", "current": "1 A"}]
    profile = {"kind": "profile", "segments": segments, "until": {"duration": "8 s"}}
    plan, events = lab_plan(tmp_path, MODULE, charge(until={"duration": "2 s"}), profile), []
    run(tmp_path, plan, MODULE, interval_s=None, before=lambda session: session.run.subscribe(events.append))
    for count in range(len(events)):
        late, left = [], iter(range(count, -1, -1))

        def stop_and_spy(session, _found, late=late):
            async def spy(*_):
                late.append("on")

            session.run.stop()
            session.station.bench.power.apply = session.station.bench.isolator.close = spy

        ran = run(tmp_path, plan, MODULE, interval_s=None, before=on(lambda _, left=left: not next(left), stop_and_spy))
        assert late == []
        assert is_off(ran)
        assert ran.session.run.is_safe


def test_a_meter_slower_than_a_profiles_segments_still_trips_a_limit(tmp_path):
    segments = [{"duration": "2 s", "current": "-2 A"}, {"duration": "2 s", "current": "-1 A"}]
    plan = lab_plan(tmp_path, MODULE, {"kind": "profile", "segments": segments, "until": {"duration": "5 min"}})

    def slow(session):
        clock = session.station.clock
        misread(session, temperature_c=lambda t_s: (clock.skip_to(t_s + 2.5), 60.0 if t_s > 100 else 25.0)[1])

    ran = run(tmp_path, plan, MODULE, interval_s=None, before=slow)
    ((entry, ended),) = ran.record.bodies(RunEnded)
    assert ended.outcome == "limit"
    assert entry.t_s < 110


def test_a_coarse_interval_cannot_slow_the_limits_in_real_time(tmp_path, plan):
    station = replace(simulated_station(plan, MODULE), clock=RealClock())

    def confirm(session):
        def listen(event):
            if isinstance(event, Prompt):
                session.run.answer(event.id, {field.key: True for field in event.fields})

        session.run.subscribe(listen)

    before = both(confirm, on(of_kind(Controlled), lambda session, _: session.run.leave()))
    ran = run(tmp_path, plan, MODULE, station=station, interval_s=600, before=before, operator=False)
    assert ran.visit("Charge").interval_s == 5


def test_a_source_whose_reply_was_lost_as_it_went_on_leaves_a_doubt(tmp_path, plan):
    def lose_one_reply(session):
        power = session.station.bench.power
        apply, first = power.apply, iter([True])

        async def lost(*arguments):
            await apply(*arguments)
            if next(first, False):
                raise LinkError("No reply.")

        power.apply = lost

    assert [row.what for row in run(tmp_path, plan, MODULE, before=lose_one_reply).evaluation.deviations] == [
        "Charge moved"
    ]


def test_a_bench_that_is_found_on_and_stays_so_is_not_used(tmp_path, plan):
    async def stuck():
        raise InstrumentError("It is still on.")

    station = simulated_station(plan, MODULE)
    station.bench.info = station.bench.info.model_copy(update={"found_on": (Role.POWER,)})
    station.bench.power.off = stuck
    ran = run(tmp_path, plan, MODULE, station=station)
    assert ran.visits("Charge") == []
    assert ran.session.run.unconfirmed == (Role.POWER,)


def test_a_current_that_still_flows_overrules_the_instruments_read_back(tmp_path, plan):
    ran = run(tmp_path, plan, MODULE, before=at(60, both(lambda session: misread(session, current_a=6.5), stop)))
    assert ran.session.run.is_safe is False
    assert ran.session.run.progress().energised
    assert Role.POWER in ran.session.run.unconfirmed


def test_a_fire_overrules_an_ordinary_stop_that_is_under_way(tmp_path):
    told = []

    def stop_slowly(session):
        async def go_to(*_):
            session.run.observe(HazardSeen(hazard="fire"))
            await asyncio.sleep(0.05)
            told.append("to ambient")

        async def standby():
            told.append("standby")

        session.station.bench.chamber.go_to, session.station.bench.chamber.standby = go_to, standby
        session.run.stop()

    ran = run(tmp_path, lab_plan(tmp_path, MODULE, WARM), MODULE, before=at(300, stop_slowly))
    assert told == ["standby"]
    assert [body.cause for body in ran.bodies(MadeSafe)] == ["fire"]


def test_the_alarm_and_the_samples_do_not_wait_for_a_silent_instrument(tmp_path, plan):
    def hang(session):
        sampled = asyncio.Event()
        session.run.subscribe(lambda event: isinstance(event, Sample) and session.run.alarms and sampled.set())
        session.station.bench.short.open = sampled.wait
        misread(session, temperature_c=60.0)

    ran = run(tmp_path, plan, MODULE, before=at(60, hang))
    assert [type(body) for body in ran.bodies(Alarm | MadeSafe)] == [Alarm, MadeSafe]


def test_an_unconfirmed_state_is_tried_until_it_is_confirmed(tmp_path, plan, monkeypatch):
    monkeypatch.setattr(safing, "_RETRY_S", 0.01)

    def back_soon(session, _found):
        session.station.simulation.mend(Fault.LINK_LOSS)
        session.speed = 50

    lose = at(60, lambda session: session.station.simulation.inject(Fault.LINK_LOSS))
    ran = run(tmp_path, plan, MODULE, before=both(lose, on(of_kind(RunEnded), back_soon)))
    assert [bool(body.unconfirmed) for body in ran.bodies(MadeSafe)] == [True, False]
    assert is_off(ran)
    assert ran.session.run.is_safe


def test_a_fire_in_the_findings_of_a_stopped_run_stops_the_fans(tmp_path):
    def burnt(session, prompt):
        answers = {field.key: field.key == "fire" for field in prompt.fields if field.kind is FieldKind.YES_NO}
        session.run.answer(prompt.id, answers)

    findings = on(lambda found: isinstance(found, Prompt) and found.purpose is Purpose.FINDINGS, burnt)
    ran = run(tmp_path, lab_plan(tmp_path, MODULE, WARM), MODULE, before=both(at(300, stop), findings))
    assert [body.cause for body in ran.bodies(MadeSafe)] == ["ordinary", "fire"]
    assert ran.verdict == "fail"


def test_a_runaway_after_the_end_raises_alarms_and_stops_the_fans(tmp_path):
    def soar(session, _found):
        ended_s = session.station.clock.now()
        misread(session, temperature_c=lambda t_s: 50 + 10 * (t_s - ended_s))

    before = both(at(300, stop), on(of_kind(RunEnded), soar))
    ran = run(tmp_path, lab_plan(tmp_path, MODULE, WARM), MODULE, before=before)
    limit, runaway = ran.bodies(Alarm)
    assert "temperature reached" in limit.text
    assert "running away" in runaway.text
    assert [body.cause for body in ran.bodies(MadeSafe)] == ["ordinary", "fire"]


def test_a_limit_holds_in_a_rest(tmp_path):
    hot = at(100, lambda session: misread(session, temperature_c=56.0))
    assert run(tmp_path, lab_plan(tmp_path, MODULE, REST), MODULE, before=hot).bodies(RunEnded)[0].outcome == "limit"


@pytest.mark.parametrize(("steps", "outcome"), [([REST], "completed"), ([WARM, REST], "fault")])
def test_a_dead_sensor_in_a_rest_is_an_alarm_and_in_a_warm_chamber_a_stop(tmp_path, steps, outcome):
    plan = lab_plan(tmp_path, MODULE, *steps)

    def before(session):
        def resting(found):
            return isinstance(found, Controlled) and plan.leaf_at(session.run.progress().path).title == "Rest"

        on(resting, lambda *_: session.station.simulation.inject(Fault.OPEN_THERMOCOUPLE))(session)

    ran = run(tmp_path, plan, MODULE, before=before)
    assert ran.bodies(RunEnded)[0].outcome == outcome
    assert "No temperature" in ran.bodies(Alarm)[0].text


@pytest.mark.parametrize(("to_s", "outcome"), [(2, "completed"), (60, "limit")])
def test_leads_with_no_specimen_on_them_yet_are_no_undervoltage(tmp_path, to_s, outcome):
    plan = lab_plan(tmp_path, MODULE, {"kind": "prompt", "instruction": "Connect it."}, REST)
    station = simulated_station(plan, MODULE)
    limits = station.bench.info.limits.model_copy(update={"min_voltage_v": 3.0})
    station.bench.info = station.bench.info.model_copy(update={"limits": limits})
    unplugged = lambda session: misread(session, voltage_v=lambda t_s: 7.5 * (t_s > to_s))  # noqa: E731
    assert run(tmp_path, plan, MODULE, station=station, before=unplugged).bodies(RunEnded)[0].outcome == outcome


def test_a_pause_that_comes_just_before_the_current_keeps_it_off(tmp_path, plan):
    def before(session):
        flush = session._recorder.flush
        flushes = []

        async def pause_in_the_second():
            flushes.append(session.station.clock.now())
            if len(flushes) == 2:
                session.run.set_paused(True)
                at(100, lambda _: session.run.set_paused(False))(session)
            await flush()

        session._recorder.flush = pause_in_the_second

    ran = run(tmp_path, plan, MODULE, before=before)
    assert ran.visit("Charge").spans == [(100, 220)]
    assert ran.verdict == "recorded"


def test_limits_are_checked_while_the_disk_hangs(tmp_path, plan):
    def before(session):
        flush = session._recorder.flush

        async def hanging():
            session._recorder.flush = flush
            misread(session, temperature_c=60.0)
            await asyncio.Event().wait()

        session._recorder.flush = hanging

    assert run(tmp_path, plan, MODULE, before=before).bodies(RunEnded)[0].outcome == "limit"


def test_a_record_that_cannot_be_saved_says_so_and_keeps_its_lock_until_it_is(tmp_path, plan, monkeypatch):
    monkeypatch.setattr(sessions, "_SAVE_FOR_S", 0.1)

    def full(_run_id):
        raise RecordError("The disk is full.")

    async def go(store):
        session = await Session.start(store, plan, MODULE, simulated_station(plan, MODULE), "operator", Pace(10))
        at(60, lambda _: setattr(store, "growing", full))(session)
        session.simulate_operator()
        with pytest.raises(RecordError, match=r"full.*bench is safe.*not saved"):
            await session.execute()
        return session

    with Store(tmp_path / "runs.sqlite") as store:
        session = asyncio.run(go(store))
        assert is_driven(store.path, session.header.id)
        del store.growing
        for thread in threading.enumerate():
            if thread.name == "unsaved run":
                thread.join()
        assert not is_driven(store.path, session.header.id)
        assert len(store.load(session.header.id).entries) == len(session.run.entries)


def test_releasing_a_lock_again_does_not_free_the_next_consoles(tmp_path):
    first = RunLock(tmp_path / "runs.sqlite", "abcd")
    first.release()
    second = RunLock(tmp_path / "runs.sqlite", "abcd")
    first.release()
    with pytest.raises(InputError, match="still open"):
        RunLock(tmp_path / "runs.sqlite", "abcd", patience_s=0)
    second.release()


def test_a_run_does_not_move_to_a_bench_until_that_is_guarded(tmp_path):
    tested = industrial()
    plan = find_procedure("63115-2/6.5.5").plan(tested)
    lab, guarded = simulated_station(plan, tested), []
    other = replace(lab.bench, info=lab.bench.info.model_copy(update={"name": "Other"}))

    async def connect():
        return other

    async def guard(info):
        guarded.append(info.name)
        if len(guarded) == 2:
            raise InstrumentError("The guardian could not be started.")

    def before(session):
        session._supervision.guard = guard
        moves = lambda event: isinstance(event, Prompt) and event.topic == "move"  # noqa: E731
        session.run.subscribe(lambda event: moves(event) and session.run.answer(event.id, {"bench": "Other"}))

    station = replace(lab, others=[OtherBench(other.info, connect)])
    ran = run(tmp_path, plan, tested, station=station, before=before, interval_s=600)
    assert guarded[1:] == ["Other", "Other"]
    assert len(ran.bodies(Moved)) == 1
    assert ran.verdict == "pass"


def test_a_charge_stops_if_nobody_enters_the_temperature_that_its_limit_needs(tmp_path):
    plan = lab_plan(tmp_path, MODULE, charge("0.1 It", until={"duration": "1 h"}))
    station = simulated_station(plan, MODULE)
    channels = station.bench.info.channels
    entered = channels[Signal.TEMPERATURE].model_copy(update={"entered_every_s": 120})
    station.bench.info = station.bench.info.model_copy(update={"channels": channels | {Signal.TEMPERATURE: entered}})

    def before(session):
        def listen(event):
            if isinstance(event, Prompt) and event.purpose is Purpose.FINDINGS:
                session.run.decline(event.id)
            elif isinstance(event, Prompt) and not event.routine:
                session.run.answer(event.id, {field.key: True for field in event.fields})

        session.run.subscribe(listen)

    ran = run(tmp_path, plan, MODULE, station=replace(station, simulation=None), before=before, operator=False)
    assert "overdue" in ran.bodies(Alarm)[0].text
    assert station.simulation.setpoint is None
    assert np.isclose(ran.visit("Charge").controlled_s, 120 + 300, atol=20)


def test_an_answer_keeps_the_labels_and_units_of_its_fields(tmp_path):
    drop = {"kind": "drop", "height": "1 m", "drops": 1, "orientation": "flat"}
    ran = run(tmp_path, lab_plan(tmp_path, MODULE, drop), MODULE)
    answer = next(answer for answer in ran.bodies(Answered) if answer.topic == "drop-1")
    assert answer.labels == {"height": "Height of the drop"}
    assert answer.units == {"height": "m"}
