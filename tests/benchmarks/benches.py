"""Sixteen benches at 10 Hz over sockets, with the guardian on and the window open."""

import asyncio
import json
import subprocess
import sys
import time

import numpy as np

from console.engine.prompts import FieldKind
from console.engine.sequence import Pace
from console.plan import Discharge, Until
from console.records.entries import Outcome
from console.session.session import Session
from console.session.station import connect_station
from instruments.config import BenchConfig
from tests.benchmarks.desktop import at_rest, in_window, until
from tests.benchmarks.stock import CELL, plan_of
from ui.desktop.shell.screens import SCREENS

BENCHES = 16
INTERVAL_S = 0.1
TRIES = 4
_PLAN = plan_of(Discharge(current_a=0.65, until=Until(duration_s=3600)))
_SETTLE_S = 3.0


class Lab:
    def __init__(self, window, emulators):
        self.window, self.workspace, self._emulators = window, window.workspace, emulators
        self._configs = [
            BenchConfig.model_validate(config | {"name": f"Bench {number}"})
            for number, config in enumerate(json.loads(emulators.stdout.readline()), 1)
        ]
        self.sessions = {}

    async def start(self, number):
        station = await connect_station(self._configs[number])
        session = await Session.start(self.workspace.store, _PLAN, CELL, station, "operator", Pace(INTERVAL_S))
        self.sessions[number], run = session, session.run
        self.workspace.adopt(session)
        while not run.progress().energised:
            assert not run.ended, run.ended
            for prompt in run.prompts:
                ticks = {field.key: True for field in prompt.fields if field.kind is FieldKind.TICK}
                run.answer(prompt.id, {field.key: field.intended for field in prompt.fields} | ticks)
            await asyncio.sleep(0.05)

    async def schedule_during(self, work):
        """From the stored samples: how late each was, and how many slots have none."""
        sessions = list(self.sessions.values())
        firsts, used_s, began = [self._slot(each) for each in sessions], time.process_time(), time.perf_counter()
        await work
        share = (time.process_time() - used_s) / (time.perf_counter() - began)
        lasts, late_s, missed = [self._slot(each) for each in sessions], [], 0
        await asyncio.sleep(1)
        for session, first, last in zip(sessions, firsts, lasts, strict=True):
            assert not session.run.ended, session.run.ended
            trace = await asyncio.to_thread(self.workspace.store.trace, session.header.id)
            slots = np.floor((trace.t_s + 1e-5) / INTERVAL_S)
            inside = (slots >= first) & (slots < last)
            late_s += (trace.t_s - slots * INTERVAL_S)[inside].tolist()
            whole = inside & np.isfinite(trace.signals["voltage_v"] * trace.signals["current_a"])
            missed += last - first - len(set(slots[whole]))
        return {"samples": len(late_s), "missed": missed, "late_s": np.percentile(late_s, 99), "share": share}

    def _slot(self, session):
        return int(session.run.progress().t_s / INTERVAL_S) + 1

    async def watch(self, seconds):
        """Half the time on a run's screen, and half on Home, which shows them all."""
        self.workspace.show_session(self.sessions[0])
        await asyncio.sleep(seconds / 2)
        self.workspace.show_screen("home")
        await asyncio.sleep(seconds / 2)

    async def tour(self, run_id):
        for screen in SCREENS:
            self.workspace.show_screen(screen.name)
            await asyncio.sleep(1)
        self.workspace.show_record(run_id)
        await until(lambda: self.window.current.result, 0.1)
        await asyncio.sleep(1)

    async def to_off_s(self, number, by_limit):
        """Until the command arrives at the source. A new run then takes the bench, so that the load stays."""
        session = self.sessions[number]
        self.workspace.show_session(session)
        pressed = time.time() + _SETTLE_S
        await asyncio.sleep(_SETTLE_S - 0.2)
        if by_limit:
            await asyncio.to_thread(self._ask, "over", number)
        else:
            # A click that falls due while the window is busy waits, and that wait counts.
            while (left_s := pressed - time.time()) > 0:
                await asyncio.sleep(left_s)
            self.window.current.controls.stop.click()
        await until(lambda: session.run.ended, 0.05, 30)
        assert session.run.ended.outcome is (Outcome.LIMIT if by_limit else Outcome.STOPPED)
        times = await asyncio.to_thread(self._ask, "times", number)
        session.run.leave()
        await until(lambda: session not in self.workspace.sessions, 0.05)
        await self.start(number)
        return times["off"] - (times["over"] if by_limit else pressed)

    def _ask(self, word, number):
        print(word, number, file=self._emulators.stdin, flush=True)
        return json.loads(self._emulators.stdout.readline())


def under_load(database, long_run_id, seconds):
    async def work(window):
        lab = Lab(window, emulators)
        await at_rest()
        for number in range(BENCHES):
            await lab.start(number)
        await asyncio.sleep(_SETTLE_S)
        return {
            "steady": await lab.schedule_during(lab.watch(seconds)),
            "touring": await lab.schedule_during(lab.tour(long_run_id)),
            "limit_s": max([await lab.to_off_s(number, True) for number in range(TRIES)]),
            "stop_s": max([await lab.to_off_s(TRIES + number, False) for number in range(TRIES)]),
        }

    command, pipe = [sys.executable, "-m", "tests.benchmarks.emulators", str(BENCHES)], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as emulators:
        return in_window(database, work)
