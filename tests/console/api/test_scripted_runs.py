"""A script's run ends safely and leaves nothing open, whatever the script does."""

import asyncio
import threading
import time

import pytest

from console import api
from console.files import write_toml
from console.records.entries import Answered, Note, RunEnded
from console.records.store import Store
from console.session.claims import in_use
from console.session.simulation import battery_spec
from console.session.station import simulated_station
from instruments.emulator import emulate
from tests.console.session.test_resume import cut_off
from tests.instruments.rig import in_a_loop

CELL = api.example_specimen("HEV-CELL-0007")
CAPACITY = "61982-4/5.2"


@pytest.fixture
def lab(tmp_path):
    with api.Lab(tmp_path / "records.db", operator="operator") as opened:
        yield opened


@pytest.fixture
def charge(tmp_path):
    steps = [{"kind": "charge", "current": "0.2 It", "until": {"duration": "10 min"}}]
    write_toml({"id": "lab/charge", "title": "Charge", "steps": steps}, tmp_path / "charge.toml")
    return tmp_path / "charge.toml"


@pytest.fixture
def emulated():
    with emulate(battery_spec(CELL)) as bench:
        yield bench


def set_up_only(prompt):
    return {field.key: True for field in prompt.fields} if prompt.purpose is api.Purpose.SET_UP else None


def ending(lab, run):
    [(_, ended)] = lab.record(run.id).bodies(RunEnded)
    return ended


async def charging(run):
    async with asyncio.timeout(60):
        while not (run.latest and (run.latest.current_a or 0) > 1):
            await asyncio.sleep(0.05)


@in_a_loop
async def test_findings_that_were_declined_are_given_afterwards(lab):
    async with lab.simulate(CAPACITY, CELL, interval_s=60) as run:
        evaluation = await run.execute(set_up_only)
    assert evaluation.verdict == "incomplete"
    assert lab.give_findings(run.id[:8], saw=[]).verdict == "pass"
    assert lab.give_findings(run.id, saw="Fire").verdict == "fail"


@in_a_loop
async def test_findings_need_an_answer_to_each_of_the_plan_s_questions(lab):
    async with lab.simulate("63115-2/6.3", api.example_specimen("IND-BAT-0011"), interval_s=600) as run:
        await run.execute()
    with pytest.raises(api.InputError, match="question-probe"):
        lab.give_findings(run.id, saw=[])
    with pytest.raises(api.InputError, match="yes or no"):
        lab.give_findings(run.id, saw=[], answers={"question-probe": "no"})
    assert lab.give_findings(run.id, saw=[], answers={"question-probe": True}).verdict == "fail"


@pytest.mark.parametrize(
    ("answer", "error"),
    [(lambda _: 1 / 0, ZeroDivisionError), (lambda _: {}, api.InputError), (lambda _: True, api.InputError)],
)
@in_a_loop
async def test_an_answer_that_fails_stops_the_run_and_is_raised(lab, answer, error):
    async with lab.simulate(CAPACITY, CELL) as run:
        with pytest.raises(error):
            await run.execute(answer)
    assert ending(lab, run).outcome == "stopped"
    assert lab.runs()[0].verdict == "incomplete"


@in_a_loop
async def test_sampling_goes_on_while_a_plain_function_waits_and_its_thread_may_stop_the_run(lab):
    sampled = threading.Semaphore(0)

    def answer(prompt):
        assert all(sampled.acquire(timeout=30) for _ in range(3))
        run.add_note("The leads are too short")
        run.stop("Wrong leads")
        time.sleep(0.2)

    async with lab.simulate(CAPACITY, CELL) as run:
        await run.execute(answer, lambda event: isinstance(event, api.Sample) and sampled.release())
    assert ending(lab, run).reason == "Wrong leads"
    assert [note.text for _, note in lab.record(run.id).bodies(Note)] == ["The leads are too short"]


@in_a_loop
async def test_a_listener_that_fails_stops_the_run_and_is_raised(lab):
    async def asynchronous(event):
        pass

    async with lab.simulate(CAPACITY, CELL) as run:
        with pytest.raises(api.InputError, match="plain function"):
            await run.execute(on_event=asynchronous)
        with pytest.raises(ZeroDivisionError):
            await run.execute(on_event=lambda event: isinstance(event, api.Sample) and event.t_s > 100 and 1 / 0)
    assert "handle an event" in ending(lab, run).reason
    assert lab.samples(run.id).t_s[-1] < 120


