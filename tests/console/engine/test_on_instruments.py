"""Whole runs on each kind of instrument, over sockets, with the engine and the emulator on one virtual clock."""

import asyncio
from pathlib import Path

import numpy as np
import pytest

from console.engine.prompts import Prompt
from console.engine.sequence import Pace
from console.records.record import Sample
from console.records.store import Store
from console.session.session import Session
from console.session.simulation import SimulatedOperator, battery_spec
from console.session.station import Station
from console.specimens.files import load_specimen
from console.standards import find_procedure
from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.emulator import CHAMBER_DRIVERS, POWER_DRIVERS, emulate
from instruments.roles import Role, Signal
from tests.console.running import Ran, confirmed, in_memory, lab_plan, specimen
from tests.instruments.rig import unpace

CELL = specimen(id="HEV-C1", unit="cell", cells_in_series=1, mass="0.17 kg")
INDUSTRIAL = load_specimen(Path(__file__).parents[3] / "resources" / "specimens" / "industrial-battery.toml")


@pytest.fixture(autouse=True)
def _unpaced(monkeypatch):
    unpace(monkeypatch)


def plan_of(name, tested=CELL):
    return find_procedure(name).plan(tested, None, confirmed(tested))


def run_on(folder, plan, tested=CELL, before=lambda session, emulated: None, interval_s=50, **options):
    clock = VirtualClock()

    async def go(store, emulated):
        station = Station(await connect(emulated.config), clock)
        session = await Session.start(store, plan, tested, station, "operator", Pace(interval_s=interval_s))
        before(session, emulated)
        SimulatedOperator(session.run, emulated.simulation)
        evaluation = await session.execute()
        return Ran(session, evaluation, in_memory(store, session.header.id))

    with emulate(battery_spec(tested), clock, **options) as emulated, Store(folder / "runs.sqlite") as store:
        ran = asyncio.run(go(store, emulated))
        assert emulated.simulation.setpoint is None
        assert not emulated.harness.fought
        assert [message for server in emulated.servers.values() for message in server.device.refused] == []
    return ran


@pytest.mark.parametrize("power", ["ea-psb", "itech-it6000c", "rigol-dl3000", "siglent-sdl1000x"])
def test_the_capacity_is_measured_on_each_kind_of_source(tmp_path, power):
    ran = run_on(tmp_path, plan_of("61982-4/5.2"), power=power)
    assert ran.verdict == "pass", ran.evaluation.reason
    hours = ran.visit("Measure the capacity").controlled_s / 3600
    assert ran.evaluation.results["capacity_Ah"] == pytest.approx(6.5 * hours, abs=0.02)


@pytest.mark.parametrize("chamber", CHAMBER_DRIVERS)
def test_high_temperature_endurance_runs_in_each_chamber(tmp_path, chamber):
    ran = run_on(tmp_path, plan_of("61982-4/6.3.1"), chamber=chamber)
    assert ran.verdict == "pass", ran.evaluation.reason
    air_c = np.concatenate([ran.record.samples_of(visit)[Signal.CHAMBER] for visit in range(40)])
    assert np.nanmax(air_c) == pytest.approx(60, abs=2)


@pytest.mark.parametrize(("ohms", "verdicts"), [(2e6, {"pass"}), (40e3, {"fail", "invalid"})])
def test_insulation_is_judged_from_the_testers_reading(tmp_path, ohms, verdicts):
    """The pass mark is 100 kΩ. Below 1 MΩ the tester ends the test itself, before the time that the clause asks for."""

    def before(_, emulated):
        emulated.simulation.insulation.resistance_ohm = ohms

    plan = plan_of("63115-2/6.3", INDUSTRIAL)
    ran = run_on(tmp_path, plan, INDUSTRIAL, before, power="itech-it6000c", equipment=[Role.INSULATION])
    assert ran.verdict in verdicts, ran.evaluation.reason


def test_a_forced_discharge_runs_on_a_supply_once_its_leads_are_swapped(tmp_path):
    def before(session, emulated):
        def rewire(event):
            if isinstance(event, Prompt) and event.topic == "polarity":
                emulated.swap_leads()

        session.run.subscribe(rewire)

    ran = run_on(tmp_path, plan_of("61982-4/6.4.3"), before=before, power="ea-psb", reversible=True)
    assert ran.verdict == "pass", ran.evaluation.reason
    assert min(np.nanmin(ran.record.samples_of(visit)[Signal.VOLTAGE], initial=0) for visit in range(40)) < 0


@pytest.mark.parametrize("power", POWER_DRIVERS)
@pytest.mark.parametrize("ending", ["finishing", "a stop", "closing the console", "an exception"])
def test_every_way_out_of_a_run_leaves_every_source_off(tmp_path, power, ending):
    plan = lab_plan(tmp_path, CELL, {"kind": "discharge", "current": "1 A", "until": {"duration": "5 min"}})
    currents_a = []

    def before(session, emulated):
        async def broken():
            raise ZeroDivisionError

        def interrupt(event):
            if isinstance(event, Sample) and emulated.simulation.setpoint:
                currents_a.append(event.current_a)
                if ending == "a stop":
                    session.run.stop()
                elif ending == "closing the console":
                    session.run.leave()
                elif ending == "an exception":
                    session.run.bench.meter.read = broken

        session.run.subscribe(interrupt)

    ran = run_on(tmp_path, plan, before=before, power=power)
    assert currents_a[0] == pytest.approx(-1, rel=0.003)
    assert ran.verdict == ("recorded" if ending == "finishing" else "incomplete")
