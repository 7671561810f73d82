"""What the emulated cell went through, and the checks that every run must pass afterwards."""

import asyncio
import sqlite3
from contextlib import closing

from console.records.verify import verify
from instruments.connect import connect

WARM_C = (33, 37)


class Truth:
    """Charge and time, counted inside the cell's model and not by any instrument."""

    def __init__(self, emulated):
        self.in_ah = self.out_ah = self.flowing_s = self.warm_s = 0.0
        self._emulated = emulated
        battery = emulated.simulation._battery
        advance = battery.step

        def count(seconds, current_a, voltage_v, air_c):
            self.in_ah += max(current_a, 0) * seconds / 3600
            self.out_ah += max(-current_a, 0) * seconds / 3600
            self.flowing_s += seconds * (abs(current_a) > 0.01)
            self.warm_s += seconds * (WARM_C[0] <= air_c <= WARM_C[1])
            advance(seconds, current_a, voltage_v, air_c)

        battery.step = count

    @property
    def is_energised(self):
        """Reading this also updates the counts."""
        simulation = self._emulated.simulation
        with self._emulated.lock:
            return bool(simulation.loop_current_a or simulation.setpoint)

    def __repr__(self):
        return f"{self.in_ah:.6f} Ah in, {self.out_ah:.6f} Ah out, {self.flowing_s:.3f} s, {self.warm_s:.0f} s warm"


def outputs_on(config):
    """The outputs that the instruments report as on, over new connections."""

    async def ask():
        bench = await connect(config)
        await bench.disconnect()
        return bench.info.found_on

    return asyncio.run(ask())


def check_off(emulated, truth):
    assert not truth.is_energised, "the cell is still energised"
    assert not (found := outputs_on(emulated.config)), f"still on: {found}"
    assert not emulated.harness.fought, "a supply and a load were on together"


def check_database(store, run_id):
    with closing(sqlite3.connect(store.path)) as connection:
        assert (found := connection.execute("PRAGMA integrity_check").fetchall()) == [("ok",)], found
    assert not (altered := verify(store, run_id)), altered


def check_verdict(evaluation, procedure, emulated, truth):
    if evaluation.verdict in ("pass", "recorded"):
        assert procedure.was_met(truth), f"false {evaluation.verdict}: {truth}"
        assert "fire" not in emulated.simulation.signs, f"false {evaluation.verdict}: it burnt"