def test_a_procedure_may_be_given_as_an_object_and_a_unit_must_be_one_of_the_keys(lab):
    assert lab.plan(api.catalogue()[1], CELL).procedure == CAPACITY
    with pytest.raises(api.InputError, match="ah, wh"):
        api.format_quantity(1.2, "Ah")
    with pytest.raises(api.InputError, match="ah, wh"):
        api.parse_quantity("12 mV", "V")


@in_a_loop
async def test_a_stop_before_the_start_is_not_lost(lab):
    async with lab.simulate(CAPACITY, CELL) as run:
        run.stop()
        await run.execute()
    assert ending(lab, run).outcome == "stopped"
    assert not any(abs(lab.samples(run.id)[api.Signal.CURRENT]) > 0.1)


@in_a_loop
async def test_a_run_is_executed_once_and_refuses_a_hazard_that_it_can_no_longer_record(lab):
    async with lab.simulate(CAPACITY, CELL, faults=["fire"], interval_s=60) as run:
        assert (await run.execute()).verdict == "fail"
        with pytest.raises(api.InputError, match="only once"):
            await run.execute()
        with pytest.raises(api.InputError, match="give_findings"):
            run.report_hazard("smoke")


@pytest.mark.parametrize(
    ("keywords", "cause"), [({"faults": ["flood"]}, "low-capacity"), ({"interval_s": 0}, "0.1 s to 600 s")]
)
@in_a_loop
async def test_bad_input_is_refused_before_anything_is_stored(lab, keywords, cause):
    with pytest.raises(api.InputError, match=cause):
        async with lab.simulate(CAPACITY, CELL, **keywords):
            pass
    assert lab.runs() == []


@in_a_loop
async def test_a_simulated_capacity_does_not_count_for_a_real_run(lab):
    car = api.example_specimen("CAR-0021")
    before = lab.plan("63057/7.1.6", car)
    async with lab.simulate("63057/6.2", car, interval_s=60) as run:
        await run.execute()
    assert lab.plan("63057/7.1.6", car) == before
    assert lab.plan("63057/7.1.6", car, simulated=True) != before


@in_a_loop
async def test_an_interrupted_run_is_resumed_with_a_fixed_id_for_its_choice(lab, tmp_path):
    plan = lab.plan(CAPACITY, CELL)
    with Store(tmp_path / "records.db") as store:
        name = await cut_off(store, plan, CELL, simulated_station(plan, CELL), "Charge", 600, 60)
    async with lab.resume(name):
        pass
    assert [run.id for run in lab.interrupted_runs()] == [name]

    async def answer(prompt):
        return {"choice": "prepare"} if prompt.purpose is api.Purpose.DECISION else set_up_only(prompt)

    async with lab.resume(name, interval_s=60) as run:
        await run.execute(answer)
    assert {"choice": "Repeat the preparation"} in [body.values for _, body in lab.record(name).bodies(Answered)]
    assert lab.give_findings(name, saw=[]).verdict == "pass"


@in_a_loop
async def test_a_bench_is_held_inside_the_block_and_free_after_it_even_if_nothing_ran(lab, charge, emulated):
    async with lab.connect(charge, CELL, bench=emulated.config):
        assert in_use(emulated.config)
    assert in_use(emulated.config) is None
    assert lab.runs() == []


@pytest.mark.parametrize("how", ["error in the block", "cancelled"])
@in_a_loop
async def test_leaving_in_mid_charge_switches_off_and_frees_the_bench(lab, charge, emulated, how):
    with pytest.raises((KeyError, asyncio.CancelledError)):
        async with lab.connect(charge, CELL, bench=emulated.config) as run:
            execution = asyncio.create_task(run.execute(set_up_only))
            await charging(run)
            if how == "cancelled":
                execution.cancel()
                await execution
            raise KeyError
    assert emulated.simulation.setpoint is None
    assert in_use(emulated.config) is None
    assert ending(lab, run).outcome == "stopped"
    assert lab.interrupted_runs() == []


@in_a_loop
async def test_with_no_one_to_answer_a_run_on_instruments_ends_before_any_current(lab, emulated):
    async with lab.connect(CAPACITY, CELL, bench=emulated.config) as run:
        assert (await run.execute()).verdict == "incomplete"
    assert not any(abs(lab.samples(run.id)[api.Signal.CURRENT]) > 0.1)


@in_a_loop
async def test_a_lab_closes_its_database(tmp_path):
    async with api.Lab(tmp_path / "records.db", operator="operator") as lab:
        assert lab.runs() == []
    with pytest.raises(api.InputError, match="closed"):
        lab.runs()
