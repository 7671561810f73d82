"""Whole runs through PyVISA and real sockets, with the engine and the emulator on one virtual clock."""

import asyncio

import numpy as np
import pytest

from console.engine.sequence import Pace
from console.records.store import Store
from console.session.session import Session
from console.session.simulation import SimulatedOperator, battery_spec
from console.session.station import Station
from console.standards import find_procedure
from instruments.clock import VirtualClock
from instruments.connect import connect
from instruments.emulator import emulate
from instruments.roles import Signal
from tests.console.running import Ran, in_memory, specimen

CELL = specimen(id="HEV-C1", unit="cell", cells_in_series=1, mass="0.17 kg")


@pytest.mark.parametrize("clause", ["5.2", "6.4.1", "6.4.3"])
def test_a_6_5_ah_cell_is_tested_on_a_keithley_2460(tmp_path, clause):
    plan, clock = find_procedure(f"61982-4/{clause}").plan(CELL), VirtualClock()

    async def go(store, emulated):
        station = Station(await connect(emulated.config), clock)
        session = await Session.start(store, plan, CELL, station, "operator", Pace(interval_s=30))
        SimulatedOperator(session.run, emulated.simulation)
        return Ran(session, await session.execute(), in_memory(store, session.header.id))

    with emulate(battery_spec(CELL), clock) as emulated, Store(tmp_path / "runs.sqlite") as store:
        ran = asyncio.run(go(store, emulated))
        assert emulated.smu.execute("OUTP?") == "0"
    assert ran.verdict == "pass", ran.evaluation.reason
    assert ran.record.header.simulated, ran.evaluation.reason
    assert np.mean(ran.trace("Discharge")[Signal.CURRENT]) == pytest.approx(-6.5 / 3, rel=0.003)
    if clause == "5.2":
        hours = ran.visit("Measure the capacity").controlled_s / 3600
        assert ran.evaluation.results["capacity_Ah"] == pytest.approx(6.5 * hours, abs=0.015)
        assert ran.trace("Measure the capacity")[Signal.VOLTAGE][-1] == pytest.approx(0.9, abs=0.005)
