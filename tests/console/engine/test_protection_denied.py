"""The operator says that a fall of the current was not the battery's protection."""

import asyncio
from dataclasses import replace

import pytest

from console.engine.prompts import Prompt
from console.engine.sequence import Pace
from console.evaluation import evaluate
from console.plan import End
from console.records.entries import DeviationAccepted, RunEnded
from console.records.record import Sample
from console.records.store import Store
from console.session.resume import resume
from console.session.session import PowerCut, Session
from console.session.simulation import SimulatedOperator
from console.session.station import simulated_station
from console.standards import find_procedure
from instruments.roles import Role, Setpoint
from instruments.simulator import Fault
from tests.console.running import Ran, confirmed, in_memory, industrial_battery, lithium, run, run_procedure, with_entry


class Operator(SimulatedOperator):
    """Gives `answers` to the question, and `choice` when asked how to go on. `meanwhile` is called at that time."""

    def __init__(self, session, answers, choice, meanwhile, wait_s):
        super().__init__(session.run, session.station.simulation)
        session._waits_for_a_person = False
        self.session, self.answers, self.choice = session, list(answers), choice
        self.meanwhile, self.wait_s = meanwhile, wait_s

    def _notice(self, event):
        super()._notice(event)
        if isinstance(event, Prompt) and event.topic == "go-on":
            self._due[event.id] = (self._now_s + self.wait_s, event)

    def _value(self, prompt, field):
        if prompt.topic in ("protection", "go-on", "safety-again") and self.session.run.progress().energised:
            self.session.run.stop("It was asked with the current on")
        if prompt.topic == "protection":
            return self.answers.pop(0)
        if prompt.topic == "go-on":
            self.meanwhile(self.session)
            return self.choice
        if prompt.topic in ("source-on", "source-off"):
            step = self.session.header.plan.leaf_at(self.session.run.progress().path)
            clamp_v = step.voltage_v or (30 if step.sign > 0 else 0)
            self._simulation.drive(
                Setpoint(clamp_v, step.sign * step.current_a) if prompt.topic == "source-on" else None
            )
        return super()._value(prompt, field)


def denied(folder, name, tested, answers, choice="continue", meanwhile=id, wait_s=5):
    def before(session):
        Operator(session, answers, choice, meanwhile, wait_s)

    return run_procedure(folder, name, tested, interval_s=60, before=before, operator=False)


def reviewed(ran):
    record = ran.record
    for row in ran.evaluation.deviations:
        record = with_entry(record, DeviationAccepted(row=row.id, reason="A loose lead"), "reviewer")
    return evaluate(record)


def current_flows_again(session):
    session.station.simulation.inject(Fault.BMS_STUCK)


def test_a_short_circuit_goes_on_until_the_temperature_is_steady(tmp_path):
    ran = denied(tmp_path, "63057/7.1.8", lithium(), [False], meanwhile=current_flows_again)
    assert ran.visit("Short circuit").end is End.STEADY
    assert ran.visit("Short circuit").spans[-1][1] - ran.visit("Short circuit").spans[-1][0] >= 3600
    assert [row.key for row in ran.evaluation.deviations] == ["fall-of-current"]
    assert ran.verdict == "invalid"
    assert reviewed(ran).verdict == "pass"


def test_a_short_circuit_through_which_nothing_flows_never_passes(tmp_path):
    ran = denied(tmp_path, "63057/7.1.8", lithium(), [False])
    assert reviewed(ran).verdict == "invalid"


def test_an_overdischarge_makes_up_its_90_minutes(tmp_path):
    ran = denied(tmp_path, "63057/7.1.7", lithium(), [False], meanwhile=current_flows_again)
    assert ran.visit("Overdischarge").controlled_s == pytest.approx(5400, abs=1)
    assert "declared-protection" in [row.key for row in ran.evaluation.rows]


