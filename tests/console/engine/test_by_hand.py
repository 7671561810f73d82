"""A lab with no instruments, and a specimen that moves between benches."""

from dataclasses import replace

import numpy as np
import pytest

from console.engine.benches import OtherBench
from console.engine.prompts import FieldKind, Prompt
from console.records.entries import Alarm, Answered, Moved
from console.records.record import Sample
from console.session.station import Station, simulated_station
from console.standards import find_procedure
from instruments.bench import Accuracy, Bench, Channel
from instruments.roles import Reading, Role, Setpoint, Signal
from tests.console.running import confirmed, industrial, industrial_battery, run, specimen


class NoMeter:
    async def read(self):
        return Reading({})


def by_hand(tmp_path, name, tested, entered=None, stop_on=None, every_s=120):
    """The operator works a simulated lab by its knobs and dials, ten seconds after each prompt."""
    plan = find_procedure(name).plan(tested, {}, confirmed(tested))
    lab = simulated_station(plan, tested)
    simulation, roles = lab.simulation, lab.bench.info.roles
    roles = tuple(role for role in roles if role is not Role.ISOLATOR)
    signals = set(lab.bench.info.channels) - {Signal.FORCE, Signal.DISPLACEMENT}
    channels = {signal: Channel(instrument="", accuracy=Accuracy(), entered_every_s=every_s) for signal in signals}
    info = lab.bench.info.model_copy(update={"roles": roles, "by_hand": roles, "channels": channels, "instruments": ()})

    def before(session):
        waiting = []

        def act(prompt):
            step = plan.leaf_at(session.run.progress().path) if session.run.progress().path else None
            if prompt.topic == "source-on":
                simulation.drive(Setpoint(voltage_v=99 if step.sign > 0 else 0, current_a=step.sign * step.current_a))
            elif prompt.topic == "source-off":
                simulation.drive(None)
            elif prompt.topic == "chamber-on":
                simulation.transfer(sum(step.temperature_c) / 2)
            dials = {**simulation.measure(), "voltage": simulation.voltage_v, **(entered or {})}
            fixed = {FieldKind.TICK: True, FieldKind.YES_NO: False}
            values = {
                field.key: fixed.get(field.kind, dials.get(field.key)) for field in prompt.fields if not field.optional
            }
            session.run.answer(prompt.id, values)

        def listen(event):
            if isinstance(event, Prompt):
                waiting.append((session.run.progress().t_s + 10, event))
            elif isinstance(event, Sample) and waiting and event.t_s >= waiting[0][0]:
                prompt = waiting.pop(0)[1]
                session.run.leave() if prompt.topic == stop_on else act(prompt)

        session.run.subscribe(listen)

    station = Station(Bench(info, NoMeter()), lab.clock)
    return run(tmp_path, plan, tested, station=station, before=before, operator=False, interval_s=10)


def test_a_multimeter_and_an_oven_are_enough_for_a_thermal_test(tmp_path):
    ran = by_hand(tmp_path, "61982-4/6.3.1", specimen(application="bev"))
    assert ran.verdict == "pass", ran.evaluation.reason
    air_c = ran.trace("Hold hot")[Signal.CHAMBER]
    assert np.isfinite(air_c).sum() == pytest.approx(7200 / 120, abs=3)
    assert 21_600 < ran.visit("Charge").controlled_s < 21_620


def test_stopping_tells_the_operator_what_to_switch_off(tmp_path):
    ran = by_hand(tmp_path, "61982-4/5.2", specimen(), stop_on="readings")
    assert "Switch the source off now." in [alarm.advice for alarm in ran.bodies(Alarm)]


def test_an_entered_value_over_a_limit_stops_the_run(tmp_path):
    ran = by_hand(tmp_path, "61982-4/5.2", specimen(), {Signal.TEMPERATURE: 56.0})
    assert ran.verdict == "incomplete"
    assert "temperature reached 56" in ran.evaluation.reason


@pytest.mark.parametrize(("ohms", "verdict"), [(2e6, "pass"), (9e4, "fail")])
def test_an_insulation_tester_is_read_by_hand(tmp_path, ohms, verdict):
    assert (
        by_hand(tmp_path, "63115-2/6.3", industrial_battery(), {"resistance": ohms, "voltage": 500.0}).verdict
        == verdict
    )


@pytest.mark.parametrize(("newtons", "verdict"), [(13_100.0, "pass"), (12_000.0, "invalid"), (14_000.0, "invalid")])
def test_a_press_without_sensors_is_judged_on_what_it_showed(tmp_path, newtons, verdict):
    ran = by_hand(tmp_path, "63115-2/6.5.5", industrial(), {"force": newtons})
    assert ran.verdict == verdict, ran.evaluation.reason
    assert "press-off" in [answer.topic for answer in ran.bodies(Answered)]


def test_a_specimen_is_charged_at_one_bench_and_crushed_at_another(tmp_path):
    tested = industrial()
    plan = find_procedure("63115-2/6.5.5").plan(tested)
    lab, left = simulated_station(plan, tested), []

    async def leave():
        left.append(lab.clock.now())

    def part(name, role):
        roles = tuple(other for other in lab.bench.info.roles if other is not role)
        return replace(lab.bench, info=lab.bench.info.model_copy(update={"name": name, "roles": roles}), **{role: None})

    cycler, press = replace(part("Cycler", Role.PRESS), disconnect=leave), part("Press", Role.POWER)

    async def connect():
        return press

    choices, texts = iter(["Cycler", "Press"]), []

    def choose(session):
        def listen(event):
            if isinstance(event, Prompt) and event.topic == "move":
                texts.append(event.text)
                session.run.answer(event.id, {"bench": next(choices)})

        session.run.subscribe(listen)

    station = replace(lab, bench=cycler, others=[OtherBench(press.info, connect)])
    ran = run(tmp_path, plan, tested, station=station, before=choose, interval_s=300)
    assert "Cycler cannot continue the run" in texts[1]
    assert [moved.bench.name for moved in ran.bodies(Moved)] == ["Press"]
    assert len(left) == 1
    assert ran.verdict == "pass"