def test_a_system_that_then_charges_to_full_fails_the_overheating_test(tmp_path):
    ran = denied(tmp_path, "63115-2/7.2", industrial_battery(), [False], meanwhile=current_flows_again)
    assert ran.visit("Charge while hot").end is End.CHARGE
    assert reviewed(ran).verdict == "fail"


@pytest.mark.parametrize(("wait_s", "verdict"), [(5, "pass"), (600, "invalid")])
def test_a_later_protection_counts_unless_the_break_was_long(tmp_path, wait_s, verdict):
    ran = denied(tmp_path, "63057/7.1.6", lithium(), [False, True], wait_s=wait_s)
    assert ran.verdict == "invalid"
    assert reviewed(ran).verdict == verdict


def test_the_run_stops_at_the_third_fall(tmp_path):
    ran = denied(tmp_path, "63057/7.1.6", lithium(), [False] * 3)
    assert "fell 3 times" in ran.bodies(RunEnded)[0].reason
    assert [row.key for row in ran.evaluation.deviations].count("fall-of-current") == 3
    assert reviewed(ran).verdict == "incomplete"


def test_the_operator_may_end_the_run(tmp_path):
    ran = denied(tmp_path, "63057/7.1.6", lithium(), [False], choice="end")
    assert len(ran.visit("Overcharge").spans) == 1
    assert ran.verdict == "incomplete"


def test_a_pause_keeps_the_current_off_after_the_answer(tmp_path):
    def pause(session):
        session.run.set_paused(True)
        until_s = session.run.progress().t_s + 100

        def later(event):
            if getattr(event, "t_s", None) and event.t_s > until_s:
                stop()
                session.run.set_paused(False)

        stop = session.run.subscribe(later)

    ran = denied(tmp_path, "63057/7.1.6", lithium(), [False, True], meanwhile=pause)
    (_, off_s), (on_s, _) = ran.visit("Overcharge").spans
    assert on_s - off_s > 100


def test_a_source_that_is_set_by_hand_is_asked_for_again(tmp_path):
    plan = find_procedure("63057/7.1.6").plan(lithium(), {}, confirmed(lithium()))
    station = simulated_station(plan, lithium())
    info = station.bench.info.model_copy(update={"by_hand": (Role.POWER,)})
    station = replace(station, bench=replace(station.bench, info=info))

    def before(session):
        Operator(session, [False, True], "continue", id, 5)

    ran = run(tmp_path, plan, lithium(), interval_s=60, before=before, station=station, operator=False)
    asked = [answer.topic for _, answer in ran.visit("Overcharge").answers]
    assert asked[2:6] == ["protection", "go-on", "safety-again", "source-on"]
    assert ran.visit("Overcharge").end is End.PROTECTION


def test_a_run_that_resumes_does_not_ask_about_the_same_fall_again(tmp_path):
    plan = find_procedure("63115-2/7.2").plan(industrial_battery(), {}, confirmed(industrial_battery()))
    station = simulated_station(plan, industrial_battery())

    def cut_soon(session):
        current_flows_again(session)
        cut_s = session.run.progress().t_s + 600
        session.run.subscribe(lambda event: isinstance(event, Sample) and event.t_s > cut_s and session.cut_power())

    async def go(store):
        first = await Session.start(store, plan, industrial_battery(), station, "operator", Pace(60))
        Operator(first, [False], "continue", cut_soon, 5)
        with pytest.raises(PowerCut):
            await first.execute()
        station.simulation.drive(None)
        second = await resume(store, first.header.id, "operator", station=station, pace=Pace(60))
        second.simulate_operator()
        return Ran(second, await second.execute(), in_memory(store, first.header.id))

    with Store(tmp_path / "runs.sqlite") as store:
        ran = asyncio.run(go(store))
    assert len(ran.visit("Charge while hot").denials_s) == 1
    assert ran.visit("Charge while hot").end is End.CHARGE
    assert reviewed(ran).verdict != "pass"
